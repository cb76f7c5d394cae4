"""`init` on the reference cases, against the results that each one states."""

import json
import shlex

import pytest
from typer.testing import CliRunner

from mfs_cli.cli.main import app

GDP = "Q 2015Q1 2019Q3 19 550.1"
FISCAL_GDP = "Q 2015Q2 2019Q3 18 550.1"
IP = "M 2015-01 2019-12 60 135.78"
LONG_GDP, LONG_IP = "Q 2010Q1 2019Q3 39 550.1", "M 2010-01 2019-12 120 135.78"
ALONE = "no `indicators`"

# The case and its arguments; the rows of the last series; a part of each warning.
CASES = {
    "annual-beside-quarterly levels.csv": ([GDP], [ALONE, "as annual"]),
    "chinese-quarters gdp.csv": ([GDP], [ALONE]),
    "fiscal-quarter-header gdp.csv ip.csv --set gdp:fiscal_start=4": ([FISCAL_GDP, IP], []),
    "fiscal-year-labels gdp.csv --set fiscal_start=4": ([FISCAL_GDP], [ALONE]),
    "fiscal-year-labels gdp_fy.csv --set fiscal_start=4": ([FISCAL_GDP], [ALONE, "by its end"]),
    "fiscal-year-months gdp.csv output.csv --set output:fiscal_start=4": (
        ["M 2015-04 2019-02 47 142.51"],
        [],
    ),
    "index-year-before-100 gdp.csv ip.csv": ([LONG_IP], ["growth already"]),
    "init-cannot-take-keys gdp.csv money.csv weekly.csv --set weekly:date_column=week_end": (
        [GDP, IP, "W 2019-01-04 2019-12-27 52 105.5"],
        ["gb18030"],
    ),
    "january-february gdp.csv ip.csv": (["M 2015-02 2019-12 55 135.78"], ["January and February"]),
    "lockdown-as-rebasing gdp.csv cars.csv": (["M 2016-01 2020-12 60 162936"], []),
    "month-range-quarters gdp.csv": (["Q 2015Q1 2019Q3 19 550100"], [ALONE]),
    "pandas-index table.parquet": (["Q 2015Q1 2019Q3 19 545"], [ALONE]),
    "period-code-as-series gdp.csv sheet.csv": ([GDP, IP], []),
    "quarter-of-four gdp.csv output.csv": (["Q 2015Q1 2019Q4 20 135.93"], []),
    "release-dated gdp.csv ip.csv --set gdp:dated_by=release": (
        ["Q 2015Q1 2019Q3 19 -0.36", IP],
        [],
    ),
    "release-dated gdp.csv ip.csv --set gdp:dated_by=period": ([IP], ["1 quarter earlier"]),
    "same-name-two-sheets book.xlsx --target Long": (
        ["Q 2012Q1 2019Q3 31 550.1"],
        [ALONE, "Short"],
    ),
    "splice-under-20 gdp.csv ip_spliced.csv": ([LONG_IP], ["0.8816 in 2015-01"]),
    "stata-file gdp.dta": ([GDP], [ALONE]),
    "too-short-warning gdp.csv ip.csv": (["Q 2016Q3 2019Q3 13 550.1", IP], []),
    "unadjusted-short gdp.csv ip.csv": ([IP], ["too short to adjust"]),
    "updated-on-line gdp.csv prices.csv": ([GDP, IP], []),
    "workbook-of-codes accounts.xlsx": ([GDP, "Q 2016Q1 2019Q3 15 137.1"], ["measures of GDP"]),
    "year-row-quarters-and-months gdp.csv output.csv": ([GDP, "M 2015-01 2019-07 55 137.83"], []),
    "year-to-date gdp_ytd.csv ip_ytd.csv": ([LONG_GDP, "M 2010-02 2019-12 110 135.78"], []),
    "zeros-in-a-level gdp.csv ip_zeros.csv": (["M 2010-01 2019-12 118 135.78"], ["2015-04 and"]),
}


@pytest.mark.parametrize("command", CASES)
def test_case(command, shared, tmp_path, monkeypatch):
    case, *arguments = shlex.split(command)
    monkeypatch.chdir(shared / "cases" / case)
    options = ["--out", str(tmp_path), "--format", "json", "--quiet"]
    result = CliRunner().invoke(app, ["init", *arguments, *options])
    rows, parts = CASES[command]
    form = "{frequency} {first} {last} {count} {last_value:g}"
    assert [form.format(**row) for row in json.loads(result.stdout)][-len(rows) :] == rows
    assert len(result.stderr.splitlines()) == len(parts)
    assert [part for part in parts if part not in result.stderr] == []
