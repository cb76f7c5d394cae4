import datetime
import warnings

import numpy as np
import openpyxl
import pytest

from mfs_cli.config.errors import MfsWarning
from mfs_cli.inputs.reading.survey import survey

MONTHS = [f"2020-{month:02d}" for month in range(1, 7)]


@pytest.fixture
def workbook(tmp_path):
    def workbook(values):
        book = openpyxl.Workbook()
        book.active.append(["date", "growth"])
        for month, value in enumerate(values, start=1):
            book.active.append([datetime.date(2020, month, 1), value])
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return workbook


def test_a_typed_percentage_among_fractions_is_refused(workbook, refusal):
    message = refusal(workbook([0.012, -0.004, 0.007, "0.9%"]))
    assert "row 5" in message
    assert "mix percentages with fractions" in message


def test_a_percent_sign_among_percentages_is_dropped(workbook, read):
    assert read(workbook([0.2, -0.4, 0.7, "0.9%"])).values.tolist() == [0.2, -0.4, 0.7, 0.9]


def test_a_formula_without_a_value_is_reported(workbook, read):
    with pytest.warns(MfsWarning, match=r"without a saved value \(1, the first in B5\)"):
        assert read(workbook([1, 2, 3, "=B4*2"])).values.tolist() == [1, 2, 3]


def test_unquoted_thousands_cannot_hide_behind_a_final_separator(refusal):
    lines = ["date,x,", *(f"{month},1,{200 + i}.5," for i, month in enumerate(MONTHS))]
    assert "4 fields here but 3" in refusal(lines, series="x")


@pytest.mark.parametrize("mark", ["¹", " ²⁾", " 1)"])
def test_footnote_marks_are_dropped(read, mark):
    raw = read([f"date,IP{mark},x", "Jan 2020,10,1", f"Feb 2020{mark},12{mark},2"], series="IP")
    assert raw.values.tolist() == [10, 12]
    assert raw.dates[-1] == np.datetime64("2020-02-01")


@pytest.mark.parametrize("missing", ["k.A.", "n.v.", "#I/T", "#Н/Д"])
def test_other_languages_words_for_missing(read, missing):
    assert read(["date,x", "2020-01,1", "2020-02,2", f"2020-03,{missing}"]).values.size == 2


@pytest.mark.parametrize(
    "dates",
    [
        ("Q42019", "Q12020", "Q22020"),
        ("Oct-Dec 2019", "Jan-Mar 2020", "Apr-Jun 2020"),
        ("2019 Oct-Dec", "2020 Jan-Mar", "2020 Apr-Jun"),
        ("2019-10-01 00:00:00 CEST", "2020-01-01 00:00:00 CET", "2020-04-01 00:00:00 CEST"),
    ],
)
def test_more_ways_to_write_a_quarter(read, dates):
    raw = read(["date,x", *(f"{date},{i}" for i, date in enumerate(dates))])
    assert raw.frequency == "Q"
    assert raw.dates.astype(str).tolist() == ["2019-10-01", "2020-01-01", "2020-04-01"]


def test_rolling_three_months_are_dated_by_their_last(read):
    spans = ["Nov-Jan", "Dec-Feb", "Jan-Mar", "Feb-Apr", "Mar-May", "Apr-Jun"]
    with pytest.warns(MfsWarning, match="dated by its last"):
        raw = read(["date,x", *(f"{span} 2020,{i}" for i, span in enumerate(spans))])
    assert raw.dates.astype(str).tolist() == [f"{month}-01" for month in MONTHS]


def test_two_header_rows_name_a_column_together(read):
    lines = ["geo,DE,DE,FR,FR", "var,IP,CPI,IP,CPI", *(f"{m},1,2,3,4" for m in MONTHS)]
    assert set(read(lines, series="FR / IP").values) == {3}


def test_a_packed_key_may_be_copied_with_its_time_label(read):
    lines = ["unit,geo\\TIME_PERIOD\t2020-01\t2020-02", "I,DE\t1\t2", "I,FR\t3\t4"]
    assert read(lines, where={"geo\\TIME_PERIOD": "FR"}).values.tolist() == [3, 4]


def test_frequency_in_where_points_to_its_own_key(refusal):
    assert "Set `frequency`" in refusal(["date,x", "2020-01,1", "2020-02,2"], where={"freq": "M"})


def test_sdmx_columns_go_by_the_code_that_differs(save, read, refusal):
    path = save(["date,Loans (QSA.Q.AT.F4),Loans (QSA.Q.BE.F4)", *(f"{m},1,2" for m in MONTHS)])
    assert "`series`: 'AT', 'BE'" in refusal(path)
    assert "Choose from: AT, BE" in refusal(path, series="Austria")
    with warnings.catch_warnings(action="error"):
        assert [spec.series for spec, _ in survey(path)] == ["AT", "BE"]
    assert set(read(path, series="BE").values) == {2}
