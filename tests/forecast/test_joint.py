"""Several targets: `gdp` comes out 20 days after its quarter, and `income` 60 days after."""

import numpy as np
import pandas as pd
import pytest

from mfs_cli.commands.study import Study
from mfs_cli.series.questions import Question, Timing
from tests.economy import artifact, invoke, levels, mfs, revision_table, rows, write_config

pytestmark = pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning")
FIGURES = ["mean", "sd", "q05", "q95"]
TARGETS = {"gdp": {"delay": 20}, "income": {"delay": 60}}
KEYS = {
    "target": None,
    "targets": TARGETS,
    "indicators": {"jobs": {"delay": 5}, "sales": {"delay": 15}},
    "projections": {name: {"kind": "bridge", "indicators": [name]} for name in ("jobs", "sales")},
    "synthesis": {},
}


def economy(sign=1.0, years=22):
    """Both targets follow the indicators, and share a shock that the indicators do not see."""
    table, random = levels(years=years), np.random.default_rng(2)
    seen = np.log(table["gdp"].dropna())
    shared, own = random.normal(0, [[0.008], [0.002]], (2, seen.size)).cumsum(axis=1)
    return table.assign(gdp=np.exp(seen + shared), income=np.exp(seen + sign * shared + own))


def write(folder, table, **keys):
    config = write_config(folder, table, **{**KEYS, **keys})
    config.write_text(config.read_text().replace("target: null\n", ""))
    return config


def by_key(found):
    return {(row["target"], row["period"]): row for row in found}


@pytest.mark.parametrize("sign", [1, -1])
def test_the_draws_of_two_targets_move_as_their_errors_did(tmp_path, sign):
    config = write(tmp_path, economy(sign))
    found = rows("nowcast", config, "--as-of", "2015-09-30")
    assert list(by_key(found)) == [("gdp", "2015Q3"), ("income", "2015Q3")]
    draws = artifact(config, "draws").pivot(index="draw", columns="target", values="value")
    assert sign * draws.corr().iloc[0, 1] > 0.6
    assert list(draws.mean()) == pytest.approx([row["mean"] for row in found], abs=0.005)


def test_until_another_is_out_a_target_gets_what_it_would_alone(tmp_path):
    both = by_key(rows("nowcast", write(tmp_path / "a", economy()), "--as-of", "2015-10-19"))
    alone = write(tmp_path / "b", economy(), targets={"income": TARGETS["income"]})
    for row in rows("nowcast", alone, "--as-of", "2015-10-19"):
        joint = both["income", row["period"]]
        assert [joint[name] for name in FIGURES] == [row[name] for name in FIGURES]
        assert joint["informed_by"] == []


@pytest.mark.parametrize("synthesis", [{}, {"kind": "pool"}])
def test_one_that_is_out_informs_the_other_and_is_named_for_the_move(tmp_path, synthesis):
    table = economy()
    table.loc["2015-09":, "gdp"] *= 1.01
    config = write(tmp_path, table, synthesis=synthesis)
    before = by_key(rows("nowcast", config, "--as-of", "2015-10-19"))
    row = by_key(rows("nowcast", config, "--as-of", "2015-10-20", "--since", "2015-10-19"))[
        "income", "2015Q3"
    ]
    (surprise,) = row["informed_by"]
    assert surprise == {
        "target": "gdp",
        "period": "2015Q3",
        "value": pytest.approx(100 * np.log(table["gdp"].dropna()).diff()["2015-09-01"]),
        "expected": pytest.approx(before["gdp", "2015Q3"]["mean"]),
    }
    move = row["mean"] - before["income", "2015Q3"]["mean"]
    # The shared shock is nearly all of either error, so nearly all of the surprise carries over.
    assert move == pytest.approx(surprise["value"] - surprise["expected"], rel=0.2)
    assert move == pytest.approx(row["informed_move"])
    assert row["sd"] < 0.5 * before["income", "2015Q3"]["sd"]
    impacts = {each["source"]: each["impact"] for each in row["changes"]}
    assert impacts == pytest.approx({"gdp": move, "MFS": 0})
    assert "gdp is out for 2015Q3" in mfs("nowcast", config, "--as-of", "2015-10-20").stdout


