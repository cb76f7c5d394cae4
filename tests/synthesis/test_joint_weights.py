from itertools import product

import numpy as np
import pytest
from scipy import stats

from mfs_cli.synthesis.joint_weights import Equation, JointWeights, condition

PRIOR = 3.0
PRIOR_DRAWS = np.array([[1.0, 0.0], [0.7, 0.3], [0.4, 0.6], [0.0, 1.0]])


def problem(targets, periods=6):
    random = np.random.default_rng(targets)
    errors = random.normal(size=(targets, 2, periods + 1)) + random.normal(size=periods + 1)
    return [Equation(PRIOR_DRAWS, each[:, :-1], each[:, -1]) for each in errors]


def combined(equations, state):
    """(period, target), with the next period last."""
    pairs = zip(equations, state, strict=True)
    return np.array([e.prior_draws[k] @ np.c_[e.errors, e.latest] for e, k in pairs]).T


def enumerated(equations):
    """Each state's probability, as a product of scipy's one-step densities given the others."""
    count, found = len(equations), {}
    for state in product(range(len(PRIOR_DRAWS)), repeat=count):
        errors, scatter, dof, total = combined(equations, state), PRIOR * np.eye(count), PRIOR, 0
        for row in errors[:-1]:
            total += stats.multivariate_t(shape=scatter / dof, df=dof).logpdf(row)
            total -= stats.multivariate_t(shape=scatter[1:, 1:] / dof, df=dof).logpdf(row[1:])
            scatter, dof = scatter + np.outer(row, row), dof + 1
        found[state] = np.exp(total), scatter, dof
    total = sum(each[0] for each in found.values())
    return {state: (each[0] / total, *each[1:]) for state, each in found.items()}


@pytest.mark.parametrize("targets", [2, 3])
def test_each_step_and_the_prediction_agree_with_enumeration(targets):
    equations = problem(targets)
    exact, posterior = enumerated(equations), JointWeights(equations, np.ones(6), PRIOR)
    for state, (_, scatter, dof) in exact.items():
        for target in range(targets):
            rivals = [(*state[:target], k, *state[target + 1 :]) for k in range(len(PRIOR_DRAWS))]
            expected = np.array([exact[each][0] for each in rivals])
            found = posterior.probabilities(target, np.array(state))
            np.testing.assert_allclose(found, expected / expected.sum(), rtol=1e-9)
        # An outcome 0.7 above the reference value adds that to the first target's error.
        latest = combined(equations, state)[-1] + 0.7 * np.eye(targets)[0]
        joint = stats.multivariate_t(shape=scatter / dof, df=dof).pdf(latest)
        observed = stats.multivariate_t(shape=scatter[1:, 1:] / dof, df=dof).pdf(latest[1:])
        locations, scales, dof = posterior.predict(np.array(state))
        density = stats.t.pdf(0.7, dof, locations[state[0]], scales[state[0]])
        assert density == pytest.approx(joint / observed)


def test_the_chain_gives_the_enumerated_mean_and_scale():
    equations = problem(3)
    posterior = JointWeights(equations, np.ones(6), PRIOR)
    rows = [
        (probability, *(part[state[0]] for part in posterior.predict(np.array(state))[:2]))
        for state, (probability, _, _) in enumerated(equations).items()
    ]
    probabilities, locations, scales = np.array(rows).T
    mean = probabilities @ locations
    found = condition(equations, np.ones(6), PRIOR, sweeps=2000, seed=0)
    assert found.means.mean() == pytest.approx(mean, abs=4 * found.means.std() / np.sqrt(1000))
    scale = np.sqrt(probabilities @ (scales**2 + (locations - mean) ** 2))
    assert found.scale == pytest.approx(scale, rel=0.02)


def test_a_period_that_counts_twice_is_the_same_as_two():
    equations, state = problem(2), np.array([1, 2])
    doubled = [
        Equation(e.prior_draws, np.c_[e.errors, e.errors[:, -1]], e.latest) for e in equations
    ]
    weighted = JointWeights(equations, np.r_[np.ones(5), 2], PRIOR).probabilities(1, state)
    repeated = JointWeights(doubled, np.ones(7), PRIOR).probabilities(1, state)
    np.testing.assert_allclose(weighted, repeated)


def test_the_sampler_keeps_the_joint_distribution():
    """Geweke (2004): data drawn given the weights, and a sweep given the data, keep the prior."""
    random, periods, rounds = np.random.default_rng(0), 3, 4000
    forecasts = 0.8 * random.normal(size=(2, 2, periods + 1))
    covariances = stats.invwishart(PRIOR + 1, PRIOR * np.eye(2)).rvs(rounds, random)
    state, visited, pits = np.array([0, 0]), [], []
    outcomes = random.normal(size=(2, periods + 1))
    for (own, shared), (_, other) in covariances:
        means = np.einsum("kj,kjt->kt", PRIOR_DRAWS[state], forecasts)
        noise = random.normal(0, np.sqrt(own - shared**2 / other), periods + 1)
        outcomes[0] = means[0] + shared / other * (outcomes[1] - means[1]) + noise
        hidden, outcomes[0, -1] = outcomes[0, -1], 0.0
        errors = outcomes[:, None] - forecasts
        equations = [Equation(PRIOR_DRAWS, each[:, :-1], each[:, -1]) for each in errors]
        posterior = JointWeights(equations, np.ones(periods), PRIOR)
        probabilities = posterior.sweep(state, random)
        locations, scales, dof = posterior.predict(state)
        pits.append(probabilities @ stats.t.cdf(hidden, dof, locations, scales))
        visited.append(4 * state[0] + state[1])
    # Every fifth state is as good as independent.
    assert stats.chisquare(np.bincount(visited[::5], minlength=16)).pvalue > 0.01
    assert stats.kstest(pits, "uniform").pvalue > 0.01
