"""Each number is in a series, or left out for a reason; and the advice that is given works."""

import re
import shlex

import pandas as pd
import pytest

from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.inputs.advice.settings import keys_by_file, with_option
from mfs_cli.inputs.reading.survey import catalogue, survey

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")

MONTHS = pd.period_range("2012-01", "2015-12", freq="M")
QUARTERS = pd.period_range("2012Q1", "2015Q4", freq="Q")
LEVELS = [90.25 + at for at in range(48)]
BY_YEAR = [
    f"{month.year if month.month == 1 else ''},{month.strftime('%b')},{value}"
    for month, value in zip(MONTHS, LEVELS, strict=True)
]
PLAIN = [f"{month},{value}" for month, value in zip(MONTHS, LEVELS, strict=True)]


@pytest.mark.parametrize(
    "below",
    [
        [f"{['I', 'II', 'III', 'IV'][q.quarter - 1]} {q.year},,1.5" for q in QUARTERS[4:]],
        [f"{month.strftime('%b %Y')},,1.5" for month in MONTHS[12:]],
        [f"Share of region {letter},,1.5" for letter in "ABCD"],
    ],
    ids=["quarters", "months", "words"],
)
def test_another_table_below_is_left_out_with_a_warning(below, read):
    with pytest.warns(MfsWarning, match=f"row 52: {len(below)} numbers.*left out"):
        raw = read(["CREDIT,,Total", *BY_YEAR, ",,", "GROWTH,,", *below])
    assert (raw.frequency, raw.values.tolist()) == ("M", LEVELS)


def test_undated_numbers_above_the_table_are_told(read):
    above = [f"Region {letter},{at}.5" for at, letter in enumerate("ABCDEFGHIJ")]
    with pytest.warns(MfsWarning, match="row 1: 10 numbers"):
        assert read([*above, "", "date,x", *PLAIN]).values.tolist() == LEVELS


@pytest.mark.parametrize("top", ["Payroll change,", ",PX_LAST"])
@pytest.mark.parametrize("date", ["", "#NAME?"])
@pytest.mark.parametrize("values", [[61, 45, 40, -10, 10, 40], [89.7, 90.4, 91.3, 92.5, 91.8]])
def test_an_undated_first_value_is_no_header(values, date, top, read):
    rows = [f"{month},{value}" for month, value in zip(MONTHS, values[1:], strict=False)]
    with pytest.warns(MfsWarning, match="row 2: the date is missing"):
        assert read([top, f"{date},{values[0]}", *rows]).values.tolist() == values[1:]


def test_a_code_is_still_a_header(read):
    assert read(["Prices,", ",101", *PLAIN], series="101").values.tolist() == LEVELS


def test_a_column_that_is_mostly_words_is_told(save, read):
    rows = [f"{row},{'closed' if at % 4 else at + 0.5}" for at, row in enumerate(PLAIN)]
    with pytest.warns(MfsWarning, match="'y' has more words, such as 'closed'"):
        survey(path := save(["date,x,y", *rows]))
    assert read(path, series="y", missing=["closed"], frequency="M").values.size == 12


@pytest.mark.parametrize("place", [0, 2])
def test_zeros_that_pad_a_quarterly_series(place, read):
    growth = [0, *(0.25 * at - 1.5 for at in range(14)), 0]
    rows = ["date,gdp"]
    rows += [f"{m},{growth[at // 3] * (at % 3 == place)}" for at, m in enumerate(MONTHS)]
    with pytest.warns(MfsWarning, match="read as quarterly"):
        raw = read(rows)
    assert (str(raw.dates[0]), raw.frequency) == ("2012-04-01", "Q")
    assert 0 in growth[1:-1] and raw.values.tolist() == growth[1:-1]
    assert read(rows, frequency="Q").values.tolist() == growth[1:-1]
    assert read(rows, frequency="M").values.size == 48


def test_rare_changes_are_no_quarterly_series(read):
    moves = {2: 0.25, 5: 0.5, 6: -0.25, 11: 0.75, 14: -0.5, 17: 1, 20: -1, 23: 0.1}
    rows = [f"{month},{moves.get(at, 0)}" for at, month in enumerate(MONTHS)]
    assert read(["date,change", *rows]).frequency == "M"


@pytest.fixture
def book(tmp_path):
    fortnights = pd.date_range("2014-01-15", periods=30, freq="SME")
    sheets = {
        "Weekly": {"week": pd.date_range("2014", periods=30, freq="W"), "reserves": LEVELS[:30]},
        "Twice": {"day": fortnights, "credit": LEVELS[:30]},
        "Monthly": {"month": MONTHS.astype(str), "geo": "AT", "ip": LEVELS},
    }
    with pd.ExcelWriter(path := tmp_path / "book.xlsx") as writer:
        for name, columns in sheets.items():
            pd.DataFrame(columns).to_excel(writer, sheet_name=name, index=False)
    return path


