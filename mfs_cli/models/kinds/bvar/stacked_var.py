"""A large Bayesian VAR at the target's frequency, with a faster series' values side by side.

This is the blocked VAR of Cimadomo, Giannone, Lenza, Monti and Sokol (2022), written with the
target y after the indicators X, so that each part has a conjugate prior of its own:

    X_t′ = L_t′ B + c′ + ε_t′,   ε_t ~ N(0, Σ),   L_t = (X_{t−1}, y_{t−1}, …, X_{t−p}, y_{t−p})
    y_t = (X_t, L_t)′ g + b + e_t,   e_t ~ N(0, σ²)

B has a Minnesota prior, centred on each series being an AR(1) at its own frequency. A value of
series j that is `age` periods old has the prior variance λ² / (σ_j² age²). Σ is shrunk towards what
those AR(1) imply, by κ periods' worth of data.

g is shrunk towards a bridge equation. The coefficients of each indicator's aggregate, and of the
target's lags over their age, have the variance τ²; single values depart from that by τ² φ² / age².
With one prior for both parts, the indicators would choose the shrinkage of the target's equation.

λ, κ, τ and φ maximise the marginal likelihood. `rows` are standardised, (T, n), with NaN in gaps.
Indicator j has `per_period[j]` neighbouring columns, earliest first. The last column is the target.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mfs_cli.models.kinds.bvar import conjugate
from mfs_cli.numerics import kalman
from mfs_cli.numerics.arrays import Flags, Floats, Integers

_LARGEST_ROOT = 0.98
_FILLING_ROUNDS = 3
# A nowcast is filtered from the last complete periods, but from no further back than this.
_LONGEST_RUN_UP = 4


@dataclass(frozen=True, eq=False)
class VarStructure:
    per_period: tuple[int, ...]  # each indicator's values in one period of the target
    weights: tuple[Floats, ...]  # each indicator's aggregation weights, latest value first
    lags: int  # p; weights that reach further back are cut off


class Minnesota(NamedTuple):
    coefficients: Floats  # the prior mean of B, (n · lags, n − 1)
    covariance: Floats  # the prior mean of Σ, (n − 1, n − 1)
    deviations: Floats  # the prior standard deviations of B's rows at λ = 1, (n · lags,)


class VarFit(NamedTuple):
    indicators: conjugate.Posterior  # of B, c and Σ
    target: conjugate.Posterior  # of g, b and σ²
    shrinkage: tuple[float, float, float, float]  # λ, κ, τ, φ


class VarPrediction(NamedTuple):
    """Student-t densities of the target, for each period after its last value."""

    locations: Floats
    scales: Floats
    dof: float


def fitted_periods(rows: Floats, lags: int) -> Integers:
    """Return the periods in which the target and all its lags are known."""
    periods = np.arange(lags, len(rows))
    whole: Flags = ~np.isnan(rows[periods[:, None] - np.arange(lags + 1), -1]).any(axis=1)
    return periods[whole]


def fit(structure: VarStructure, rows: Floats) -> VarFit:
    """Return the posterior given the `fitted_periods`. It is exact where they have no gaps.

    Gaps are filled as in EM: by their expectation given earlier periods and the other indicators
    of their own, while their variance is added to the sums of squares.
    """
    prior, periods = minnesota(structure, rows), fitted_periods(rows, structure.lags)
    count = len(prior.covariance)
    coefficients, covariance = np.pad(prior.coefficients, ((0, 1), (0, 0))), prior.covariance
    tightness, confidence = _shrinkage(prior, rows, periods, structure.lags)
    for _ in range(_FILLING_ROUNDS if np.isnan(rows[periods]).any() else 1):
        filled, unseen = _fill(rows, periods, coefficients, covariance)
        lagged = _lagged(filled, periods, structure.lags)
        errors = filled[periods, :-1] - lagged @ prior.coefficients
        variance = np.diag((tightness * prior.deviations) ** 2)
        squares = confidence * prior.covariance + unseen
        indicators = conjugate.posterior(lagged, errors, variance, squares, count + 1 + confidence)
        indicators.coefficients[:-1] += prior.coefficients
        coefficients = indicators.coefficients
        covariance = indicators.squares / (indicators.dof - count - 1)

    regressors, outcome = np.hstack([filled[periods, :-1], lagged]), filled[periods, -1:]
    tied, free = bridge_prior(structure, regressors)
    freedom, signal = conjugate.equation_shrinkage(regressors @ tied, regressors * free, outcome)
    variance = signal**2 * (tied @ tied.T + np.diag((freedom * free) ** 2))
    squares = np.array([[conjugate.RESIDUAL_SQUARES]])
    target = conjugate.posterior(regressors, outcome, variance, squares, 1.0)
    return VarFit(indicators, target, (tightness, confidence, signal, freedom))


def _shrinkage(prior: Minnesota, rows: Floats, periods: Integers, lags: int) -> tuple[float, float]:
    """Return λ and κ, chosen on the periods with the fewest gaps.

    Gaps are filled from the prior, so periods with many would seem to confirm it.
    """
    gaps = np.isnan(rows[periods]).sum(axis=1)
    fullest = periods[gaps <= np.quantile(gaps, 1 / 3)]
    coefficients = np.pad(prior.coefficients, ((0, 1), (0, 0)))
    filled, unseen = _fill(rows, fullest, coefficients, prior.covariance)
    lagged = _lagged(filled, fullest, lags)
    errors = filled[fullest, :-1] - lagged @ prior.coefficients
    whitening = np.linalg.inv(np.linalg.cholesky(prior.covariance))
    return conjugate.system_shrinkage(
        lagged * prior.deviations, errors @ whitening.T, whitening @ unseen @ whitening.T
    )


def minnesota(structure: VarStructure, rows: Floats) -> Minnesota:
    """Return the prior under which each series is an AR(1) at its own frequency."""
    count, per_period = rows.shape[1], (*structure.per_period, 1)
    coefficients, covariance = np.zeros((count * structure.lags, count)), np.zeros((count, count))
    shocks = np.empty(count)
    for end, own_steps in zip(np.cumsum(per_period), per_period, strict=True):
        own, steps = slice(end - own_steps, end), np.arange(own_steps)
        persistence = _persistence(rows[:, own].ravel())
        responses = np.tril(persistence ** np.abs(steps[:, None] - steps))
        shocks[own] = 1 - persistence**2
        coefficients[end - 1, own] = persistence ** (steps + 1)
        covariance[own, own] = shocks[own] * (responses @ responses.T)
    deviations = 1 / (np.sqrt(shocks) * _ages(structure)[1:])
    return Minnesota(coefficients[:, :-1], covariance[:-1, :-1], deviations.ravel())


def bridge_prior(structure: VarStructure, regressors: Floats) -> tuple[Floats, Floats]:
    """Return `tied` and `free` in the prior g ~ N(0, σ² τ² (tied tied′ + φ² diag(free²)))."""
    ages, indicators = _ages(structure), len(structure.per_period)
    tied = np.zeros((*ages.shape, indicators + structure.lags))
    for series, end in enumerate(np.cumsum(structure.per_period)):
        weights, own_steps = structure.weights[series], structure.per_period[series]
        lag, step = np.divmod(np.arange(min(weights.size, own_steps * len(ages))), own_steps)
        tied[lag, end - 1 - step, series] = weights[: lag.size]
    tied[1:, -1, indicators:] = np.diag(1 / ages[1:, -1])
    itself = ages.shape[1] - 1
    columns = np.delete(tied.reshape(ages.size, -1), itself, axis=0)
    # An aggregate's variance depends on its weights and persistence; a late start is left shrunk.
    columns[:, :indicators] /= np.maximum((regressors @ columns[:, :indicators]).std(axis=0), 0.5)
    return columns, np.delete(1 / (1 + ages.ravel()), itself)


def _ages(structure: VarStructure) -> Floats:
    """Return each column's age in periods at the end of period t, at lags 0 to p: (p + 1, n)."""
    within = [np.arange(own_steps)[::-1] / own_steps for own_steps in (*structure.per_period, 1)]
    ages: Floats = np.add.outer(np.arange(structure.lags + 1), np.concatenate(within))
    return ages


