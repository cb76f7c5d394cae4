"""Fiscal years and days of release, against pandas' own fiscal periods."""

import numpy as np
import pandas as pd
import pytest

from mfs_cli.config.errors import MfsWarning

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")

QUARTERS = pd.period_range("2009Q4", "2014Q3", freq="Q")
MONTHS = pd.period_range("2009-10", "2013-09", freq="M")
YEAR_ENDS = {4: "MAR", 7: "JUN", 10: "SEP"}


def rows(template, periods, start):
    for at, period in enumerate(periods):
        fiscal = period.asfreq(f"Q-{YEAR_ENDS[start]}")
        end, q = fiscal.qyear, fiscal.quarter
        first, last = period.start_time, period.end_time
        label = template.format(
            s=end - 1, e=end, ss=f"{(end - 1) % 100:02}", ee=f"{end % 100:02}", q=q, m=last.month,
            first=f"{first:%b}", last=f"{last:%b}", n=(last.month - start) % 12 + 1,
        )  # fmt: skip
        yield f"{label},{at}.5"


def assert_periods(raw, periods):
    assert raw.dates.tolist() == [day.date() for day in periods.start_time]
    assert raw.values.tolist() == [at + 0.5 for at in range(len(periods))]


FISCAL = [
    ("year,quarter", "{s}-{ee},Q{q}", QUARTERS, None),
    ("year,quarter", "{s}/{e},{q}", QUARTERS, None),
    ("year,quarter", "{s}-{ee},{first}-{last}", QUARTERS, None),
    ("period", "{s}-{ee} Q{q}", QUARTERS, None),
    ("period", "Q{q} {s}/{ee}", QUARTERS, None),
    ("period", "Q{q} FY{ss}-{ee}", QUARTERS, None),
    ("period", "{s}年度第{q}四半期", QUARTERS, None),
    ("period", "Q{q} FY{ee}", QUARTERS, "end"),
    ("period", "{q}QFY{ee}", QUARTERS, "end"),
    ("period", "FY{s}Q{q}", QUARTERS, "start"),
    ("year,quarter", "FY{e},Q{q}", QUARTERS, "end"),
    ("Fiscal quarter", "{s}Q{q}", QUARTERS, "start"),
    ("Financial year,Quarter", "{e},{q}", QUARTERS, "end"),
    ("year,quarter", "{s},{first}-{last}", QUARTERS, "start"),
    ("year,month", "{s}-{ee},{last}", MONTHS, None),
    ("year,month", "{s},{last}", MONTHS, "start"),
    ("year,month", "{e},{m}", MONTHS, "end"),
    ("Fiscal year,Fiscal month", "{s},{n}", MONTHS, "start"),
]


@pytest.mark.parametrize("start", YEAR_ENDS)
@pytest.mark.parametrize(("header", "template", "periods", "named_by"), FISCAL)
def test_fiscal_periods_are_asked_about_and_then_dated(
    header, template, periods, named_by, start, read, refusal
):
    lines = [f"{header},x", *rows(template, periods, start)]
    assert "`fiscal_start`" in refusal(lines)
    assert_periods(read(lines, fiscal_start=start, fiscal_named_by=named_by), periods)


def test_where_countries_differ_the_reading_is_stated(read):
    with pytest.warns(MfsWarning, match="named by its end, so 'Q3 FY10' is 2009Q4"):
        raw = read(["period,x", *rows("Q{q} FY{ee}", QUARTERS, 4)], fiscal_start=4)
    assert_periods(raw, QUARTERS)
    with pytest.warns(MfsWarning, match="named by its start"):
        raw = read(["Fiscal year,q,x", *rows("{s},Q{q}", QUARTERS, 10)], fiscal_start=10)
    assert_periods(raw, QUARTERS)


@pytest.mark.parametrize("year", ["2015", "2015-16"])
def test_a_row_a_fiscal_year(year, read, refusal):
    months = pd.period_range("2015-04", periods=24, freq="M")
    years = [year, year.replace("16", "17").replace("15", "16")]
    lines = [",".join(["", *months[:12].strftime("%b")])]
    lines += [",".join([y, *(f"{12 * n + m}.5" for m in range(12))]) for n, y in enumerate(years)]
    assert "`fiscal_start`" in refusal(lines)
    assert_periods(read(lines, fiscal_start=4), months)


