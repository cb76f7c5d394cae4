"""The keys that make plain levels, against the levels that the files were made from."""

import numpy as np
import pandas as pd
import pytest

from mfs_cli.config.sources import SeriesSpec
from mfs_cli.forecast.configuration import load_config
from mfs_cli.inputs.frames import read_frames
from mfs_cli.inputs.sources import load_series

MONTHS = pd.period_range("2015-01", "2018-06", freq="M")
TRUE = pd.Series(np.random.default_rng(0).uniform(90, 110, MONTHS.size).round(1), MONTHS)


def csv(**columns):
    return pd.DataFrame(columns).to_csv(index_label="date")


def assert_same(raw, expected):
    assert raw.dates.tolist() == list(expected.index.start_time.date)
    np.testing.assert_allclose(raw.values, expected, rtol=1e-9)


@pytest.mark.parametrize(("year", "start", "lost"), [("Y", None, 0), ("Y-MAR", 4, 1)])
def test_totals_to_date_become_each_months_own(year, start, lost, read):
    whole = pd.concat([pd.Series(100.0, MONTHS[:9] - 9), TRUE])
    totals = whole.groupby(whole.index.asfreq(year)).cumsum()[MONTHS]
    assert_same(read(csv(x=totals), cumulative=True, fiscal_start=start), TRUE[lost:])


def test_february_is_the_mean_of_two_months_and_a_gap_invents_nothing(read):
    totals = TRUE.groupby(MONTHS.year).cumsum()[MONTHS.month > 1].drop("2016-06")
    expected = TRUE.where(MONTHS.month != 2, TRUE.rolling(2).mean())[MONTHS.month > 1]
    assert_same(read(csv(x=totals), cumulative=True), expected.drop(["2016-06", "2016-07"]))


def test_totals_are_differenced_within_each_vintage(read):
    rows = ["2020Q1,2020-04-30,10", "2020Q1,2020-07-30,12", "2020Q2,2020-07-30,25"]
    raw = read(["date,vintage,value", *rows, "2020Q1,2020-08-30,11"], cumulative=True)
    days = np.array(["2020-04-29", "2020-04-30", "2020-07-30", "2020-08-30"], "datetime64[D]")
    assert [raw.vintage(day).values.tolist() for day in days] == [[], [10], [12, 13], [11, 14]]


def test_missing_and_shift(read):
    coded = TRUE.mask(MONTHS.month == 5, 99999).mask(MONTHS.month == 7, 0)
    expected = TRUE[~MONTHS.month.isin([5, 7])]
    raw = read(csv(x=coded), missing=[0, 99999], shift=-2)
    assert_same(raw, expected.set_axis(expected.index - 2))


@pytest.mark.parametrize(
    ("transform", "old"), [("log_diff", 1.3 * TRUE), ("diff", TRUE + 7), ("none", TRUE)]
)
def test_a_predecessor_keeps_its_own_changes(transform, old, read):
    text = csv(old=old[:"2016-12"], new=TRUE["2016-07":])
    raw = read(text, series="new", transform=transform, predecessor={"series": "old"})
    assert_same(raw, TRUE)


def test_a_predecessor_must_overlap(refusal):
    text = csv(old=TRUE[:"2016-06"], new=TRUE["2016-07":])
    assert "no period in common" in refusal(text, series="new", predecessor={"series": "old"})
    assert "`predecessor`: " in refusal(text, series="new", predecessor={"series": "odl"})


def test_a_successor_counts_only_from_its_first_vintage(read):
    old = ["old,2020-01,2020-02-15,200", "old,2020-02,2020-03-15,210"]
    new = ["new,2020-02,2020-04-15,105", "new,2020-03,2020-04-15,110", "new,2020-02,2020-05-15,84"]
    lines = ["series,date,vintage,value", *old, *new]
    raw = read(lines, series="new", predecessor={"series": "old"})
    days = np.array(["2020-02-20", "2020-03-20", "2020-04-20", "2020-05-20"], "datetime64[D]")
    known = [raw.vintage(day).values.tolist() for day in days]
    assert known == [[200], [200, 210], [100, 105, 110], [80, 84, 110]]


def test_a_predecessors_file_is_found_from_the_config(save):
    save(csv(x=2 * TRUE[:"2016-12"]), "old.csv")
    save(csv(x=TRUE["2016-07":]), "new.csv")
    path = save("target: {file: new.csv, predecessor: {file: old.csv}}", "c.yaml")
    assert_same(load_series(load_config(path))["target"], TRUE)


def test_frames_take_the_same_keys():
    old, new = 2 * TRUE[:"2016-12"], TRUE["2016-07":]
    specs = {
        "x": SeriesSpec(predecessor={"series": "old"}),
        "y": SeriesSpec(cumulative=True),
    }
    totals = TRUE.groupby(MONTHS.year).cumsum()
    columns = {"x": new, "old": old, "y": totals}
    for data in (columns, pd.DataFrame(columns)):
        for raw in read_frames(data, specs).values():
            assert_same(raw, TRUE)
