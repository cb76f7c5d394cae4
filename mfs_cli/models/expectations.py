"""What an earlier information set expected of the values that have come out since."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from mfs_cli.config.sources import SeriesSpec
from mfs_cli.models.indicators.cleaning import cleaned
from mfs_cli.models.indicators.grid import as_transformed
from mfs_cli.models.robust.attribution import expectations
from mfs_cli.models.robust.outlook import outlook_of
from mfs_cli.numerics.arrays import Integers
from mfs_cli.series.histories import indicator_history
from mfs_cli.series.information import InformationSet
from mfs_cli.series.periods import Calendar, calendar_for
from mfs_cli.series.raw import RawSeries


class Release(NamedTuple):
    """A newly published value, transformed. `expected` is NaN if the series itself is new."""

    period: str
    value: float
    expected: float


# What was expected of an indicator, by name, in one of its own periods.
Expectations = Callable[[str, int], float]


def own_expectations(earlier: InformationSet) -> Expectations:
    """Return the expectations of the autoregressions that fill each indicator's missing months."""
    # Imported here, since it loads numba.
    from mfs_cli.models.regressors.aggregates import Filler

    earlier = cleaned(earlier)
    known = {each.name: each for each in earlier.indicators}
    filler = cache(lambda name: Filler(earlier, known[name]))
    return lambda name, period: filler(name).expected(period) if name in known else np.nan


def joint_expectations(earlier: InformationSet) -> Expectations:
    """Return the expectations of the joint model of the indicators."""
    view = earlier.growth or earlier
    expected = expectations(outlook_of(view))
    pairs = {
        e.name: (e, shown) for e, shown in zip(earlier.indicators, view.indicators, strict=True)
    }

    def expect(name: str, period: int) -> float:
        if name not in pairs:
            return np.nan
        own, shown = pairs[name]
        if shown.dropping_out is None:
            return as_transformed(own, expected[name].at(np.array([period]))).item()
        # A rate on the year before moves by the new growth, less the growth that drops out.
        periods = np.arange(own.history.last + 1, period + 1)
        moves = expected[name].at(periods) - np.nan_to_num(shown.dropping_out.at(periods))
        return float(own.history.values[-1] + moves.sum())

    return expect


def releases(
    name: str,
    raw: RawSeries,
    spec: SeriesSpec,
    months: Integers,
    target: Calendar,
    expect: Expectations,
) -> list[Release]:
    """Return a release for each of the indicator's periods that holds any of `months`."""
    indicator = indicator_history(name, raw, spec, target)
    calendar = calendar_for(raw.frequency)
    partial = indicator.partial
    periods = np.unique(months // calendar.months)
    repeats, found = calendar.months // target.months, []
    for period, value in zip(periods.tolist(), indicator.history.at(periods), strict=True):
        label = calendar.label(period)
        if partial and period == partial.last:
            label, value = f"{label} so far", partial.values[-1]
        found.append(Release(label, float(value), np.nan if repeats > 1 else expect(name, period)))
    return found
