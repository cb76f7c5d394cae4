"""Months and quarters get their year from wherever a table gives it."""

import pandas as pd
import pytest

from mfs_cli.config.errors import MfsWarning
from mfs_cli.inputs.reading.survey import survey

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")

MONTHS = pd.period_range("2012-01", "2015-10", freq="M")
QUARTERS = pd.period_range("2012Q1", "2015Q3", freq="Q")
ROMAN = ["I", "II", "III", "IV"]


def level(period):
    return 500.25 + period.ordinal


def by_year(periods):
    return {year: periods[periods.year == year] for year in sorted(set(periods.year))}


def lines(rows, turned=False):
    return [";".join(map(str, row)) for row in (zip(*rows, strict=True) if turned else rows)]


def assert_holds(raw, periods):
    assert raw.frequency == periods.freqstr[0]
    assert raw.dates.tolist() == [period.start_time.date() for period in periods]
    assert raw.values.tolist() == [level(period) for period in periods]


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("leads", [False, True])
@pytest.mark.parametrize("divisor", [1, 4], ids=["sum", "mean"])
def test_a_years_figure_before_or_after_its_quarters(divisor, leads, turned, read):
    rows = [["", "x"]]
    for year, quarters in by_year(QUARTERS).items():
        own = [[ROMAN[quarter.quarter - 1], level(quarter)] for quarter in quarters]
        total = [[year, sum(map(level, quarters)) / divisor if len(own) == 4 else ""]]
        rows += total + own if leads else own + total * (len(own) == 4)
    assert_holds(read(lines(rows, turned)), QUARTERS)


def test_figures_that_belong_to_the_other_side_are_refused(refusal):
    rows = [["", "x"], [2011, 2000.5]]
    for year, quarters in by_year(QUARTERS[:12]).items():
        rows += [[ROMAN[quarter.quarter - 1], level(quarter)] for quarter in quarters]
        rows += [[year, sum(map(level, quarters))]]
    assert "'I' is not a date" in refusal(lines(rows))


@pytest.mark.parametrize("order", [1, -1])
def test_months_with_subtotals_under_a_heading(order, read):
    rows = [["", "x"]]
    for year, months in list(by_year(MONTHS).items())[::order]:
        rows += [[f"{year} (1)" if year == 2014 else year, ""]]
        for month in months[::order]:
            rows += [[month.strftime("%b"), level(month)]]
            rows += [[f"Q{month.quarter}", level(month) - 1]] * (month.month % 3 == 0)
    assert_holds(read(lines(rows)), MONTHS)


def test_january_after_december_does_not_share_a_plain_year(refusal):
    rows = [["", "x"], [2012, ""], *([m.strftime("%b"), level(m)] for m in MONTHS[3:15])]
    assert "'Jan' is not a date" in refusal(lines(rows))


def test_bare_numbers_count_on_from_a_full_label(read):
    rows = [[f"{m.year}. 1" if m.month == 1 else m.month, level(m)] for m in MONTHS]
    assert_holds(read(lines([["", "x"], *rows])), MONTHS)


def book(path, periods):
    with pd.ExcelWriter(path) as writer:
        for year, months in by_year(periods).items():
            sheet = pd.DataFrame({"month": months.strftime("%b"), "x": [*map(level, months)]})
            sheet.to_excel(writer, sheet_name=str(year), index=False)
    return path


def test_a_sheet_a_year(tmp_path, read):
    assert_holds(read(book(tmp_path / "book.xlsx", MONTHS), series="x"), MONTHS)
    with pytest.warns(MfsWarning, match="sheet '2015': its one row of numbers is left out"):
        assert_holds(read(book(tmp_path / "book.xlsx", MONTHS[:37]), series="x"), MONTHS[:36])


