"""Judgement, kept scenarios, assumed levels, and a target that is a growth rate."""

import json

import numpy as np
import pytest

import mfs_cli
from tests.desk import STRIKE, stored, write_desk
from tests.economy import artifact, levels, mfs, rows

pytestmark = pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning")

DAY = ("--as-of", "2001-03-25", "--ahead", "3")


@pytest.fixture(scope="module")
def judged(tmp_path_factory):
    """The same day's nowcast without the strike, and then with it."""
    folder = tmp_path_factory.mktemp("views")
    model = rows("nowcast", write_desk(folder), *DAY)
    config = write_desk(folder, judgement=STRIKE)
    return config, model, rows("nowcast", config, *DAY, "--since", folder / "out")


def test_a_strike_moves_two_quarters_and_the_year_and_the_level_recovers(judged):
    config, model, found = judged
    assert [row["model_mean"] for row in found] == [row["mean"] for row in model]
    shifts = [row["mean"] - row["model_mean"] for row in found]
    assert shifts == pytest.approx([-0.2, 0.2, 0, 0])
    ratios = [new["level"] / old["level"] for new, old in zip(found, model, strict=True)]
    assert ratios == pytest.approx([np.exp(-0.002), 1, 1, 1])
    assert found[0]["year_growth"] - model[0]["year_growth"] == pytest.approx(-0.05, abs=0.005)
    assert found[0]["sd"] ** 2 == pytest.approx(model[0]["sd"] ** 2 + 0.3**2)
    assert found[1]["q05"] == pytest.approx(model[1]["q05"] + 0.2)
    draws = artifact(config, "draws").groupby("period")["value"].mean()
    assert list(draws) == pytest.approx([row["mean"] for row in found], abs=0.002)


def test_new_judgement_is_news_of_its_own_and_the_history_keeps_it(judged):
    config, _, found = judged
    moved = {e["kind"]: e["impact"] for e in found[0]["changes"] if abs(e["impact"]) > 1e-12}
    assert moved == pytest.approx({"judgement": -0.2})
    history = artifact(config, "history").query("period == '2001Q1'")
    assert [[e["reason"] for e in own] for own in history["judgement"]] == [
        [],
        [STRIKE[0]["reason"]],
    ]


def test_a_published_period_cannot_be_judged(judged):
    before = stored(config := judged[0])
    late = json.dumps([{"period": "2000Q4", "shift": 1}])
    result = mfs("nowcast", config, *DAY, "--set", f"judgement={late}")
    assert result.exit_code == 2 and "2000Q4 was published by 2001-03-25" in result.stderr
    assert stored(config) == before


def test_the_history_follows_a_withdrawn_judgement_and_news_that_comes_late(tmp_path):
    day = DAY[:2]
    for keys in ({}, {"judgement": STRIKE[:1]}, {}):
        rows("nowcast", config := write_desk(tmp_path, **keys), *day)
    (row,) = rows("nowcast", config, *day, "--since", "2001-03-01")
    history = artifact(config, "history")
    assert [len(each) for each in history["judgement"]] == [0, 1, 0]
    assert history["previous_mean"].iloc[-1] == row["previous_mean"]
    assert len(history["changes"].iloc[-1]) == len(row["changes"])


def test_kept_scenarios_equal_assumptions_whether_values_or_levels(tmp_path):
    config = write_desk(tmp_path)
    (what_if,) = rows("nowcast", config, *DAY[:2], "--assume", "output=-1")
    level = what_if["assumed"][0]["level"]
    scenarios = {
        "Values": {"output": -1},
        "Level": {"output": {"level": level}},
        "Dated": {"output": {"start": "2001-02", "values": [5, -1]}},
        "Over": {"output": {"start": "2001-02", "values": [5]}},
    }
    result = mfs("nowcast", write_desk(tmp_path, scenarios=scenarios), *DAY[:2], "--format", "json")
    (row,) = json.loads(result.stdout)
    assert [each["mean"] for each in row["scenarios"]] == pytest.approx([what_if["mean"]] * 3)
    assert row["mean"] == what_if["baseline_mean"] and "Over is left out" in result.stderr
    (again,) = rows("nowcast", config, *DAY[:2], "--assume", f"output=level:{level}")
    assert again["assumed"][0]["value"] == pytest.approx(-1)
    assert "implausible as a level" in mfs("nowcast", config, "--assume", "output=level:-1").stderr


@pytest.mark.parametrize(("rate", "power"), [("period", 1), ("annualised", 4)])
def test_a_growth_rate_gets_its_yearly_figures(rate, power):
    table = levels(years=6)[:-1]
    gdp = table.pop("gdp").dropna()
    data = {"gdp": 100 * ((gdp / gdp.shift()) ** power - 1).dropna(), "jobs": table["jobs"]}
    config = {
        "target": {"series": "gdp", "transform": "none", "rate": rate},
        "indicators": {"jobs": {}},
    }
    row = mfs_cli.nowcast(config, data=data).iloc[0]
    factor = (1 + row["mean"] / 100) ** (1 / power)
    path = np.append(gdp, gdp.iloc[-1] * factor)
    assert row["annualised"] == pytest.approx(100 * (factor**4 - 1))
    assert row["yoy"] == pytest.approx(100 * (path[-1] / path[-5] - 1))
    assert row["year_growth"] == pytest.approx(100 * (path[-4:].sum() / path[-8:-4].sum() - 1))
    assert np.isnan(row["level"])
