import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats
from statsmodels.tsa.statespace.dynamic_factor_mq import DynamicFactorMQ

from mfs_cli.models.kinds.dfm.estimation import fit
from mfs_cli.models.kinds.dfm.state_space import (
    FactorStructure,
    Parameters,
    estimates,
    loading,
    panel,
)

ONE, GROWTH = np.ones(1), np.array([1.0, 2, 3, 2, 1])
LOADS = np.array([[1, 1, 1]] * 3 + [[1, 1, 0]] * 2 + [[1, 1, 1], [1, 1, 0]], dtype=bool)
BLOCKED = FactorStructure((ONE,) * 5 + (GROWTH,) * 2, np.array([0, 0, 1]), LOADS, lags=2, cycle=3)
PARAMETERS = Parameters(
    loadings=np.random.default_rng(0).normal(size=LOADS.shape) * LOADS,
    dynamics=np.array(
        [[0.5, 0.1, 0, 0.2, -0.1, 0], [-0.2, 0.3, 0, 0.1, 0.1, 0], [0, 0, 0.6, 0, 0, -0.2]]
    ),
    shocks=np.array([[1.0, 0.3, 0], [0.3, 0.7, 0], [0, 0, 0.5]]),
    persistence=np.array([0.9, -0.4, 0.2, 0.6, 0.0, 0.5, -0.3]),
    variances=np.linspace(0.3, 0.9, 7),
)


def simulate(structure, parameters, periods, seed):
    rng = np.random.default_rng(seed)
    count, size = parameters.loadings.shape
    factors = rng.multivariate_normal(np.zeros(size), parameters.shocks, periods + 60)
    own = rng.normal(size=(periods + 60, count)) * np.sqrt(parameters.variances)
    for t in range(structure.lags, periods + 60):
        factors[t] += parameters.dynamics @ factors[t - structure.lags : t][::-1].ravel()
        own[t] += parameters.persistence * own[t - 1]
    latent = factors @ parameters.loadings.T + own
    observations = np.empty((periods, count))
    for series, weights in enumerate(structure.weights):
        observations[:, series] = np.convolve(latent[:, series], weights)[60 : 60 + periods]
        if weights.size > 1:
            observations[(np.arange(periods) + 1) % structure.cycle != 0, series] = np.nan
    return observations


def one_factor(weights, cycle, count=6):
    structure = FactorStructure(
        (ONE,) * count + (weights,), np.zeros(1, int), np.ones((count + 1, 1), bool), 1, cycle
    )
    parameters = Parameters(
        loadings=np.linspace(0.4, 0.8, count + 1)[:, None],
        dynamics=np.array([[0.7]]),
        shocks=np.array([[0.51]]),
        persistence=np.linspace(-0.4, 0.4, count + 1)[::-1] * (np.arange(count + 1) < count),
        variances=np.linspace(0.6, 0.3, count + 1),
    )
    return structure, parameters


def statsmodels_smoother(observations):
    frame = pd.DataFrame(
        observations, pd.period_range("2000-01", periods=len(observations), freq="M"), [*"abcdefg"]
    )
    model = DynamicFactorMQ(
        frame,
        k_endog_monthly=5,
        factors={
            name: ["F", "G", "H"][: 2 + row[2]] for name, row in zip(frame, LOADS, strict=True)
        },
        factor_orders={("F", "G"): 2, "H": 2},
        standardize=False,
    )
    values = {}
    for i, series in enumerate(frame):
        values |= {f"loading.{f}->{series}": PARAMETERS.loadings[i, j] for j, f in enumerate("FGH")}
        values[f"L1.eps_{'M' if i < 5 else 'Q'}.{series}"] = PARAMETERS.persistence[i]
        values[f"sigma2.{series}"] = PARAMETERS.variances[i]
    for (i, j), value in np.ndenumerate(PARAMETERS.dynamics):
        values[f"L{1 + j // 3}.{'FGH'[j % 3]}->{'FGH'[i]}"] = value
    for (i, j), value in np.ndenumerate(np.linalg.cholesky(PARAMETERS.shocks[:2, :2])):
        values[f"fb(0).cov.chol[{i + 1},{j + 1}]"] = value
    values["fb(1).cov.chol[1,1]"] = np.sqrt(PARAMETERS.shocks[2, 2])
    model.ssm.tolerance = 0
    return model.smooth([values[name] for name in model.param_names])


