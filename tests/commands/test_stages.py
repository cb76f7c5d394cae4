import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import mfs_cli
from tests.economy import artifact, levels, mfs, rows, write_config


@pytest.fixture
def config(tmp_path):
    return write_config(tmp_path, levels())


def test_the_stages_one_by_one_equal_run(tmp_path, config):
    projections = mfs_cli.project(config, out=tmp_path / "steps")
    synthesis = mfs_cli.synthesize(config, out=tmp_path / "steps")
    scores = mfs_cli.evaluate(config, out=tmp_path / "steps")
    assert_frame_equal(scores, mfs_cli.run(config, out=tmp_path / "whole"), check_exact=True)
    assert (projections["period"] <= projections["origin"]).all()
    assert len(synthesis) == 2 * 12


def test_scores_follow_from_the_projections(config):
    printed = pd.DataFrame(rows("run", config, "--set", "sample.exclude=[2015, 2016Q1]"))
    table = artifact(config, "projections").query("period == origin and timing == 'lead2'")
    table = table[~table["period"].str.startswith(("2015", "2016Q1"))]
    density = stats.t.pdf(table["outcome"], table["dof"], table["location"], table["scale"])
    pool = (
        table.assign(density=density).groupby("period")[["location", "outcome", "density"]].mean()
    )
    scores = printed.query("timing == 'lead2'").set_index("model")
    msne = ((pool["location"] - pool["outcome"]) ** 2).mean()
    assert scores.loc["Pool", "n"] == 7
    assert scores.loc["Pool", "msne"] == pytest.approx(msne)
    assert scores.loc["Pool", "log_score"] == pytest.approx(np.log(pool["density"]).sum())
    assert scores.loc["Pool", "percent"] == pytest.approx(
        100 * (1 - msne / scores.loc["MFS", "msne"])
    )


def test_a_missing_or_stale_input_names_the_command_to_run(config):
    def refusal(*words):
        result = mfs(words[0], config, *words[1:])
        assert result.exit_code == 2
        return result.stderr

    assert "mfs project" in refusal("synthesize")
    rows("project", config)
    assert "mfs synthesize" in refusal("evaluate")
    rows("synthesize", config)
    assert "mfs synthesize" in refusal("evaluate", "--set", "seed=5")
    assert "mfs project" in refusal("evaluate", "--set", "leads=[1]")
    write_config(config.parent, levels(seed=1))
    assert "mfs project" in refusal("evaluate")


def test_a_sub_period_is_scored_without_a_refit(config):
    rows("run", config)
    written = (config.parent / "out/synthesis.parquet").stat().st_mtime_ns
    assert {row["n"] for row in rows("evaluate", config, "--from", "2015Q1", "--to", "2015Q3")} == {
        3
    }
    assert (config.parent / "out/synthesis.parquet").stat().st_mtime_ns == written
    assert "--from" in mfs("evaluate", config, "--from", "2015").stderr


def test_an_external_benchmark_is_compared_on_shared_quarters_and_can_fail_the_run(tmp_path):
    growth = 100 * np.log(levels()["gdp"].dropna()).diff().to_period("Q")["2015Q1":"2015Q4"]
    benchmarks = {name: {"kind": "external", "file": f"{name}.csv"} for name in ("seer", "fool")}
    config = write_config(tmp_path, levels(), benchmarks=benchmarks)
    (growth + 0.001).rename("mean").to_csv(tmp_path / "seer.csv", index_label="period")
    (growth + 5).rename("mean").to_csv(tmp_path / "fool.csv", index_label="period")
    seer = next(row for row in rows("run", config) if row["model"] == "seer")
    assert (seer["n"], seer["log_score"]) == (4, None)
    assert seer["msne"] == pytest.approx(1e-6)
    codes = [
        mfs("evaluate", config, "--fail-if-worse-than", name).exit_code
        for name in ("fool", "seer", "nobody")
    ]
    assert codes == [0, 3, 2]


def desk_config(folder, table):
    projections = {"bridge": {"kind": "bridge"}, "desk": {"kind": "external", "file": "desk.csv"}}
    synthesis = {"burn_in": 200, "draws": 4000}
    config = write_config(folder, levels(), projections=projections, synthesis=synthesis, leads=[2])
    table.to_csv(folder / "desk.csv", index=False)
    return config


def test_draws_from_a_student_t_give_that_student_ts_synthesis(tmp_path):
    growth = 100 * np.log(levels()["gdp"].dropna()).diff().to_period("Q")["2008Q1":]
    centres = growth + np.random.default_rng(0).normal(0, 0.3, growth.size)
    exact = pd.DataFrame({"period": centres.index, "location": centres, "scale": 0.3, "dof": 5})
    draws = exact.loc[exact.index.repeat(3000), ["period", "location"]]
    draws["draw"] = draws.pop("location") + 0.3 * np.random.default_rng(1).standard_t(5, len(draws))
    found = []
    for name, table in [("exact", exact), ("draws", draws)]:
        config = desk_config(tmp_path / name, table)
        rows("run", config)
        found.append(artifact(config, "nowcasts").query("model == 'MFS'")[["mean", "q05", "q95"]])
    np.testing.assert_allclose(*found, atol=0.03)


def test_a_mixture_survives_the_projections_artifact(tmp_path):
    random = np.random.default_rng(0)
    periods = pd.period_range("2012Q1", "2016Q4", freq="Q").repeat(600)
    draws = random.choice([-2, 2], periods.size) + random.normal(0, 0.2, periods.size)
    config = desk_config(tmp_path, pd.DataFrame({"period": periods, "draw": draws}))
    whole = rows("run", config)
    rows("synthesize", config)
    assert rows("evaluate", config) == whole
    desk = artifact(config, "nowcasts").query("model == 'desk'")
    np.testing.assert_allclose(desk["q75"], 2, atol=0.1)


def test_several_configs_get_a_folder_each(tmp_path):
    first = write_config(tmp_path / "a", levels(), name="north")
    second = write_config(tmp_path / "b", levels(seed=1), name="south")
    together = rows("run", first, second)
    alone = rows("run", second)
    assert [{**row, "config": "south"} for row in alone] == together[len(alone) :]
    assert (tmp_path / "a/out/north/scores.parquet").exists()


def test_too_few_sweeps_are_warned_of(config):
    loose = "{burn_in: 0, draws: 12, prior: {state_variance: 1, residual_variance: 0.002}}"
    assert "not converged" in mfs("run", config, "--set", f"synthesis={loose}").stderr


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "mfs_cli", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"numba", "pandas", "numpy"}


def test_the_synthesis_learns_an_external_projections_bias(tmp_path):
    growth = 100 * np.log(levels()["gdp"].dropna()).diff().to_period("Q")["1998Q1":]
    desk = growth + 2 + np.random.default_rng(0).normal(0, 0.1, growth.size)
    projections = {
        "ours": {"kind": "recommended"},
        "desk": {"kind": "external", "file": "desk.csv"},
    }
    config = write_config(tmp_path, levels(), projections=projections, leads=[0])
    desk.to_frame("mean").assign(sd=0.1).to_csv(tmp_path / "desk.csv", index_label="period")
    msne = {row["model"]: row["msne"] for row in rows("run", config)}
    assert len(msne) > 4
    assert msne["MFS"] < min(value for model, value in msne.items() if model != "MFS")
