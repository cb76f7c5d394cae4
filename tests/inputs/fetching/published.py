"""A monthly series to publish, and what a config then knows of it."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from typer.testing import CliRunner

from mfs_cli.cli.main import app
from mfs_cli.forecast.configuration import load_config
from mfs_cli.inputs.sources import load_series

MONTHS = [f"{day:%Y-%m-%d}" for day in pd.date_range("2015-01-01", periods=64, freq="MS")]
LEVELS = (100 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.01, 64)))).round(3)
DAY = date(2020, 6, 1)
ARCHIVE = Path("c.fetched.parquet")


def history(end, start=0, scale=1.0):
    return dict(zip(MONTHS[start:end], (scale * LEVELS[start:end]).tolist(), strict=True))


def as_csv(values, name="IP"):
    return f"date,{name}\n" + "".join(f"{day},{value}\n" for day, value in values.items())


def configure(target="{file: ip.csv}", rest=""):
    Path("c.yaml").write_text(f"target: {target}\n{rest}")
    return load_config("c.yaml")


def known(config, day=None, name=None):
    raw = load_series(config)[name or config.target_name].vintage(day and np.datetime64(day))
    return dict(zip(map(str, raw.dates), raw.values.tolist(), strict=True))


def mfs(*arguments):
    return CliRunner().invoke(app, list(arguments))
