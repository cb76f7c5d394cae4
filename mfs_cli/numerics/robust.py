"""Statistics that no single outlier can decide, and that are continuous in every value."""

import numpy as np
from numpy.typing import ArrayLike

from mfs_cli.numerics.arrays import Floats

# The prior probability that a value is a mistake.
MISTAKE = 5e-4
_NORMAL_QUANTILES = {0.8: 1.2816, 0.9: 1.6449}


def quantile(table: Floats, level: float) -> Floats:
    """Return each column's quantile, ignoring NaN. A column with no values gives NaN."""
    ordered = np.sort(table, axis=0)
    last = np.maximum((ordered == ordered).sum(axis=0) - 1, 0)
    below, columns = (level * last).astype(np.int64), np.arange(table.shape[1])
    low, high = ordered[below, columns], ordered[np.minimum(below + 1, last), columns]
    return np.asarray(low + (level * last - below) * (high - low))


def robust_scale(deviations: Floats, level: float = 0.8) -> Floats:
    """Return each column's standard deviation, from a quantile of its sizes; infinite if none.

    Zeros are left out, so a rate that mostly stands still is judged by the moves that it makes.
    """
    sizes = np.abs(deviations)
    noise = 1e-10 * np.fmax.reduce(sizes, axis=0)
    found = quantile(np.where(sizes > noise, sizes, np.nan), level) / _NORMAL_QUANTILES[level]
    return np.where(found > 0, found, np.inf)


def saturated(values: ArrayLike, bound: float) -> Floats:
    """Return x / (1 + (x/bound)⁴)^¼, which is about x for small values and never passes `bound`."""
    return np.asarray(values / np.sqrt(np.sqrt(1 + np.square(np.square(values) / bound**2))))


def saturation_slope(values: ArrayLike, bound: float) -> Floats:
    """Return the derivative of `saturated`."""
    return np.asarray((1 + np.square(np.square(values) / bound**2)) ** -1.25)


def real_log_density(errors: Floats, scale: Floats | float, dof: Floats | float) -> Floats:
    """Return a Student-t's log density. Its constant is within 1% for one or more dof."""
    kernel = (dof + 1) / 2 * np.log1p(np.square(errors / scale) / dof)
    return np.asarray(-np.log(scale * (2.5 + 0.64 / dof)) - kernel)


def mistake_log_density(errors: Floats) -> Floats:
    """Return the log density of a mistake's size, which is in standard deviations.

    Each order of magnitude from about ten up is as likely as the next. A mistake of under three
    could not be told from noise, and so counts as noise.
    """
    squares = np.square(errors)
    beyond = np.maximum(squares - 9, 1e-20) / (squares + 16)
    return np.asarray(np.log(0.07 * beyond**2 / np.sqrt(squares + 16)))


def probability(log_odds: Floats) -> Floats:
    """Return the probability that has these log odds."""
    return np.asarray(1 / (1 + np.exp(np.minimum(np.maximum(-log_odds, -60), 60))))


def doubt(errors: Floats, dof: float) -> Floats:
    """Return the probability that each standardised error is a mistake, and not a Student-t."""
    mistaken = np.log(MISTAKE) + mistake_log_density(errors)
    return probability(mistaken - real_log_density(errors, 1.0, dof))


def filled(values: Floats) -> Floats:
    """Return the values with zero in place of NaN."""
    return np.where(values == values, values, 0.0)
