"""Conjugate Bayesian regressions whose shrinkage maximises the marginal likelihood.

    Y = X B + 1 c′ + E,   rows of E ~ N(0, Σ),   Σ ~ IW(Ψ, d),   vec B | Σ ~ N(0, Σ ⊗ Ω)

Y is (T, n) and X is (T, k), both standardised. The intercept c has a wide prior of the same form.

Choosing the shrinkage in this way follows Giannone, Lenza and Primiceri (2015).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mfs_cli.numerics.arrays import Floats

INTERCEPT_VARIANCE = 1e4
# The prior of a single equation's variance: one observation, with this squared error.
RESIDUAL_SQUARES = 0.01

_LOG_TIGHTNESS = np.linspace(np.log(0.005), np.log(2.0), 13)
_LOG_CONFIDENCE = np.linspace(np.log(0.1), np.log(3000.0), 60)
_LOG_SIGNAL = np.linspace(np.log(0.005), np.log(100.0), 40)
_LOG_FREEDOM = np.linspace(np.log(0.01), np.log(3.0), 6)


class Posterior(NamedTuple):
    """A normal-inverse-Wishart posterior.

    Σ ~ IW(`squares`, `dof`), and vec (B; c′) | Σ ~ N(vec `coefficients`, Σ ⊗ `row_covariance`).
    """

    coefficients: Floats  # (k + 1, n)
    row_covariance: Floats  # (k + 1, k + 1)
    squares: Floats  # (n, n)
    dof: float

    @property
    def predictive_dof(self) -> float:
        return self.dof - len(self.squares) + 1

    def leverage(self, regressors: Floats) -> Floats:
        """Return each new row's leverage.

        The row's outcome is Student-t, with the scale matrix (1 + leverage)·squares/predictive_dof.
        """
        rows = np.column_stack([regressors, np.ones(len(regressors))])
        found: Floats = ((rows @ self.row_covariance) * rows).sum(axis=1)
        return found


def posterior(
    regressors: Floats, outcomes: Floats, variance: Floats, squares: Floats, dof: float
) -> Posterior:
    """Return the posterior under the prior Ω = `variance`, Ψ = `squares` and d = `dof`."""
    rows = np.column_stack([regressors, np.ones(len(regressors))])
    prior = np.pad(variance, (0, 1))
    prior[-1, -1] = INTERCEPT_VARIANCE
    row_covariance = np.linalg.inv(rows.T @ rows + np.linalg.inv(prior))
    cross = rows.T @ outcomes
    coefficients = row_covariance @ cross
    squares = squares + outcomes.T @ outcomes - cross.T @ coefficients
    return Posterior(coefficients, row_covariance, (squares + squares.T) / 2, dof + len(rows))


def system_shrinkage(regressors: Floats, outcomes: Floats, unseen: Floats) -> tuple[float, float]:
    """Return the best λ and κ for Ω = λ² I, Ψ = κ I and d = n + 1 + κ. `unseen` adds to Y′Y.

    With V = I + X Ω X′, and s the eigenvalues of Y′ V⁻¹ Y, the log marginal likelihood is
    log Γ_n((d + T)/2) − log Γ_n(d/2) + ½ (n d log κ − n log |V| − (d + T) Σ log(κ + s)) + constant.
    """
    from scipy.special import gammaln

    periods, count = outcomes.shape
    strengths, explained, total = _components(regressors, outcomes)
    confidence = np.exp(_LOG_CONFIDENCE)
    dof = count + 1 + confidence
    halves = (dof[:, None] - np.arange(count)) / 2
    constant = (gammaln(halves + periods / 2) - gammaln(halves)).sum(axis=1)
    constant += count * dof * _LOG_CONFIDENCE / 2

    def best_confidence(log_tightness: float) -> tuple[float, float]:
        signal = np.exp(2 * log_tightness) * strengths
        squares = total + unseen - (explained.T * (signal / (1 + signal))) @ explained
        volume = np.log(confidence[:, None] + np.linalg.eigvalsh(squares)).sum(axis=1)
        values = constant - (count * np.log1p(signal).sum() + (dof + periods) * volume) / 2
        return _peak(_LOG_CONFIDENCE, values)

    return _best_pair(_LOG_TIGHTNESS, best_confidence)


def equation_shrinkage(tied: Floats, free: Floats, outcome: Floats) -> tuple[float, float]:
    """Return the best φ and τ for one equation, under Ψ = `RESIDUAL_SQUARES` and d = 1.

    The coefficients have the variance τ² on the regressors `tied`, and τ² φ² on those `free`.
    """

    def best_signal(log_freedom: float) -> tuple[float, float]:
        regressors = np.hstack([tied, np.exp(log_freedom) * free])
        strengths, explained, total = _components(regressors, outcome)
        signal = np.exp(2 * _LOG_SIGNAL)[:, None] * strengths
        squares = RESIDUAL_SQUARES + total[0, 0] - (signal / (1 + signal)) @ explained[:, 0] ** 2
        values = -(np.log1p(signal).sum(axis=1) + (1 + len(outcome)) * np.log(squares)) / 2
        return _peak(_LOG_SIGNAL, values)

    return _best_pair(_LOG_FREEDOM, best_signal)


def _components(regressors: Floats, outcomes: Floats) -> tuple[Floats, Floats, Floats]:
    """Return S², U′Y and Y′Y for X = U S V′, all after integrating over the intercept."""
    share = 1 - (1 + len(outcomes) * INTERCEPT_VARIANCE) ** -0.5
    regressors, outcomes = (each - share * each.mean(axis=0) for each in (regressors, outcomes))
    basis, singular, _ = np.linalg.svd(regressors, full_matrices=False)
    return singular**2, basis.T @ outcomes, outcomes.T @ outcomes


def _best_pair(grid: Floats, inner: Callable[[float], tuple[float, float]]) -> tuple[float, float]:
    """Return the two parameters that maximise a function, searching over their logs.

    Given the first log, `inner` returns the best second log and the function's value there.
    """
    first, _ = _peak(grid, np.array([inner(each)[1] for each in grid]))
    return float(np.exp(first)), float(np.exp(inner(first)[0]))


def _peak(grid: Floats, values: Floats) -> tuple[float, float]:
    """Return the place and height of the top of the parabola through the best three points."""
    best = int(values.argmax())
    if best in (0, grid.size - 1):
        return grid[best], values[best]
    before, middle, after = values[best - 1 : best + 2]
    shift = (after - before) / (2 * (2 * middle - before - after))
    return grid[best] + shift * (grid[1] - grid[0]), middle + shift * (after - before) / 4