def _persistence(values: Floats) -> float:
    pairs = np.array([values[1:], values[:-1]])
    pairs = pairs[:, ~np.isnan(pairs).any(axis=0)]
    correlation = 2 * pairs[0] @ pairs[1] / ((pairs**2).sum() + 1e-12)
    return float(np.clip(correlation, -_LARGEST_ROOT, _LARGEST_ROOT))


def _lagged(rows: Floats, periods: Integers, lags: int) -> Floats:
    return np.hstack([rows[periods - lag] for lag in range(1, lags + 1)])


def _fill(
    rows: Floats, periods: Integers, coefficients: Floats, covariance: Floats
) -> tuple[Floats, Floats]:
    """Return the rows with gaps filled, and the summed covariance of the fills in `periods`."""
    missing = np.isnan(rows[:, :-1])
    filled, unseen = np.nan_to_num(rows), np.zeros_like(covariance)
    lags, precision = (len(coefficients) - 1) // rows.shape[1], np.linalg.inv(covariance)
    known: dict[bytes, Floats] = {}
    for period in periods[missing[periods].any(axis=1)]:
        gaps, values = missing[period], filled[period, :-1]
        block = np.ix_(gaps, gaps)
        if (conditional := known.get(gaps.tobytes())) is None:
            conditional = known[gaps.tobytes()] = np.linalg.inv(precision[block])
        expected = np.append(filled[period - lags : period][::-1], 1.0) @ coefficients
        errors = np.where(gaps, 0.0, values - expected)
        values[gaps] = expected[gaps] - conditional @ (precision[gaps] @ errors)
        unseen[block] += conditional
    return filled, unseen


