"""The rule that tells an extreme value from an ordinary one."""

import numpy as np

from mfs_cli.numerics.arrays import Flags, Floats


def ordinary_range(values: Floats, threshold: float | None) -> tuple[float, float]:
    """Return the median ± `threshold` interquartile ranges, ignoring NaN. None gives no bounds."""
    ordered = np.sort(values[~np.isnan(values)])
    if threshold is None or ordered.size == 0:
        return -np.inf, np.inf
    ranks = np.array([0.25, 0.5, 0.75]) * (ordered.size - 1)
    lower, median, upper = np.interp(ranks, np.arange(ordered.size), ordered)
    # A series that mostly stands still, like a policy rate, has no scale to judge its moves by.
    if upper - lower <= 1e-9 * (ordered[-1] - ordered[0]):
        return -np.inf, np.inf
    # The margin keeps rounding from deciding for a value that lies exactly on the bound.
    reach = threshold * (upper - lower) * (1 + 1e-7)
    return float(median - reach), float(median + reach)


def ordinary(values: Floats, threshold: float | None, window: int | None = None) -> Flags:
    """Return which values are ordinary in the whole series, or among the nearest `window` values.

    A lasting rise in volatility is thus learned, not discarded.
    """
    lowest, highest = ordinary_range(values, threshold)
    kept = (values >= lowest) & (values <= highest)
    if window is None:
        return kept
    for index in np.flatnonzero(~kept).tolist():
        first = max(min(index - window // 2, values.size - window), 0)
        lowest, highest = ordinary_range(values[first : first + window], threshold)
        kept[index] = lowest <= values[index] <= highest
    return kept
