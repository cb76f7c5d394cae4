"""`mfs nowcast` and `mfs report` on several configs."""

import io
import json
import os
import re
from pathlib import Path
from urllib.parse import unquote

import numpy as np
import pandas as pd
import pytest

from mfs_cli.cli.many import Batch
from mfs_cli.commands import report
from mfs_cli.config.errors import InputError, warn
from mfs_cli.execution.forking import CAN_FORK
from tests.economy import start_mfs
from tests.several import CONFIG, CONFIGS, mfs, rows, write_configs


@pytest.fixture(autouse=True)
def economies(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_configs()


def test_each_configs_rows_are_those_of_its_own_run():
    together = rows(*CONFIGS, "--out", "all", "--since", "2019-11-20")
    alone = [{"config": e[0], **row} for e in CONFIGS for row in rows(e, "--since", "2019-11-20")]
    assert together == alone
    assert Path("all/b/live.parquet").exists()


def test_the_table_gives_the_change_since_the_stored_nowcast_in_the_units_asked_for():
    before, _ = rows(*CONFIGS[:2], "--as-of", "2019-11-20")
    [after] = rows("a.yaml", "--out", "apart")
    shown = mfs("nowcast", *CONFIGS, "--set", "report.units=annualised").stdout

    def annual(growth):
        return 100 * np.expm1(4 * growth / 100)

    mean, low, high = (annual(after[name]) for name in ("mean", "q05", "q95"))
    change = f"{mean - annual(before['mean']):+.2f}"
    expected = f"a 2019Q4 {mean:.2f} {low:.2f} to {high:.2f} {change} 2019-11-20"
    lines = [" ".join(line.split()) for line in shown.splitlines()]
    assert f"{expected} {after['prob_negative']:.0%}" in lines
    assert " - - " in lines[-1] and "annual rate" in lines[0]


def test_the_table_shows_growth_on_a_year_before_and_owns_up_to_judgement():
    options = ["--set", "report.units=yoy"]
    before, _ = rows(*CONFIGS[:2], *options, "--as-of", "2019-11-20")
    options += ["--set", "judgement=[{period: 2019Q4, shift: -0.5, reason: A strike}]"]
    shown = mfs("nowcast", *CONFIGS[:2], *options).stdout
    after = pd.read_parquet("runs/a/live.parquet")["yoy"].iloc[0]
    cells = next(line for line in shown.splitlines() if line.startswith("a ")).split()
    assert float(cells[2]) == pytest.approx(after, abs=0.01)
    assert float(cells[6]) == pytest.approx(after - before["yoy"], abs=0.01)
    assert shown.count("strike") == 2


def test_since_names_the_folder_that_holds_each_configs_own():
    first = rows(*CONFIGS[:2], "--as-of", "2019-11-20", "--since", "runs")
    second = rows(*CONFIGS[:2], "--since", "runs")
    assert [row["previous_mean"] for row in second] == [row["mean"] for row in first]


def test_a_failure_or_a_shared_name_stops_no_other_config():
    Path("a.csv").unlink()
    Path("d.yaml").write_text(CONFIG.format("c") + "name: b")
    result = mfs("nowcast", "a.yaml", "b.yaml", "d.yaml", "--format", "json")
    assert result.exit_code == 2
    assert [row["config"] for row in json.loads(result.stdout)] == ["b"]
    assert "error: a: " in result.stderr and "error: d.yaml: it shares the name b" in result.stderr


def test_the_overview_links_to_each_report_and_names_what_failed(monkeypatch):
    # The reports' own pages are slow to draw, and are tested apart.
    def page(study):
        study.folder.read("live", "mfs nowcast")
        (path := study.folder.path / "report.html").touch()
        return path

    monkeypatch.setattr(report, "report", page)
    Path("b.yaml").write_text(CONFIG.format("b") + "name: 'b #1'\nreport: {title: <b>B</b>}")
    for day in (["--as-of", "2019-11-20"], [], []):
        nowcasts = rows(*CONFIGS[:2], "--out", "all", "--since", "all", *day)
    result = mfs("report", *CONFIGS, "--out", "all")
    assert (result.exit_code, Path(result.stdout.strip())) == (2, Path("all/index.html"))
    html = Path("all/index.html").read_text(encoding="utf-8")
    links = re.findall(r'<a href="([^"#]+)"', html)
    assert [Path("all", unquote(link)).is_file() for link in links] == [True, True]
    assert all(f">{row['mean']:.2f}<".replace("-", "−") in html for row in nowcasts)
    assert html.count("<td>2019-11-20</td>") == 2 and ">0.00<" not in html
    assert "No report could be made for c." in html and "<b>" not in html


@pytest.mark.skipif(not CAN_FORK, reason="needs fork")
def test_forked_work_keeps_its_order_its_messages_and_its_failures(capsys):
    parent = os.getpid()

    def work(number):
        if number == 2:
            raise InputError("two")
        if number == 3:
            raise OSError("three")
        if number == 5 and os.getpid() != parent:
            os._exit(1)
        warn(f"from {number}")
        return os.getpid()

    batch = Batch(range(6))
    done = batch.each({f"n{number}": number for number in range(6)}, work, processes=2)
    assert list(done) == ["n0", "n1", "n4", "n5"]
    assert {done["n0"], done["n1"]} != {parent} == {done["n5"]}
    assert batch.failed == {"n2": 2, "n3": 1}
    said = capsys.readouterr().err
    assert "warning: n1: from 1" in said and "error: n3: three" in said


def test_backtests_side_by_side_equal_those_in_turn_and_outlive_a_failure():
    Path("d.yaml").write_text(CONFIG.format("missing"))
    words = ["run", *CONFIGS, "d.yaml", "--format", "csv"]
    in_turn = mfs(*words, "--out", "in turn")
    with start_mfs(*words, "--out", "forked", "--jobs", 2) as process:
        printed, said = process.communicate()
    assert (process.returncode, printed) == (2, in_turn.stdout)
    assert set(pd.read_csv(io.StringIO(printed))["config"]) == {"a", "b", "c"}
    assert "error: d: " in said and "Results are in forked/c" in said
