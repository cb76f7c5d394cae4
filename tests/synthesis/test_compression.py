import numpy as np
import pytest
from scipy import special, stats

from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.compression import compress


def draws_of_a_nowcast(size, scale, dof):
    generator = np.random.default_rng(0)
    location = 0.4 * generator.standard_t(8, size)
    scales = scale * np.sqrt(1 + 0.3 * location**2) * generator.lognormal(0, 0.25, size)
    return Density.student(1 + location, scales, dof)


def log_density(density, values):
    logs = stats.t.logpdf(values[:, None], density.dof, density.location, density.scale)
    return special.logsumexp(logs, axis=1, b=density.weight)


def variance(density):
    squares = density.scale**2 * density.dof / (density.dof - 2)
    return density.weight @ (squares + (density.location - density.mean) ** 2)


@pytest.mark.parametrize("size", [101, 137, 6000])
def test_mean_and_variance_are_kept(size):
    full = draws_of_a_nowcast(size, 0.3, 12.0)
    small = compress(full)
    assert small.weight.size <= 100
    assert small.weight.sum() == pytest.approx(1, abs=1e-13)
    assert small.mean == pytest.approx(full.mean, abs=1e-13)
    assert variance(small) == pytest.approx(variance(full), rel=1e-12)


@pytest.mark.parametrize(("scale", "dof"), [(0.15, 30.0), (0.3, 19.0), (1.0, 8.0), (0.3, 1.8)])
def test_log_density_is_kept_into_the_tails(scale, dof):
    full = draws_of_a_nowcast(6000, scale, dof)
    spread = np.hypot(scale, 0.46)
    for reach, tolerance in (2, 0.02), (4, 0.1):
        values = 1 + spread * np.linspace(-reach, reach, 81)
        errors = log_density(compress(full), values) - log_density(full, values)
        assert np.abs(errors).max() < tolerance
    far = 1 + spread * np.array([-30, -10, -6, 6, 10, 30])
    np.testing.assert_allclose(log_density(compress(full), far), log_density(full, far), rtol=0.1)


def test_the_order_of_components_does_not_matter():
    full = draws_of_a_nowcast(3000, 0.3, 10.0)
    backwards = Density.from_array(full.to_array()[:, ::-1])
    np.testing.assert_array_equal(compress(backwards).to_array(), compress(full).to_array())
