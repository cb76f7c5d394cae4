import json
import math

import numpy as np
import pytest

from mfs_cli.analysis.tuning.directions import differences, directions
from mfs_cli.analysis.tuning.search import search
from mfs_cli.forecast.configuration import load_config
from tests.economy import invoke, levels, write_small

# Shrinkage so hard that the indicators go unheard.
SPOILED = ("--set", "projections.Both.shrinkage=50")


def tune(config, *options, until="2011Q4", status=0):
    out = config.parent / "out"
    return invoke("tune", config, "--until", until, "--out", out, *options, status=status)


@pytest.fixture(scope="module")
def config(tmp_path_factory):
    return write_small(tmp_path_factory.mktemp("economy"))


@pytest.fixture(scope="module")
def scores(config):
    rows = json.loads(tune(config, *SPOILED, "--format", "json").stdout)
    return {(row["period"], row["settings"]): row for row in rows}


def test_a_spoiled_setting_is_mended(config, scores):
    assert load_config(config.parent / "out" / "tuned.yaml").projections["Both"].shrinkage < 10
    for period in ("tuning", "later"):
        assert scores[period, "chosen"]["log_score"] > scores[period, "start"]["log_score"] + 1


@pytest.mark.parametrize("settings", ["start", "chosen"])
@pytest.mark.parametrize(
    ("period", "first", "last"), [("tuning", "2008Q1", "2011Q4"), ("later", "2012Q1", "2014Q4")]
)
def test_the_scores_are_those_of_a_backtest(config, scores, settings, period, first, last):
    out = config.parent / "out"
    model = (config, *SPOILED) if settings == "start" else (out / "tuned.yaml",)
    window = ("--set", f"sample.evaluation_start={first}", "--set", f"sample.end={last}")
    rows = json.loads(invoke("run", *model, *window, "--out", out, "--format", "json").stdout)
    (backtest,) = (row for row in rows if row["model"] == "MFS")
    reported = scores[period, settings]
    assert (reported["first"], reported["last"]) == (first, last)
    for column in ("n", "msne", "log_score"):
        assert reported[column] == pytest.approx(backtest[column], rel=1e-9)


def test_later_data_do_not_affect_the_choice(config, scores, tmp_path):
    table = levels(years=20)
    table.loc["2012":, "gdp"] *= np.random.default_rng(0).uniform(0.98, 1.02, 36)
    table.loc["2012":, "sales"] += 2
    rows = json.loads(tune(write_small(tmp_path, table), *SPOILED, "--format", "json").stdout)
    for row in rows:
        assert (row == scores[row["period"], row["settings"]]) == (row["period"] == "tuning")
    ours, theirs = ((home / "out" / "tuned.yaml").read_text() for home in (config.parent, tmp_path))
    assert ours == theirs


def test_a_config_is_replaced_only_when_asked(config, scores, tmp_path):
    file = tmp_path / "mine.yaml"
    file.write_text("mine")
    assert "--force" in tune(config, "--write", file, status=2).stderr
    assert file.read_text() == "mine"
    table = tune(config, *SPOILED, "--write", file, "--force").stdout
    assert "projections.Both.shrinkage" in table
    assert max(map(len, table.splitlines())) <= 80
    assert load_config(file).data == config.parent / "panel.csv"


@pytest.mark.parametrize(("until", "fix"), [("soon", "like 2014Q4"), ("2008Q2", "2009Q4 or later")])
def test_a_bad_until_says_what_to_give(tmp_path, until, fix):
    assert fix in tune(write_small(tmp_path), until=until, status=2).stderr


def test_excluded_quarters_are_not_scored_and_no_later_period_is_a_warning(tmp_path):
    options = ("--set", "sample.exclude=[2009]", "--set", "synthesis.kind=bma", "--format", "json")
    result = tune(write_small(tmp_path), *options, until="2030Q1")
    assert {(row["period"], row["n"]) for row in json.loads(result.stdout)} == {("tuning", 24)}
    assert "nothing tests the choice" in result.stderr


def test_the_search_finds_a_known_peak_and_leaves_grids_and_static_models_alone():
    settings = {
        "target": {"file": "gdp.csv"},
        "indicators": {"x": {"file": "x.csv"}},
        "projections": {
            "Ridge": {"kind": "shrinkage", "shrinkage": 1, "state_discount": [0.95, 1]},
            "Static": {"kind": "static", "prior": {"state_variance": 0.9}},
        },
        "synthesis": {"state_discount": 0.99},
    }
    start = load_config(settings)

    def objective(config):
        ridge, static = config.projections.values()
        return (
            -abs(math.log(ridge.shrinkage / 9))
            - abs(config.synthesis.state_discount[0] - 0.9)
            - min(ridge.state_discount + static.state_discount)
        )

    chosen = search(start, directions(start), objective, print)
    assert list(differences(start, chosen)) == [
        ("projections.Ridge.shrinkage", 1, 9),
        ("projections.Static.prior.state_variance", 0.9, 0.1),
        ("synthesis.state_discount", 0.99, 0.9),
    ]
