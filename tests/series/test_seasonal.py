import numpy as np
import pytest
from statsmodels.tsa.seasonal import STL

from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.reading.series import read_series
from mfs_cli.series.seasonal import adjust


def seasonal_walk(year, years=25):
    random = np.random.default_rng(1)
    pattern = random.normal(0, 5, year)
    trend = 100 + np.cumsum(random.normal(0.5, 0.5, year * years))
    return trend, np.tile(pattern - pattern.mean(), years)


@pytest.mark.parametrize("year", [4, 12])
def test_a_fixed_pattern_on_a_straight_trend_is_removed_exactly(year):
    pattern = seasonal_walk(year)[1]
    trend = 50 + 0.3 * np.arange(pattern.size)
    for adjusted, expected in (
        (adjust(trend + pattern, 0, year, False), trend),
        (adjust(np.exp((trend + pattern) / 50), 0, year, True), np.exp(trend / 50)),
    ):
        assert np.isnan(adjusted[: 2 * year + 1]).all()
        np.testing.assert_allclose(adjusted[2 * year + 1 :], expected[2 * year + 1 :])


@pytest.mark.parametrize("year", [4, 12])
def test_no_value_depends_on_a_later_one(year):
    values = sum(seasonal_walk(year, years=12))
    values[np.random.default_rng(2).random(values.size) < 0.2] = np.nan
    whole = adjust(values, 0, year, True)
    assert np.isfinite(whole).sum() > values.size / 2
    for end in range(values.size):
        np.testing.assert_array_equal(adjust(values[:end], 0, year, True), whole[:end])


def test_a_crash_is_kept_and_does_not_echo_in_later_years():
    trend, pattern = seasonal_walk(4)
    trend[60] -= 30
    errors = np.diff(adjust(trend + pattern, 0, 4, False) - trend)[40:]
    assert np.abs(errors).max() < 1


def test_a_month_that_is_never_published_does_not_lose_the_rest():
    trend, pattern = seasonal_walk(12)
    values = trend + pattern
    values[::12] = np.nan
    adjusted = adjust(values, 0, 12, False)
    assert (np.isnan(adjusted) == np.isnan(values))[48:].all()
    assert np.nanstd((adjusted - trend)[48:]) < pattern.std() / 10


def test_german_gdp_comes_close_to_a_two_sided_adjustment(shared):
    file = shared / "formats" / "eurostat_sdmx_gdp_all_countries.csv.gz"
    levels = read_series({"DE": SeriesSpec(file=file, where={"geo": "DE"})})["DE"].values
    logs = np.log(levels)
    two_sided = np.diff(logs - STL(logs, period=4, seasonal=9, robust=True).fit().seasonal)[12:]
    ours = np.diff(np.log(adjust(levels, 0, 4, True)))[12:]
    assert np.std(ours - two_sided) < 0.5 * np.std(np.diff(logs)[12:] - two_sided)
