import numpy as np
import pandas as pd
import pytest

from tests.economy import QUICK, artifact, levels, mfs, revision_table, rows, write_config

pytestmark = pytest.mark.usefixtures("short_record")
REVISIONS = revision_table(levels())
FIGURES = ["mean", "sd", "q05", "q50", "q95"]


def ragged(last="2016-08"):
    """Indicators up to a month of 2016Q3, whose GDP is not out."""
    table = levels()[:last].copy()
    table.loc["2016-07":, "gdp"] = np.nan
    return table


def figures(folder, table, **keys):
    row = rows("nowcast", write_config(folder, table, **keys))[-1]
    return np.array([row[name] for name in FIGURES])


@pytest.mark.parametrize(
    ("day", "timing", "periods"),
    [
        ("2015-04-30", "month1", ["2015Q1", "2015Q2"]),
        ("2015-05-31", "month2", ["2015Q2"]),
        ("2015-01-31", "month4", ["2014Q4", "2015Q1"]),
    ],
)
def test_as_of_equals_a_cut_table_and_the_backtest(tmp_path, day, timing, periods):
    whole = write_config(tmp_path / "whole", REVISIONS, months=[int(timing[-1])])
    cut = write_config(
        tmp_path / "cut", REVISIONS[REVISIONS["vintage"] <= pd.Timestamp(day).date()]
    )
    live = rows("nowcast", whole, "--as-of", day)
    assert live == rows("nowcast", cut, "--as-of", day)
    assert [row["period"] for row in live] == periods
    rows("run", whole)
    row = live[0] if timing == "month4" else live[-1]
    scored = artifact(whole, "nowcasts").set_index(["model", "period"]).loc["MFS", row["period"]]
    assert list(scored[FIGURES]) == pytest.approx([row[name] for name in FIGURES], rel=1e-12)


def test_the_row_holds_what_a_script_needs(tmp_path):
    table = ragged()
    table.loc["2016-08", "sales"] = np.nan
    (row,) = rows("nowcast", write_config(tmp_path, table))
    assert row["period"] == "2016Q3"
    assert row["last_observed"] == {"output": "2016-08", "jobs": "2016-08", "sales": "2016-07"}
    assert row["annualised"] == pytest.approx(100 * (np.exp(4 * row["mean"] / 100) - 1))
    assert (row["prob_negative"] > 0.5) == (row["q50"] < 0)


def test_with_nothing_unpublished_the_next_quarter_is_nowcast(tmp_path):
    assert [row["period"] for row in rows("nowcast", write_config(tmp_path, levels()))] == [
        "2017Q1"
    ]


def test_the_third_month_moves_the_nowcast(tmp_path):
    table = ragged("2016-09")
    higher = table.copy()
    higher.loc["2016-09", "output"] *= 1.02
    assert figures(tmp_path / "b", higher)[0] > figures(tmp_path / "a", table)[0] + 0.02


def test_an_unpublished_quarter_before_widens_the_nowcast(tmp_path):
    table = ragged("2016-06")
    late = table.copy()
    late.loc["2016-06", "gdp"] = np.nan
    late.loc[pd.Timestamp("2016-07-01"), "jobs"] = table.loc["2016-06-01", "jobs"]
    own_past = {"projections": {"ar": {"kind": "ar"}}, "synthesis": {"kind": "bps", **QUICK}}
    assert (
        figures(tmp_path / "b", late, **own_past)[1] > figures(tmp_path / "a", table, **own_past)[1]
    )


def test_units_and_order_change_nothing(tmp_path):
    table = ragged()
    indicators = {"output": {}, "jobs": {"transform": "diff"}, "sales": {}}
    plain = figures(tmp_path / "a", table, indicators=indicators)
    shuffled = table.sample(frac=1, random_state=0).iloc[:, ::-1]
    reordered = dict(reversed(indicators.items()))
    np.testing.assert_array_equal(figures(tmp_path / "b", shuffled, indicators=reordered), plain)
    rebased = table * [0.37, 1e6, 1e6, 12.5]
    np.testing.assert_allclose(
        figures(tmp_path / "c", rebased, indicators=indicators), plain, atol=1e-6
    )


@pytest.mark.parametrize(
    ("rows_changed", "value", "warning"),
    [
        (slice("2016-05", "2016-05"), np.nan, "sales has no value for 2016-05"),
        (slice("2010-01", "2010-09"), np.nan, "sales has no value for 2010-01 to 2010-09"),
        (slice(None, "2011-12"), np.nan, "sales starts in 2012-01"),
        (slice("2016-01", None), np.nan, "sales is stale: it ends in 2015-12"),
        (slice("2009-01", None), np.nan, "sales (1995-01 to 2008-12) is left out: it has stopped"),
        (slice(None), 7.0, "is left out: it is constant"),
    ],
)
def test_a_faulty_indicator_is_named_and_spoils_nothing(tmp_path, rows_changed, value, warning):
    table = ragged()
    mean, sd, *_ = figures(tmp_path / "clean", table)
    table.loc[rows_changed, "sales"] = value
    assert warning in mfs("nowcast", write_config(tmp_path, table)).stderr
    found = figures(tmp_path, table)
    assert abs(found[0] - mean) < sd
    assert 0.7 < found[1] / sd < 1.4


