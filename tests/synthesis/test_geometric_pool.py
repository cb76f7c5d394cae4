import numpy as np
import pytest
from scipy import integrate, special, stats

from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.geometric_pool import geometric_pool

student = Density.student


def log_density(density, values):
    logs = stats.t.logpdf(values[:, None], density.dof, density.location, density.scale)
    return special.logsumexp(logs, axis=1, b=density.weight)


def test_normals_pool_by_their_precisions():
    pooled = geometric_pool([student(0, 1), student(5, 0.5)])
    np.testing.assert_allclose(pooled.to_array().ravel(), [1, 4, 2.5**-0.5, np.inf])


def test_nearly_normal_parts_give_nearly_the_closed_form():
    pooled = geometric_pool([student(0, 1, 1e7), student(5, 0.5, 1e7)])
    values = np.linspace(0, 8, 50)
    expected = stats.norm.logpdf(values, 4, 2.5**-0.5)
    np.testing.assert_allclose(log_density(pooled, values), expected, atol=0.002)


CASES = {
    "alike": [student(0.4, 0.5, 19), student(0.7, 0.6, 19), student(0.1, 0.45, 12)],
    "heavy": [student(0, 1, 1.9), student(1, 0.3, 3)],
    "two modes": [student(-8, 0.5, 19), student(1, 0.5, 19)],
    "normal and t": [student(0, 1), student(30, 0.5, 5)],
    "unlike scales": [student(0, 0.01, 6), student(1, 5, 6)],
    "mixture": [Density.mix([student(-2, 0.3, 8), student(2, 1, 8)]), student(0, 2, 10)],
}


@pytest.mark.parametrize("parts", CASES.values(), ids=CASES)
def test_pool_matches_numerical_integration(parts):
    values = 0.01 * np.sinh(np.linspace(-14, 14, 20_001))
    logs = np.mean([log_density(part, values) for part in parts], axis=0)
    logs -= logs.max()
    logs -= np.log(integrate.trapezoid(np.exp(logs), values))
    pooled = geometric_pool(parts)
    errors = np.abs(log_density(pooled, values) - logs)
    assert errors[logs > logs.max() - 8].max() < 0.02
    assert errors[logs > logs.max() - 30].max() < 0.2
    mean = integrate.trapezoid(values * np.exp(logs), values)
    assert pooled.mean == pytest.approx(mean, abs=0.002)
