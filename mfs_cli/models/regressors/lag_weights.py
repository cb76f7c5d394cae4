"""Weights of distributed lags, newest lag first.

Both families are exponential in two statistics of the lag: w ∝ exp(shapes · statistics).
"""

import numpy as np

from mfs_cli.numerics.arrays import Floats


def beta_statistics(terms: int) -> Floats:
    """Return the rows log u and log(1 − u), where u = (k + ½) / terms for lag k.

    Midpoints keep the end weights finite and above zero for any shapes.
    """
    position = (np.arange(terms) + 0.5) / terms
    return np.stack([np.log(position), np.log1p(-position)])


def almon_statistics(terms: int) -> Floats:
    """Return the rows x and x², with the lag x on (−1, 1) so that one grid suits any `terms`."""
    position = (2 * np.arange(terms) + 1) / terms - 1
    return np.stack([position, position**2])


def exponential_weights(statistics: Floats, shapes: Floats) -> Floats:
    """Return exp(shapes · statistics), scaled to sum to 1. Each row of `shapes` gives a row."""
    exponent = shapes @ statistics
    weights = np.exp(exponent - exponent.max(axis=-1, keepdims=True))
    scaled: Floats = weights / weights.sum(axis=-1, keepdims=True)
    return scaled


def beta_weights(terms: int, first_shape: float, second_shape: float) -> Floats:
    """Return w ∝ u^(a − 1) · (1 − u)^(b − 1). Shapes (1, 1) are flat, and (1, b > 1) decline."""
    return exponential_weights(beta_statistics(terms), np.array([first_shape, second_shape]) - 1.0)


def almon_basis(terms: int, degree: int) -> Floats:
    """Return orthonormal polynomials in the lag, as terms × min(degree + 1, terms).

    Column d has degree d and is positive at the newest lag.
    """
    powers = np.vander(np.linspace(-1, 1, terms), min(degree + 1, terms), increasing=True)
    basis = np.linalg.qr(powers).Q
    return np.asarray(basis * np.sign(basis[0]), dtype=np.float64)
