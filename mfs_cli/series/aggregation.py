"""How an indicator's months add up to the counterpart of one period of the target.

Weights run from the oldest month to the period's last. They are shared, so they are read-only.
"""

from functools import cache

import numpy as np

from mfs_cli.config.sources import Transform
from mfs_cli.numerics.arrays import Floats, Integers

# How many times a transform differences the level.
_ORDERS = {"log": 0, "log_diff": 1, "pct_change": 1, "diff": 1, "log_diff2": 2, "diff2": 2}
# The gain in log likelihood for which the data overrule the likeliest weights.
DECISIVE = 4.0


@cache
def growth_weights(per_period: int) -> Floats:
    """Return the weights from monthly growth to growth of a period's mean: (1, 2, 3, 2, 1) / 3."""
    return _shared(np.convolve(np.ones(per_period), np.ones(per_period)) / per_period)


def stock_weights(per_period: int, transform: Transform) -> Floats:
    """Return the weights from a stock's monthly transform to that of its end-of-period level."""
    ones = np.ones(per_period)
    if transform in ("diff2", "log_diff2"):
        return np.convolve(ones, ones)
    return np.ones(1) if transform in ("none", "log", "yoy") else ones


def mean_weights(per_period: int) -> Floats:
    return np.full(per_period, 1 / per_period)


@cache
def weights_between(
    target: Transform, indicator: Transform, per_period: int, periods_per_year: int
) -> Floats:
    """Return the weights that are exact if the target's level is the mean of the indicator's.

    A series whose transform is `none` is taken to be transformed like the other. If both are
    `none`, they are taken to be growth rates.
    """
    if target == "none":
        target = "log_diff" if indicator == "none" else indicator
    if indicator == "none":
        indicator = target
    weights, block = mean_weights(per_period), np.ones(per_period)
    if target == "yoy":
        if indicator == "log":
            return _shared(np.convolve(weights, _change(per_period * periods_per_year)))
        year = np.ones(per_period * periods_per_year)
        return _shared(weights if indicator == "yoy" else np.convolve(weights, year))
    # The change in a rate on the year before is this period's growth, less that of a year ago.
    wanted, done = _ORDERS[target], _ORDERS.get(indicator, 0)
    for order in range(max(wanted, done)):
        weights = np.convolve(weights, block if order < done else _change(per_period))
    return _shared(weights)


def _shared(weights: Floats) -> Floats:
    weights.flags.writeable = False
    return weights


def _change(span: int) -> Floats:
    return np.array([-1.0, *[0.0] * (span - 1), 1.0])


def best_fitting(
    candidates: list[Floats], months: Floats, ends: Integers, outcomes: Floats
) -> Floats:
    """Return the first candidate, unless another explains the outcomes decisively better.

    `ends` are the positions in `months` of each outcome's last month.
    """
    if len(candidates) == 1:
        return candidates[0]
    longest = max(weights.size for weights in candidates)
    rows = (ends >= longest - 1) & (ends < months.size) & ~np.isnan(outcomes)
    windows = months[ends[rows, None] - np.arange(longest)[::-1]]
    whole = ~np.isnan(windows).any(axis=1)
    if whole.sum() < 8:
        return candidates[0]
    padded = np.zeros((len(candidates), longest))
    for row, weights in zip(padded, candidates, strict=True):
        row[-weights.size :] = weights
    sums, target = windows[whole] @ padded.T, outcomes[rows][whole]
    sums, target = sums - sums.mean(axis=0), target - target.mean()
    explained = (target @ sums) ** 2 / np.maximum((sums**2).sum(axis=0) * (target @ target), 1e-300)
    gains = -whole.sum() / 2 * np.log(np.maximum(1 - explained, 1e-12))
    gains[0] += DECISIVE
    return candidates[int(gains.argmax())]
