from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mfs_cli.config.errors import InputError
from mfs_cli.inputs.reading.dates.column import read_dates
from mfs_cli.inputs.reading.dates.written import Form
from mfs_cli.inputs.reading.grid import FileRef, Grid

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)

DAY_FORMATS = [
    "%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d-%m-%Y", "%d %b %Y",
    "%B %d, %Y", "%d%b%Y", "%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00+01:00", "%m/%d/%Y 12:00:00 AM",
    "%d-%b-%y", "%d.%m.%y", "%d/%m/%y", "%m/%d/%y", "%y-%m-%d", "%A, %B %d, %Y",
]  # fmt: skip
MONTH_FORMATS = [
    "%Y-%m", "%YM%m", "%Y%m", "%b-%y", "%Y %b", "%B %Y", "%m/%Y", "%m.%Y", "%Y:%m", "%Y.%m",
    "%y-%b",
]  # fmt: skip
QUARTER_FORMATS = [
    "{y}Q{q}", "{y}-Q{q}", "Q{q} {y}", "{y}:Q{q}", "{y} q{q}", "Q{q}-{yy}", "{q}Q{yy}", "{yy}Q{q}",
    "{y}-T{q}", "{q}. Quartal {y}", "{y}K{q}", "{y}.{q}", "{y}:0{q}", "{y}0{q}", "{y}{q}",
    "{y} {r}",
]  # fmt: skip


def parse(texts, order=None):
    return read_dates(Grid.of_rows(FileRef(Path("f")), [[text] for text in texts], 1), 0, order)


def assert_reads(texts, expected, form):
    dates = parse(texts)
    np.testing.assert_array_equal(dates.days, np.array(expected, dtype="datetime64[D]"))
    assert set(dates.forms) == {form}


starts = st.dates(date(1951, 1, 1), date(2030, 1, 1))


@seeded
@given(
    starts,
    st.sampled_from(["B", "W-SAT", "MS", "ME", "QS", "QE"]),
    st.sampled_from(DAY_FORMATS),
    st.booleans(),
)
def test_days_survive_any_spelling(start, step, spelling, newest_first):
    days = pd.date_range(start, periods=45, freq=step)[:: -1 if newest_first else 1]
    assert_reads(days.strftime(spelling), days, Form.DAY)


@seeded
@given(
    starts,
    st.integers(13, 60),
    st.sampled_from(MONTH_FORMATS),
    st.sampled_from([str.upper, str.lower]),
)
def test_months_survive_any_spelling(start, count, spelling, case):
    months = pd.date_range(start, periods=count, freq="MS")
    assert_reads(map(case, months.strftime(spelling)), months, Form.MONTH)


@seeded
@given(starts, st.integers(5, 60), st.sampled_from(QUARTER_FORMATS))
def test_quarters_survive_any_spelling(start, count, spelling):
    quarters = pd.date_range(start, periods=count, freq="QS")
    roman = ["", "I", "II", "III", "IV"]
    texts = [
        spelling.format(y=day.year, yy=f"{day:%y}", q=day.quarter, r=roman[day.quarter])
        for day in quarters
    ]
    assert_reads(texts, quarters, Form.QUARTER)


@seeded
@given(st.lists(starts, min_size=1, max_size=6), st.sampled_from(["%d/%m/%Y", "%m/%d/%Y"]))
def test_scattered_days_are_right_or_refused_and_date_order_settles_them(days, spelling):
    texts = [day.strftime(spelling) for day in days]
    expected = np.array(days, dtype="datetime64[D]")
    np.testing.assert_array_equal(parse(texts, spelling[1::3].lower()).days, expected)
    if len({day.replace(day=1) for day in days}) == len(set(days)):
        try:
            np.testing.assert_array_equal(parse(texts).days, expected)
        except InputError as error:
            assert "`date_order`" in str(error)


@seeded
@given(st.lists(st.text("0123456789-/.: QMWJan", max_size=11) | st.text(max_size=6), min_size=1))
def test_any_text_ends_in_dates_or_a_refusal(texts):
    try:
        dates = parse(texts)
    except InputError:
        return
    np.testing.assert_array_equal(np.isnat(dates.days), ~dates.known)


@pytest.mark.parametrize(
    "names",
    [
        "Jän Feb Mär Apr Mai Jun Jul Aug Sep Okt Nov Dez",
        "janv. févr. mars avr. mai juin juil. août sept. oct. nov. déc.",
        "ene feb mar abr may jun jul ago sept oct nov dic",
        "gen feb mar apr mag giu lug ago set ott nov dic",
        "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
        "jan feb mrt apr mei jun jul aug sep okt nov dec",
        "sty lut mar kwi maj cze lip sie wrz paź lis gru",
    ],
)
def test_month_names(names):
    months = pd.date_range("2020", periods=12, freq="MS")
    assert_reads([f"{name} 2020" for name in names.split()], months, Form.MONTH)


def test_serials_and_weeks():
    assert_reads(["43831", "43862.5"], ["2020-01-01", "2020-02-01"], Form.DAY)
    assert_reads(["2020-W01", "2020-W53"], ["2020-01-05", "2021-01-03"], Form.DAY)


def test_a_column_decides_between_day_first_and_month_first():
    months = ["2020-02-01", "2020-03-01", "2020-04-01"]
    assert_reads(["01/02/2020", "01/03/2020", "01/04/2020"], months, Form.DAY)
    assert_reads(["02/01/2020", "03/01/2020", "04/01/2020"], months, Form.DAY)
    with pytest.raises(InputError, match=r"row 1.*`date_order`"):
        parse(["01/02/2020", "03/04/2020"])
    with pytest.raises(InputError, match=r"row 1.*day first.*row 2.*month first"):
        parse(["13/02/2020", "02/14/2020"])


def test_two_digit_years_may_span_more_than_a_century():
    months = pd.date_range("1919", "2025-06", freq="MS")
    assert_reads(months.strftime("%b-%y"), months, Form.MONTH)


def test_days_without_a_year_are_not_taken_for_months():
    with pytest.raises(InputError, match="without a year"):
        parse(f"{date(2020, 1, 1) + timedelta(n):%d-%b}" for n in range(90))


def test_swapped_days_and_months_do_not_pass_for_a_daily_series(refusal):
    lines = [f"{day:%m/%d/%Y},1.5" for day in pd.date_range("2018", periods=36, freq="MS")]
    assert "`date_order`" in refusal(lines, date_order="dmy")


@pytest.mark.parametrize(
    "text", ["2020-02-30", "2020Q5", "2020=100", "Feb-Apr 2020", "jui 2020", "5-9"]
)
def test_not_dates(text):
    assert not parse([text]).known.any()
