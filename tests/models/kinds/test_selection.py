from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm

from mfs_cli.models.kinds.sparse.selection import select


def sample(rows, columns, seed=0):
    random = np.random.default_rng(seed)
    x = random.normal(size=(rows, columns)) + 0.5 * random.normal(size=(rows, 1))
    return 1 + 0.8 * x[:, 0] - 0.5 * x[:, 2] + random.normal(0, 0.5, rows), x


def last_row(y, x, odds, discount=1.0):
    memory = np.append(discount ** np.arange(y.size - 1)[::-1], 0)[None]
    return select(y, x, memory, np.full((1, x.shape[1]), np.log(odds))), memory[0]


@pytest.mark.parametrize("discount", [1.0, 0.97])
def test_it_agrees_with_enumerating_every_subset(discount):
    y, x = sample(40, 4)
    found, memory = last_row(y, x, 0.3, discount)
    n, logs, means, slopes = memory.sum() - 1, [], [], []
    level = np.average(y, weights=memory)
    for size in range(5):
        for subset in map(list, combinations(range(4), size)):
            design = np.column_stack([np.ones(40), x[:, subset]])
            fit = sm.WLS(y[:-1], design[:-1], memory[:-1]).fit()
            explained = fit.rsquared if size else 0
            g = max(explained / (1 - explained) * (n - size) / max(size, 1) - 1, np.sqrt(n))
            evidence = (n - size) * np.log1p(g) - n * np.log1p(g * (1 - explained))
            logs.append(size * np.log(0.3) + evidence / 2)
            means.append(level + g / (1 + g) * (design[-1] @ fit.params - level))
            slopes.append(
                np.bincount(subset, g / (1 + g) * fit.params[1:], 4) if size else np.zeros(4)
            )
    weights = np.exp(logs - np.max(logs))
    assert found.location[-1] == pytest.approx(np.average(means, weights=weights))
    np.testing.assert_allclose(found.slopes, np.average(slopes, 0, weights), atol=1e-9)


def test_it_finds_two_regressors_among_more_than_there_are_rows():
    y, x = sample(80, 200)
    found, _ = last_row(y, x, 1 / 200)
    assert (found.inclusion[[0, 2]] > 0.99).all()
    assert np.delete(found.inclusion, [0, 2]).sum() < 0.5
    np.testing.assert_allclose(found.slopes[[0, 2]], [0.8, -0.5], atol=0.12)


def test_repeated_and_constant_regressors_share_one_slope():
    y, x = sample(60, 3)
    plain, _ = last_row(y, x, 0.3)
    found, _ = last_row(y, np.column_stack([x, x[:, 0], np.zeros(60), np.ones(60)]), 0.3)
    assert found.slopes[0] == pytest.approx(found.slopes[3])
    assert found.location[-1] == pytest.approx(plain.location[-1], abs=0.01)
