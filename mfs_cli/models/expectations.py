"""What an earlier information set expected of the values that have come out since."""

from typing import NamedTuple

import numpy as np

from mfs_cli.config.sources import SeriesSpec
from mfs_cli.numerics.arrays import Integers
from mfs_cli.series.histories import indicator_history
from mfs_cli.series.information import InformationSet
from mfs_cli.series.periods import calendar_for
from mfs_cli.series.raw import RawSeries


class Release(NamedTuple):
    """A new value, transformed. Nothing is expected of a series that is itself new."""

    period: str
    value: float
    expected: float


def releases(
    name: str, raw: RawSeries, spec: SeriesSpec, months: Integers, earlier: InformationSet
) -> list[Release]:
    """The indicator's periods that hold any of `months`, beside what its own past predicted."""
    # Imported here, since it loads numba.
    from mfs_cli.models.aggregates import Filler

    indicator = indicator_history(name, raw, spec, earlier.calendar)
    calendar = calendar_for(raw.frequency)
    old = next((each for each in earlier.indicators if each.name == name), None)
    filler = Filler(earlier, old) if old and calendar.months <= earlier.calendar.months else None
    partial = indicator.intramonth and indicator.intramonth.partial
    periods = np.unique(months // calendar.months)
    found = []
    for period, value in zip(periods.tolist(), indicator.history.at(periods), strict=True):
        label = calendar.label(period)
        if partial and period == partial.last:
            label, value = f"{label} so far", partial.values[-1]
        found.append(Release(label, float(value), filler.expected(period) if filler else np.nan))
    return found
