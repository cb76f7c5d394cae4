"""The sum of the components, on an economy that adds up exactly."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from mfs_cli.models.breakdown import Breakdown
from mfs_cli.models.kinds.bottom_up.kind import BottomUp
from mfs_cli.models.kinds.shrinkage import Shrinkage
from mfs_cli.series.assembly import assemble
from tests import accounts


def backtest(seeds, months, ahead=0, quarters=20):
    """Each information set, cut `months` into a quarter, with the outcome `ahead` later."""
    for seed in seeds:
        config, known = accounts.vintage(accounts.config(), accounts.economy(seed))
        outcomes = assemble(config, known, 4 * 2020).target
        for origin in range(4 * 2020 - quarters, 4 * 2020):
            end = np.datetime64(3 * (origin - ahead) + months - 12 * 1970, "M")
            cut = {
                name: raw.keep(raw.dates < (end - months if raw.frequency == "Q" else end))
                for name, raw in known.items()
            }
            yield assemble(config, cut, origin), outcomes.at(np.array([origin]))[0]


@pytest.mark.parametrize(("months", "ahead"), [(2, 0), (2, 1)])
def test_the_density_is_calibrated(months, ahead):
    levels = []
    for information, outcome in backtest(range(5), months, ahead, 40):
        found = BottomUp().nowcast(information)
        levels.append(stats.t.cdf(outcome, found.dof[0], found.location[0], found.scale[0]))
    levels = np.array(levels)
    # Of 200, a 90% interval holds 180, give or take 4.2.
    assert 0.85 <= np.mean(np.abs(levels - 0.5) < 0.45) <= 0.95
    assert stats.kstest(levels, "uniform").pvalue > 0.01


def test_adding_up_beats_a_regression_on_the_same_indicators():
    errors = np.array(
        [
            [model.nowcast(information).mean - outcome for model in (BottomUp(), Shrinkage())]
            for information, outcome in backtest(range(2), 3)
        ]
    )
    ours, theirs = (errors**2).mean(axis=0)
    assert ours < 0.8 * theirs


def test_errors_in_imports_and_inventories_cancel():
    information, _ = next(backtest([0], 1))
    found, density = BottomUp().breakdown(information), BottomUp().nowcast(information)
    assert found.names == ("Spending", "Inventories", "Exports", "Imports", "Remainder")
    assert found.covariance[1, 3] / found.sd[1] / found.sd[3] < -0.8
    assert found.mean.sum() == pytest.approx(density.mean)
    assert np.sqrt(found.covariance.sum()) == pytest.approx(density.width)
    assert density.width < 0.6 * np.linalg.norm(found.sd)


def test_contributions_given_a_total_are_the_conditional_means():
    rng = np.random.default_rng(0)
    loadings = rng.normal(size=(3, 3))
    found = Breakdown(("a", "b", "c"), np.array([1.0, -2.0, 0.5]), loadings @ loadings.T)
    draws = rng.multivariate_normal(found.mean, found.covariance, 400_000)
    near = draws[np.abs(draws.sum(axis=1) - 0.3) < 0.03]
    assert found.given_total(0.3) == pytest.approx(near.mean(axis=0), abs=0.03)


@pytest.mark.parametrize("ahead", [0, 2])
def test_a_past_nowcast_uses_no_later_accounts(ahead):
    data, settings = accounts.economy(), accounts.config()
    rng = np.random.default_rng(1)
    other = {name: series.copy() for name, series in data.items()}
    for name in ("GDP", *settings["components"]):
        other[name].iloc[-10:] *= np.exp(rng.normal(0, 0.003, 10))
    first, second = (
        BottomUp().forecasts(accounts.information(settings, each, ahead)) for each in (data, other)
    )
    for part in ("location", "scale", "dof"):
        assert np.array_equal(getattr(first, part)[:-10], getattr(second, part)[:-10], True)
    assert first.location[-10] != second.location[-10]


def test_an_uncovered_part_is_nowcast_as_it_moves_with_the_rest():
    pairs = []
    for information, _ in backtest([0], 3):
        others = tuple(each for each in information.components if each.name != "Inventories")
        remainder = BottomUp().breakdown(replace(information, components=others)).mean[-1]
        pairs.append((remainder, BottomUp().breakdown(information).mean[1]))
    remainders, inventories = np.array(pairs).T
    assert np.std(remainders - inventories) < 0.5 * np.std(inventories)


def test_components_that_come_out_after_the_target():
    data = accounts.economy()
    late = {**data, **{name: data[name][:-1] for name in accounts.CONFIG["components"]}}
    ours, timely = (
        BottomUp().nowcast(accounts.information(accounts.config(), each)) for each in (late, data)
    )
    assert abs(ours.mean - timely.mean) < timely.width


def test_a_component_with_no_history_yet_leaves_the_model_out():
    data = accounts.economy()
    information = accounts.information(accounts.config(), {**data, "Exports": data["Exports"][-5:]})
    assert BottomUp().nowcast(information) is None
    assert BottomUp().breakdown(information) is None


@pytest.mark.parametrize("frequency", ["M", "Y"])
def test_a_monthly_or_annual_target(frequency):
    data = accounts.economy(years=40)
    monthly = {"a": data["sales"], "b": data["shipped"]}
    parts = {
        name.upper(): series[:-2].groupby(series.index[:-2].asfreq(frequency)).mean()
        for name, series in monthly.items()
    }
    settings = {
        "target": {"series": "total"},
        "components": {"A": {"indicators": "a"}, "B": {"indicators": "b"}},
        "indicators": {"a": {}, "b": {}},
    }
    total = parts["A"] + parts["B"]
    information = accounts.information(settings, {**monthly, **parts, "total": total[:-1]})
    growth = 100 * np.log(total).diff()
    errors = BottomUp().forecasts(information).location[-10:] - growth[-10:]
    assert np.sqrt((errors**2).mean()) < 0.1 * growth.std()


def test_published_contributions_to_a_rate_on_the_year_before():
    data, settings = accounts.economy(), accounts.config()
    settings["target"]["transform"] = "none"
    del settings["components"]["Inventories"]["transform"]
    for name in (*settings["components"], "GDP"):
        data[name] = (100 * data[name].diff(4) / data["GDP"].shift(4)).dropna()
    information = accounts.information(settings, data)
    assert information.growth is not None
    assert BottomUp().nowcast(information).mean == pytest.approx(
        BottomUp().breakdown(information).mean.sum()
    )
