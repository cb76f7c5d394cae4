"""A series as it was read, with all its vintages."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from mfs_cli.config.sources import Frequency
from mfs_cli.numerics.arrays import Days, Flags, Floats, Integers
from mfs_cli.series.periods import months_of

_END_OF_TIME = np.iinfo(np.int32).max


@lru_cache(maxsize=8)
def _day_number(day: np.datetime64) -> int:
    return int(day.astype("datetime64[D]").astype(np.int32))


@dataclass(frozen=True, eq=False)
class RawSeries:
    """A series' values before any transform, sorted by date and then by vintage.

    A quarter or month is dated by its first day, a week or day as the file has it. Without
    `vintages`, dates are unique and every value is present. With them, a row gives a date's value
    from that vintage on, and NaN withdraws it. `source` names the file and column for messages.
    Vintages before `revisions_from` are not real ones, but follow from a publication delay.
    Values dated from `assumed_from` on are a scenario's.
    """

    source: str
    frequency: Frequency
    dates: Days
    values: Floats
    vintages: Days | None = None
    revisions_from: np.datetime64 | None = None
    assumed_from: np.datetime64 | None = None

    @cached_property
    def months(self) -> Integers:
        return months_of(self.dates)

    def keep(self, rows: Flags) -> "RawSeries":
        vintages = None if self.vintages is None else self.vintages[rows]
        return replace(self, dates=self.dates[rows], values=self.values[rows], vintages=vintages)

    def through(self, day: np.datetime64) -> "RawSeries":
        """Return the rows that are dated up to a day."""
        if self.dates.size == 0 or self.dates[-1] <= day:
            return self
        return self.keep(self.dates <= day)

    def vintage(self, day: np.datetime64 | None = None) -> "RawSeries":
        """Return the vintage in force on a day, or else the latest. It may be empty."""
        if self.vintages is None:
            return self
        since, until = self._in_force
        moment = _END_OF_TIME - 1 if day is None else _day_number(day)
        rows = ((since <= moment) & (moment < until)).nonzero()[0]
        found = RawSeries(self.source, self.frequency, self.dates[rows], self.values[rows])
        # A backtest takes thousands of vintages, and finding months from dates is slow.
        found.__dict__["months"] = self.months[rows]
        return found

    @cached_property
    def _in_force(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Return the days from which and until which each row is in force."""
        assert self.vintages is not None
        since = self.vintages.astype("datetime64[D]").astype(np.int32)
        until = np.full(since.size, _END_OF_TIME, dtype=np.int32)
        revised = np.flatnonzero(self.dates[1:] == self.dates[:-1])
        until[revised] = since[revised + 1]
        return since, np.where(np.isnan(self.values), since, until)
