import numpy as np
import pandas as pd
import pytest

from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.series.calendars import monthly_means
from mfs_cli.series.histories import indicator_history, target_history
from mfs_cli.series.raw import RawSeries


def raw(series, frequency):
    series = series.dropna()
    dates = series.index.to_numpy().astype("datetime64[D]")
    return RawSeries("file.csv", frequency, dates, series.to_numpy())


def walk(index):
    return pd.Series(50 + np.random.default_rng(0).normal(size=len(index)).cumsum() / 5, index)


MONTHLY = walk(pd.date_range("2000-01-01", periods=40, freq="MS"))


@pytest.mark.parametrize(
    ("transform", "expected"),
    [
        ("log_diff", 100 * np.log(MONTHLY).diff()),
        ("log_diff2", 100 * np.log(MONTHLY).diff().diff()),
        ("diff", MONTHLY.diff()),
        ("diff2", MONTHLY.diff().diff()),
        ("pct_change", 100 * MONTHLY.pct_change()),
        ("yoy", 100 * np.log(MONTHLY).diff(12)),
        ("log", 100 * np.log(MONTHLY)),
        ("none", MONTHLY),
    ],
)
def test_transforms_agree_with_pandas(transform, expected):
    history = indicator_history("x", raw(MONTHLY, "M"), SeriesSpec(transform=transform)).history
    np.testing.assert_allclose(history.values, expected.dropna(), atol=1e-10)
    assert history.last == 12 * 2003 + 3


def test_a_short_gap_shares_its_growth_and_a_long_one_stays():
    holed = MONTHLY.drop(MONTHLY.index[[5, 20, 21, 22]])
    values = indicator_history("x", raw(holed, "M"), SeriesSpec()).history.values
    np.testing.assert_allclose(values[4:6], 50 * np.log(MONTHLY.iloc[6] / MONTHLY.iloc[4]))
    assert list(np.flatnonzero(np.isnan(values))) == [19, 20, 21, 22]


def test_the_target_is_never_interpolated():
    quarterly = walk(pd.date_range("2000-01-01", periods=10, freq="QS"))
    history = target_history("gdp", raw(quarterly.drop(quarterly.index[4]), "Q"), SeriesSpec())
    assert list(np.flatnonzero(np.isnan(history.values))) == [3, 4]


def test_a_level_of_zero_names_the_series_the_date_and_the_fix():
    with pytest.raises(InputError, match=r"orders.*file\.csv.*2000-04.*diff.*none"):
        indicator_history(
            "orders", raw(MONTHLY.mask(MONTHLY.index == "2000-04", 0), "M"), SeriesSpec()
        )


def test_weeks_are_split_across_months_through_a_53_week_year():
    weekly = walk(pd.date_range("2016-01-02", "2017-02-11", freq="W-SAT"))
    assert (weekly.index.year == 2016).sum() == 53
    daily = weekly.reindex(pd.date_range("2015-12-27", "2017-02-11"), method="bfill")
    means = monthly_means(raw(weekly, "W"))
    np.testing.assert_allclose(means.levels, daily.resample("MS").mean())
    np.testing.assert_allclose(
        means.partial[1:], daily[daily.index.day <= 11].resample("MS").mean()
    )


def test_a_month_of_working_days_is_whole_on_its_last_friday():
    daily = walk(pd.bdate_range("2021-01-04", "2021-07-30").drop(["2021-04-02", "2021-07-05"]))
    means = monthly_means(raw(daily, "D"))
    np.testing.assert_allclose(means.levels, daily.resample("MS").mean())
    assert means.partial is None
    assert monthly_means(raw(daily[:-1], "D")).partial is not None


def test_a_month_partly_seen_grows_from_the_whole_month_before():
    daily = walk(pd.bdate_range("2021-01-04", "2021-07-09"))
    indicator = indicator_history("x", raw(daily, "D"), SeriesSpec())
    assert indicator.history.last == 12 * 2021 + 5
    expected = 100 * np.log(daily.loc["2021-07"].mean() / daily.loc["2021-06"].mean())
    assert indicator.intramonth.partial.values[-1] == pytest.approx(expected)


def test_for_a_monthly_target_a_week_informs_only_the_month_of_its_date():
    mondays = np.arange("2021-01-04", "2021-03-09", 7, dtype="datetime64[D]")
    prices = RawSeries("prices", "W", mondays, np.arange(mondays.size, dtype=float))
    means = monthly_means(prices, by_date=True)
    # January's Mondays are the nearest to 7, 7, 7 and 10 of its days; February's to 4, 7, 7, 10.
    assert means.levels[:2] == pytest.approx([51 / 31, 163 / 28])
    assert means.partial is not None
    assert monthly_means(prices.through(np.datetime64("2021-02-22")), by_date=True).partial is None
