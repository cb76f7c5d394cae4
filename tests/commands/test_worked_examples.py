"""The examples in docs/targets.md and docs/scenarios.md, taken from the pages and run."""

import re
import shlex
from pathlib import Path

import pandas as pd
import pytest

from tests.economy import invoke
from tests.forecast.test_joint import economy
from tests.forecast.test_other_calendars import accounts, prices

pytestmark = [
    pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning"),
    pytest.mark.usefixtures("short_record"),
]
DOCS = Path(__file__).resolve().parents[2] / "docs"


def run_section(page, heading):
    """Save its configs and run its commands and Python. Returns what was printed and defined."""
    text = (DOCS / page).read_text(encoding="utf-8")
    (section,) = (each for each in text.split("\n## ") if each.startswith(heading))
    printed, names = [], {}
    for language, block in re.findall(r"```(\w+)\n(.*?)```", section, re.DOTALL):
        if language == "yaml":
            Path(block.split()[1]).write_text(block)
        elif language == "sh":
            printed += [invoke(*shlex.split(line)[1:]).stdout for line in block.splitlines()]
        else:
            exec(block, names)
    return [" ".join(each.split()) for each in printed], names


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    economy().to_csv("panel.csv")
    for name, values in {**prices(), **accounts()}.items():
        values.rename(name).rename_axis("date").to_csv(f"{name}.csv")


@pytest.mark.parametrize(
    ("heading", "live", "backtest"),
    [
        ("Inflation", "Growth in 2016-06 is nowcast", "12 months"),
        ("Annual", "Growth in 2018 is forecast", "Month 12"),
        ("Several", "GDP is out for 2015Q3", "Alone"),
    ],
)
def test_other_targets(heading, live, backtest):
    (nowcast, run), _ = run_section("targets.md", heading)
    assert live in nowcast and backtest in run


def test_forecasts():
    (nowcast, _), _ = run_section("scenarios.md", "Forecasts")
    assert "as a whole would be" in nowcast
    table = pd.read_parquet("runs/us/nowcasts.parquet").query("period == '2024Q2' and horizon == 1")
    assert set(table["as_of"].astype(str)) == {"2024-02-29"}


def test_draws():
    _, names = run_section("scenarios.md", "Joint draws")
    assert len(names["draws"]) == 4000
    assert 0 < names["chance"] < names["falls"].any(axis=1).mean()


def test_a_scenario():
    (printed,), names = run_section("scenarios.md", "What if")
    assert "Baseline Scenario Difference" in printed
    assert names["difference"][0] < 0
    assert not Path("runs").exists()
