"""A filter for the latent threshold model of Nakajima and West (2013).

    y_t = α_t + Σ x_ti·β_ti·1(|β_ti| ≥ d) + N(0, v_t),    β_t = φ·β_{t−1} + N(0, (1 − φ²)·σ²)

The posterior of (α, β) is kept normal by matching moments after each outcome, which have a closed
form. So it needs no sampler, and gives every past forecast in one pass.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from mfs_cli.numerics.arrays import Floats

PRIOR_DOF, PRIOR_VARIANCE = 4.0, 0.5


class Thresholded(NamedTuple):
    """A Student-t forecast for each row, with the coefficients behind it.

    `coefficients` are their means and `switched_on` their chances of counting, as (row, regressor).
    """

    location: Floats
    scale: Floats
    dof: Floats
    coefficients: Floats
    switched_on: Floats


def moments(mean: Floats, variance: Floats, threshold: float) -> tuple[Floats, Floats, Floats]:
    """Return P(b ≠ 0), E[b] and E[b²], for a normal β and b = β·1(|β| ≥ d)."""
    sd = np.sqrt(variance)
    upper, lower = (threshold - mean) / sd, (-threshold - mean) / sd
    above, below = (np.exp(-(each**2) / 2) * sd / np.sqrt(2 * np.pi) for each in (upper, lower))
    on = ndtr(-upper) + ndtr(lower)
    square = (mean**2 + variance) * on + (mean + threshold) * above - (mean - threshold) * below
    return on, mean * on + above - below, square


def forecast(
    outcomes: Floats,
    regressors: Floats,
    threshold: float,
    persistence: float,
    state_variance: float,
    volatility_discount: float,
    horizon: int = 1,
) -> Thresholded:
    """Forecast each row from the outcomes at least `horizon` rows before it; NaN is unobserved.

    The first column of `regressors` is the constant, which has no threshold.
    """
    count, size = regressors.shape
    mean, covariance = np.zeros(size), state_variance * np.eye(size)
    dof, noise = PRIOR_DOF, PRIOR_VARIANCE
    rows, coefficients, switched_on = np.empty((3, count)), *np.empty((2, count, size))

    def evolved(mean: Floats, covariance: Floats, steps: int) -> tuple[Floats, Floats]:
        kept = persistence**steps
        return kept * mean, kept**2 * covariance + (1 - kept**2) * state_variance * np.eye(size)

    def predicted(
        row: Floats, mean: Floats, covariance: Floats
    ) -> tuple[Floats, Floats, Floats, float]:
        """Return P(b ≠ 0), E[b], Cov(state, y), and the variance that b adds to y."""
        variance = covariance.diagonal()
        on, first, second = moments(mean, variance, threshold)
        on[0], first[0], second[0] = 1, mean[0], mean[0] ** 2 + variance[0]
        # Each coefficient is its regression on the latent one, plus independent noise.
        slopes = (second - mean * first) / variance
        rest = np.maximum(second - first**2 - slopes**2 * variance, 0)
        gain = covariance @ (row * slopes)
        return on, first, gain, float(gain @ (row * slopes) + row**2 @ rest)

    for row in range(count):
        for ahead in range(0 if row == 0 else horizon - 1, min(horizon, count - row)):
            at = row + ahead
            on, first, _, state_part = predicted(
                regressors[at], *evolved(mean, covariance, ahead + 1)
            )
            rows[:, at] = regressors[at] @ first, np.sqrt(state_part + noise), dof
            coefficients[at], switched_on[at] = first, on
        mean, covariance = evolved(mean, covariance, 1)
        if not np.isnan(outcomes[row]):
            _, first, gain, state_part = predicted(regressors[row], mean, covariance)
            error, variance = outcomes[row] - regressors[row] @ first, state_part + noise
            mean, covariance = (
                mean + gain * error / variance,
                covariance - np.outer(gain, gain) / variance,
            )
            noise *= (dof + error**2 / variance) / (dof + 1)
            dof = volatility_discount * (dof + 1)
    return Thresholded(rows[0], rows[1], rows[2], coefficients, switched_on)
