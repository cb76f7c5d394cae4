"""Targets and indicators in like terms, for each pair of transforms."""

import numpy as np
import pandas as pd
import pytest

import mfs_cli
from mfs_cli.series.aggregation import weights_between
from mfs_cli.series.transforms import transform
from mfs_cli.series.year_on_year import is_year_on_year
from tests.economy import levels

pytestmark = [
    pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning"),
    pytest.mark.usefixtures("short_record"),
]

LOGS = ["log", "log_diff", "log_diff2", "yoy"]
EXACT = [(t, i) for t in LOGS for i in ("log", "log_diff", t) if (t, i) != ("log", "log_diff")]


@pytest.mark.parametrize(("target", "indicator"), sorted(set(EXACT)))
def test_the_weights_are_exact_for_a_geometric_mean(target, indicator):
    months = np.exp(np.random.default_rng(0).normal(size=60).cumsum() / 100)
    quarters = months.reshape(-1, 3).prod(axis=1) ** (1 / 3)
    weights = weights_between(target, indicator, 3, 4)
    found = transform(indicator, months, 12)[-weights.size :] @ weights
    expected = transform(target, quarters, 4)[-1]
    assert found == pytest.approx(expected)


def quarterly(series):
    return series.groupby(series.index.to_period("Q")).mean()


def rmse(target, indicators, data, lead=3, **keys):
    config = {"target": {"series": "y", "transform": target}, "leads": [lead], **keys}
    config["indicators"] = {name: {"transform": how} for name, how in indicators.items()}
    config["sample"] = {"evaluation_start": "2008Q1"}
    return mfs_cli.run(config, data=data).set_index("model").loc["MFS", "rmse"]


@pytest.mark.parametrize("how", ["yoy", "log", "none", "log_diff"])
def test_a_target_that_is_the_mean_of_its_indicator_is_all_but_known(how):
    x = levels()["output"]
    assert rmse(how, {"x": how}, {"y": quarterly(x), "x": x}) < 0.03


def test_rates_that_are_the_mean_of_other_rates_are_all_but_known():
    x = 100 * levels()["output"].pct_change(12).dropna()
    assert rmse("none", {"x": "none"}, {"y": quarterly(x), "x": x}) < 0.05


@pytest.mark.parametrize("keys", [{"lead": 2}, {"lead": 2, "horizons": [1]}])
def test_a_year_on_year_target_is_as_well_known_as_its_new_growth(keys):
    table = levels()
    gdp, indicators = table["gdp"].dropna().to_period("Q"), {"jobs": "log_diff"}
    data = {"y": gdp, "jobs": table["jobs"]}
    steps = 1 + keys.get("horizons", [0])[0]
    growth = rmse("log_diff", indicators, data, **keys) * np.sqrt(steps)
    assert rmse("yoy", indicators, data, **keys) < 1.1 * growth
    rates = {**data, "y": 100 * np.log(gdp).diff(4).dropna()}
    assert rmse("none", indicators, rates, **keys) < 1.25 * growth


def test_a_seasonal_level_under_yoy_is_not_taken_for_growth():
    table = levels()
    gdp = table["gdp"].dropna().to_period("Q")
    data = {"y": gdp * np.tile([0.9, 1.0, 1.0, 1.1], gdp.size // 4), "jobs": table["jobs"]}
    adjusted = rmse("yoy", {"jobs": "log_diff"}, {**data, "y": gdp})
    assert rmse("yoy", {"jobs": "log_diff"}, data) < 1.25 * adjusted


def test_rates_are_told_from_growth_and_from_levels():
    found = pd.DataFrame(
        [
            [is_year_on_year(each[4:], 4) for each in (level - np.roll(level, 4), growth, level)]
            for seed in range(100)
            for growth in [np.convolve(np.random.default_rng(seed).normal(size=100), [1, 0.4])]
            for level in [growth.cumsum()]
        ]
    ).mean()
    assert found[0] > 0.9 and found[1] == 0 and found[2] < 0.05
