from typing import get_args

import numpy as np
import pandas as pd
import pytest

from mfs_cli.config.schema import Config
from mfs_cli.config.sources import SeriesSpec, Transform
from mfs_cli.series.assumptions import own_values, with_next_values
from mfs_cli.series.raw import RawSeries

STEPS = {"A": "YS", "Q": "QS", "M": "MS", "W": "W-SAT", "D": "B"}


def series(frequency, step=None):
    count = {"A": 20, "Q": 60, "M": 130, "W": 260, "D": 1000}[frequency]
    dates = pd.date_range("2001-01-01", periods=count, freq=step or STEPS[frequency])
    noise = np.random.default_rng(0).normal(0, 0.01, count).cumsum()
    values = 50 * np.exp(noise + 0.1 * np.sin(dates.month.to_numpy()))
    return RawSeries("file", frequency, dates.to_numpy().astype("datetime64[D]"), values)


def config(**keys):
    return Config(target=SeriesSpec(), indicators={"x": SeriesSpec(**keys), "prices": SeriesSpec()})


@pytest.mark.parametrize("keys", [{}, {"seasonal": True}, {"deflator": "prices"}])
@pytest.mark.parametrize("frequency", STEPS)
@pytest.mark.parametrize("transform", get_args(Transform))
def test_the_values_that_came_out_give_back_the_dates_and_levels(transform, frequency, keys):
    whole, spec = series(frequency), config(transform=transform, **keys)
    prices = series("A" if frequency == "A" else "Q" if frequency == "Q" else "M")
    values = own_values(spec, {"x": whole, "prices": prices}, "x")[-6:]
    known = {"x": whole.through(whole.dates[-7]), "prices": prices}
    found = with_next_values(spec, known, "x", values)
    np.testing.assert_array_equal(found.dates, whole.dates)
    np.testing.assert_allclose(found.values, whole.values, rtol=1e-10)


def test_a_series_with_weekends_goes_on_through_them():
    whole = series("D", "D")
    found = with_next_values(config(), {"x": whole.through(whole.dates[-8])}, "x", [0.0] * 7)
    np.testing.assert_array_equal(found.dates, whole.dates)


def test_it_stops_where_the_level_of_a_year_before_is_missing():
    whole = series("M")
    holed = whole.keep(~np.isin(np.arange(130), [119, 120, 121]))
    found = with_next_values(config(transform="yoy"), {"x": holed}, "x", [1.0, 1.0, 1.0])
    assert found.dates.size == holed.dates.size + 1
    assert found.values[-1] == pytest.approx(whole.values[118] * np.exp(0.01))
