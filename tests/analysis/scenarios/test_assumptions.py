import numpy as np
import pandas as pd
import pytest

import mfs_cli
from tests.economy import levels, mfs, revision_table, rows, write_config

pytestmark = pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning")
FIGURES = ["mean", "sd", "q05", "q95", "level", "yoy"]
# The second is replayed, and so depends on the timing that the newest values imply.
PROJECTIONS = {"Default": {"kind": "recommended"}, "MIDAS": {"kind": "umidas"}}


def economy(last):
    table = levels()["2008":last].copy()
    table.loc["2016-07":, "gdp"] = np.nan
    return table


def growth(series, count):
    return (100 * np.log(series).diff()).iloc[-count:].tolist()


def files(folder):
    found = (path for path in folder.rglob("*"))
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in found}


def test_assuming_what_came_out_gives_the_nowcast_that_followed(tmp_path):
    after = economy("2016-10")
    after.loc["2016-09":, "jobs"] = after.loc["2016-08":, "sales"] = np.nan
    keys = {"projections": PROJECTIONS, "indicators": {"output": {}, "sales": {}}}
    keys["indicators"]["jobs"] = {"transform": "diff"}
    before = write_config(tmp_path / "before", economy("2016-07"), **keys)
    output = ",".join(map(repr, growth(after["output"], 3)))
    jobs = float(after["jobs"].diff()["2016-08-01"])
    found = rows("nowcast", before, "--assume", f"output={output}", "--assume", f"jobs={jobs!r}")
    followed = rows("nowcast", write_config(tmp_path / "after", after, **keys))
    baseline = rows("nowcast", before, "--ahead", "1")
    assert [row["period"] for row in found] == ["2016Q3", "2016Q4"]
    for row, then, plain in zip(found, followed, baseline, strict=True):
        assert [row[name] for name in FIGURES] == pytest.approx([then[n] for n in FIGURES], 1e-6)
        assert row["baseline_mean"] == pytest.approx(plain["mean"], 1e-9)
        assert abs(row["mean"] - row["baseline_mean"]) > 1e-3
    assert found[0]["assumed"][-1] == {
        "name": "jobs",
        "period": "2016-08",
        "value": jobs,
        "level": pytest.approx(after.loc["2016-08-01", "jobs"]),
    }


@pytest.mark.parametrize("step", ["W-SAT", "B"])
def test_the_same_for_weeks_and_days_from_python(step):
    # The assumed weeks follow the last release of GDP, so both have the same forecast record.
    table = economy("2016-10")
    path = np.log(table["output"].shift(14, "D")).resample("D").interpolate()
    path += np.random.default_rng(0).normal(0, 0.002, path.size)
    prices = np.exp(path).asfreq(step)[:"2016-09-24"]
    config = {"target": {"series": "gdp"}, "indicators": {"prices": {"seasonal": True}}}
    gdp = table["gdp"].dropna()
    # An assumed value is beyond doubt, as a confirmed one is.
    confirmed = {"indicators.prices.confirmed": [str(day.date()) for day in prices.index[-7:]]}
    followed = mfs_cli.nowcast(config, data={"gdp": gdp, "prices": prices}, overrides=confirmed)
    assume = {"prices": np.array(growth(prices, 7))}
    found = mfs_cli.nowcast(config, data={"gdp": gdp, "prices": prices[:-7]}, assume=assume)
    pd.testing.assert_frame_equal(found[FIGURES], followed[FIGURES], rtol=1e-6)
    assert found["mean"][0] != pytest.approx(found["baseline_mean"][0], abs=1e-4)


def test_on_a_past_day_the_values_follow_those_that_were_public(tmp_path):
    config = write_config(tmp_path, revision_table(levels()))
    found = rows("nowcast", config, "--as-of", "2015-05-31", "--assume", "output=-1,-1,-1")
    assert [each["period"] for each in found[0]["assumed"]] == ["2015-05", "2015-06", "2015-07"]
    assert [row["period"] for row in found] == ["2015Q2", "2015Q3"]
    assert found[0]["last_observed"]["output"] == "2015-04"
    assert found[0]["mean"] < found[0]["baseline_mean"]


def test_it_stores_nothing(tmp_path):
    config = write_config(tmp_path, economy("2016-07"), projections=PROJECTIONS)
    for _ in ("without a folder", "with one"):
        stored = files(tmp_path)
        result = mfs("nowcast", config, "--assume", "output=1,1,1", "--ahead", "1")
        assert "Baseline" in result.stdout and "nothing is stored" in result.stdout
        assert files(tmp_path) == stored
        rows("nowcast", config)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["outpt=1"], "'outpt' is not an indicator. Did you mean 'output'?"),
        (["gdp=1"], "'gdp' is a target"),
        (["output"], "like production=0.3,-0.1"),
        (["output=1,"], "like production=0.3,-0.1"),
        (["output=0.5%"], "no per cent sign"),
        (["output=nan"], "Give a number"),
        (["output=1", "--assume", "output=2"], "twice"),
        (["output=0.2,{level}"], "looks like a level of output"),
        (["output=5000"], "5000 is implausible for output. Under `log_diff`"),
        (["output=1", "--since", "2016-01-31"], "leave out --since"),
    ],
)
def test_a_fault_is_named(tmp_path, options, message):
    table = economy("2016-07")
    options = [each.format(level=table["output"].iloc[-1] + 1) for each in options]
    result = mfs("nowcast", write_config(tmp_path, table), "--assume", *options)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_a_value_that_is_unusual_or_goes_unused_gets_a_warning(tmp_path):
    def warning(table, assumed, **keys):
        result = mfs("nowcast", write_config(tmp_path, table, **keys), "--assume", assumed)
        assert result.exit_code == 0
        return result.stderr

    table = economy("2016-07")
    assert warning(table, "output=0.5") == ""
    unusual = warning(table, "output=-12")
    assert "The assumed -12 is unusual for output" in unusual and "discounted" not in unusual
    alone = {"Jobs": {"kind": "bridge", "indicators": ["jobs"]}}
    assert "no projection uses them" in warning(table, "output=0.5", projections=alone)
    table.loc["2009":, "output"] = np.nan
    assert "output changes nothing. It is left out: it has stopped" in warning(table, "output=0.5")


@pytest.mark.parametrize(
    "assume", ["output=1", {"output": "1"}, {"output": []}, {"output": [True]}]
)
def test_python_names_a_wrong_type(tmp_path, assume):
    with pytest.raises(mfs_cli.InputError, match="`assume"):
        mfs_cli.nowcast(write_config(tmp_path, levels()), assume=assume)
