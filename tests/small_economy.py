"""A small simulated economy with its config, and ways to run the real command on it."""

import subprocess
import sys

import numpy as np
import pandas as pd
from typer.testing import CliRunner

from mfs_cli.cli.main import app

MFS = [sys.executable, "-m", "mfs_cli"]
CONFIG = """
data: economy.csv
target: {series: GDP, transform: none}
indicators:
  sales: {transform: none}
  jobs: {transform: none}
sample: {evaluation_start: 2008Q1}
leads: [2]
projections:
  Own: {kind: ar, target_lags: 1, state_discount: 0.99, volatility_discount: 0.95}
  Both: {kind: shrinkage, shrinkage: 1, state_discount: 0.99, volatility_discount: 0.95}
synthesis: {state_discount: 0.99, volatility_discount: 0.95, burn_in: 100, draws: 400}
"""


def simulate():
    """2000 to 2014: GDP is the quarter's mean of a monthly cycle that both indicators follow."""
    random = np.random.default_rng(11)
    months = pd.date_range("2000-01", "2014-12", freq="MS", name="date")
    cycle = np.convolve(random.normal(size=months.size), 0.7 ** np.arange(12))[: months.size]
    table = pd.DataFrame(
        {name: cycle + random.normal(0, 0.5, months.size) for name in ("sales", "jobs")}, months
    )
    quarterly = pd.Series(cycle, months).resample("QS").mean()
    return table.assign(GDP=quarterly + random.normal(0, 0.3, quarterly.size))


def write_config(folder, table=None):
    folder.mkdir(exist_ok=True)
    (simulate() if table is None else table).to_csv(folder / "economy.csv")
    (folder / "economy.yaml").write_text(CONFIG)
    return folder / "economy.yaml"


def mfs(*arguments, status=0):
    """Run the command in this process."""
    result = CliRunner().invoke(app, [str(argument) for argument in arguments])
    assert result.exit_code == status, result.stderr
    return result


def start_mfs(*arguments, **options):
    """Start the command as a process of its own."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    return subprocess.Popen([*MFS, *map(str, arguments)], **pipes, **options)
