"""No value takes another block's dates, and no code is taken for a series."""

import io
from itertools import zip_longest
from pathlib import Path

import pandas as pd
import pytest

from mfs_cli.inputs.reading.grid import FileRef, Grid
from mfs_cli.inputs.reading.layouts import blocks as layouts
from mfs_cli.inputs.reading.survey import catalogue, survey

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")

YEARS = pd.period_range("2003", "2012", freq="Y")
QUARTERS = pd.period_range("2011Q2", periods=15, freq="Q")
MONTHS = pd.period_range("2011-03", periods=20, freq="M")
BLOCKS = {
    "years": (YEARS, "%Y"),
    "quarters": (QUARTERS, "%YQ%q"),
    "year and quarter": (QUARTERS + 2, "%Y,Q%q"),
    "months": (MONTHS, "%Y-%m"),
    "month codes": (MONTHS + 1, "%Y%m"),
    "year and month": (MONTHS + 2, "%Y,%b"),
}


def summary(path):
    return {
        spec.series: (raw.frequency, str(raw.dates[0]), raw.values.size, raw.values[-1])
        for spec, raw in survey(path)
    }


@pytest.mark.parametrize("gap", ["", ","])
@pytest.mark.parametrize("right", BLOCKS)
@pytest.mark.parametrize("left", BLOCKS)
def test_blocks_keep_their_own_dates(left, right, gap, save):
    blocks, expected = [], {}
    for name, (periods, form), offset in (("a", BLOCKS[left], 0), ("b", BLOCKS[right], 1)):
        periods, blank = periods + 3 * offset, "," * form.count(",")
        rows = [f"{period.strftime(form)},{at}.5" for at, period in enumerate(periods)]
        blocks.append([f"{blank},{name}", *rows, *[f"{blank},"] * 20][:21])
        first = str(periods[0].start_time.date())
        frequency = periods.freqstr[0].replace("Y", "A")
        expected[name] = frequency, first, len(periods), len(periods) - 0.5
    assert summary(save([f"{a},{gap}{b}" for a, b in zip_longest(*blocks)])) == expected


def two_blocks(order):
    years = [[str(year), f"{at}.25"] for at, year in enumerate(YEARS)] + [["", ""]] * 5
    rows = [[*year, str(q), "1.5"] for year, q in zip(years, QUARTERS, strict=True)]
    return [",".join(row[at] for at in order) for row in [["year", "a", "when", "b"], *rows]]


def test_values_may_stand_before_their_dates_but_not_anywhere(save, refusal):
    assert summary(save(two_blocks([1, 0, 3, 2]))) == summary(save(two_blocks([0, 1, 2, 3])))
    assert "dates of their own" in refusal(two_blocks([0, 2, 1, 3]), series="a")


def test_date_column_does_not_reach_into_another_block(read, refusal):
    assert read(two_blocks([0, 1, 2, 3]), date_column="when").values.size == 15
    assert "no `series` 'a'" in refusal(two_blocks([0, 1, 2, 3]), date_column="when", series="a")


def test_large_values_under_days_are_no_dates(read):
    rows = ["name,01/01/2019,01/02/2019,01/03/2019", *(f"{k},3000,4000,5000" for k in "abc")]
    assert read(rows, series="b").values.tolist() == [3000, 4000, 5000]


def test_blank_rows_among_years(read):
    rows = ["Year,Q1,Q2,Q3,Q4", "2019,1,2,3,4", ",,,,", "2020,5,6,7,8", "", ",Source: us"]
    assert read(rows).values.tolist() == [1, 2, 3, 4, 5, 6, 7, 8]


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("code", ["%Y%m", "%Y", "%Y%q", "%Y.%m", "%Y%m%d", "%m", "%q", "count"])
def test_codes_beside_the_date_are_no_series(code, place, save):
    rows = [["day", "a", "b"], *([m.strftime("%Y-%m-%d"), "1.5", "2.5"] for m in MONTHS)]
    codes = [str(at) if code == "count" else m.strftime(code) for at, m in enumerate(MONTHS)]
    for row, text in zip(rows, ["t" if code == "count" else "stamp", *codes], strict=True):
        row.insert(place, text)
    assert list(summary(save([",".join(row) for row in rows]))) == ["a", "b"]


def test_a_stored_index_is_no_series(tmp_path):
    part = pd.DataFrame({"date": MONTHS.astype(str), "value": 1.5})
    table = pd.concat([part.assign(series="a"), part.assign(series="b")])
    table.to_parquet(tmp_path / "t.parquet")
    assert list(summary(tmp_path / "t.parquet")) == ["a", "b"]


@pytest.mark.parametrize("turned", [False, True])
@pytest.mark.parametrize("quarters", ["I II III IV", "Q1 Q2 Q3 Q4", "1кв 2кв 3кв 4кв"])
@pytest.mark.parametrize("mixed", [False, True])
def test_a_row_a_year_with_quarters_and_months(quarters, mixed, turned, save, read):
    months = [(f"{pd.Timestamp(2000, m, 1):%b}", m) for m in range(1, 13)]
    quarters = [(name, 20 + at) for at, name in enumerate(quarters.split())]
    columns = [("Weight", 77), ("Year", 50), *quarters, *months]
    if mixed:
        columns = [each for q in range(4) for each in [*months[3 * q : 3 * q + 3], quarters[q]]]
    rows = [["", *(name for name, _ in columns)]]
    rows += [[str(y), *(f"{value}.{y - 2014}" for _, value in columns)] for y in (2015, 2016, 2017)]
    path = save([",".join(row) for row in (zip(*rows, strict=True) if turned else rows)])
    assert list(summary(path).values()) == [("M", "2015-01-01", 36, 12.3)]
    assert read(path, frequency="Q").values[:5].tolist() == [20.1, 21.1, 22.1, 23.1, 20.2]


