"""A rate on the year before, as the newest period's growth and a part that is already published.

With n periods a year, y_t = g_t + (g_{t−1} + … + g_{t−n+1}). Only g_t is left to predict.
"""

import numpy as np

from mfs_cli.numerics.arrays import Flags, Floats, Integers
from mfs_cli.numerics.extremes import ordinary_range
from mfs_cli.series.information import History

# The newest year has at least this weight in the running mean of its season's growth.
SLOWEST_GAIN = 0.1
# Values are clipped to this many interquartile ranges.
ORDINARY_RANGES = 2.0


def is_year_on_year(values: Floats, per_year: int) -> bool:
    """Return whether a series moves like a yearly sum: slowly, undoing each change a year on."""
    if per_year == 1 or np.count_nonzero(~np.isnan(values)) < 5 * per_year:
        return False
    # A level that trends or wanders is as slow, but is still much the same a year later.
    if autocorrelation(values, 1) < 0.65 or autocorrelation(values, per_year) > 0.75:
        return False
    return autocorrelation(np.diff(values), per_year) < -0.3


def autocorrelation(values: Floats, lag: int) -> float:
    """Return the autocorrelation, with extreme values clipped so that one year cannot decide it."""
    values = np.clip(values, *ordinary_range(values, ORDINARY_RANGES))
    early, late = values[:-lag], values[lag:]
    both = ~np.isnan(early + late)
    if both.sum() < 4:
        return 0.0
    early, late = early[both] - early[both].mean(), late[both] - late[both].mean()
    return float(early @ late / max(np.sqrt((early @ early) * (late @ late)), 1e-300))


def dropping_out(rates: History, per_year: int) -> History:
    """Estimate g_{t−n}, the growth that leaves the rate, up to a year past the last period.

    Since g_t = Δy_t + g_{t−n}, the rates show each season's growth up to a constant. The mean of
    that season's earlier years stands in for the constant, so each result uses earlier values only.
    """
    changes = np.diff(carried_forward(rates).values)
    years = np.pad(changes, (0, -changes.size % per_year)).reshape(-1, per_year)
    lowest, highest = ordinary_range(changes, ORDINARY_RANGES)
    reach = (highest - lowest) / 2
    leaving = np.zeros((len(years) + 1, per_year))
    for year, change in enumerate(years):
        growth, gain = change + leaving[year], max(1 / (year + 2), SLOWEST_GAIN)
        leaving[year + 1] = growth - gain * np.clip(growth, -reach, reach)
    return History(rates.first + 1, leaving.ravel()[: changes.size + per_year])


def published_part(rates: History, leaving: History, periods: Integers, steps: int) -> Floats:
    """Return the part of each period's rate that is known `steps` periods before, up to a year."""
    left = np.nansum(leaving.at(periods[:, None] - np.arange(steps)), axis=1)
    return np.asarray(carried_forward(rates).at(periods - steps) - left)


def carried_forward(history: History) -> History:
    """Fill each gap with the value before it."""
    positions = np.where(np.isnan(history.values), 0, np.arange(history.values.size))
    return History(history.first, history.values[np.maximum.accumulate(positions)])


def is_seasonal(columns: Floats, per_year: int, statistic: float = 5.0) -> Flags:
    """Flag the columns whose seasons differ with an F statistic above `statistic`."""
    years = columns[len(columns) % per_year :].reshape(-1, per_year, columns.shape[1])
    years = years[~np.isnan(years).any(axis=(1, 2))]
    if len(years) < 3 or per_year == 1:
        return np.zeros(columns.shape[1], dtype=np.bool_)
    between = len(years) * years.mean(axis=0).var(axis=0, ddof=1)
    return np.asarray(between > statistic * years.var(axis=0, ddof=1).mean(axis=0))
