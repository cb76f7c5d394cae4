"""How an indicator's months add up to the counterpart of one period of the target."""

import numpy as np

from mfs_cli.config.sources import Transform
from mfs_cli.numerics.arrays import Floats


def growth_weights(per_period: int) -> Floats:
    """From monthly growth to growth of the period's mean: 1, 2, 3, 2, 1 over 3 for a quarter."""
    return np.convolve(np.ones(per_period), np.ones(per_period)) / per_period


def stock_weights(per_period: int, transform: Transform) -> Floats:
    """From a stock's monthly values to the same transform of its level at the period's end."""
    ones = np.ones(per_period)
    if transform in ("diff2", "log_diff2"):
        return np.convolve(ones, ones)
    return np.ones(1) if transform in ("none", "log", "yoy") else ones
