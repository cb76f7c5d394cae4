"""A simulated economy whose spending components add up to GDP exactly."""

import copy

import numpy as np
import pandas as pd

from mfs_cli.commands.study import Study
from mfs_cli.series.assembly import assemble
from mfs_cli.series.vintages import known_on

CONFIG = {
    "target": {"series": "GDP", "delay": 30},
    "components": {
        "Spending": {"delay": 30, "indicators": ["sales"]},
        "Inventories": {"delay": 30, "transform": "diff", "indicators": ["stocks"]},
        "Exports": {"delay": 30, "indicators": ["shipped"]},
        "Imports": {"delay": 30, "sign": -1, "indicators": ["landed"]},
    },
    "indicators": {
        "sales": {"delay": 20},
        "stocks": {"delay": 20, "stock": True},
        "shipped": {"delay": 20},
        "landed": {"delay": 20},
    },
    "synthesis": {"kind": "pool"},
}


def config(**changes):
    return copy.deepcopy({**CONFIG, **changes})


def economy(seed=0, years=30):
    """Series by name, from 1990 to two months after the last quarter.

    Monthly surveys measure each component with noise. A swing in imports goes into stock.
    """
    rng = np.random.default_rng(seed)
    size = 12 * years + 2
    months = pd.period_range("1990-01", periods=size, freq="M")
    trend = np.exp(0.002 * np.arange(size))

    def cycle(sd):
        return np.exp(np.convolve(rng.normal(0, sd, size), 0.95 ** np.arange(80))[:size])

    def survey(levels, sd=0.002):
        return pd.Series(levels * np.exp(rng.normal(0, sd, size)), months)

    def quarterly(levels):
        return pd.Series(levels[:-2], months[:-2].asfreq("Q")).groupby(level=0).mean()

    spending, exports = 100 * trend * cycle(0.004), 30 * trend * cycle(0.008)
    swing = trend * rng.normal(0, 1.5, size)
    imports = 30 * trend * cycle(0.004) + swing
    stockbuilding = 0.3 * trend + swing + trend * rng.normal(0, 0.2, size)
    return {
        "GDP": quarterly(spending + stockbuilding + exports - imports),
        "Spending": quarterly(spending),
        "Inventories": quarterly(stockbuilding),
        "Exports": quarterly(exports),
        "Imports": quarterly(imports),
        "sales": survey(spending),
        "stocks": survey(150 + np.cumsum(stockbuilding), 0.0003),
        "shipped": survey(exports),
        "landed": survey(imports),
    }


def vintage(settings, data):
    study = Study(settings, data=data)
    return study.config, known_on(study.dataset.series, None)


def information(settings, data, ahead=0):
    """For the period after the target's last, from all of the data."""
    loaded, known = vintage(settings, data)
    last = data[loaded.target_name].index[-1]
    per_year = {"Q": 4, "M": 12, "Y": 1}[last.freqstr[0]]
    return assemble(loaded, known, last.ordinal + 1970 * per_year + 1 + ahead)
