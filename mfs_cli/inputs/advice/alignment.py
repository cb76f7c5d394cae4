"""Whether the target fits its indicators far better at other dates than its own."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.advice.traits import Levels, is_seasonal, ranks
from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.series.transforms import NEEDS_POSITIVE, lagged

_FEWEST_PERIODS = 12
# A shifted fit must explain this much, and gain this much on the plain one.
_GOOD_FIT = 0.3
# In standard errors of the difference between two correlations, after Fisher's transform.
_SURE = 1.6
# Which rows of `_forms` to compare, by whether the target and the indicator are given as rates.
# A rate may be growth over a period or over a year, which lags the first.
_PAIRS = {
    (False, False): [(0, 0)],
    (False, True): [(0, 1), (0, 0), (1, 1)],
    (True, False): [(1, 0), (0, 0), (1, 1)],
    (True, True): [(1, 1), (0, 0), (1, 0), (0, 1)],
}


class Shift(NamedTuple):
    """A move of the target by `periods`, and its squared rank correlation after and before."""

    periods: int
    indicator: str
    shifted: float
    plain: float


def better_shift(
    target: tuple[Levels, SeriesSpec], indicators: Mapping[str, tuple[Levels, SeriesSpec]]
) -> Shift | None:
    """Find a shift of up to a year at which an indicator fits far better than any unshifted.

    An indicator that merely leads raises no alarm while another moves with the target.
    """
    levels = target[0]
    year = levels.per_year
    reach = min(year, 4)
    shifts = np.array([*range(-reach, reach + 1), *([-12, 12] if year == 12 else [])])
    periods = np.arange(levels.first - year, levels.first + levels.values.size + year)
    own = _forms(_on(periods, levels, levels), target[1], year, is_seasonal(levels))
    fits = {}
    for name, (other, spec) in indicators.items():
        if other.per_year >= year:
            theirs = _forms(_on(periods, other, levels), spec, year, is_seasonal(other))
            pairs = _PAIRS[target[1].transform == "none", spec.transform == "none"]
            fits[name] = [
                max(_fit(np.roll(own[mine], by), theirs[its]) for mine, its in pairs)
                for by in shifts
            ]
    if not fits:
        return None
    table = np.array(list(fits.values()))
    which, at = np.unravel_index(table[..., 0].argmax(), table.shape[:2])
    (shifted, count), plain = table[which, at], table[:, reach, 0].max()
    gain = np.diff(np.arctanh(np.sqrt(np.minimum([plain, shifted], 0.999))))[0]
    if shifted < _GOOD_FIT or gain * np.sqrt((count - 3) / 2) < _SURE:
        return None
    return Shift(int(shifts[at]), list(fits)[which], float(shifted), float(plain))


def _on(periods: Integers, levels: Levels, target: Levels) -> Floats:
    """Average a series over each of the target's periods, with NaN for incomplete periods."""
    step = levels.per_year // target.per_year
    at = (step * periods[:, None] + np.arange(step)) - levels.first
    inside = (at >= 0) & (at < levels.values.size)
    values = np.append(levels.values, np.nan)[np.where(inside, at, -1)]
    return np.asarray(values.mean(axis=1))


def _forms(values: Floats, spec: SeriesSpec, year: int, seasonal: bool) -> Floats:
    """Return two rows of ranks: the change over a period, and the yearly change or the rate."""
    if spec.transform in NEEDS_POSITIVE:
        values = np.log(np.where(values > 0, values, np.nan))
    change = values - lagged(values, 1)
    rows = np.array([change, values if spec.transform == "none" else values - lagged(values, year)])
    for row in rows:
        for season in range(year if seasonal else 0):
            if (seen := ~np.isnan(row[season::year])).any():
                row[season::year] -= np.median(row[season::year][seen])
        row[~np.isnan(row)] = ranks(row[~np.isnan(row)].round(10))
    return rows


def _fit(first: Floats, second: Floats) -> tuple[float, int]:
    """Return the squared correlation, and the effective number of pairs behind it."""
    both = ~(np.isnan(first) | np.isnan(second))
    x, y = first[both], second[both]
    if x.size < _FEWEST_PERIODS or not (np.ptp(x) and np.ptp(y)):
        return 0.0, 3
    x, y = x - x.mean(), y - y.mean()
    return float((x @ y) ** 2 / ((x @ x) * (y @ y))), _worth(x, y)


def _worth(x: Floats, y: Floats) -> int:
    """Count the effectively independent pairs, by Bartlett's formula for autocorrelated series."""
    shared = max(float((x[1:] @ x[:-1]) / (x @ x) * (y[1:] @ y[:-1]) / (y @ y)), 0.0)
    return max(int(x.size * (1 - shared) / (1 + shared)), 3)