def test_the_backtest_gains_from_it_stays_calibrated_and_equals_the_live_nowcast(tmp_path):
    sample = {"evaluation_start": "2005Q1"}
    alone = {"Alone": {"kind": "bps"}}
    config = write(tmp_path, economy(), months=[4], sample=sample, benchmarks=alone)
    for stage in ("project", "synthesize"):
        invoke(stage, config, "--out", tmp_path / "out")
    scores = pd.DataFrame(rows("evaluate", config)).set_index(["target", "model"])
    assert scores.loc[("gdp", "MFS"), "msne"] == pytest.approx(scores.loc[("gdp", "Alone"), "msne"])
    assert scores.loc[("income", "MFS"), "rmse"] < 0.35 * scores.loc[("income", "Alone"), "rmse"]
    assert 0.8 < scores.loc[("income", "MFS"), "coverage_90"] < 0.99
    scored = artifact(config, "nowcasts").set_index(["model", "target", "period"]).sort_index()
    live = by_key(rows("nowcast", config, "--as-of", "2015-10-31"))["income", "2015Q3"]
    expected = scored.loc[("MFS", "income", "2015Q3"), FIGURES]
    assert [live[name] for name in FIGURES] == pytest.approx(list(expected), rel=1e-9)


def test_nothing_published_later_changes_a_nowcast(tmp_path):
    table = revision_table(economy())
    later = table["vintage"] > pd.Timestamp("2014-10-31").date()
    # With vintages, `income` comes out after 20 days and `gdp` after 40.
    noise = np.exp(np.random.default_rng(0).normal(0, 0.02, len(table)))
    disturbed = table.assign(value=table["value"].where(~later, table["value"] * noise))
    sample = {"evaluation_start": "2014Q2", "end": "2014Q4"}
    keys = {"months": [1, 4], "horizons": [0, 1], "sample": sample, "outcome": "first"}
    found = []
    for name, each in (("a", table), ("b", disturbed)):
        each = each.assign(date=pd.to_datetime(each["date"]))
        each.loc[each["series"] == "income", "date"] -= pd.DateOffset(months=2)
        config = write(tmp_path / name, each, **keys)
        rows("run", config)
        found.append(artifact(config, "nowcasts").query("model == 'MFS'"))
    early = found[0]["as_of"] <= "2014-10-31"
    pd.testing.assert_frame_equal(found[0].loc[early, FIGURES], found[1].loc[early, FIGURES])
    assert (found[0].loc[~early, "mean"] != found[1].loc[~early, "mean"]).all()
    live = by_key(rows("nowcast", config, "--as-of", "2014-10-31"))["gdp", "2014Q3"]
    row = found[0].query(
        "target == 'gdp' and period == '2014Q3' and timing == 'month4' and horizon == 0"
    )
    assert live["informed_by"][0]["target"] == "income"
    assert live["mean"] == pytest.approx(row["mean"].item(), rel=1e-9)


def test_a_target_with_a_short_history_informs_nothing(tmp_path):
    table = economy()
    table.loc[:"2011-12", "gdp"] = np.nan
    study = Study(write(tmp_path, table))
    timeline, month4 = study.dataset.timelines["income"], Timing("month", 4)
    questions = [Question("income", 0, month4, 4 * y) for y in (2013, 2016)]
    assert [len(timeline.request(each).informants) for each in questions] == [0, 1]


def test_every_command_and_artifact_has_both(tmp_path):
    config = write(tmp_path, economy(), months=[4], sample={"evaluation_start": "2014Q1"})
    assert {"gdp", "income"} <= set(invoke("check", config).stdout.split())
    rows("run", config)
    rows("nowcast", config, "--as-of", "2015-10-31", "--since", "2015-09-30")
    stages = ("projections", "synthesis", "nowcasts", "scores")
    for name in (*stages, "live", "history", "changes", "draws"):
        assert set(artifact(config, name)["target"]) == {"gdp", "income"}, name
    quiet = rows("nowcast", config, "--as-of", "2015-10-31", "--since", tmp_path / "out")
    assert all(row["mean"] == row["previous_mean"] for row in quiet)
    scenario = rows("nowcast", config, "--as-of", "2015-09-30", "--assume", "sales=-1")
    assert [row["mean"] < row["baseline_mean"] for row in scenario] == [True, True]


def test_a_forecaster_of_one_target_is_trusted_and_the_whole_surprise_still_passes_on(tmp_path):
    table = economy()
    growth = 100 * np.log(table["gdp"].dropna()).diff().dropna().to_period("Q")
    noise = np.random.default_rng(3).normal(0, 0.1, growth.size)
    desk = pd.DataFrame({"target": "gdp", "period": growth.index, "mean": growth + noise})
    desk.assign(sd=0.1).to_csv(tmp_path / "desk.csv", index=False)
    projections = {**KEYS["projections"], "Desk": {"kind": "external", "file": "desk.csv"}}
    sample = {"evaluation_start": "2012Q1"}
    config = write(tmp_path, table, months=[4], sample=sample, projections=projections)
    rmse = pd.DataFrame(rows("run", config)).query("model == 'MFS'").set_index("target")["rmse"]
    # Income's own noise is 0.2. GDP's surprise against the desk alone would leave about 0.8.
    assert rmse["gdp"] < 0.15 and rmse["income"] < 0.3
