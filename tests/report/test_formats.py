import csv
import io
import json
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from markdown_it import MarkdownIt
from rich.cells import cell_len

from mfs_cli.report.text.formats import render


def names(*values):
    return pd.DataFrame({"name": values, "value": -1.5})


def test_json_is_strict_at_every_depth_and_keeps_every_digit():
    frame = pd.DataFrame(
        {
            "number": [1 / 3, np.nan, -np.inf],
            "count": [1, 2, 3],
            "flag": pd.array([True, None, False]),
            "day": pd.to_datetime(["2020-04-30", None, "2020-05-01"]),
            "nested": [np.array([1.0, np.nan]), {"a": [np.float64("inf")]}, None],
        }
    )
    assert json.loads(render(frame, "json"), parse_constant=pytest.fail) == [
        {"number": 1 / 3, "count": 1, "flag": True, "day": "2020-04-30", "nested": [1.0, None]},
        {"number": None, "count": 2, "flag": None, "day": None, "nested": {"a": [None]}},
        {"number": None, "count": 3, "flag": False, "day": "2020-05-01", "nested": None},
    ]


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-A1", "@SUM(A1)", "  =1+1"])
def test_csv_keeps_a_name_from_running_as_a_formula_and_leaves_numbers_alone(name):
    assert list(csv.reader(io.StringIO(render(names(name), "csv"))))[1] == [f"'{name}", "-1.5"]


def test_csv_reads_back():
    frame = pd.DataFrame({"name": ['a, "b"', "é"], "value": [1 / 3, np.nan]})
    back = pd.read_csv(io.StringIO(render(frame, "csv")))
    pd.testing.assert_frame_equal(back, frame, rtol=1e-15, atol=0)


@pytest.mark.parametrize("format", ["table", "csv", "json", "markdown", "latex"])
def test_no_format_passes_on_control_characters(format):
    shown = render(names("a\x1b[31m\r\n\x9b\u202eb"), format)
    assert shown.replace("\n", "").isprintable()


def test_the_terminal_shows_markup_as_typed_and_aligns_wide_letters():
    lines = render(names("[red]x[/red]", "鉱工業生産"), "table").splitlines()
    assert lines[2].startswith("[red]x[/red]")
    assert len({cell_len(line) for line in lines}) == 1


@pytest.mark.parametrize("name", ["a|b", "<b>x</b>", "[a](b)", "*a* _b_ `c`", "&amp;", "a\\|b\\"])
def test_a_markdown_renderer_shows_the_name_as_typed(name):
    html = MarkdownIt("commonmark").enable("table").render(render(names(name), "markdown"))
    cells = ElementTree.fromstring(html).findall(".//td")
    assert [(cell.text, len(cell)) for cell in cells] == [(name, 0), ("-1.5", 0)]


def test_latex_escapes_every_special_character():
    row = render(names(r"[R&D] 5% $_#{}\input~^"), "latex").splitlines()[4]
    assert row == (
        r"{[}R\&D{]} 5\% \$\_\#\{\}\textbackslash{}input\textasciitilde{}\textasciicircum{}"
        r" & $-$1.5 \\"
    )


def test_people_get_rounded_numbers_and_a_dash_for_none():
    frame = pd.DataFrame({"a": [1 / 3, np.nan], "b": [-0.001, 23456789.0]})
    lines = render(frame, "table", places={"b": 1}).splitlines()
    assert [line.split() for line in lines[2:]] == [["0.333333", "0.0"], ["-", "23456789.0"]]


@pytest.mark.parametrize("format", ["table", "csv", "markdown", "latex"])
def test_an_empty_frame_keeps_its_header(format):
    assert "value" in render(names(), format)


def test_latex_sets_greek_symbols_and_keeps_double_hyphens():
    row = render(names("ΔGDP ≥ π, A--T, Ελλάδα"), "latex").splitlines()[4]
    assert row.startswith(r"$\Delta$GDP $\geq$ $\pi$, A-{}-T, Ελλάδα")
