"""Contributions against the statistical offices' own formulas."""

import numpy as np
import pandas as pd
import pytest

from mfs_cli import InputError
from mfs_cli.series.components import in_target_units, published_changes
from tests import accounts

QUARTERS = pd.period_range("2000Q1", periods=60, freq="Q")


def published(settings, data):
    found = accounts.information(settings, data)
    periods = found.periods[:-1]
    table = published_changes(found.components, found.target, found.transform, periods)
    return in_target_units(table, found.transform), found.target.at(periods)


def walks(seed, drifts):
    steps = np.random.default_rng(seed).normal(drifts, 0.02, (60, len(drifts)))
    return np.exp(np.cumsum(steps, axis=0) - steps[0])


def frame(**columns):
    return {name: pd.Series(values, QUARTERS) for name, values in columns.items()}


@pytest.mark.parametrize("transform", ["log_diff", "pct_change", "diff", "none"])
def test_components_that_add_up_leave_no_remainder(transform):
    data, settings = accounts.economy(), accounts.config()
    settings["target"]["transform"] = transform
    del settings["components"]["Inventories"]["transform"]
    table, target = published(settings, data)
    assert table[:, :-1].sum(axis=1) == pytest.approx(target)
    assert np.abs(table[:, -1]).max() < 1e-9


def test_a_subtracted_component_and_a_flow_by_hand():
    data, settings = accounts.economy(), accounts.config()
    settings["target"]["transform"] = "pct_change"
    table, _ = published(settings, data)
    by_hand = [100 * data[name].diff() / data["GDP"].shift() for name in ("Inventories", "Imports")]
    assert data["Inventories"].min() < 0
    assert table[:, 1] == pytest.approx(by_hand[0].to_numpy()[1:])
    assert table[:, 3] == pytest.approx(-by_hand[1].to_numpy()[1:])


@pytest.mark.parametrize("given", ["nominal", "deflator"])
def test_current_prices_make_chained_volumes_add_up(given):
    volumes, prices = walks(1, [0.03, 0.0]) * [20, 80], walks(2, [-0.03, 0.01])
    values = volumes * prices
    links = (prices[:-1] * volumes[1:]).sum(axis=1) / values[:-1].sum(axis=1)
    data = frame(GDP=100 * np.cumprod([1, *links]), money=values.sum(axis=1))
    data |= frame(a=volumes[:, 0], b=volumes[:, 1], va=values[:, 0], vb=values[:, 1])
    data |= frame(pa=100 * prices[:, 0], pb=100 * prices[:, 1])
    plain = {"target": {"series": "GDP"}, "components": {"a": {}, "b": {}}}
    assert np.abs(published(plain, data)[0][:, -1]).max() > 0.5
    priced = {
        "target": {"series": "GDP", "nominal": "money"},
        "components": {
            name: {"nominal": f"v{name}"}
            if given == "nominal"
            else {"series": f"v{name}", "deflator": f"p{name}"}
            for name in "ab"
        },
        "indicators": {"pa": {}, "pb": {}},
    }
    assert np.abs(published(priced, data)[0][:, -1]).max() < 1e-9


@pytest.mark.parametrize("weights", [(0.25, 0.75), (25, 75), (250, 750)])
def test_indices_on_the_targets_base(weights):
    indices = 100 * walks(3, [0.02, 0.0])
    data = frame(GDP=indices @ [0.25, 0.75], a=indices[:, 0], b=indices[:, 1])
    parts = {name: {"weight": weight} for name, weight in zip("ab", weights, strict=True)}
    table, _ = published({"target": {"series": "GDP"}, "components": parts}, data)
    assert np.abs(table[:, -1]).max() < 1e-9


def test_indices_in_other_units_keep_their_weights():
    indices = 100 * walks(3, [0.02, 0.0])
    growth = (indices[1:] / indices[:-1] - 1) @ [0.25, 0.75]
    data = frame(GDP=5e4 * np.cumprod([1, *(1 + growth)]), a=indices[:, 0], b=indices[:, 1])
    parts = {"a": {"weight": 0.25}, "b": {"weight": 0.75}}
    table, _ = published({"target": {"series": "GDP"}, "components": parts}, data)
    assert np.abs(table[:, -1]).max() < 1e-9


def test_what_is_left_out_is_the_remainder():
    data, settings = accounts.economy(), accounts.config()
    whole, _ = published(settings, data)
    del settings["components"]["Exports"]
    assert published(settings, data)[0][:, -1] == pytest.approx(whole[:, 2])


def test_a_component_is_hidden_in_the_period_to_nowcast():
    data = accounts.economy()
    found = accounts.information(accounts.config(), {**data, "GDP": data["GDP"][:-3]})
    assert {each.change.last for each in found.components} == {found.origin - 1}


def test_a_monthly_component_of_a_quarterly_target_is_refused():
    settings = accounts.config(components={"Spending": {"series": "sales"}})
    with pytest.raises(InputError, match=r"Spending .* the target's frequency"):
        accounts.information(settings, accounts.economy())
