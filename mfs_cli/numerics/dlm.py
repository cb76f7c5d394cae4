"""The dynamic linear model with discounted state and volatility (West and Harrison, 1997, 10.8).

    y_t = F_t′θ_t + N(0, v_t)

The posterior of θ has the mean m and the scale matrix C, and v has the estimate s on n degrees of
freedom. Each step divides C by the discount β, and multiplies n by the discount δ.
"""

import math
from typing import NamedTuple

import numpy as np

from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.compiled import compiled


class DlmForecasts(NamedTuple):
    """A Student-t forecast for each row."""

    location: Floats
    scale: Floats
    dof: Floats


class DlmPrior(NamedTuple):
    """The prior θ | v ~ N(mean, diag(state_variance)·v/s0) and 1/v ~ Gamma(dof/2, dof·s0/2)."""

    mean: Floats
    state_variance: Floats
    dof: float
    residual_variance: float


def forecast(
    outcomes: Floats,
    regressors: Floats,
    prior: DlmPrior,
    state_discount: float,
    volatility_discount: float,
    horizon: int = 1,
    level_drift: float = 0.0,
) -> tuple[DlmForecasts, Floats]:
    """Forecast each row from the outcomes at least `horizon` rows before it; NaN is unobserved.

    With discounts β and δ, R = C/β^h and the forecast is T(δ^h·n, F′m, F′RF + s). Each step
    also adds `level_drift`·s to the variance of the first coefficient. Also returns the last m.
    """
    mean = prior.mean.astype(np.float64)
    rows = _filter(
        np.ascontiguousarray(outcomes, dtype=np.float64),
        np.ascontiguousarray(regressors, dtype=np.float64),
        mean,
        np.diag(prior.state_variance / prior.residual_variance),
        float(prior.dof),
        float(prior.residual_variance),
        float(state_discount),
        float(volatility_discount),
        int(horizon),
        float(level_drift),
    )
    return DlmForecasts(rows[0], rows[1], rows[2]), mean


def average(
    candidates: list[DlmForecasts], outcomes: Floats, horizon: int = 1
) -> tuple[DlmForecasts, Floats]:
    """Weigh candidates by their predictive likelihood so far, and match a Student-t to the mix.

    Also returns the weights of the last row.
    """
    if len(candidates) == 1:
        return candidates[0], np.ones(1)
    location, scale, dof = np.stack(candidates, axis=1)
    evidence = np.zeros_like(location)
    evidence[:, horizon:] = _running_score(outcomes, location, scale, dof)[:, :-horizon]
    weight = np.exp(evidence - evidence.max(axis=0))
    weight /= weight.sum(axis=0)
    centre = (weight * location).sum(axis=0)
    squared_scale = (weight * (scale**2 + (location - centre) ** 2)).sum(axis=0)
    return DlmForecasts(centre, np.sqrt(squared_scale), (weight * dof).sum(axis=0)), weight[:, -1]


@compiled
def _filter(
    outcomes: Floats,
    regressors: Floats,
    mean: Floats,
    covariance: Floats,
    dof: float,
    variance: float,
    state_discount: float,
    volatility_discount: float,
    horizon: int,
    level_drift: float,
) -> Floats:
    """Return rows of locations, scales and dofs. `mean` and `covariance`, C/s, are overwritten."""
    count, size = regressors.shape
    result = np.empty((3, count))
    gain = np.empty(size)
    growth = 1 / state_discount
    for row in range(count):
        covariance *= growth
        covariance[0, 0] += level_drift
        dof *= volatility_discount
        # The state now knows the outcomes before `row`. The prior also serves the first rows.
        for ahead in range(0 if row == 0 else horizon - 1, min(horizon, count - row)):
            location, uncertainty = _predict(regressors[row + ahead], mean, covariance, gain)
            for _ in range(ahead):
                uncertainty = uncertainty * growth + level_drift * regressors[row + ahead, 0] ** 2
            result[0, row + ahead] = location
            result[1, row + ahead] = math.sqrt(variance * (1 + uncertainty))
            result[2, row + ahead] = dof * volatility_discount**ahead
        if math.isnan(outcomes[row]):
            continue
        if horizon > 1:
            location, uncertainty = _predict(regressors[row], mean, covariance, gain)
        error, step = outcomes[row] - location, 1 / (1 + uncertainty)
        variance = (dof * variance + error**2 * step) / (dof + 1)
        dof += 1
        for i in range(size):
            mean[i] += gain[i] * step * error
            for j in range(size):
                covariance[i, j] -= gain[i] * gain[j] * step
    return result


@compiled
def _predict(row: Floats, mean: Floats, covariance: Floats, gain: Floats) -> tuple[float, float]:
    """Return F′m and F′CF, and write CF to `gain`."""
    gain[:] = 0.0
    for i in range(row.size):
        for j in range(row.size):
            gain[j] += covariance[i, j] * row[i]
    location = uncertainty = 0.0
    for i in range(row.size):
        location += row[i] * mean[i]
        uncertainty += row[i] * gain[i]
    return location, max(uncertainty, 0.0)


@compiled
def _running_score(outcomes: Floats, location: Floats, scale: Floats, dof: Floats) -> Floats:
    """Return each candidate's cumulative log density, up to a constant."""
    scores = np.empty_like(location)
    for candidate in range(location.shape[0]):
        total = 0.0
        for row in range(outcomes.size):
            if not math.isnan(outcomes[row]):
                freedom, own_scale = dof[candidate, row], scale[candidate, row]
                distance = (outcomes[row] - location[candidate, row]) / own_scale
                total += math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
                total -= math.log(own_scale) + math.log(freedom) / 2
                total -= (freedom + 1) / 2 * math.log1p(distance**2 / freedom)
            scores[candidate, row] = total
    return scores
