"""The estimated cost of leaving an indicator out, against backtests that do leave it out."""

import numpy as np
import pandas as pd
import pytest

from mfs_cli.models.robust.omission import RIDGE, unexplained
from mfs_cli.numerics.robust import saturated
from tests.economy import artifact, levels, mfs, rows, write_config


@pytest.mark.parametrize("count", [5, 60])
def test_one_decomposition_equals_a_ridge_regression_for_each_indicator(count):
    random = np.random.default_rng(0)
    table = (random.normal(size=(41, count)) + random.normal(size=(41, 1))) * np.arange(
        1, count + 1
    )
    weights, scale = random.uniform(size=40), np.sqrt(np.mean(table[:-1] ** 2, axis=0))
    past = saturated(table[:-1] / scale, 3) * np.sqrt(weights / weights.sum())[:, None]
    expected = []
    for own in np.eye(count, dtype=bool):
        others = past[:, ~own]
        slopes = np.linalg.solve(
            others.T @ others + RIDGE * np.eye(count - 1), others.T @ past[:, own]
        )
        expected += list(table[-1, own] - scale[own] * ((table[-1] / scale)[~own] @ slopes))
    assert unexplained(table[-1], table[:-1], weights) == pytest.approx(expected)


def test_a_unique_indicator_costs_what_a_refit_shows_and_a_twin_or_noise_little(tmp_path):
    table, random = levels(), np.random.default_rng(5)
    walks = np.exp(random.normal(0, 0.004, (len(table), 3)).cumsum(axis=0))
    table = table.assign(
        farms=walks[:, 0], noise=walks[:, 1], twin=table["output"] * walks[:, 2] ** 0.1
    )
    table["gdp"] *= table["farms"].rolling(3).mean()
    config = write_config(
        tmp_path,
        table,
        indicators={"output": {}, "twin": {}, "noise": {}, "farms": {"label": "Harvest"}},
        projections={"Ridge": {"kind": "robust"}},
        leads=[3],
        sample={"evaluation_start": "2011Q1", "exclude": [2012]},
    )
    shown = mfs("run", config, "--jobs", 1, "--details").stdout
    assert "without Harvest (+" in " ".join(shown.split())
    ranking, rmse = artifact(config, "indicators"), artifact(config, "scores")["rmse"].iloc[-1]
    assert list(ranking["rank"]) == [1, 2, 3, 4] and set(ranking["n"]) == {20}
    assert list(ranking["rmse"]) == pytest.approx([rmse] * 4)
    costs = ranking.set_index("indicator")["cost"]
    refits = {
        name: rows("run", config, "--jobs", 1, "--set", f"indicators.{name}=null")[-1]["rmse"]
        for name in ("farms", "twin")
    }
    assert not (tmp_path / "out" / "indicators.parquet").exists()
    assert mfs("report", config, "--set", "indicators.twin=null").exit_code == 0
    assert set(artifact(config, "indicators")["indicator"]) == {"output", "noise", "farms"}
    exact = 100 * (pd.Series(refits) / rmse - 1)
    assert exact["farms"] > 30 and costs["farms"] == pytest.approx(exact["farms"], rel=0.25)
    assert abs(exact["twin"]) < 5 and (costs.drop("farms").abs() < 5).all()
