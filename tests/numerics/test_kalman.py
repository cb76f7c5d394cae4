import numpy as np
import pytest
from scipy import linalg, stats

from mfs_cli.numerics import kalman


def random_model(rng, size, cycle, equations):
    transitions = np.triu(rng.normal(size=(cycle, size, size)), -1)
    transitions *= 0.8 / np.linalg.norm(transitions, 2, axis=(1, 2))[:, None, None]
    shocks, start = rng.normal(size=(size, size - 1)), rng.normal(size=(size, size))
    return kalman.StateSpace(
        transitions=transitions,
        intercept=rng.normal(size=size),
        shocks=shocks @ shocks.T,
        loadings=rng.normal(size=(equations, size)),
        noise=np.r_[0, rng.uniform(0.2, 1, equations - 1)],
        mean=rng.normal(size=size),
        covariance=start @ start.T,
    )


def brute_force(model, observations, equations):
    """Condition the joint normal of every state on every observation at once."""
    periods, size = len(observations), model.mean.size
    mean, response = model.mean, np.eye(size, (periods + 1) * size)
    means, responses = [], []
    for t in range(periods):
        transition = model.transitions[t % len(model.transitions)]
        mean = model.intercept + transition @ mean
        response = transition @ response + np.eye(*response.shape, k=(t + 1) * size)
        means.append(mean)
        responses.append(response)
    mean, response = np.concatenate(means), np.vstack(responses)
    joint = response @ linalg.block_diag(model.covariance, *[model.shocks] * periods) @ response.T
    design = linalg.block_diag(*[model.loadings[row[row >= 0]] for row in equations])
    variance = design @ joint @ design.T + np.diag(model.noise[equations[equations >= 0]])
    errors = observations[equations >= 0] - design @ mean
    gain = np.linalg.solve(variance, design @ joint).T
    left = (joint - gain @ design @ joint).reshape(periods, size, periods, size)
    return (
        stats.multivariate_normal.logpdf(errors, cov=variance),
        (mean + gain @ errors).reshape(periods, size),
        np.einsum("titj->tij", left),
        np.linalg.solve(np.linalg.cholesky(variance), errors),
    )


@pytest.mark.parametrize("seed", range(6))
def test_any_pattern_of_gaps_and_equations_matches_brute_force(seed):
    rng = np.random.default_rng(seed)
    model = random_model(rng, size=2 + seed, cycle=1 + seed % 3, equations=5)
    observations = rng.normal(size=(14, 3))
    equations = np.column_stack([np.zeros(14, int), rng.integers(1, 5, size=(14, 2))])
    equations[rng.random((14, 3)) < 0.3] = equations[5] = equations[-1] = kalman.UNSEEN
    value, means, covariances, standardised_errors = brute_force(model, observations, equations)

    smoothed = kalman.smoothed(model, observations, equations)
    assert smoothed.log_likelihood == pytest.approx(value, abs=1e-8)
    np.testing.assert_allclose(smoothed.means, means, atol=1e-8)
    np.testing.assert_allclose(smoothed.covariances[smoothed.slots], covariances, atol=1e-8)
    np.testing.assert_allclose(
        smoothed.standardised_errors[equations >= 0], standardised_errors, atol=1e-8
    )

    _, means, covariances, _ = brute_force(model, observations[:9], equations[:9])
    mean, variance = kalman.filtered(model, observations, equations).of(model.loadings[2])
    assert mean[8] == pytest.approx(means[-1] @ model.loadings[2])
    assert variance[8] == pytest.approx(model.loadings[2] @ covariances[-1] @ model.loadings[2])


@pytest.mark.parametrize("cycle", [1, 3])
def test_periods_that_share_covariances_still_match_brute_force(cycle):
    rng = np.random.default_rng(cycle)
    model = random_model(rng, size=3, cycle=cycle, equations=3)
    observations = rng.normal(size=(200, 3))
    observations[np.arange(200) % cycle != 0, 0] = np.nan
    observations[:50, 1] = observations[120, 2] = observations[-2:, 0] = np.nan
    equations = kalman.own_equations(observations)
    value, means, covariances, _ = brute_force(model, observations, equations)
    smoothed = kalman.smoothed(model, observations, equations)
    assert len(smoothed.covariances) < 150
    assert smoothed.log_likelihood == pytest.approx(value, abs=1e-7)
    np.testing.assert_allclose(smoothed.means, means, atol=1e-8)
    np.testing.assert_allclose(smoothed.covariances[smoothed.slots], covariances, atol=1e-8)


def test_a_series_that_is_predicted_exactly_has_no_likelihood():
    model = random_model(np.random.default_rng(0), size=3, cycle=1, equations=2)
    twice = np.zeros((4, 2), dtype=np.int64)
    assert np.isnan(kalman.filtered(model, np.ones((4, 2)), twice).log_likelihood)
