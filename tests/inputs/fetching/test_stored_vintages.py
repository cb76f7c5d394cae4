"""Vintages that release 0.1.0 fetched keep opening, and a new fetch adds to them."""

import shutil
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mfs_cli.commands.fetch import fetch
from mfs_cli.forecast.configuration import load_config
from mfs_cli.inputs.sources import load_series

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")

STORED = Path(__file__).parents[2] / "storage" / "stored" / "0.1.0"

# The day of each release: its months beyond `panel.csv`, and its base. The stored file is from
# fetches on the 10th of January, February and March; the last had a key, and vintages of OUTPUT.
RELEASES = {"2003-01-05": (1, 1.0), "2003-02-05": (2, 2.0), "2003-03-05": (3, 2.0)}
NEXT_RELEASE = {"2003-04-05": (4, 3.0)}


def published(column, months, base):
    values = pd.read_csv(STORED / "panel.csv", index_col="date", parse_dates=True)[column].dropna()
    if column == "gdp":
        values.index -= pd.DateOffset(months=2)
    else:
        for _ in range(months):
            values[values.index[-1] + pd.DateOffset(months=1)] = values.iloc[-1] + 1
    return dict(zip(values.index.strftime("%Y-%m-%d"), (base * values).tolist(), strict=True))


def publish(publisher, releases):
    for column in ("gdp", "output", "jobs"):
        publisher.series[column.upper()] = {
            day: published(column, *release) for day, release in releases.items()
        }
    publisher.not_archived |= {"GDP", "JOBS"}


def assert_known(config, day, release, columns):
    series = load_series(config)
    for column in columns:
        raw = series[config.target_name if column == "gdp" else column].vintage(np.datetime64(day))
        known = dict(zip(map(str, raw.dates), raw.values.tolist(), strict=True))
        assert known == pytest.approx(published(column, *release), rel=1e-12), (column, day)


def assert_stored_vintages(config, columns=("gdp", "output", "jobs", "sales")):
    for day, release in RELEASES.items():
        assert_known(config, day[:-2] + "10", release, columns)
        assert_known(config, day, release, ["output"])
    assert_known(config, "2003-02-09", RELEASES["2003-01-05"], ["gdp", "jobs"])


@pytest.fixture(autouse=True)
def stored(publisher):
    for name in ("panel.csv", "online.yaml", "online.fetched.parquet"):
        shutil.copy(STORED / name, name)


def test_every_stored_vintage_is_read():
    assert_stored_vintages(load_config("online.yaml"))


@pytest.mark.parametrize("keyed", [False, True])
def test_a_new_fetch_keeps_every_stored_vintage(publisher, monkeypatch, keyed):
    if keyed:
        monkeypatch.setenv("FRED_API_KEY", publisher.key)
    publish(publisher, RELEASES | NEXT_RELEASE)
    # The stored address of `sales` is of a server that is gone.
    publisher.series["SALES"] = {"2003-04-05": published("sales", 4, 3.0)}
    moved = load_config("online.yaml", ["indicators.sales={fred: SALES}"])
    assert moved.indicators["sales"].url is None
    fetch(moved, today=date(2003, 4, 10))
    assert_known(moved, "2003-04-10", NEXT_RELEASE["2003-04-05"], ["gdp", "output", "jobs"])
    assert_stored_vintages(load_config("online.yaml"))
