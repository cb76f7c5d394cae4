"""The indicators' vector autoregression.

    w_it = a_i + Σ_l φ_il·u_i,t−l + b_i′f_t−1 + e_it,    e_t ~ N(0, h_t·Σ)

u is w held within a few standard deviations, since an extreme month is not expected to repeat.
f holds the leading principal components of the last three months of u, and h is the common
volatility.
"""

from dataclasses import dataclass

import numpy as np

from mfs_cli.models.indicators.grid import LAGS, MonthlyGrid
from mfs_cli.models.indicators.outliers import LAG_BOUND, Screened
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.robust import saturated

FACTORS = 3
# Ridge penalties, in months of data. That on a series' own lag grows with the lag.
OWN_PENALTY, FACTOR_PENALTY = 5.0, 10.0
# Discounts for a quarter.
DISCOUNT, VOLATILITY_DISCOUNT = 0.98, 0.6
SHOCK_DOF = 8.0
# Weak correlations are shrunk by this share, and strong ones hardly at all.
CORRELATION_SHRINKAGE = 0.4


@dataclass(frozen=True, eq=False)
class Dynamics:
    """The VAR's parameters: `intercept` is a, `own` (lag, column) is φ, and `covariance` is Σ.

    f is the last three months' mean of u times `components`, and `common` (factor, column) is b.
    `months` is the length of a row, and `usual_volatility` is the median of h before it is scaled.
    """

    intercept: Floats
    own: Floats
    components: Floats
    common: Floats
    covariance: Floats
    months: float
    usual_volatility: float = 1.0


def estimate(grid: MonthlyGrid, screened: Screened, months: float) -> Dynamics:
    """Fit each series by a discounted ridge, in which a turbulent month counts for less."""
    changes, trust, bounded = screened.changes, screened.trust, screened.bounded
    recent = _recent_mean(bounded)
    components = _components(grid, recent, trust)
    factors = recent @ components
    design = np.ones((changes.shape[1], len(changes), 1 + LAGS + factors.shape[1]))
    for lag in range(1, LAGS + 1):
        design[:, :, lag] = grid.shifted(bounded, lag).T
    design[:, :, 1 + LAGS :] = factors

    turbulence = (trust * np.minimum(changes**2, 100)).sum(axis=1) / (trust.sum(axis=1) + 1e-9)
    discounts = DISCOUNT ** (months / 3 * np.arange(len(changes))[::-1])
    weights = trust * (discounts * (SHOCK_DOF + 1) / (SHOCK_DOF + turbulence))[:, None]
    penalty = [OWN_PENALTY * max(lag, 1) for lag in range(LAGS + 1)]
    penalty += [FACTOR_PENALTY] * factors.shape[1]
    weighted = (design * weights.T[:, :, None]).mT
    outcomes = saturated(changes, 2 * LAG_BOUND).T[:, :, None]
    slopes = np.linalg.solve(weighted @ design + np.diag(penalty), weighted @ outcomes)
    slopes = slopes[grid.parent, :, 0].T
    parts = slopes[0], slopes[1 : 1 + LAGS], components, slopes[1 + LAGS :]
    errors = _shocks(grid, screened, *parts)
    covariance = _covariance(errors, weights)
    usual = np.median(_volatility(errors, trust, covariance, months))
    return Dynamics(*parts, covariance, months, float(usual))


def volatility(grid: MonthlyGrid, screened: Screened, dynamics: Dynamics) -> Floats:
    """Return h in each row, from the shocks up to that row. It stays as it is after the last."""
    parts = dynamics.intercept, dynamics.own, dynamics.components, dynamics.common
    trust = screened.trust
    found = _volatility(
        _shocks(grid, screened, *parts), trust, dynamics.covariance, dynamics.months
    )
    last = len(trust) - 1 - int(np.argmax((screened.values == screened.values).any(axis=1)[::-1]))
    found[last:] = found[last]
    return found / dynamics.usual_volatility


def _recent_mean(bounded: Floats) -> Floats:
    """Return each row's mean of the rows just before it."""
    total = np.zeros(bounded.shape)
    for lag in range(1, LAGS + 1):
        total[lag:] += bounded[:-lag]
    return total / LAGS


def _components(grid: MonthlyGrid, means: Floats, trust: Floats) -> Floats:
    """Return the weights of the factors, the first of which has unit variance."""
    used = grid.is_own & (grid.stride == 1)
    scale = np.sqrt((means**2).sum(axis=0) / np.maximum(trust.sum(axis=0), 1)) + 1e-6
    table = means * used / scale
    if table.shape[1] > len(table):
        squares, over_rows = np.linalg.eigh(table @ table.T)
        vectors = table.T @ over_rows[:, -FACTORS:] / np.sqrt(np.maximum(squares[-FACTORS:], 1e-9))
    else:
        squares, vectors = np.linalg.eigh(table.T @ table)
    largest = squares.max(initial=1e-9) / len(table)
    return np.asarray(vectors[:, -FACTORS:] * (used / scale)[:, None] / np.sqrt(largest))


def _shocks(
    grid: MonthlyGrid,
    screened: Screened,
    intercept: Floats,
    own: Floats,
    weights: Floats,
    common: Floats,
) -> Floats:
    """Return e, each change less what the VAR expected of it."""
    bounded = screened.bounded
    expected = intercept + _recent_mean(bounded) @ weights @ common
    of_parent = bounded[:, grid.parent]
    for lag in range(LAGS):
        expected += own[lag] * grid.shifted(of_parent, lag + 1)
    return np.asarray(screened.changes - screened.trust * expected)


def _covariance(errors: Floats, weights: Floats) -> Floats:
    """Return Σ, with each correlation taken from the rows that both series have."""
    scale = np.sqrt(((weights * saturated(errors, 4) ** 2).sum(0) + 0.5) / (weights.sum(0) + 0.5))
    table = saturated(errors / scale, 4) * np.sqrt(weights)
    squares = (table**2).T @ (weights > 0) + 0.5
    correlation = table.T @ table / np.sqrt(squares * squares.T)
    correlation *= 1 - CORRELATION_SHRINKAGE * (1 - correlation**2)
    np.fill_diagonal(correlation, 1)
    try:
        np.linalg.cholesky(correlation)
    except np.linalg.LinAlgError:
        # Correlations from different rows need not fit together.
        variances, vectors = np.linalg.eigh(correlation)
        correlation -= (vectors * variances)[:, variances < 0] @ vectors[:, variances < 0].T
    # A few rows cannot support many correlations.
    correlation[np.diag_indices(scale.size)] += 0.01 + 0.1 * scale.size / len(errors)
    return np.asarray(correlation * scale * scale[:, None])


def _volatility(errors: Floats, trust: Floats, covariance: Floats, months: float) -> Floats:
    """Return h before it is scaled: a discounted mean of the squared standardised shocks."""
    squares = (saturated(errors / np.sqrt(covariance.diagonal()), 8) ** 2).sum(axis=1)
    kernel = VOLATILITY_DISCOUNT ** (months / 3 * np.arange(48))
    total, count = (np.convolve(each, kernel)[: squares.size] for each in (squares, trust.sum(1)))
    prior = 2 + errors.shape[1] / 2
    return np.asarray((total + prior) / (count + prior))
