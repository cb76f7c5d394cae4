import numpy as np
import pandas as pd
import pytest
from dateutil.easter import EASTER_ORTHODOX, easter
from statsmodels.tsa.seasonal import STL

import mfs_cli
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.reading.series import read_series
from mfs_cli.series.holiday_calendar import calendar_regressors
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


MONTHS = pd.period_range("2003-03", "2019-11", freq="M")
FIRST = 12 * 2003 + 2
# The lunar new year's day, and the first day after Ramadan, in each year from 2003.
NEW_YEARS = "0201 0122 0209 0129 0218 0207 0126 0214 0203 0123 0210 0131 0219 0208 0128 0216 0205"
EIDS = "1125 1114 1103 1023 1012 0930 0920 0909 0830 0819 0808 0728 0717 0705 0625 0615 0604"


def dated(days):
    return [f"{year}{day}" for year, day in enumerate(days.split(), 2003)]


def days_in_month(feasts, spell):
    days = [pd.Timestamp(feast) + pd.Timedelta(days=by) for feast in feasts for by in spell]
    counts = pd.DatetimeIndex(days).to_period("M").value_counts()
    return counts.reindex(MONTHS, fill_value=0).to_numpy()


def weekdays():
    starts = MONTHS.start_time.to_numpy().astype("datetime64[D]")
    return np.busday_count(starts, starts + MONTHS.days_in_month.to_numpy().astype(int))


EFFECTS = {
    "US": 0.8 * days_in_month([easter(year) for year in range(2003, 2020)], range(-8, 0)),
    "EL": days_in_month([easter(year, EASTER_ORTHODOX) for year in range(2003, 2020)], range(6)),
    "KOR": -1.5 * days_in_month(dated(NEW_YEARS), range(-3, 9)),
    "TR": -0.3 * days_in_month(dated(EIDS), range(-29, 0)),
    "BR": 2.0 * weekdays(),
}


def with_effect(effect):
    trend, pattern = (each[: MONTHS.size] for each in seasonal_walk(12))
    return trend, trend + pattern + effect


@pytest.mark.parametrize("country", EFFECTS)
def test_most_of_a_calendars_effect_goes_with_holidays(country):
    trend, values = with_effect(EFFECTS[country])
    plain, ours = (
        np.std(np.diff(adjust(values, FIRST, 12, False, each) - trend)[60:])
        for each in (None, country)
    )
    assert ours < plain / 3


def test_holidays_cost_little_where_they_have_no_effect_even_after_a_crash_at_easter():
    trend, values = with_effect(0)
    for each in (trend, values):
        each[MONTHS == "2008-03"] -= 30
    plain, ours = (adjust(values, FIRST, 12, False, each) - trend for each in (None, "DE"))
    assert np.std(np.diff(ours)[60:]) < 1.15 * np.std(np.diff(plain)[60:])


@pytest.mark.parametrize("year", [4, 12])
def test_no_calendar_effect_depends_on_a_later_value(year):
    values = with_effect(EFFECTS["KOR"])[1][: 9 * year]
    values[np.random.default_rng(2).random(values.size) < 0.1] = np.nan
    first = FIRST * year // 12
    whole = adjust(values, first, year, True, "KR")
    assert np.nanmax(np.abs(whole - adjust(values, first, year, True))) > 0.1
    for end in range(values.size):
        np.testing.assert_allclose(
            adjust(values[:end], first, year, True, "KR"), whole[:end], 1e-12
        )


def test_working_days_are_those_of_the_place():
    # Bavaria alone has Epiphany. China works on two Sundays in February 2024, and has a week off.
    assert calendar_regressors("DE", range(2020, 2021), 12)[0, 0] == 22
    assert calendar_regressors("DE-BY", range(2020, 2021), 12)[0, 0] == 21
    assert calendar_regressors("CN", range(2024, 2025), 12)[1, :2].tolist() == [18, 29]
    # The calendar of Germany begins in 1991, and Christmas is older.
    assert calendar_regressors("DE", range(1985, 1986), 12)[11, 0] == 20


def test_an_indicator_with_an_easter_effect_tells_nearly_as_much_as_one_without():
    trend, values = with_effect(EFFECTS["US"])
    gdp = pd.Series(trend, MONTHS).groupby(MONTHS.asfreq("Q")).mean()[1:-1]
    gdp *= np.exp(np.random.default_rng(3).normal(0, 0.001, gdp.size))

    def sd(levels, **keys):
        models = {"projections": {"Bridge": {"kind": "bridge"}}, "synthesis": {"kind": "pool"}}
        config = {"target": {"series": "gdp"}, "indicators": {"x": keys}, **models}
        # The first Easter in March, that of 2005, has nothing to be learned from.
        config["sample"] = {"start": "2006Q1"}
        return mfs_cli.nowcast(config, data={"gdp": gdp, "x": pd.Series(levels, MONTHS)})["sd"][0]

    without = sd(with_effect(0)[1], seasonal=True)
    assert sd(values, seasonal=True, holidays="US") < 1.25 * without < sd(values, seasonal=True)
