"""Three small configs, with quick models, for the commands that take several."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
from typer.testing import CliRunner

from mfs_cli.cli.main import app

CONFIGS = ["a.yaml", "b.yaml", "c.yaml"]
CONFIG = """\
data: {0}.csv
target: {{series: gdp, delay: 30}}
indicators: {{ip: {{delay: 10}}}}
projections: {{bridge: {{kind: bridge}}}}
synthesis: {{kind: pool}}
"""


def mfs(*arguments):
    return CliRunner().invoke(app, [*arguments, "--jobs", "1"])


def rows(*arguments):
    return json.loads(mfs("nowcast", *arguments, "--format", "json").stdout)


def write_configs():
    months = pd.date_range("2011-01-01", "2019-11-01", freq="MS", name="date")
    for seed, name in enumerate("abc"):
        noise = np.random.default_rng(seed).normal(0.1, 0.5, (2, months.size)).cumsum(axis=1)
        ip, gdp = np.exp(noise[0] / 100), pd.Series(np.exp((noise[0] + noise[1] / 4) / 100), months)
        gdp = gdp.rolling(3).mean().where(months.month % 3 == 0)
        pd.DataFrame({"ip": ip, "gdp": gdp}).to_csv(f"{name}.csv")
        Path(f"{name}.yaml").write_text(CONFIG.format(name))
