"""The labels of statistical offices, each against the periods that it stands for."""

import pandas as pd
import pytest

from mfs_cli.config.errors import MfsWarning

ROMAN = ["", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]
HAN = ["", "一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二"]
QUARTERS = pd.period_range("2009Q3", "2012Q2", freq="Q")
MONTHS = pd.period_range("2009-11", "2012-02", freq="M")


def labels(template, periods):
    for period in periods:
        first, last = period.start_time, period.end_time
        q, m = last.quarter, last.month
        yield template.format(
            y=last.year, yy=f"{last:%y}", roc=last.year - 1911, thai=last.year + 543,
            heisei=last.year - 1988, q=q, m=m, f=first.month,
            first=f"{first:%b}", last=f"{last:%b}", rq=ROMAN[q], rm=ROMAN[m], hq=HAN[q], hm=HAN[m],
            th=["", "First", "Second", "Third", "Fourth"][q],
        )  # fmt: skip


def table(texts, across):
    texts = [f'"{text}"' for text in texts]
    values = [f"{at}.5" for at in range(len(texts))]
    if across:
        return [",".join(["name", *texts]), ",".join(["x", *values])]
    return ["when,x", *map(",".join, zip(texts, values, strict=True))]


def assert_periods(raw, periods):
    assert raw.frequency == periods.freqstr[0]
    assert raw.dates.tolist() == [day.date() for day in periods.start_time]
    assert raw.values.tolist() == [at + 0.5 for at in range(len(periods))]


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize(
    "template",
    [
        "{y}年第{hq}季度", "{y}年{q}季度", "{y}年{f}～{m}月期", "{y}年{f}-{m}月",
        "{y}/{f:2}-{m:2}.", "{y}年第{q}四半期", "平成{heisei}年{f}～{m}月期", "{y}00{f:02}{m:02}",
        "{roc}年第{q}季", "民國{roc}年第{q}季", "{roc}Q{q}", "{y}.{q}/4", "{y} {q}/4",
        "{y}. {q}/4 p)", "{y}년 {q}/4분기", "{y}년 {q}분기", "{y} {q}Q", "Q{q}/{thai}",
        "ไตรมาส {q}/{thai}", "Triwulan {rq} {y}", "Quý {rq}/{y}", "{rq} квартал {y} г.",
        "{y} {q} кв.", "{y}-Ç{q}", "{q}. Çeyrek {y}", "{y}KW0{q}", "{y} {q}e kwartaal",
        "{q} kw. {y}", "{y}. {rq}. negyedév", "{q}. čtvrtletí {y}",
        "{y}T{rq}", "T{q}-{y}", "{q}º trimestre {y}", "{q}.º Trimestre de {y}", "T{q}{yy}",
        "{y}/0{q} /p1", "{rq}.{y}", "{last} Qtr {y}", "{th} quarter {y}",
        "{first}-{last} {y}", "{first} to {last} {y}", "{y}Q{q}*",
    ],
)  # fmt: skip
def test_quarters(template, across, read):
    assert_periods(read(table(labels(template, QUARTERS), across)), QUARTERS)


@pytest.mark.parametrize(
    "template",
    [
        "{y}年{m}月", "{y}年{m:02}月份", "{y}年{hm}月", "平成{heisei}年{m}月", "{y}00{m:02}{m:02}",
        "{roc}年{m}月", "{roc}M{m:02}", "{y}년 {m}월", "{y}. {m:02}", "Tháng {m}/{y}",
        "{y}MM{m:02}", "{y} {rm}", "{rm}.{y}", "{last}{yy}", "{last} {thai}",
    ],
)  # fmt: skip
def test_months(template, read):
    assert_periods(read(table(labels(template, MONTHS), across=False)), MONTHS)


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize(
    ("opening", "following"),
    [("{y}/{f:2}-{m:2}.", "{f:2}-{m:2}."), ("{y} Q{q}", "Q{q}"), ("{y}年{f}-{m}月", "{f}-{m}月")],
)
def test_the_year_may_be_written_once(opening, following, across, read):
    pairs = zip(labels(opening, QUARTERS), labels(following, QUARTERS), QUARTERS, strict=True)
    texts = [whole if q.quarter == 1 or q == QUARTERS[0] else part for whole, part, q in pairs]
    assert_periods(read(table(texts, across)), QUARTERS)


def test_the_year_may_head_its_months(read):
    lines = ["period,x"]
    for at, month in enumerate(MONTHS):
        lines += [f"{month.year},"] * (month.month == 1 or at == 0)
        lines.append(f"{month.strftime('%B')},{at}.5")
    assert_periods(read(lines), MONTHS)


def test_a_year_with_its_own_value_does_not_date_the_quarters_after_it(refusal):
    rows = ["2018,10", "Q1,1", "Q2,2", "Q3,3", "Q4,4", "2019,10", "Q1,1", "Q2,2"]
    assert "row 3" in refusal(["period,x", *rows])


def test_a_year_without_its_era_is_not_guessed(refusal):
    assert "row 4" in refusal(["x,y", "平成30年11月,1", "平成30年12月,2", "31年1月,3"])


@pytest.mark.parametrize("template", ["Jan-Feb {}", "{}年1-2月", "январь-февраль {}"])
def test_january_with_february_is_dated_february(template, read):
    lines = ["date,x", "2019-11,1", "2019-12,2", f"{template.format(2020)},3", "2020-03,4"]
    with pytest.warns(MfsWarning, match="January and February"):
        raw = read(lines)
    assert raw.dates[2:].astype(str).tolist() == ["2020-02-01", "2020-03-01"]


def test_totals_to_date_among_single_months_are_skipped(read):
    rows = ["Jan 2020,1", "Feb 2020,2", "Jan-Feb 2020,3", "Mar 2020,4", "Jan-Mar 2020,7"]
    assert read(["date,x", *rows]).values.tolist() == [1, 2, 4]


@pytest.mark.parametrize(
    ("texts", "frequency"),
    [
        (["2019年第1季度", "2019年第1-2季度", "2019年第1-3季度", "2019年第1-4季度"], "Q"),
        (["Jan-Mar 2019", "Jan-Jun 2019", "Jan-Sep 2019", "Jan-Dec 2019"], "Q"),
        (["Jan 2019", "Jan-Feb 2019", "Jan-Mar 2019", "Jan-Apr 2019"], "M"),
    ],
)
def test_labels_of_the_year_to_date_ask_for_cumulative(texts, frequency, read, refusal):
    lines = ["date,x", *map("{},{}".format, texts, [10, 21, 33, 46])]
    assert "`cumulative`" in refusal(lines)
    raw = read(lines, cumulative=True)
    assert (raw.frequency, raw.values.tolist()) == (frequency, [10, 11, 12, 13])
    assert str(raw.dates[0]) == "2019-01-01"
