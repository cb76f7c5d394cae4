"""What must hold of a default nowcast, whatever the data."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import mfs_cli
from mfs_cli.config.bundled import bundled_root
from tests.economy import levels, mfs, rows, write_config

pytestmark = pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning")
NAMES = ("output", "jobs", "sales")
PINNED = Path(__file__).with_name("pinned_default.csv")


def august(**keys):
    """Eight years to August 2016, so that the third quarter is to be nowcast."""
    return levels(**keys)["2008-07":"2016-08"].copy()


def config(names=NAMES, **keys):
    indicators = {name: {"series": name, **keys.get(name, {})} for name in names}
    return {"target": {"series": "gdp", **keys.get("gdp", {})}, "indicators": indicators}


def nowcast(table, settings=None, **options):
    return mfs_cli.nowcast(settings or config(), data=table, jobs=1, **options).iloc[-1]


def with_leap(name, size, table=None):
    table = august() if table is None else table.copy()
    table.loc[table.index[-1], name] *= np.exp(size / 100)
    return table


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    """The nowcast as the newest month of output falls ever further, until it is surely wrong."""
    out = tmp_path_factory.mktemp("sweep")
    found = []
    for size in np.r_[0:-10:-0.25, -10:-31:-2]:
        settings = write_config(out, with_leap("output", size), sample={})
        found.append(mfs_cli.nowcast(settings, out=out / "out", jobs=1).assign(size=size))
    return pd.concat(found).set_index("size")


def test_the_nowcast_is_continuous_in_a_value(sweep):
    assert (sweep["mean"].diff().abs() / sweep["sd"]).max() < 0.5
    assert sweep["mean"].min() < sweep["mean"][0] - sweep["sd"][0]
    assert sweep["mean"].iloc[-1] == pytest.approx(sweep["mean"][0], abs=sweep["sd"][0])


def test_where_a_value_may_be_a_mistake_or_a_shock_the_density_covers_both(sweep):
    doubts = sweep["flags"].map(lambda flags: flags[0]["doubt"] if len(flags) else 0)
    size = (doubts - 0.5).abs().idxmin()
    assert 0.3 < doubts[size] < 0.7
    for verdict in ("ignore", "confirmed"):
        settled = nowcast(with_leap("output", size), config(output={verdict: "2016-08"}))
        assert sweep["q05"][size] < settled["mean"] < sweep["q95"][size]
        assert len(settled["flags"]) == 0
    assert settled["mean"] < sweep["q05"][0]


@pytest.mark.parametrize("factor", [10, 0.1])
def test_a_misplaced_decimal_point_in_a_deflator_hardly_moves_it(factor):
    table = august()
    noise = np.random.default_rng(0).normal(0.002, 0.002, len(table))
    table["prices"] = 100 * np.exp(noise.cumsum())
    table[["output", "sales"]] = table[["output", "sales"]].mul(table["prices"], axis=0)
    real = {"deflator": "prices"}
    settings = config([*NAMES, "prices"], output=real, sales=real)
    clean = nowcast(table, settings)
    typed = nowcast(with_leap("prices", 100 * np.log(factor), table), settings)
    assert abs(typed["mean"] - clean["mean"]) < clean["sd"]


def test_listing_a_series_twice_does_not_make_its_mistakes_credible():
    twice = config([*NAMES, "again"], again={"series": "output"})
    clean, typed, unsure = (nowcast(with_leap("output", each), twice) for each in (0, 230, 20))
    assert abs(typed["mean"] - clean["mean"]) < clean["sd"]
    (alone,) = nowcast(with_leap("output", 20))["flags"]
    assert 0.5 < alone["doubt"] < 0.99
    assert [each["doubt"] for each in unsure["flags"]] == pytest.approx([alone["doubt"]] * 2, 1e-3)


def test_a_discounted_value_is_in_the_flags_a_warning_and_the_report(tmp_path):
    settings = write_config(tmp_path, with_leap("output", 20), sample={})
    assert "2016-08, under `log_diff`) has an outlier" in mfs("nowcast", settings).stderr
    ((flag,),) = (row["flags"] for row in rows("nowcast", settings))
    assert (flag["source"], flag["period"]) == ("output", "2016-08")
    assert flag["value"] == pytest.approx(20, abs=2)
    assert mfs("report", settings).exit_code == 0
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "These values are doubtful" in page and "2016-08" in page


def test_a_value_that_alone_decides_the_nowcast_is_flagged_with_its_effect():
    table = august()
    table["gdp"] = table["output"].rolling(3).mean().where(table["gdp"].notna())
    table.loc[pd.Timestamp("2016-09-01")] = table.iloc[-1] * 1.002
    table = with_leap("output", -2, table)
    found, without = (nowcast(table, config(output=keys)) for keys in ({}, {"ignore": "2016-09"}))
    flag = max(found["flags"], key=lambda each: abs(each["effect"]))
    assert (flag["source"], flag["period"], flag["doubt"]) == ("output", "2016-09", 0)
    assert flag["effect"] == pytest.approx(found["mean"] - without["mean"], rel=0.05)
    assert abs(flag["effect"]) > 2 * found["sd"]


def test_a_doubtful_newest_figure_of_the_target_is_flagged_until_it_is_settled():
    table = august()
    table.loc["2016-06", "gdp"] *= 1.05
    with pytest.warns(mfs_cli.MfsWarning, match="gdp .* a newest figure"):
        (flag,) = nowcast(table)["flags"]
    assert (flag["source"], flag["period"]) == ("gdp", "2016Q2")
    assert len(nowcast(table, config(gdp={"confirmed": "2016Q2"}))["flags"]) == 0
    ignored = nowcast(table, config(gdp={"ignore": "2016Q2"}))
    assert len(ignored["flags"]) == 0
    assert ignored["yoy"] == pytest.approx(nowcast(august())["yoy"], abs=0.5)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"gdp": {"ignore": "2016-05"}}, "not a quarter"),
        ({"jobs": {"ignore": "2016Q2", "confirmed": "2016-05"}}, "under `ignore` too"),
    ],
)
def test_a_verdict_that_cannot_apply_is_refused(keys, message):
    with pytest.raises(mfs_cli.InputError, match=message):
        nowcast(august(), config(**keys))


def test_a_deeper_assumed_slump_gives_a_lower_nowcast():
    table = august()[:-1]
    means = [nowcast(table, assume={"jobs": [-size]})["mean"] for size in (0, 0.5, 1, 2, 5, 12)]
    assert (np.diff(means) < -0.01).all()


@pytest.mark.parametrize("names", [["output"], ["output", "jobs"]])
def test_a_crash_is_followed_with_few_indicators_and_is_unprecedented(names):
    shocked = levels(shocks={"2016-07-01": -8})
    truth = 100 * np.log(shocked["gdp"].dropna()).diff()["2016-09"].item()
    calm, crash = (nowcast(each[:"2016-08"], config(names)) for each in (levels(), shocked))
    assert crash["q05"] < truth < crash["q95"] and crash["mean"] < truth / 2
    assert crash["sd"] > 3 * calm["sd"]
    assert crash["unprecedented"] and not calm["unprecedented"]


def test_in_calm_times_the_sd_does_not_fall_with_the_horizon():
    table = mfs_cli.nowcast(config(), data=august(), ahead=4, jobs=1)
    assert (table["sd"].diff()[1:] > -0.01 * table["sd"][1:]).all()
    assert table["sd"].iloc[-1] > 1.5 * table["sd"][0]


def default_numbers():
    """The bundled US, without its `confirmed`, on a calm day and in two crises."""
    data = pd.read_csv(bundled_root() / "data" / "us.csv", index_col=0, parse_dates=True)
    keys = {"indicators.claims.confirmed": []}
    for day in ("2008-11-30", "2015-06-15", "2020-05-31"):
        table = mfs_cli.nowcast("us", data=data, as_of=day, ahead=1, overrides=keys, jobs=1)
        for row in table.itertuples():
            yield day, row.period, "MFS", row.mean, row.sd
            for each in row.projections:
                yield day, row.period, each["name"], each["mean"], each["weight"]


def test_the_default_keeps_its_numbers():
    """Each row has the mean, and the synthesis's SD or a projection's weight."""
    pinned = pd.read_csv(PINNED)
    found = pd.DataFrame(default_numbers(), columns=pinned.columns)
    pd.testing.assert_frame_equal(found, pinned, rtol=0, atol=1e-4)
