import numpy as np
import pandas as pd
import pytest
from scipy import stats

from mfs_cli.numerics import dlm


def regression(seed=0, rows=30):
    random = np.random.default_rng(seed)
    regressors = np.column_stack([np.ones(rows), random.normal(size=(rows, 2))])
    return regressors @ [0.5, 1.0, -0.3] + random.normal(size=rows), regressors


PRIOR = dlm.DlmPrior(np.zeros(3), np.array([0.5, 2.0, 1.0]), 4.0, 0.8)


def test_agrees_with_pybats(shared):
    table = pd.read_csv(shared / "reference/dlm_pybats.csv")
    regressors = table[["const", "ip_m2", "ip_m1", "ip_prev_m3"]].to_numpy()
    prior = dlm.DlmPrior(np.zeros(4), np.full(4, 0.01), 2, 0.01)
    found, _ = dlm.forecast(table["y"].to_numpy(), regressors, prior, 0.99, 0.95)
    np.testing.assert_allclose(found.location, table["location"], atol=1e-12)
    np.testing.assert_allclose(found.scale**2, table["scale2"], atol=1e-12)
    np.testing.assert_allclose(found.dof, table["dof"], atol=1e-12)


@pytest.mark.parametrize("drift", [0.0, 0.05])
@pytest.mark.parametrize("horizon", [1, 3])
def test_undiscounted_forecast_is_the_conditional_of_one_big_student_t(drift, horizon):
    outcomes, regressors = regression()
    outcomes[[4, 11]] = np.nan
    found, _ = dlm.forecast(outcomes, regressors, PRIOR, 1.0, 1.0, horizon, drift)

    steps = np.arange(1, 31)
    joint = regressors * PRIOR.state_variance @ regressors.T
    joint += PRIOR.residual_variance * (np.eye(30) + drift * np.minimum.outer(steps, steps))
    seen = np.flatnonzero(~np.isnan(outcomes[: 30 - horizon]))
    inverse = np.linalg.inv(joint[np.ix_(seen, seen)])
    dof = PRIOR.dof + seen.size
    inflation = (PRIOR.dof + outcomes[seen] @ inverse @ outcomes[seen]) / dof
    remaining = joint[-1, -1] - joint[-1, seen] @ inverse @ joint[seen, -1]
    assert found.location[-1] == pytest.approx(joint[-1, seen] @ inverse @ outcomes[seen])
    assert found.scale[-1] ** 2 == pytest.approx(inflation * remaining)
    assert found.dof[-1] == pytest.approx(dof)


def test_a_longer_horizon_equals_hiding_the_outcomes_between():
    outcomes, regressors = regression()
    ahead, _ = dlm.forecast(outcomes, regressors, PRIOR, 0.95, 0.9, 2, 0.01)
    for row in (0, 1, 2, 17, 29):
        hidden = np.where(np.arange(30) >= row - 1, np.nan, outcomes)
        one_step, _ = dlm.forecast(hidden, regressors, PRIOR, 0.95, 0.9, 1, 0.01)
        np.testing.assert_allclose(np.array(ahead)[:, row], np.array(one_step)[:, row])


def test_the_grid_is_weighted_by_past_predictive_likelihood_alone():
    outcomes, regressors = regression()
    candidates = [dlm.forecast(outcomes, regressors, PRIOR, each, each)[0] for each in (0.8, 1.0)]
    likelihood = np.array(
        [stats.t.pdf(outcomes, dof, at, scale)[:-1].prod() for at, scale, dof in candidates]
    )
    expected = likelihood @ [each.location[-1] for each in candidates] / likelihood.sum()
    assert dlm.average(candidates, outcomes)[0].location[-1] == pytest.approx(expected)
