"""When each series' next values are due: as announced, as in the past, or after its `delay`."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.releases import Announced
from mfs_cli.series.assumptions import with_next_levels
from mfs_cli.series.periods import period_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.vintages import DEFAULT_DELAY, period_ends

# A series' pattern is taken from its 12 latest releases, and needs at least 3.
_RECENT, _FEWEST = 12, 3
_DAY = np.timedelta64(1, "D")


class Due(NamedTuple):
    """A coming release: the value of `source` for the period `release`, which starts on `dated`.

    `basis` says where `date` comes from. An `overdue` value is listed for tomorrow.
    """

    date: np.datetime64
    source: str
    release: str
    dated: np.datetime64
    basis: str
    overdue: bool


def coming(
    name: str,
    spec: SeriesSpec,
    vintages: RawSeries,
    known: RawSeries,
    announced: Announced,
    span: tuple[np.datetime64, np.datetime64],
    at_least_next: bool = False,
) -> Iterator[Due]:
    """Yield a series' releases within `span`, and if `at_least_next` its next one in any case.

    `vintages` is the series with all its vintages, and `known` is the series on the first day.
    """
    today, last = span
    delay = DEFAULT_DELAY[known.frequency] if spec.delay is None else spec.delay
    pattern, earliest, was_overdue = _pattern(vintages, today), today + _DAY, False
    while True:
        known = with_next_levels(known, [np.nan])
        label, end = period_label(known.dates[-1], known.frequency), period_ends(known)[-1]
        if (name, label) in announced:
            day, basis = announced[name, label], "releases"
        elif pattern is None:
            day, basis = end + delay * _DAY, "delay"
        else:
            lag, weekdays = pattern
            day, basis = np.busday_offset(end + lag * _DAY, 0, "forward", weekdays), "vintages"
        overdue, earliest = bool(day <= today), max(day, earliest)
        # Of a series that is far behind, only the next value can be expected.
        if (earliest > last and not at_least_next) or (overdue and was_overdue):
            return
        was_overdue, at_least_next = overdue, False
        yield Due(earliest, name, label, known.dates[-1], basis, overdue)


def _pattern(raw: RawSeries, today: np.datetime64) -> tuple[int, list[bool]] | None:
    """Return the median days from a period's end to its first release, and the weekdays in use.

    Only vintages up to today count, and not the first, which brought all the history at once.
    """
    if raw.vintages is None or raw.vintages.size == 0:
        return None
    start = raw.vintages.min() if raw.revisions_from is None else raw.revisions_from
    public = raw.keep((raw.vintages <= today) & ~np.isnan(raw.values))
    assert public.vintages is not None
    dates, firsts = np.unique(public.dates, return_index=True)
    days = public.vintages[firsts].astype("datetime64[D]")
    lags = (days - period_ends(replace(public, dates=dates)))[days > start][-_RECENT:]
    if lags.size < _FEWEST:
        return None
    weekdays = (days[days > start][-_RECENT:].astype(np.int64) + 3) % 7
    # A weekly series keeps its day; any other may take any working day.
    used = np.isin(np.arange(7), weekdays) | ((np.arange(7) < 5) & (raw.frequency != "W"))
    return int(np.median(lags / _DAY)), used.tolist()
