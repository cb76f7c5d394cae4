import numpy as np
import pytest
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.neighbors import KNeighborsRegressor

import mfs_cli
from mfs_cli.models.kinds.bridge import Static
from mfs_cli.models.kinds.estimator import Estimator
from tests.economy import levels, mfs, rows, write_config


def test_least_squares_agrees_with_the_static_regression(economy):
    information = economy(standardise=True)
    flat = Static(prior={"state_variance": 1e8}).nowcast(information)
    found = Estimator(estimator=LinearRegression()).nowcast(information)
    assert found.mean == pytest.approx(flat.mean, rel=1e-6)
    assert found.width == pytest.approx(flat.width, rel=0.25)


def test_a_perfect_fit_is_as_wide_as_its_errors_out_of_sample(economy):
    model = Estimator(estimator=KNeighborsRegressor(1))
    assert model.nowcast(economy()).width > Static().nowcast(economy()).width


@pytest.mark.filterwarnings("ignore::mfs_cli.MfsWarning")
def test_a_perfect_fit_costs_the_synthesis_under_five_per_cent(tmp_path):
    window = {"sample.evaluation_start": "2000Q1", "sample.end": "2019Q4", "leads": [2]}
    window |= {"sample.start": "1985Q1"}
    nearest = {"kind": "estimator", "estimator": KNeighborsRegressor(1)}
    added = {"projections": {"ours": {"kind": "recommended"}, "nearest": nearest}}
    without, given = (
        mfs_cli.run("us", out=tmp_path, overrides=window | more).set_index("model")["msne"]
        for more in ({}, added)
    )
    assert given["nearest"] > 1.2 * without["MFS"]
    assert given["MFS"] < 1.05 * without["MFS"]


def test_yaml_names_a_regressor_and_python_passes_one(tmp_path):
    named = {"kind": "estimator", "estimator": "sklearn.linear_model.Ridge"}
    named["params"] = {"alpha": 30, "fit_intercept": False}
    config = write_config(tmp_path, levels()[:-1], projections={"mine": named})
    (row,) = rows("nowcast", config)
    passed = {"kind": "estimator", "estimator": Ridge(alpha=30, fit_intercept=False)}
    means = [
        mfs_cli.nowcast(config, out=tmp_path / "out", overrides={"projections.mine": spec})["mean"]
        for spec in (passed, {**passed, "estimator": Ridge(alpha=1)})
    ]
    assert means[0].item() == row["mean"] != means[1].item()
    assert np.isfinite(row["sd"])


@pytest.mark.parametrize(
    ("keys", "advice"),
    [
        ({"estimator": "os.system"}, "neither a scikit-learn regressor"),
        ({"estimator": "elsewhere.Ridge"}, "neither a scikit-learn regressor"),
        ({"estimator": "sklearn.datasets.fetch_openml"}, "neither a scikit-learn regressor"),
        ({"estimator": "Rigde"}, "Did you mean 'Ridge'"),
        ({"estimator": "Ridge", "params": {"alfa": 1}}, "params: the estimator refuses"),
        ({"estimator": "Ridge", "params": {"alpha": "much"}}, "params: the estimator refuses"),
    ],
)
def test_a_config_can_name_nothing_else(tmp_path, keys, advice):
    config = write_config(tmp_path, levels(), projections={"mine": {"kind": "estimator", **keys}})
    result = mfs("nowcast", config)
    assert result.exit_code == 2
    assert advice in result.stderr
    assert "economy.yaml, line" in result.stderr
