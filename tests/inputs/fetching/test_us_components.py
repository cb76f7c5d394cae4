"""The bundled config that holds no data, against a local server shaped like FRED."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from mfs_cli.cli.main import app
from mfs_cli.forecast.configuration import load_config

SHARES = {
    "PCECC96": 68,
    "PNFIC1": 14,
    "PRFIC1": 4,
    "CBIC1": 0.1,
    "EXPGSC1": 11,
    "IMPGSC1": 15,
    "GCEC1": 18,
}


def mfs(*arguments):
    return CliRunner().invoke(app, arguments)


def publish(publisher):
    """Investment starts in 2007, claims are weekly, and the advance report has one month."""
    rng = np.random.default_rng(0)

    def walk(frequency):
        days = pd.date_range("2003-01-01", "2013-12-31", freq=frequency)
        return pd.Series(np.exp(np.cumsum(rng.normal(0.002, 0.005, days.size))), days)

    series = {
        spec.fred: 100 * walk("MS") for spec in load_config("us-components").indicators.values()
    }
    series |= {name: share * walk("QS")[:-1] for name, share in SHARES.items()}
    series["CBIC1"] += rng.normal(0, 0.3, series["CBIC1"].size)
    series["GDPC1"] = sum(series[name] for name in SHARES) - 2 * series["IMPGSC1"]
    series |= {name: series[name]["2007":] for name in ("PNFIC1", "PRFIC1")}
    series |= {"ICSA": 3e5 * walk("W-SAT"), "AITGCBS": -series["AITGCBS"][-1:]}
    for name, values in series.items():
        days = values.index.strftime("%Y-%m-%d")
        publisher.series[name] = {"": dict(zip(days, values, strict=True))}


@pytest.mark.parametrize("command", ["nowcast", "run", "check"])
def test_it_says_to_fetch_until_it_has_data(command):
    result = mfs(command, "us-components")
    assert result.exit_code == 2 and "Run `mfs fetch" in result.stderr


def test_a_fetch_is_all_that_it_needs(publisher):
    publish(publisher)
    fetched = mfs("fetch", "us-components")
    assert fetched.exit_code == 0, fetched.stderr
    result = mfs("nowcast", "us-components", "--format", "json", "--jobs", "1")
    assert result.exit_code == 0, result.stderr
    row = json.loads(result.stdout)[0]
    assert row["period"] == "2013Q4" and len(row["components"]) == len(SHARES) + 1
    assert "add up" not in result.stderr and "note: goods balance" in result.stderr
    assert "warning:" not in result.stderr


def test_a_copy_says_to_fetch_next():
    result = mfs("init", "--from", "us-components")
    assert result.exit_code == 0 and "Next: mfs fetch nowcast.yaml" in result.stderr
    assert load_config("nowcast.yaml").components == load_config("us-components").components
