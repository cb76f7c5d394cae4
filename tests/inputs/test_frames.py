import numpy as np
import pandas as pd
import pytest

from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.frames import read_frames
from mfs_cli.inputs.reading.series import read_series

MONTHS = pd.date_range("2018-01-01", periods=36, freq="MS")
WIDE = pd.DataFrame({"ip": np.linspace(100, 107, 36) / 3, "gdp": np.nan}, index=MONTHS)
WIDE.iloc[2::3, 1] = np.arange(12) + 500.5
LONG = WIDE.rename_axis("date").reset_index().melt("date", var_name="series").dropna()
FIRST = LONG.assign(vintage=LONG["date"] + pd.Timedelta(days=45))
SECOND = FIRST.assign(vintage=FIRST["vintage"] + pd.Timedelta(days=30), value=FIRST["value"] + 1)
SPECS = {"target": SeriesSpec(series="gdp"), "ip": SeriesSpec(), "absent": SeriesSpec()}


def facts(series):
    vintages = None if series.vintages is None else series.vintages.tolist()
    return series.frequency, series.dates.tolist(), series.values.tolist(), vintages


@pytest.mark.parametrize(
    "frame",
    [
        WIDE,
        WIDE.to_period("M"),
        WIDE.tz_localize("Asia/Tokyo"),
        WIDE.rename_axis("date").reset_index().iloc[::-1],
        WIDE.astype("Float64"),
        LONG,
        LONG.astype({"series": "category"}),
        LONG.set_index(["series", "date"]),
        pd.concat([FIRST, SECOND]),
    ],
)
def test_a_frame_gives_what_its_file_gives(frame, tmp_path):
    before, file = frame.copy(deep=True), tmp_path / "data.parquet"
    frame.to_parquet(file)
    found = read_frames(frame, SPECS)
    specs = {
        "target": SeriesSpec(file=file, series="gdp"),
        "ip": SeriesSpec(file=file, series="ip"),
    }
    assert {n: facts(s) for n, s in found.items()} == {
        n: facts(s) for n, s in read_series(specs).items()
    }
    assert (found["target"].frequency, found["ip"].frequency) == ("Q", "M")
    assert found["target"].values[0] == 500.5
    assert str(found["ip"].dates[0]) == "2018-01-01"
    pd.testing.assert_frame_equal(frame, before)


@pytest.mark.parametrize(
    "data",
    [
        {"gdp": WIDE["gdp"].rename("other"), "ip": WIDE["ip"].rename(None)},
        {"target": WIDE["gdp"].dropna().to_period("Q"), "IP": WIDE[["ip"]].add_prefix("x")},
        {"target": WIDE, "ip": LONG},
        {"quarterly": WIDE[["gdp"]], "monthly": WIDE[["ip"]]},
        {"gdp": WIDE["gdp"].astype(object).fillna("n/a"), "ip": WIDE["ip"]},
        pd.concat({"US": WIDE}, axis=1),
        WIDE.T,
    ],
)
def test_other_shapes_give_the_same(data):
    expected = {name: facts(series) for name, series in read_frames(WIDE, SPECS).items()}
    assert {name: facts(series) for name, series in read_frames(data, SPECS).items()} == expected


def test_years_as_an_index():
    for index in ([2018, 2019, 2020], pd.period_range("2018", periods=3, freq="Y")):
        data = {"target": pd.Series([1.5, 2.5, 3.5], index=index)}
        series = read_frames(data, {"target": SeriesSpec()})["target"]
        assert (series.frequency, str(series.dates[-1])) == ("A", "2020-01-01")


def test_where_chooses_rows():
    both = pd.concat([LONG.assign(geo="DE"), LONG.assign(geo="FR", value=-LONG["value"])])
    spec = SeriesSpec(series="gdp", where={"geo": "FR"})
    assert read_frames(both, {"x": spec})["x"].values[0] == -500.5


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        ([1, 2], "`data` is a list. Pass a pandas DataFrame"),
        (WIDE["ip"], "`data` is a Series. Pass"),
        ({"ip": np.ones(3)}, r"data\['ip'\] is a ndarray. Pass a pandas Series"),
        (WIDE.reset_index(drop=True), "Give it a DatetimeIndex"),
        (pd.DataFrame(), "is empty"),
        ({"a": WIDE, "b": WIDE}, "Pass it once"),
    ],
)
def test_refusals(data, cause):
    with pytest.raises(InputError, match=cause):
        read_frames(data, SPECS)
