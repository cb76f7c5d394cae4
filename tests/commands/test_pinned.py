"""A config that spells out its models keeps the numbers that version 0.1.0 gave for it."""

from pathlib import Path

import pandas as pd
import pytest
import yaml

import mfs_cli

pytestmark = pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning")

PINNED = Path(__file__).parent / "pinned"
MODELS = {"paper": {}, "us": yaml.safe_load((PINNED / "us.yaml").read_text())}
BACKTESTS = {
    "paper": {"sample.evaluation_start": "2008Q3", "sample.end": "2009Q2"},
    "us": {"months": [2, 4], "sample.evaluation_start": "2019Q4", "sample.end": "2021Q1"},
}
# Under the paper's diffuse prior, another CPU's rounding grows to the Monte Carlo error.
SAMPLER_TOLERANCE = {"paper": 0.1, "us": 1e-4}
KEYS = ["timing", "model", "period"]


def assert_pinned(name, table):
    pinned = pd.read_csv(PINNED / "nowcasts.csv").query("config == @name")
    pinned = pinned[pinned["timing"].isin(table["timing"])].set_index(KEYS)[["mean", "q95"]]
    table = table.set_index(KEYS)[["mean", "q95"]]
    assert list(table.index) == list(pinned.index)
    errors = (table - pinned).abs().max(axis=1).groupby("model").max()
    assert errors["MFS"] < SAMPLER_TOLERANCE[name]
    assert (errors.drop("MFS") < 1e-5).all(), errors


@pytest.mark.parametrize("name", MODELS)
def test_the_backtest_keeps_its_numbers(tmp_path, name):
    mfs_cli.run(name, out=tmp_path, overrides=MODELS[name] | BACKTESTS[name])
    assert_pinned(name, pd.read_parquet(tmp_path / "nowcasts.parquet"))


@pytest.mark.parametrize("day", ["2008-11-30", None])
@pytest.mark.parametrize("name", MODELS)
def test_the_live_nowcast_keeps_its_numbers(tmp_path, name, day):
    table = mfs_cli.nowcast(name, out=tmp_path, as_of=day, overrides=MODELS[name])
    assert_pinned(name, table.assign(timing=day or "live", model="MFS"))
