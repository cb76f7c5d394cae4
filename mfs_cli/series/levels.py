"""The levels that a target's transformed values imply, within one vintage."""

from dataclasses import dataclass

import numpy as np

from mfs_cli.config.sources import SeriesSpec
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.histories import adjusted, on_grid
from mfs_cli.series.periods import calendar_for
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.transforms import NEEDS_POSITIVE, log_growth, untransform


@dataclass(frozen=True, eq=False)
class LevelPaths:
    """Paths of a target's level, as an array (period, path) that starts in the period `first`.

    An unknown level is NaN. Growth in per cent needs `positive` levels, so it is NaN for a series
    that is taken in differences, such as a rate or a balance.
    """

    first: int
    levels: Floats
    per_year: int
    positive: bool

    def at(self, period: int) -> Floats:
        if not 0 <= period - self.first < len(self.levels):
            return np.full(self.levels.shape[1], np.nan)
        row: Floats = self.levels[period - self.first]
        return row

    def year_on_year(self, period: int) -> Floats:
        """Return a period's growth on the same period of the year before, in per cent."""
        return self._growth(self.at(period), self.at(period - self.per_year))

    def year_growth(self, year: int) -> Floats:
        """Return the growth of a calendar year's total on the year before, in per cent."""
        periods = range((year - 1) * self.per_year, (year + 1) * self.per_year)
        levels = np.array([self.at(period) for period in periods])
        before, own = levels.reshape(2, self.per_year, -1).sum(axis=1)
        return self._growth(own, before)

    def _growth(self, now: Floats, before: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return 100 * (now / before - 1) if self.positive else np.full(now.size, np.nan)


def level_paths(raw: RawSeries, spec: SeriesSpec, values: Floats) -> LevelPaths:
    """Extend a vintage's last two years of levels by transformed `values`, as (period, path).

    With `seasonal`, the levels are the adjusted ones. Under the transform `none` there are no
    levels, since the series may be a growth rate already. If its `rate` says so, they are an index.
    """
    per_year = calendar_for(raw.frequency).per_year
    first, known = on_grid(raw)
    recent = np.append(np.full(2 * per_year, np.nan), adjusted(known, first, per_year, spec))
    levels = np.full((2 * per_year + len(values), values.shape[1]), np.nan)
    if spec.rate is not None:
        rates = np.vstack([np.tile(recent[-2 * per_year :, None], values.shape[1]), values])
        logs = log_growth(rates, spec.transform, spec.rate, per_year)
        # Chained from the last published period, so that a gap spoils only the levels before it.
        levels[: 2 * per_year - 1] = np.exp(-np.cumsum(logs[2 * per_year - 1 : 0 : -1], 0))[::-1]
        levels[2 * per_year - 1] = 1.0
        levels[2 * per_year :] = np.exp(np.cumsum(logs[2 * per_year :], axis=0))
    elif spec.transform != "none":
        levels[: 2 * per_year] = recent[-2 * per_year :, None]
        for row, value in enumerate(values, 2 * per_year):
            levels[row] = untransform(spec.transform, value, levels[:row], per_year)
    start = first + known.size - 2 * per_year
    return LevelPaths(start, levels, per_year, spec.transform in NEEDS_POSITIVE or bool(spec.rate))