@pytest.mark.parametrize(
    "keys",
    [
        {"indicators": {"jobs": {}, "twin": {"series": "jobs"}}},
        {"indicators": {"jobs": {}, "quarterly": {"series": "gdp"}}},
        {"indicators": {}},
        {"projections": {"only": {"kind": "bridge"}}},
        {"synthesis": {"kind": "bma", "forgetting": 0.9}},
        {"sample": {"start": "2013Q1"}},
    ],
)
def test_odd_configs_give_a_finite_answer(tmp_path, keys):
    mean, sd, low, _, high = figures(tmp_path, ragged(), **keys)
    assert -4 < low < mean < high < 5 and sd > 0.05


def test_the_nowcast_follows_a_collapse_and_recovers(tmp_path):
    table = levels(shocks={"2012-04-01": -14, "2012-07-01": 10})
    growth = 100 * np.log(table["gdp"].dropna()).diff().to_period("Q")
    config = write_config(tmp_path, table, leads=[3], sample={"evaluation_start": "2012Q1"})
    assert "2012Q2" in mfs("run", config).stderr
    found = artifact(config, "nowcasts").query("model == 'MFS'").set_index("period")
    assert found.loc["2012Q2", "mean"] == pytest.approx(growth["2012Q2"], rel=0.3)
    width = found["q95"] - found["q05"]
    assert width["2013Q4"] < 1.3 * width["2012Q1"]


def test_a_delay_stands_in_for_vintages(tmp_path):
    indicators = {"jobs": {"delay": 5}, "sales": {"delay": 50}}
    config = write_config(tmp_path, levels(), indicators=indicators)
    assert "revisions are ignored" in mfs("nowcast", config, "--as-of", "2015-06-05").stderr
    (row,) = rows("nowcast", config, "--as-of", "2015-06-05")
    assert row["last_observed"] == {"jobs": "2015-05", "sales": "2015-03"}


def test_a_part_of_a_month_of_weeks_moves_the_nowcast(tmp_path):
    table = ragged("2016-07")
    daily = np.log(table["output"].shift(14, "D")).resample("D").interpolate()
    weekly = np.exp(daily).resample("W-SAT").mean().iloc[1:-1]
    means = []
    for change in (1.0, 0.98):
        weekly.iloc[-1] *= change
        weekly.to_csv(tmp_path / "weekly.csv")
        means.append(figures(tmp_path, table, indicators={"weekly": {"file": "weekly.csv"}})[0])
    assert means[1] < means[0] - 0.1


@pytest.mark.parametrize("day", ["yesterday", "2015-02-30", "1990-01-01", "2040-01-01"])
def test_an_unusable_day_is_the_users_fault(tmp_path, day):
    result = mfs("nowcast", write_config(tmp_path, REVISIONS), "--as-of", day)
    assert (result.exit_code, result.stdout) == (2, "")


def test_a_first_move_after_a_constant_history_is_not_weighed(tmp_path):
    table = ragged().assign(rate=0.25)
    plain = figures(tmp_path / "plain", table)
    table.loc["2016-08", "rate"] = 0.5
    indicators = {"output": {}, "jobs": {}, "sales": {}, "rate": {"transform": "diff"}}
    np.testing.assert_array_equal(figures(tmp_path, table, indicators=indicators), plain)


def test_a_change_of_base_in_the_newest_month_is_named(tmp_path):
    table = ragged()
    assert mfs("nowcast", write_config(tmp_path, table)).stderr == ""
    table.loc["2016-08", "jobs"] *= 1.1
    warning = mfs("nowcast", write_config(tmp_path, table)).stderr
    assert "jobs (" in warning and "in 2016-08" in warning and "change of units" in warning


@pytest.mark.parametrize("keys", [{"confirmed": "2012-03"}, {"concept": "exchange_rate"}])
def test_a_real_step_is_no_change_of_base(tmp_path, keys):
    table = ragged()
    table.loc["2012-03":, "jobs"] *= 1.1
    warning = mfs("nowcast", write_config(tmp_path, table, indicators={"jobs": {}})).stderr
    assert "list '2012-03' under `indicators.jobs.confirmed`" in warning
    settled = mfs("nowcast", write_config(tmp_path, table, indicators={"jobs": keys}))
    assert settled.exit_code == 0 and "change of units" not in settled.stderr


def test_a_lasting_rise_in_volatility_is_learned_and_not_set_aside(tmp_path):
    table = ragged()
    growth = np.log(table["gdp"].dropna()).diff().fillna(0)
    growth[:"2010"] = 0.005 + (growth[:"2010"] - 0.005) / 30
    table["gdp"] = 100 * np.exp(growth.cumsum())
    (row,) = rows("nowcast", write_config(tmp_path, table))
    assert max(row["set_aside"], default="") < "2013"
    assert row["sd"] > 0.4 * 100 * growth["2011":].std()
