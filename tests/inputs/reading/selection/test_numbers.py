from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.inputs.reading.grid import FileRef, Grid
from mfs_cli.inputs.reading.selection.numbers import read_numbers

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=200)
STYLES = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\u00a0"), (",", " ")]


def parse(texts, decimal=None, separator=None):
    grid = Grid.of_rows(FileRef(Path("f"), separator=separator), [[text] for text in texts], 1)
    return read_numbers(grid, np.arange(len(texts)), 0, "x", decimal, [0]).tolist()


@seeded
@given(
    st.lists(st.integers(-(10**10), 10**10), min_size=1), st.integers(0, 5), st.sampled_from(STYLES)
)
@example([1, 1000], 0, (".", ","))
def test_numbers_are_right_or_refused_and_decimal_settles_them(digits, places, style):
    numbers = [Decimal(whole).scaleb(-places) for whole in digits]
    marks = str.maketrans({".": style[0], ",": style[1]})
    texts = [f"{number:,.{places}f}".translate(marks) for number in numbers]
    expected = [float(number) for number in numbers]
    assert parse(texts, style[0]) == expected
    try:
        assert parse(texts, separator="," if style[0] == "." else ";") == expected
    except InputError as error:
        assert places == 0
        if style != (",", "."):
            # 1,000 among numbers a hundred times smaller may be a fraction.
            assert style == (".", ",")
            small = [abs(whole) for whole in digits if 0 < abs(whole) < 1000]
            large = [abs(whole) for whole in digits if abs(whole) >= 1000]
            assert np.median(large) / np.median(small) >= 100
        assert "`decimal`" in str(error)


@seeded
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1))
def test_floats_come_back_exactly(numbers):
    assert parse([repr(number) for number in numbers], separator=",") == numbers


@seeded
@given(st.text("0123456789.,-+eE ", min_size=1, max_size=9))
def test_a_point_decimal_is_what_python_reads(text):
    try:
        (value,) = parse([text], ".")
    except InputError:
        return
    text = text.replace(",", "").replace(" ", "").rstrip("eE")
    assert np.isnan(value) or value == float(f"-{text[:-1]}" if text.endswith("-") else text)


@pytest.mark.parametrize(
    "text", ["", ".", ":", ": c", "...", "-", "–", "NA", "n/a", "#N/A", "#DIV/0!", "NaN", "x"]
)
def test_missing(text):
    assert np.isnan(parse([text, "1"])[0])


@pytest.mark.parametrize(
    "text",
    [
        "−1.5",
        "-1.5 p",
        "-1.5(P)",
        "-1.5*",
        "-1.5%",
        "-$1.5",
        "－１.５",
        "-15e-1",
        "(1.5)",
        "( 1,5 )",
        "(1.5%)",
        "($1.5)",
        "$(1.5)",
        "1.5-",
        "1,5-",
        "(1.5) p",
    ],
)
def test_decorated(text):
    assert parse([text]) == [-1.5]


@pytest.mark.parametrize(
    "text", ["inf", "1e999", "1²5", "(-1.5)", "1.5 m", "2 bn", "<0.1", "1,23,4", "1-2", "1 2"]
)
def test_not_numbers(text):
    with pytest.raises(InputError, match=r"row 2.*not a number"):
        parse(["1", text])


@pytest.mark.parametrize(
    ("texts", "separator", "first"),
    [
        (["1,234", "2,345"], ",", 1234),
        (["1,234", "2,345"], ";", 1.234),
        (["1.234", "2.345"], "\t", 1.234),
        (["1.234", "2.5"], ";", 1.234),
        (["1.234", "2,5"], ",", 1234),
        (["1,234", "0,345"], ",", 1.234),
        (["1.234", "1.234.567"], "\t", 1234),
        (["1.234", "2.345"], ";", None),
        (["1,234", "2,345"], "\t", None),
        (["1.002", "987", "995"], "\t", None),
        (["1.5", "2,5"], ";", None),
    ],
)
def test_three_digits_after_a_mark(texts, separator, first):
    if first is None:
        with pytest.raises(InputError, match="`decimal`"):
            parse(texts, separator=separator)
    else:
        assert parse(texts, separator=separator)[0] == first


def test_a_digit_in_brackets_is_negative_only_among_whole_numbers():
    assert parse(["12", "(3)", "(1,250)", "7"], ".") == [12, -3, -1250, 7]
    with pytest.raises(InputError, match="not a number"):
        parse(["1.5", "(3)", "2.5"])


@pytest.mark.parametrize("texts", ["101.2 101.9 (102.3) 102.8 103.1", "0.5 -0.2 (0.3) 0.1"])
def test_brackets_that_may_mark_an_unreliable_value_are_refused(texts):
    with pytest.raises(InputError, match=r"row 3.*unreliable"):
        parse(texts.split())


def test_a_slump_in_brackets_is_negative():
    assert parse(["2.1", "2.2", "2.3", "2.2", "(9.1)", "(2.4)", "3.0"])[4:6] == [-9.1, -2.4]


def test_a_share_too_small_to_show_is_missing(read):
    lines = [
        "Category: All",
        "",
        "Month,jobs",
        "2012-01,<1",
        "2012-02,<1",
        "2012-03,31",
        "2012-04,9",
    ]
    assert read(lines).values.tolist() == [31, 9]


def test_missing_takes_words_and_numbers(read):
    cells = ["wh", "WH", "no quote", "wh", "999", "5", "6"]
    lines = ["date,x", *(f"2020-01-0{day},{cell}" for day, cell in enumerate(cells, start=1))]
    assert read(lines, missing=["wh", "No quote", "999"]).values.tolist() == [5, 6]


def test_other_columns_show_the_mark(read):
    lines = ["date;jobs;rate", "2020-01;1.234;3,5", "2020-02;1.250;3,6"]
    assert read(lines, series="jobs").values.tolist() == [1234, 1250]


def test_a_dash_that_may_be_zero_is_pointed_out(read):
    with pytest.warns(MfsWarning, match="row 2: '-'.*zero"):
        series = read(["2020-01;0,5", "2020-02;-", "2020-03;-0,1", "2020-04;0,2"])
    assert series.values.tolist() == [0.5, -0.1, 0.2]


@pytest.mark.parametrize("text", ["p 1.5", "r1.5", "(P) 1.5", "1.5r/", "1.5 1/", "1.5pr", "1.5#"])
def test_a_flag_before_or_after_a_value(text):
    assert parse([text, "2.5"]) == [1.5, 2.5]
