"""Midnight on the first of the month keeps its month, in whatever zone and form it was saved."""

import json
import warnings

import pandas as pd
import pytest

from mfs_cli.config.errors import MfsWarning

pytestmark = pytest.mark.filterwarnings("error::mfs_cli.MfsWarning")

FIRSTS = pd.date_range("2012-01-01", periods=36, freq="MS")
ZONES = ["Asia/Tokyo", "Asia/Kolkata", "Pacific/Auckland", "Europe/London", "Europe/Helsinki"]


def frame(dates):
    return pd.DataFrame({"date": dates, "x": [90.25 + at for at in range(len(dates))]})


def in_utc(zone):
    return FIRSTS.tz_localize(zone).tz_convert("UTC")


def days(raw):
    return pd.DatetimeIndex(raw.dates).tolist()


@pytest.mark.parametrize("zone", ZONES)
def test_times_in_utc(zone, read):
    assert days(read(frame(in_utc(zone)).to_csv(index=False))) == FIRSTS.tolist()


@pytest.mark.parametrize("zone", ZONES)
@pytest.mark.parametrize("kind", ["csv", "excel", "parquet"])
def test_times_that_lost_their_zone_are_moved_with_a_warning(zone, kind, read, tmp_path):
    path = tmp_path / "data.xlsx"
    getattr(frame(in_utc(zone).tz_localize(None)), f"to_{kind}")(path, index=False)
    with pytest.warns(MfsWarning, match="midnight in another time zone.*`shift` to `0`"):
        assert days(read(path)) == FIRSTS.tolist()
    assert days(read(path, shift=0)) == FIRSTS.tolist()


@pytest.mark.parametrize(
    "step, time", [("BME", "16:00:00"), ("ME", "12:00:00"), ("ME", "23:59:59")]
)
def test_times_within_a_months_last_day_stay_there(step, time, read):
    ends = pd.date_range("2012-01-01", periods=36, freq=step) + pd.Timedelta(time)
    assert days(read(frame(ends).to_csv(index=False))) == FIRSTS.tolist()


@pytest.mark.parametrize("zone", ["UTC", "Asia/Tokyo", "America/New_York"])
@pytest.mark.parametrize("unit", ["s", "ms"])
def test_unix_times(zone, unit, read):
    with warnings.catch_warnings(action="ignore"):
        text = frame(in_utc(zone)).to_json(orient="records", date_format="epoch", date_unit=unit)
    assert isinstance(json.loads(text)[0]["date"], int)
    assert days(read(text)) == FIRSTS.tolist()


@pytest.mark.parametrize("zone", ["Asia/Tokyo", "Europe/London"])
def test_other_ways_to_write_a_time(zone, read):
    times = in_utc(zone).tz_localize(None)
    postgres = frame(times.strftime("%Y-%m-%d %H:%M:%S+00"))
    assert days(read(postgres.to_csv(index=False))) == FIRSTS.tolist()
    serials = (times - pd.Timestamp("1899-12-30")) / pd.Timedelta(days=1)
    for dates in (serials, times.strftime("%m/%d/%Y %I:%M:%S %p")):
        with pytest.warns(MfsWarning, match="midnight in another time zone"):
            assert days(read(frame(dates).to_csv(index=False))) == FIRSTS.tolist()
