"""A simulated economy, written as the files that a user would have."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import yaml
from typer.testing import CliRunner

from mfs_cli.cli.main import app

QUICK = {"burn_in": 100, "draws": 400}
DRIFTING = {"state_discount": 0.99, "volatility_discount": 0.95}
# Two models that are spelled out, at one timing.
SMALL = {
    "indicators": {"sales": {}, "jobs": {}},
    "sample": {"start": "2000Q1", "evaluation_start": "2008Q1"},
    "leads": [2],
    "projections": {
        "Own": {"kind": "ar", "target_lags": 1, **DRIFTING},
        "Both": {"kind": "shrinkage", "shrinkage": 1, **DRIFTING},
    },
    "synthesis": {"weights": "free", **DRIFTING, **QUICK},
}


def levels(seed=0, years=22, shocks=None):
    """Monthly levels from 1995: three indicators and quarterly GDP that share one cycle."""
    random = np.random.default_rng(seed)
    dates = pd.date_range("1995-01-01", periods=12 * years, freq="MS", name="date")
    cycle = np.zeros(dates.size)
    for month in range(1, dates.size):
        cycle[month] = 0.5 * cycle[month - 1] + random.normal(0, 0.25)
    for month, shock in (shocks or {}).items():
        cycle[dates.get_loc(month)] += shock

    def level(loading, noise):
        growth = 0.2 + loading * cycle + random.normal(0, noise, dates.size)
        return 100 * np.exp(np.cumsum(growth) / 100)

    table = pd.DataFrame({"output": level(2, 0.3), "jobs": level(0.6, 0.1)}, index=dates)
    table["sales"] = level(1.5, 0.4)
    quarterly = pd.Series(level(1, 0.15), index=dates).rolling(3).mean()
    table["gdp"] = quarterly.where(dates.month % 3 == 0)
    return table


def revision_table(table, seed=1):
    """Releases 20 days after each month (GDP 40), revised 60 days later, and rebased in 2012."""
    random = np.random.default_rng(seed)
    rebasing = pd.Timestamp("2012-07-05")
    rows = []
    for name in table:
        for month, value in table[name].dropna().items():
            first = month + pd.offsets.MonthEnd() + pd.Timedelta(days=40 if name == "gdp" else 20)
            revised = first + pd.Timedelta(days=60)
            early = value * np.exp(random.normal(0, 0.0005))
            date = month - pd.DateOffset(months=2) if name == "gdp" else month
            for day in sorted({first, revised, max(first, rebasing)}):
                shown = (early if day < revised else value) * (1.3 if day >= rebasing else 1)
                rows.append((name, date.date(), day.date(), shown))
    return pd.DataFrame(rows, columns=["series", "date", "vintage", "value"])


def write_config(folder, table, **keys):
    """Save a wide panel or a revision table with a config for it, and return the config's path."""
    folder.mkdir(parents=True, exist_ok=True)
    table.to_csv(folder / "panel.csv", index="vintage" not in table)
    config = {
        "data": "panel.csv",
        "target": {"series": "gdp"},
        "indicators": {name: {"series": name} for name in ("output", "jobs", "sales")},
        "sample": {"evaluation_start": "2014Q1"},
        "synthesis": QUICK,
        **keys,
    }
    path = folder / "economy.yaml"
    path.write_text(yaml.safe_dump(config, sort_keys=False))
    return path


def write_small(folder, table=None):
    """The small config, on the economy up to 2014 unless another table is given."""
    return write_config(folder, levels(years=20) if table is None else table, **SMALL)


def invoke(*arguments, status=0):
    """Run the command in this process, and check its exit code."""
    result = CliRunner().invoke(app, [str(argument) for argument in arguments])
    assert result.exit_code == status, result.stderr
    return result


def start_mfs(*arguments, **options):
    """Start the command as a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    words = [sys.executable, "-m", "mfs_cli", *map(str, arguments)]
    return subprocess.Popen(words, **pipes, **options)


def mfs(command, config, *arguments):
    """Run a command with its output folder beside the config."""
    words = [command, config, "--out", config.parent / "out", *arguments]
    return CliRunner().invoke(app, [str(word) for word in words])


def rows(command, config, *arguments):
    result = mfs(command, config, *arguments, "--format", "json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout)


def artifact(config, name):
    return pd.read_parquet(config.parent / "out" / f"{name}.parquet")
