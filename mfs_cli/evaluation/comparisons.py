"""Tests of whether differences in loss between models are more than luck."""

import numpy as np
from scipy import special

from mfs_cli.numerics.arrays import Floats

FEWEST_PERIODS = 8
REPLICATIONS = 5000
# Losses that agree to this share of their size belong to one model under two names.
_ROUNDING = 1e-10


def diebold_mariano(first: Floats, second: Floats, horizon: int = 0) -> tuple[float, float]:
    """Return the Diebold–Mariano statistic and its two-sided p-value.

    The statistic is positive where the first loss is the greater.

    Forecasts made `horizon` periods before a nowcast are h = horizon + 1 steps ahead, and their
    errors overlap. The statistic is d̄ / √((γ₀ + 2γ₁ + … + 2γ_{h−1})/n), times Harvey, Leybourne
    and Newbold's √((n + 1 − 2h + h(h − 1)/n)/n), against a Student-t with n − 1 degrees of freedom.
    """
    gap = first - second
    count = gap.size
    if count < max(FEWEST_PERIODS, 2 * horizon + 2) or not np.isfinite(gap).all():
        return np.nan, np.nan
    if gap.std() <= _ROUNDING * np.abs(first).mean():
        return np.nan, np.nan
    deviations, steps = gap - gap.mean(), horizon + 1
    lags = np.arange(1, steps)
    covariances = np.array([deviations[lag:] @ deviations[:-lag] for lag in lags]) / count
    variance = gap.var() + 2 * covariances.sum()
    if variance <= 0:
        # Bartlett's weights cannot give a negative variance.
        variance = gap.var() + 2 * covariances @ (1 - lags / steps)
    correction = (count + 1 - 2 * steps + steps * (steps - 1) / count) / count
    statistic = gap.mean() / np.sqrt(variance / count) * np.sqrt(correction)
    return float(statistic), float(2 * special.stdtr(count - 1, -abs(statistic)))


def resampling_weights(count: int, seed: int, horizon: int = 0) -> Floats:
    """Return each period's weight in each sample of a stationary bootstrap.

    Blocks have a mean length of ⌊√n⌋ + horizon (Politis and Romano, 1994).
    """
    generator = np.random.default_rng(seed)
    shape = (REPLICATIONS, count)
    position = np.arange(count)
    restarts = generator.random(shape) < 1 / (int(np.sqrt(count)) + horizon)
    block_start = np.maximum.accumulate(np.where(restarts, position, 0), axis=1)
    first_drawn = np.take_along_axis(generator.integers(count, size=shape), block_start, axis=1)
    drawn = (first_drawn + position - block_start) % count
    drawn += count * np.arange(REPLICATIONS)[:, None]
    return np.bincount(drawn.ravel(), minlength=drawn.size).reshape(shape) / count


def confidence_set(losses: Floats, weights: Floats) -> Floats:
    """Return the p-values of the model confidence set (Hansen, Lunde and Nason, 2011).

    The test uses the range statistic.

    `losses` has a row for each model and `weights` one for each bootstrap sample.
    """
    mean = losses.mean(axis=1)
    noise = (losses - mean[:, None]) @ weights.T
    error = np.array([np.sqrt(np.mean((noise - row) ** 2, axis=1)) for row in noise])
    rounding = _ROUNDING * np.maximum.outer(np.abs(mean), np.abs(mean)) + 1e-150
    gap = mean[:, None] - mean
    gap[np.abs(gap) <= rounding] = 0
    error = np.maximum(error, rounding)
    statistic = gap / error

    remaining, order, observed = list(range(mean.size)), [], []
    while remaining:
        worst = statistic[np.ix_(remaining, remaining)].max(axis=1)
        observed.append(worst.max())
        order.append(remaining.pop(int(worst.argmax())))

    # The order of elimination needs no bootstrap, so the sets can be grown from the best model,
    # which visits each pair once.
    p_values = np.ones(mean.size)
    simulated = np.zeros(len(weights))
    for rank in range(mean.size - 2, -1, -1):
        model, better = order[rank], order[rank + 1 :]
        ranges = np.abs(noise[better] - noise[model]) / error[model, better][:, None]
        simulated = np.maximum(simulated, ranges.max(axis=0))
        p_values[rank] = np.mean(simulated >= observed[rank])
    result = np.empty(mean.size)
    result[order] = np.maximum.accumulate(p_values)
    return result
