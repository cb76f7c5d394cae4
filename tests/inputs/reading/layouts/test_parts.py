"""A series in several parts is read whole, and several tables in one column are told apart."""

import pandas as pd
import pytest

from mfs_cli.commands.init import init
from mfs_cli.config.errors import MfsWarning
from mfs_cli.inputs.reading.survey import survey

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")

QUARTERS = [str(quarter) for quarter in pd.period_range("2012Q1", periods=24, freq="Q")]
MONTHS = [str(month) for month in pd.period_range("2012-01", periods=72, freq="M")]
GDP = [2500.5 + 10 * at for at in range(24)]
ROMAN = ["I", "II", "III", "IV"]


def lines(*rows):
    return [",".join(map(str, row)) for row in rows]


def found(path):
    return [(spec.series, raw.frequency, raw.values.tolist()) for spec, raw in survey(path)]


def wrapped(size):
    spans = [slice(at, at + size) for at in range(0, 24, size)]
    return lines(*(row for e in spans for row in (["", *QUARTERS[e]], ["GDP", *GDP[e]], [])))


@pytest.mark.parametrize("size", [8, 11])
def test_a_wrapped_table(size, save):
    assert found(save(wrapped(size))) == [("GDP", "Q", GDP)]


def test_a_last_block_of_one_period_is_pointed_out(read):
    with pytest.warns(MfsWarning, match="row 4: the values under '2017Q4'"):
        read(wrapped(23), series="row 2")


def test_a_table_that_runs_on_to_the_right(save):
    rows = [[QUARTERS[at], GDP[at], "", QUARTERS[at + 12], GDP[at + 12]] for at in range(12)]
    assert found(save(lines(["date", "GDP", "", "date", "GDP"], *rows))) == [("GDP", "Q", GDP)]


@pytest.mark.parametrize("start, sheets", [(12, [None]), (8, ["new", "old"])])
def test_sheets_are_joined_unless_they_overlap(start, sheets, tmp_path, read):
    table = pd.DataFrame({"date": QUARTERS, "GDP": GDP})
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as writer:
        table[start:].to_excel(writer, sheet_name="new", index=False)
        table[:12].to_excel(writer, sheet_name="old", index=False)
    assert [spec.sheet for spec, _ in survey(path)] == sheets
    expected = GDP[start:] if sheets[0] else GDP
    assert read(path, series="GDP", sheet=sheets[0]).values.tolist() == expected


def test_init_points_out_a_series_that_changes_its_name(save, tmp_path):
    rows = [["GDP" if at < 20 else "GDP (p)", QUARTERS[at], GDP[at]] for at in range(24)]
    with pytest.warns(MfsWarning) as caught:
        init([save(lines(["series", "date", "value"], *rows))], tmp_path, target=["GDP"])
    assert any("carries on where GDP ends" in str(each.message) for each in caught)


def stacked(monthly):
    quarters, months = zip(QUARTERS, GDP, strict=True), zip(MONTHS, monthly, strict=True)
    return lines(["date", "GDP"], *quarters, [], ["Monthly", ""], *months)


def test_other_values_at_another_frequency_are_another_table(save, read):
    output = [90.25 + at for at in range(72)]
    path = save(stacked(output))
    assert found(path) == [("GDP", "M", output), ("GDP", "Q", GDP)]
    with pytest.warns(MfsWarning, match="another table. Set `frequency` to `Q`"):
        read(path)
    assert read(path, frequency="Q").values.tolist() == GDP


@pytest.mark.parametrize("share", [1, 1 / 3])
def test_quarters_that_sum_up_the_months_are_no_other_table(share, save):
    monthly = [round(share * GDP[at // 3] + at % 3, 1) for at in range(72)]
    assert found(save(stacked(monthly))) == [("GDP", "M", monthly)]


def test_quarters_numbered_under_a_heading(read):
    years = [[2012 + at, *GDP[4 * at : 4 * at + 4]] for at in range(6)]
    raw = read(lines(["Year", "Quarter", "", "", ""], ["", 1, 2, 3, 4], *years))
    assert (raw.frequency, raw.values.tolist()) == ("Q", GDP)


def test_a_row_a_year_with_two_measures(save):
    years = [[2012 + at, *GDP[4 * at : 4 * at + 4], *[1.5] * 4] for at in range(6)]
    header = ["", "GDP", "", "", "", "Growth", "", "", ""], ["Year", *ROMAN, *ROMAN]
    assert found(save(lines(*header, *years))) == [("GDP", "Q", GDP), ("Growth", "Q", [1.5] * 24)]


def test_one_heading_over_each_years_first_quarter(save):
    years = [cell for year in range(2012, 2018) for cell in (year, "", "", "", "")]
    values = [cell for at in range(0, 24, 4) for cell in (2510.5, *GDP[at : at + 4])]
    headings = ["", *["Año", "Trimestre", "", "", ""] * 6], ["", *["", *ROMAN] * 6]
    rows = lines(["Descripción", *years], *headings, ["PIB", *values])
    assert found(save(rows)) == [("PIB", "Q", GDP)]


def test_counts_of_months_among_quarters_are_subtotals(read):
    rows = []
    for quarter, value in zip(QUARTERS, GDP, strict=True):
        rows.append([quarter[:4], quarter[4:], value])
        rows += [[quarter[:4], f"{3 * int(quarter[-1])}M", 9999.5]] * (quarter[-1] != "1")
    assert read(lines(["Year", "Period", "GDP"], *rows)).values.tolist() == GDP
