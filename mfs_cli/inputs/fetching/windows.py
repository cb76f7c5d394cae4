"""The older values of a series whose publisher sends only a window of its latest periods."""

from dataclasses import replace

import numpy as np

from mfs_cli.config.sources import Transform
from mfs_cli.inputs.fetching.archive import Fetched
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.revisions import (
    DAY,
    Rows,
    changes,
    from_rows,
    link_factors,
    vintage_days,
)

# Values further than this before the rest did not roll out of a window: their dates were mistyped.
_LONGEST_GAP = 366 * DAY


def with_older_values(new: RawSeries, held: Fetched | None, transform: Transform) -> RawSeries:
    """Give each downloaded vintage the older periods that it has lost.

    The values come from the stored vintage of the same day, since a publisher may cut its past
    vintages too, and then from the vintage before. No value moves to an earlier day, except that
    the first stored vintage stands in for the days before it.
    """
    latest = new.vintage()
    tables = [new] if held is None else [new, held.raw]
    if all(table.dates[0] >= latest.dates[0] for table in tables):
        return new
    held_days = vintage_days(tables[-1])
    days = np.union1d(vintage_days(new), held_days[held_days > vintage_days(new).min()])
    newest_only = latest.dates.size == 1
    previous = latest.through(latest.dates[0] - DAY)
    parts: list[Rows] = []
    for day in days:
        current = new.vintage(day)
        if held is not None and current.dates.size == 0:
            current = held.raw.vintage(day)
        elif held is not None and (day <= held.last_fetch or not parts):
            same_day = held.raw.vintage(max(day, held_days.min()))
            current = _joined(same_day, current, transform, newest_only)
        current = _joined(previous, current, transform, newest_only)
        parts.append(changes(previous, current, day))
        previous = current
    return from_rows(new, *parts)


def _joined(
    longer: RawSeries, recent: RawSeries, transform: Transform, newest_only: bool
) -> RawSeries:
    """Put the older values of `longer` in front of `recent`, if they can be put in its base."""
    if recent.dates.size == 0:
        return longer
    older = longer.through(recent.dates[0] - DAY)
    if older.dates.size == 0:
        return recent
    # Single values never overlap, so they can only be joined as they stand.
    factor = 1.0
    if not newest_only:
        _, here, there = np.intersect1d(recent.dates, longer.dates, return_indices=True)
        if here.size == 0 or recent.dates[0] - older.dates[-1] > _LONGEST_GAP:
            return recent
        factor = link_factors(recent.values[here[:1]], longer.values[there[0]], transform)[0]
    if np.isnan(factor):
        return recent
    return replace(
        recent,
        dates=np.concatenate([older.dates, recent.dates]),
        values=np.concatenate([factor * older.values, recent.values]),
    )