def test_a_fiscal_year_written_once_reaches_january(read):
    lines = ["year,month,x", "2015-16,Nov,0.5", ",Dec,1.5", ",Jan,2.5", ",Feb,3.5", ",Mar,4.5"]
    raw = read([*lines, "2016-17,Apr,5.5"], fiscal_start=4)
    assert_periods(raw, pd.period_range("2015-11", periods=6, freq="M"))


def test_calendar_dates_stay_whatever_stands_beside_them(read):
    lines = ["fiscal_year,label,date,Fiscal balance"]
    labelled = zip(rows("{e},Q{q} FY{ee}", MONTHS, 4), MONTHS, strict=True)
    lines += [f",{month},".join(row.rsplit(",", 1)) for row, month in labelled]
    assert_periods(read(lines), MONTHS)
    assert_periods(read(lines, fiscal_start=4), MONTHS)


def test_fiscal_start_moves_plain_quarters_and_one_leaves_them(read):
    assert_periods(read(["q,x", *rows("{s}Q{q}", QUARTERS, 4)], fiscal_start=4), QUARTERS)
    lines = ["Fiscal quarter,x", *(f"{q},{at}.5" for at, q in enumerate(QUARTERS))]
    assert_periods(read(lines, fiscal_start=1), QUARTERS)


def test_fiscal_years_alone(read, refusal):
    lines = ["year,x", "2009-10,0.5", "2010-11,1.5", "2011-12,2.5", "2012-13,3.5"]
    assert "`fiscal_start`" in refusal(lines)
    assert_periods(read(lines, fiscal_start=4), pd.period_range("2009", "2012", freq="Y"))


def released(periods, delay, header="date"):
    wander = np.random.default_rng(0).integers(-3, 4, len(periods))
    days = periods.end_time.normalize() + pd.to_timedelta(delay + wander, "D")
    return days, [f"{header},x", *(f"{day:%Y-%m-%d},{at}.5" for at, day in enumerate(days))]


@pytest.mark.parametrize(("delay", "header"), [(17, "date"), (45, "date"), (28, "Release Date")])
def test_quarters_dated_by_release_are_asked_about(delay, header, read, refusal):
    days, lines = released(QUARTERS, delay, header)
    assert "`dated_by`" in refusal(lines)
    raw = read(lines, dated_by="release")
    assert_periods(raw, QUARTERS)
    assert raw.vintages.tolist() == list(days.date)
    assert_periods(read(lines, dated_by="period"), QUARTERS + 1)


def test_months_dated_by_release(read):
    with pytest.warns(MfsWarning, match="wander as release dates do"):
        read(released(MONTHS, 15)[1])
    # These slip back and forth over a month's end.
    assert_periods(read(released(MONTHS, 29)[1], dated_by="release", delay=29), MONTHS)
    assert_periods(read(released(MONTHS, 40)[1], dated_by="release", delay=40), MONTHS)


def test_three_releases_a_quarter_are_its_revisions(read):
    days = pd.date_range("2020-01-01", periods=6, freq="MS") + pd.Timedelta(days=26)
    lines = ["Release date,x", *(f"{day:%Y-%m-%d},{at}" for at, day in enumerate(days))]
    raw = read(lines, dated_by="release", frequency="Q")
    assert raw.vintage().values.tolist() == [2, 5]
    assert raw.vintage(np.datetime64("2020-04-30")).values.tolist() == [2, 3]
    assert str(raw.dates[0]) == "2019-10-01"


@pytest.mark.parametrize("step", ["BMS", "BME", "BQS", "BQE", "QE", "LWOM-FRI", "SME"])
def test_working_days_are_not_taken_for_releases(step, read):
    days = pd.date_range("2010-01-02", periods=48, freq=step)[:: 2 if step == "SME" else 1]
    assert read([f"{day:%Y-%m-%d},1.5" for day in days]).vintages is None