def advised(fault, path):
    """The keys that `mfs init` gets from the option in a message, typed as it is printed."""
    option = re.search(r"add --set (.*)\.$", with_option(fault, path))[1]
    return keys_by_file(shlex.split(option), [path])[path]


def test_a_frequency_for_one_sheet_costs_no_other(book):
    _, (fault,) = catalogue(book, {})
    entries, faults = catalogue(book, advised(fault, book))
    found = {entry.spec.series: (entry.raw.frequency, entry.spec.frequency) for entry in entries}
    assert found == {"reserves": ("W", "W"), "credit": ("W", "W"), "ip": ("M", None)}
    assert not faults


@pytest.mark.parametrize("keys", [{"date_column": "month"}, {"where": {"geo": "AT"}}])
def test_sheets_that_a_key_drops_are_named(keys, book):
    entries, faults = catalogue(book, keys)
    assert [entry.spec.series for entry in entries] == ["ip"]
    assert [re.search(r"sheet '(\w+)'", str(fault))[1] for fault in faults] == ["Weekly", "Twice"]


def test_a_frequency_that_no_series_has_is_refused(save):
    with pytest.raises(InputError, match="no daily values"):
        catalogue(save(["date,x", *PLAIN]), {"frequency": "D"})


DAYS = pd.date_range("2020", periods=40)
FAULTS = {
    "a word": ["date,x", "2011-12,wh", *PLAIN],
    "words that YAML would take for its own": [
        "date;x", "2011-10;no", "2011-11;a, b: [c]", "2011-12;it's #1",
        *(row.replace(",", ";") for row in PLAIN),
    ],
    "uneven days": ["date,x", *(f"{d.date()},1.5" for d in DAYS[[0, 12, 22, 39]])],
    "years that skip": ["census,x", *(f"{year},1.5" for year in (1991, 1992, 1995, 1998, 1999))],
    "two loads": [
        "loaded,date,x",
        *(f"2020-0{n}-01,{month},{n}.5" for n in (1, 2) for month in MONTHS),
    ],
    "totals to date": ["date,x", *(f"Jan-{m.strftime('%b %Y')},{m.month}" for m in MONTHS[1:12])],
}  # fmt: skip


@pytest.mark.parametrize("case", FAULTS)
def test_the_advice_as_printed_ends_the_problem(case, save):
    with pytest.raises(InputError) as caught:
        catalogue(path := save(FAULTS[case], "my data.csv"), {})
    entries, faults = catalogue(path, advised(caught.value, path))
    assert len(entries) == 1 and not faults


@pytest.mark.parametrize("turned", [False, True])
def test_the_cells_closest_to_dates_are_shown(turned, refusal):
    rows = [["when", "x"], *([f"{year}~z{part}", "1.5"] for year in (2012, 2013) for part in "ab")]
    message = refusal([",".join(row) for row in (zip(*rows, strict=True) if turned else rows)])
    assert "'2012~za', '2012~zb'" in message and ("row 1" if turned else "column A") in message
    assert "date_column" not in message


def test_a_date_column_without_dates_is_not_offered_again(refusal):
    message = refusal(["date,x", "w 1a1,1.5", "w 1a2,2.5", "w 1a3,3.5"], date_column="date")
    assert "'w 1a1'" in message and "Did you mean" not in message


def editions(header, labels):
    rows = [f"Italia,{label},{q},{n}.5" for n, label in enumerate(labels) for q in QUARTERS]
    return [f"Territorio,{header},TIME,Value", *rows]


def test_editions_are_vintages_and_where_takes_one(read):
    rows = editions("Edizione", ["Ott-2019", "Nov-2019"])
    assert {str(day) for day in read(rows).vintages} == {"2019-10-31", "2019-11-30"}
    assert read(rows).vintage().values.tolist() == [1.5] * 16
    october = read(rows, where={"Edizione": "Ott-2019"})
    assert october.vintages is None and october.values.tolist() == [0.5] * 16
    assert read(editions("Edizione", ["Nov-2019"])).vintages is None


def test_other_dates_beside_the_periods_are_a_key(read, refusal):
    rows = editions("Round", ["2019M10", "2019M11"])
    assert "`where` on 'Round'" in refusal(rows)
    assert read(rows, where={"Round": "2019M11"}).values.tolist() == [1.5] * 16