def test_likelihood_and_smoother_match_statsmodels():
    observations = simulate(BLOCKED, PARAMETERS, 120, seed=1)
    observations[:31, 0] = observations[50, 0] = observations[70:73, 3] = np.nan
    observations[:40, 5] = observations[62, 6] = observations[-4:, 6] = np.nan
    observations[-1] = observations[-3:, 1] = np.nan
    theirs = statsmodels_smoother(observations)
    ours = estimates(BLOCKED, PARAMETERS, panel(BLOCKED, observations), smooth=True)

    assert ours.log_likelihood == pytest.approx(theirs.llf, abs=1e-7)
    np.testing.assert_allclose(ours.means[:, :3], theirs.factors.smoothed[[*"FGH"]], atol=1e-8)
    mean, variance = ours.of(loading(BLOCKED, PARAMETERS, 6, GROWTH))
    target = theirs.get_prediction(information_set="smoothed")
    np.testing.assert_allclose(mean, target.predicted_mean["g"], atol=1e-8)
    np.testing.assert_allclose(variance, target.var_pred_mean[:, -1, -1], atol=1e-8)


TARGETS = {
    "monthly": (ONE, 1),
    "quarterly mean": (np.ones(3) / 3, 3),
    "annual growth": (np.convolve(np.ones(12), np.ones(12)) / 36, 12),
    "quarterly year on year": (np.convolve(np.ones(12), np.ones(3)) / 12, 3),
}


@pytest.mark.parametrize("target", TARGETS)
def test_any_aggregation_and_a_long_gap_match_the_joint_normal(target):
    structure, parameters = one_factor(*TARGETS[target], count=2)
    observations = simulate(structure, parameters, 72, seed=2)
    observations[10:40, 0] = np.nan
    # Autocovariances over the sample and the 30 steps before it; series 0 restarts after its gap.
    apart = np.abs(np.subtract.outer(np.arange(102), np.arange(102)))
    own = [
        variance / (1 - persistence**2) * persistence**apart
        for persistence, variance in zip(parameters.persistence, parameters.variances, strict=True)
    ]
    own[0][:50, 50:] = own[0][50:, :50] = 0
    common = np.kron(parameters.loadings @ parameters.loadings.T, 0.7**apart)
    sums = linalg.block_diag(
        *[
            sum(w * np.eye(72, 102, 30 - j) for j, w in enumerate(each))
            for each in structure.weights
        ]
    )
    values = observations.T.ravel()
    sums, values = sums[~np.isnan(values)], values[~np.isnan(values)]
    expected = stats.multivariate_normal.logpdf(
        values, cov=sums @ (common + linalg.block_diag(*own)) @ sums.T
    )
    found = estimates(structure, parameters, panel(structure, observations), smooth=False)
    assert found.log_likelihood == pytest.approx(expected, abs=1e-7)


def test_em_recovers_simulated_parameters_despite_gaps():
    structure, truth = one_factor(GROWTH / 3, 3)
    observations = simulate(structure, truth, 4500, seed=3)
    observations[:2000, 0] = observations[::12, 1] = np.nan
    found = fit(structure, observations, 1e-8).parameters
    spread = np.sqrt(found.shocks / (1 - found.dynamics**2))
    np.testing.assert_allclose(np.abs(found.loadings) * spread, truth.loadings, atol=0.05)
    np.testing.assert_allclose(found.dynamics, truth.dynamics, atol=0.03)
    np.testing.assert_allclose(found.persistence[:-1], truth.persistence[:-1], atol=0.05)
    np.testing.assert_allclose(found.variances[:-1], truth.variances[:-1], rtol=0.1)


def test_em_ends_near_a_peak_of_the_likelihood():
    structure, truth = one_factor(GROWTH / 3, 3)
    observations = simulate(structure, truth, 300, seed=4)
    observations[:90, 0] = observations[::12, 1] = np.nan
    found, data = fit(structure, observations, 1e-9), panel(structure, observations)
    for name, values in found.parameters._asdict().items():
        for index in np.ndindex(values.shape):
            for step in (-0.03, 0.03):
                moved = values.copy()
                moved[index] += step
                other = estimates(
                    structure, found.parameters._replace(**{name: moved}), data, smooth=False
                )
                assert other.log_likelihood < found.log_likelihoods[-1] + 0.02, (name, index)


def test_blocks_are_kept_and_the_fit_beats_the_truth():
    observations = simulate(BLOCKED, PARAMETERS, 300, seed=5)
    found = fit(BLOCKED, observations, 1e-6)
    assert not found.parameters.loadings[~LOADS].any()
    assert not found.parameters.dynamics[PARAMETERS.dynamics == 0].any()
    truth = estimates(BLOCKED, PARAMETERS, panel(BLOCKED, observations), smooth=False)
    assert found.log_likelihoods[-1] > truth.log_likelihood


def test_a_copied_series_and_a_trend_leave_the_fit_finite():
    structure, truth = one_factor(GROWTH / 3, 3)
    observations = simulate(structure, truth, 60, seed=6)
    observations[:, 1], observations[:, 2] = observations[:, 0], np.linspace(-1.7, 1.7, 60)
    found = fit(structure, observations, 1e-6)
    assert np.isfinite(found.log_likelihoods).all()
    assert found.log_likelihoods[-1] > found.log_likelihoods[0]
