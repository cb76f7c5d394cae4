"""An indicator's `deflator` and `stock`."""

import numpy as np
import pandas as pd
import pytest

from mfs_cli import InputError
from mfs_cli.models.regressors.aggregates import aggregate
from mfs_cli.series.transforms import transform
from tests import accounts

DATA = accounts.economy()
MONTHS = DATA["sales"].index
STEADY = pd.Series(100 * np.exp(0.01 * np.arange(MONTHS.size)), MONTHS)


def real_growth(prices, current):
    indicators = {"value": {"deflator": "prices"}, "prices": {}}
    data = {"GDP": DATA["GDP"], "value": DATA["sales"] * current, "prices": prices}
    found = accounts.information({"target": {"series": "GDP"}, "indicators": indicators}, data)
    return next(each for each in found.indicators if each.name == "value").history.values


def expected():
    return 100 * np.diff(np.log(DATA["sales"].to_numpy()))


def test_a_deflator_takes_prices_out():
    assert real_growth(DATA["landed"], DATA["landed"]) == pytest.approx(expected())


def test_a_late_deflator_is_carried_on_and_does_not_hold_the_series_back():
    assert real_growth(STEADY[:-3], STEADY) == pytest.approx(expected())


def test_a_deflator_that_stopped_ends_the_series():
    assert real_growth(STEADY[:-15], STEADY) == pytest.approx(expected()[:-3])


def test_a_quarterly_deflator_is_spread_over_the_months():
    quarterly = STEADY[:-2].groupby(MONTHS[:-2].asfreq("Q")).mean()
    assert real_growth(quarterly, STEADY)[1:] == pytest.approx(expected()[1:])


def test_inflation_is_refused_as_a_deflator():
    with pytest.raises(InputError, match="Name a price index"):
        indicators = {"sales": {"deflator": "rate"}, "rate": {"transform": "none"}}
        data = {**DATA, "rate": DATA["landed"].diff().dropna()}
        accounts.information({"target": {"series": "GDP"}, "indicators": indicators}, data)


@pytest.mark.parametrize("how", ["log_diff", "diff", "none", "log", "diff2", "yoy"])
def test_a_stock_counts_at_the_end_of_each_period(how):
    indicators = {"stocks": {"stock": True, "transform": how}}
    found = accounts.information({"target": {"series": "GDP"}, "indicators": indicators}, DATA)
    _, aggregated = aggregate(found, found.indicators[0])
    closing = transform(how, DATA["stocks"].to_numpy()[2::3], 4)
    # The aggregate is measured from the mean.
    assert np.diff(aggregated[-41:-1]) == pytest.approx(np.diff(closing[-40:]))