@pytest.mark.parametrize(
    "name",
    [
        lambda month: month.strftime("%b")[0],
        lambda month: month.strftime("%m - %B"),
        lambda month: month.strftime("%b. %d"),
        lambda month: month.strftime("%b / %B"),
        lambda month: month.strftime("%B") + "2)" * (month.year == 2015),
        lambda month: month.strftime("%B") + " (partial data)" * (month == MONTHS[-1]),
    ],
    ids=["initials", "numbered", "last day", "twice", "footnote", "remark"],
)
def test_months_beside_their_year(name, save):
    years = [month.year if month.month == 1 else "" for month in MONTHS]
    rows = [[year, name(m), level(m), year] for year, m in zip(years, MONTHS, strict=True)]
    ((_, raw),) = survey(save(lines([["", "", "x", ""], *rows])))
    assert_holds(raw, MONTHS)


@pytest.mark.parametrize("newest", ["20152)", "2015 2), 3)", "2015p1", "Prel. 2015"])
@pytest.mark.parametrize("names", ["IT IIT IIIT IVT", "First Second Third Fourth", "І ІІ ІІІ ІV"])
def test_quarters_under_a_year_with_a_note(names, newest, read):
    years = [(newest if q.year == 2015 else q.year) if q.quarter == 1 else "" for q in QUARTERS]
    pairs = zip(years, QUARTERS, strict=True)
    rows = [[year, names.split()[q.quarter - 1], level(q)] for year, q in pairs]
    assert_holds(read(lines([["", "", "x"], *rows], turned=True)), QUARTERS)


@pytest.mark.parametrize("form", ["{r}T {y}", "{y} ({r})", "{r} robo {y}", "Q{q} CY{y}"])
def test_quarters_counted_within_a_label(form, read):
    labels = [form.format(y=q.year, q=q.quarter, r=ROMAN[q.quarter - 1]) for q in QUARTERS]
    rows = zip(labels, map(level, QUARTERS), strict=True)
    assert_holds(read(lines([["", "x"], *rows])), QUARTERS)


def test_five_sectors_are_no_quarters(save):
    rows = [[f"Sector {n} {year}", n + year % 7] for year in range(2005, 2015) for n in range(1, 6)]
    assert [raw.frequency for _, raw in survey(save(lines([["", "x"], *rows])))] == ["A"] * 5


@pytest.mark.parametrize("names", ["Mar Jun Sep Dec", "1st 2nd 3rd 4th"])
def test_a_row_of_four_quarters(names, read):
    rows = [[year, *map(level, quarters)] for year, quarters in by_year(QUARTERS).items()]
    assert_holds(read(lines([["", *names.split()], *rows])), QUARTERS)


@pytest.mark.parametrize("layout", ["dates down", "a row a year"])
def test_the_same_dates_under_a_heading_are_another_series(layout, save, read):
    def table(value):
        if layout == "dates down":
            return [["date", "x"], *([quarter, value(quarter)] for quarter in QUARTERS)]
        years = by_year(QUARTERS).items()
        return [["", *ROMAN], *([year, *map(value, quarters)] for year, quarters in years)]

    changes = table(lambda quarter: quarter.quarter / 10)
    path = save(lines([*table(level), [""], ["Change"], ["(%)"], *changes]))
    (spec, levels), _ = survey(path)
    assert_holds(levels, QUARTERS)
    assert_holds(read(path, series=spec.series, where=spec.where), QUARTERS)
    growth = read(path, where={"section": "Change (%)"})
    assert growth.values.tolist() == [quarter.quarter / 10 for quarter in QUARTERS]


def test_a_comparison_after_the_last_period_is_left_out(read):
    rows = [["", "x"], *([m, level(m)] for m in MONTHS), ["Oct 2015/Oct 2014", 2.5]]
    with pytest.warns(MfsWarning, match="'Oct 2015/Oct 2014' is not a date"):
        assert_holds(read(lines(rows, turned=True)), MONTHS)


def test_the_total_of_an_unfinished_year_is_a_subtotal(read):
    rows = [["year", "quarter", "x"]]
    for year, quarters in by_year(QUARTERS).items():
        rows += [[year, "Q1-Q4", sum(map(level, quarters))]]
        rows += [[year, f"Q{quarter.quarter}", level(quarter)] for quarter in quarters]
    assert_holds(read(lines(rows)), QUARTERS)