def predict(fitted: VarFit, rows: Floats) -> VarPrediction:
    """Predict the target in the last rows, where it is unknown, from all else that `rows` hold.

    With every indicator out, this is the exact posterior predictive. Otherwise the Kalman filter
    fills the edge at the posterior mean, with shocks as wide as the next period's predictive. As
    in a Student-t, large errors at the edge widen what is still unseen.
    """
    count = rows.shape[1]
    lags = (len(fitted.indicators.coefficients) - 1) // count
    edge = int(np.flatnonzero(~np.isnan(rows[:, -1]))[-1]) + 1
    first, earliest = edge, max(edge - _LONGEST_RUN_UP, lags)
    while first > earliest and np.isnan(rows[first - lags : first]).any():
        first -= 1
    leverage = fitted.indicators.leverage(np.nan_to_num(_lagged(rows, np.array([edge]), lags)))
    model = _state_space(fitted, rows[first - lags : first][::-1].ravel(), leverage[0])
    # The smoother lets a later period's indicators inform one whose target is not yet out.
    run = kalman.smoothed if len(rows) > edge + 1 else kalman.filtered
    state = run(model, rows[first:], kalman.own_equations(rows[first:]))
    means, variances = (each[edge - first :] for each in state.of(model.loadings[-1]))

    path = np.vstack([model.mean, state.means])[edge - first :]
    regressors = np.hstack([path[1:, : count - 1], path[:-1]])
    noise = fitted.target.squares[0, 0] / fitted.target.dof
    dof, seen = fitted.indicators.predictive_dof, np.count_nonzero(~np.isnan(rows[edge:]))
    widening = (dof + (state.standardised_errors[edge - first :] ** 2).sum()) / (dof + seen)
    squares = widening * np.maximum(variances - noise, 0)
    squares += noise * (1 + fitted.target.leverage(regressors))
    return VarPrediction(means, np.sqrt(squares), fitted.target.dof)


def _state_space(fitted: VarFit, before: Floats, leverage: float) -> kalman.StateSpace:
    """Return the VAR in companion form, starting from `before`, whose gaps are standard normal."""
    indicators, target = fitted.indicators, fitted.target
    size, count = before.size, len(indicators.squares) + 1
    impact, delayed = target.coefficients[: count - 1], target.coefficients[count - 1 :]
    onto = np.hstack([np.eye(count - 1), impact])
    coefficients = indicators.coefficients @ onto
    coefficients[:, -1:] += delayed
    transition, shocks = np.eye(size, k=-count), np.zeros((size, size))
    transition[:count] = coefficients[:-1].T
    scale = indicators.squares * (1 + leverage) / indicators.predictive_dof
    shocks[:count, :count] = onto.T @ scale @ onto
    shocks[count - 1, count - 1] += target.squares[0, 0] / target.dof
    return kalman.StateSpace(
        transitions=transition[None],
        intercept=np.pad(coefficients[-1], (0, size - count)),
        shocks=shocks,
        loadings=np.eye(count, size),
        noise=np.zeros(count),
        mean=np.nan_to_num(before),
        covariance=np.diag(np.isnan(before).astype(np.float64)),
    )
