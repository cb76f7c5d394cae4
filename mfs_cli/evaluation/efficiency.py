"""Mincer and Zarnowitz's (1969) test of whether a model's predictions foretell its errors."""

from typing import NamedTuple

import numpy as np
from scipy import special

from mfs_cli.evaluation.comparisons import FEWEST_PERIODS
from mfs_cli.numerics.arrays import Floats

# Variation below this share of the values' size is rounding.
_ROUNDING = 1e-9


class Efficiency(NamedTuple):
    """The line that predicts outcomes from predictions, and the p-value that it is y = x."""

    intercept: float = np.nan
    slope: float = np.nan
    p: float = np.nan


def mincer_zarnowitz(means: Floats, outcomes: Floats, overlap: int = 0) -> Efficiency:
    """Regress the outcomes on the predictions, and test for an intercept of 0 and a slope of 1.

    The covariance is HC3, since a crisis brings large predictions and large errors together.
    Where errors overlap, that many autocovariances enter, with Bartlett's weights.
    """
    count, errors = means.size, outcomes - means
    if count < max(FEWEST_PERIODS, 2 * overlap + 2) or not np.isfinite(errors).all():
        return Efficiency()
    if means.std() <= _ROUNDING * np.abs(means).max():
        return Efficiency()
    # These columns are orthonormal, so least squares needs no inverse.
    design = np.column_stack([np.ones(count), (means - means.mean()) / means.std()]) / count**0.5
    coefficients = errors @ design
    tilt = float(coefficients[1] / count**0.5 / means.std())
    line = float(errors.mean() - tilt * means.mean()), 1 + tilt
    residuals, free = errors - design @ coefficients, 1 - (design**2).sum(axis=1)
    if free.min() <= _ROUNDING or residuals.std() <= _ROUNDING * np.abs(outcomes).max():
        return Efficiency(*line)
    moments = design * (residuals / free)[:, None]
    apart = np.abs(np.subtract.outer(np.arange(count), np.arange(count)))
    covariance = moments.T @ np.maximum(1 - apart / (overlap + 1), 0) @ moments
    statistic = coefficients @ np.linalg.pinv(covariance) @ coefficients / 2
    return Efficiency(*line, float(special.fdtrc(2, count - 2, statistic)))
