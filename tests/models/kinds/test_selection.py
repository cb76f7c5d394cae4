from itertools import product

import numpy as np
import pytest
from scipy import linalg, optimize, special, stats

from mfs_cli.models.kinds.sparse.selection import select


def sample(rows, columns, seed=0):
    random = np.random.default_rng(seed)
    x = random.normal(size=(rows, columns)) + 0.5 * random.normal(size=(rows, 1))
    return 1 + 0.8 * x[:, 0] - 0.5 * x[:, 2] + random.normal(0, 0.5, rows), x


def last_row(y, x, odds, weights=1.0):
    weights = np.append(np.broadcast_to(weights, y.size - 1), 0)
    return select(y, x, weights[None], np.full((1, x.shape[1]), np.log(odds)))


def by_brute_force(y, x):
    """Return one subset's log evidence, slopes, and the last row's location and squared scale.

    This uses the model's definition alone: y ~ N(α + Xβ, σ²) and β ~ N(0, g·σ²·(X′X)⁻¹). Contrasts
    remove α, σ² is integrated on a grid, and g is searched for.
    """
    rows, known = y.size - 1, slice(-1)
    centred = x - x[known].mean(axis=0)
    to_slopes = np.linalg.inv(centred[known].T @ centred[known]) @ centred.T
    contrasts = linalg.block_diag(linalg.helmert(rows), 1.0)
    contrasts[-1, known] = -1 / rows
    seen, variances = contrasts[known] @ y, np.geomspace(0.01, 20, 200)

    def covariance(g):
        return contrasts @ (np.eye(y.size) + g * centred @ to_slopes) @ contrasts.T

    def evidence(log_g):
        normal = stats.multivariate_normal(cov=covariance(np.exp(log_g))[known, known])
        logs = normal.logpdf(seen / np.sqrt(variances)[:, None]) - seen.size * np.log(variances) / 2
        return special.logsumexp(logs)

    least = np.log(seen.size) / 2
    best = optimize.minimize_scalar(
        lambda log_g: -evidence(log_g), bounds=(least, 12), options={"xatol": 1e-8}
    )
    joint = covariance(g := np.exp(best.x))
    solved, gain = np.linalg.solve(joint[known, known], np.c_[seen, joint[known, -1]]).T
    squared_scale = seen @ solved / seen.size * (joint[-1, -1] - gain @ joint[known, -1])
    slopes = g * to_slopes @ contrasts[known].T @ solved
    return -best.fun, slopes, y[known].mean() + gain @ seen, squared_scale


@pytest.mark.parametrize("signal", [1.0, 0.1], ids=["g is searched for", "g is at its floor"])
@pytest.mark.parametrize("repeats", [np.ones(24, int), np.arange(24) // 8 + 1], ids=["1", "1-3"])
def test_it_agrees_with_integrating_every_subset_numerically(repeats, signal):
    """A row with a weight of three must count as three rows."""
    y, x = sample(25, 4)
    y -= (1 - signal) * (0.8 * x[:, 0] - 0.5 * x[:, 2])
    found, rows = last_row(y, x, 0.3, repeats), np.repeat(np.arange(25), [*repeats, 1])
    subsets = np.array(list(product([False, True], repeat=4)))
    logs, own_slopes, locations, squares = zip(
        *(by_brute_force(y[rows], x[rows][:, subset]) for subset in subsets), strict=True
    )
    weights = special.softmax(logs + subsets.sum(axis=1) * np.log(0.3))
    slopes = np.zeros(subsets.shape)
    slopes[subsets] = np.concatenate(own_slopes)
    mean = weights @ locations
    assert found.location[-1] == pytest.approx(mean)
    assert found.scale[-1] ** 2 == pytest.approx(weights @ (squares + (locations - mean) ** 2))
    np.testing.assert_allclose(found.inclusion, weights @ subsets, atol=1e-6)
    np.testing.assert_allclose(found.slopes, weights @ slopes, atol=1e-6)


def test_one_discounted_pass_equals_a_fresh_fit_for_each_row():
    y, x = sample(40, 6)
    ages = np.subtract.outer(np.arange(20, 40), np.arange(40)) - 1
    weights = np.where(ages >= 0, 0.97**ages, 0)
    found = select(y, x, weights, np.full((20, 6), np.log(0.3)))
    fresh = [
        last_row(y[:stop], x[:stop], 0.3, 0.97 ** np.arange(stop - 1)[::-1])
        for stop in range(21, 41)
    ]
    np.testing.assert_allclose(found.location, [each.location[0] for each in fresh])
    np.testing.assert_allclose(found.scale, [each.scale[0] for each in fresh])


def test_it_finds_two_regressors_among_more_than_there_are_rows():
    y, x = sample(80, 200)
    found = last_row(y, x, 1 / 200)
    assert (found.inclusion[[0, 2]] > 0.99).all()
    assert np.delete(found.inclusion, [0, 2]).sum() < 0.5
    np.testing.assert_allclose(found.slopes[[0, 2]], [0.8, -0.5], atol=0.12)


def test_repeated_and_constant_regressors_share_one_slope():
    y, x = sample(60, 3)
    plain = last_row(y, x, 0.3)
    found = last_row(y, np.column_stack([x, x[:, 0], np.zeros(60), np.ones(60)]), 0.3)
    assert found.slopes[0] == pytest.approx(found.slopes[3])
    assert found.location[-1] == pytest.approx(plain.location[-1], abs=0.01)
