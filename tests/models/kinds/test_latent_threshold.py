import numpy as np
import pytest
from scipy import stats

from mfs_cli.models.kinds.threshold.filtering import PRIOR_DOF, PRIOR_VARIANCE, forecast, moments


@pytest.mark.parametrize(
    ("mean", "sd", "threshold"), [(0.3, 0.2, 0.25), (-1.0, 0.5, 0.4), (0, 1, 0)]
)
def test_the_moments_agree_with_quadrature(mean, sd, threshold):
    normal = stats.norm(mean, sd)
    expected = [
        normal.expect(lambda b, k=k: b**k, lb=threshold)
        + normal.expect(lambda b, k=k: b**k, ub=-threshold)
        for k in range(3)
    ]
    found = moments(np.array([mean], dtype=float), np.array([sd**2]), threshold)
    np.testing.assert_allclose(np.ravel(found), expected, atol=1e-8)


@pytest.mark.parametrize("noise", [0.5, 1.0])
def test_the_filter_follows_the_exact_one_on_a_grid_of_the_slope_and_the_variance(noise):
    random, persistence, threshold = np.random.default_rng(0), 0.98, 0.3
    x = random.normal(size=150)
    latent = 0.9 * np.cos(np.arange(150) / 25)
    y = x * latent * (abs(latent) >= threshold) + random.normal(0, noise, 150)
    grid, variances = np.linspace(-3, 3, 601), np.geomspace(0.03, 30, 60)
    on = grid * (abs(grid) >= threshold)
    step = stats.norm.pdf(grid[:, None], persistence * grid, np.sqrt(0.5 * (1 - persistence**2)))
    prior = stats.invgamma.pdf(variances, PRIOR_DOF / 2, scale=PRIOR_DOF * PRIOR_VARIANCE / 2)
    belief = np.outer(stats.norm.pdf(grid, 0, np.sqrt(0.5)), prior * variances)
    slopes, densities = [], []
    for regressor, outcome in zip(x, y, strict=True):
        belief = step @ belief
        belief /= belief.sum()
        slopes.append(on @ belief.sum(axis=1))
        belief *= stats.norm.pdf(outcome, regressor * on[:, None], np.sqrt(variances))
        densities.append(belief.sum())
    found = forecast(y, np.column_stack([0 * x, x]), threshold, persistence, 0.5, 1.0)
    gaps = stats.t.logpdf(y, found.dof, found.location, found.scale) - np.log(densities)
    assert np.sqrt(np.mean((found.coefficients[:, 1] - slopes) ** 2)) < 0.03 < np.std(slopes) / 10
    assert np.abs(gaps).mean() < 0.03


def test_a_coefficient_switches_off_and_on_again():
    random = np.random.default_rng(1)
    x = np.column_stack([np.ones(300), random.normal(size=(300, 3))])
    slope = np.repeat([0.8, 0.0, 0.8], 100)
    y = slope * x[:, 1] + 0.8 * x[:, 2] + random.normal(0, 0.3, 300)
    found = forecast(y, x, 0.4, 0.99, 0.3, 0.98)
    on = found.switched_on.reshape(3, 100, 4)[:, 50:].mean(axis=1)
    assert on[0, 1] > 0.9 and on[1, 1] < 0.3 and on[2, 1] > 0.9
    assert (on[:, 2] > 0.9).all() and (on[:, 3] < 0.3).all()
    plain = forecast(y, x, 0.0, 0.99, 0.3, 0.98)
    assert np.mean((found.location - y)[150:200] ** 2) < np.mean((plain.location - y)[150:200] ** 2)