@pytest.mark.parametrize(
    "names", ["1 2 3 4 5 6 7 8 9 10 11 12", "I II III IV V VI VII VIII IX X XI XII"]
)
def test_a_row_a_year_under_numbered_months(names, save):
    rows = [",".join([str(y), *(f"{m}.5" for m in range(12))]) for y in (2015, 2016, 2017)]
    found = summary(save([",".join(["Year", *names.split()]), *rows]))
    assert list(found.values()) == [("M", "2015-01-01", 36, 11.5)]


@pytest.mark.parametrize("header", [",Oil", "date,Oil", "Month,Oil"])
@pytest.mark.parametrize(
    "note",
    [
        '"Updated on January 03, 2020",', "Last updated,", "Released: 2020-01-03,", "As of,",
        "Release date,2020-01-03", "January 2020,", "03/01/2020,", "Stand: 03.01.2020,",
        "Downloaded 3 Jan 2020,from the web", ",2020-01-03", "2015=100,",
    ],
)  # fmt: skip
def test_a_dated_note_hides_nothing(note, header, save):
    rows = [f"{month.strftime('%YM%m')},{at}.5" for at, month in enumerate(MONTHS)]
    found = summary(save(["Prices,", note, header, *rows]))
    assert found == {"Oil": ("M", "2011-03-01", 20, 19.5)}


@pytest.mark.parametrize(
    "lines",
    [
        ["date,x,", "2020-01,1,374.06", "2020-02,1,380.50"],
        ["date,x,", "2020-01,987.5,", "2020-02,1,002"],
        ["date,x,y,", "2020-01,1,374.06,5.5", "2020-02,1,380.50,6.5"],
    ],
)
def test_a_number_split_at_its_comma_is_refused(lines, refusal):
    assert "split at its comma" in refusal(lines, series="x")


def test_an_unnamed_column_of_other_numbers_is_read(read):
    lines = ["date,x,", "2020-01,1.5,374.06", "2020-02,2,380.50"]
    assert read(lines, series="x").values.tolist() == [1.5, 2]


def test_a_layout_can_be_tried_alone():
    rows = [["", "Q1", "Q2", "Q3", "Q4"], [2019, 1, 2, 3, 4], [2020, 5, 6, 7, 8]]
    view = layouts.View(Grid.of_rows(FileRef(Path("f")), rows, 1))
    assert layouts.dates_down(view) == layouts.side_by_side(view) == []
    ((_, timeline),) = layouts.row_a_year(view)
    assert str(timeline.dates.days[-1]) == "2020-10-01"


@pytest.mark.parametrize("version", [114, 117, 118])
@pytest.mark.parametrize("form", ["tq", "td"])
def test_stata(version, form, save):
    frame = pd.DataFrame({"time": QUARTERS.start_time, "gdp": [None, *range(14)], "geo": "DE"})
    data = io.BytesIO()
    frame.astype({"geo": "category"}).to_stata(
        data, write_index=False, version=version, convert_dates={"time": form},
        variable_labels={"gdp": "Real output", "time": "Quarter"},
    )  # fmt: skip
    path = save(data.getvalue(), "gdp.dta")
    assert summary(path) == {"gdp": ("Q", "2011-07-01", 14, 13)}
    assert ("Quarter", "Real output") in catalogue(path, {})[0][0].notes


@pytest.mark.parametrize(
    ("start", "name"),
    [
        (b"<stata_dta><header><release>118", "Stata"),
        (b"$FL2@(#) IBM SPSS", "SPSS"),
        (b"HEADER RECORD*******LIBRARY HEADER", "SAS"),
        (b"RDX3\nX\n", "R data"),
        (b"MATLAB 5.0 MAT-file", "MATLAB"),
        (b"New MicroTSP Workfile", "EViews"),
        (b"ARROW1\0\0", "Feather"),
        (b"%PDF-1.7", "PDF"),
        (b'{"meta": {}, "dataSets": []}', "SDMX-JSON"),
    ],
)
def test_other_formats_are_named(start, name, refusal):
    assert name in refusal(start + b"\0" * 50)


@pytest.mark.parametrize(
    ("page", "name", "form"),
    [
        ("gb18030", "工业增加值", "%Y年%m月"),
        ("cp932", "鉱工業生産指数", "%Y年%m月"),
        ("cp949", "산업생산지수", "%Y년 %m월"),
        ("cp950", "工業生產指數", "%Y年%m月"),
        ("cp1251", "Выпуск", "%Y-%m"),
        ("cp1252", "Índice de producción", "%Y-%m"),
    ],
)
def test_the_code_page_is_guessed_for_a_first_config(page, name, form, save, recwarn):
    text = "\n".join([f"date,{name}", *(f"{m.start_time.strftime(form)},1.5" for m in MONTHS)])
    ((spec, raw),) = survey(save(text.encode(page)))
    assert (spec.series, spec.encoding or "cp1252", raw.values.size) == (name, page, 20)
    assert len(recwarn) == (page != "cp1252")
