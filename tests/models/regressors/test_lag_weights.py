import numpy as np
import pytest
from scipy import stats

from mfs_cli.models.regressors.lag_weights import (
    almon_basis,
    almon_statistics,
    beta_weights,
    exponential_weights,
)


@pytest.mark.parametrize("shapes", [(1, 1), (1, 5), (0.3, 0.4), (3, 2)])
def test_beta_weights_follow_the_beta_density(shapes):
    density = stats.beta(*shapes).pdf((np.arange(12) + 0.5) / 12)
    np.testing.assert_allclose(beta_weights(12, *shapes), density / density.sum())


def test_exponential_almon_without_a_square_is_geometric():
    expected = np.array([8, 4, 2, 1]) / 15
    # Four lags are half a unit apart, so a quarter for each unit halves each weight.
    np.testing.assert_allclose(
        exponential_weights(almon_statistics(4), np.array([np.log(0.25), 0])), expected
    )


def test_extreme_shapes_put_all_weight_on_one_lag():
    assert beta_weights(400, 1, 1e6)[0] == pytest.approx(1)
    steep = np.array([1e6, 1e6])
    assert exponential_weights(almon_statistics(400), steep)[-1] == pytest.approx(1)
    assert beta_weights(1, 0.1, 9).tolist() == [1]


@pytest.mark.parametrize(("terms", "degree"), [(1, 2), (2, 2), (3, 0), (9, 2), (400, 5)])
def test_almon_basis_is_orthonormal_and_spans_the_polynomials(terms, degree):
    basis = almon_basis(terms, degree)
    columns = min(degree + 1, terms)
    assert basis.shape == (terms, columns)
    np.testing.assert_allclose(basis.T @ basis, np.eye(columns), atol=1e-12)
    polynomial = (1 + np.arange(terms) / terms) ** degree
    np.testing.assert_allclose(basis @ (basis.T @ polynomial), polynomial)
    assert (basis[0] > 0).all()
