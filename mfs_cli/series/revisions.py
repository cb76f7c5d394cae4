"""Joins of revision tables, in which every vintage stays whole and in one base."""

from dataclasses import replace

import numpy as np

from mfs_cli.config.sources import Transform
from mfs_cli.numerics.arrays import Days, Floats
from mfs_cli.series.raw import RawSeries

DAY = np.timedelta64(1, "D")

Rows = tuple[Days, Days, Floats]

_FREE_OF_BASE = frozenset({"log_diff", "log_diff2", "pct_change", "yoy"})


def vintage_days(raw: RawSeries) -> Days:
    assert raw.vintages is not None
    return raw.vintages


def rows_of(raw: RawSeries) -> Rows:
    return raw.dates, vintage_days(raw), raw.values


def from_rows(like: RawSeries, *parts: Rows) -> RawSeries:
    """Return a revision table like `like`, from dates, vintages and values in any order."""
    dates, vintages, values = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.lexsort((vintages, dates))
    return replace(like, dates=dates[order], vintages=vintages[order], values=values[order])


def stamped(raw: RawSeries, day: np.datetime64) -> RawSeries:
    """Make a series without vintages the vintage of one day."""
    return raw if raw.vintages is not None else replace(raw, vintages=np.full(raw.dates.size, day))


def changes(before: RawSeries, after: RawSeries, day: np.datetime64) -> Rows:
    """Return the rows that turn one vintage into another, withdrawing what `after` lacks."""
    dates = np.union1d(before.dates, after.dates)
    old, new = np.full((2, dates.size), np.nan)
    old[np.searchsorted(dates, before.dates)] = before.values
    new[np.searchsorted(dates, after.dates)] = after.values
    differ = old != new
    return dates[differ], np.full(differ.sum(), day), new[differ]


def followed_by(earlier: RawSeries, later: RawSeries, day: np.datetime64) -> RawSeries:
    """Return the vintages of `earlier` before a day, and those of `later` from then on."""
    return from_rows(
        later,
        rows_of(earlier.keep(vintage_days(earlier) < day)),
        changes(earlier.vintage(day - DAY), later.vintage(day), day),
        rows_of(later.keep(vintage_days(later) > day)),
    )


def link_factors(new: Floats, old: float, transform: Transform) -> Floats:
    """Return the factors that put older values in each new base, or NaN where none can.

    `new` and `old` are one period's value in each base. Under a growth rate the older values are
    rescaled, which keeps every rate. Under other transforms they are kept only if the two agree.
    """
    if transform in _FREE_OF_BASE and old > 0:
        return new / old
    return np.where(np.isclose(new, old, rtol=1e-6, atol=0), 1.0, np.nan)


def extended_back(
    recent: RawSeries, longer: RawSeries, transform: Transform, newest_only: bool
) -> RawSeries:
    """Give a revision table the older periods that only the single vintage `longer` has.

    The older values are linked at the table's first period, vintage by vintage. If the publisher
    sends its newest value only, they are joined as they stand.
    """
    link = recent.vintage().dates[0]
    older = longer.keep(longer.dates < link)
    own = longer.values[longer.dates == link]
    if older.dates.size == 0 or (own.size == 0 and not newest_only):
        return recent
    _, days, linked = rows_of(recent.keep(recent.dates == link))
    factors = np.ones(days.size) if newest_only else link_factors(linked, own[0], transform)
    added = (
        np.tile(older.dates, days.size),
        np.repeat(days, older.dates.size),
        np.outer(factors, older.values).ravel(),
    )
    return from_rows(recent, rows_of(recent.keep(recent.dates >= link)), added)


def as_monthly(raw: RawSeries) -> RawSeries:
    """Average a weekly or daily revision table as FRED-MD does: by date, and whole months only."""
    previous = RawSeries(raw.source, "M", raw.dates[:0], raw.values[:0])
    parts = []
    for day in np.unique(vintage_days(raw)):
        current = _whole_months(raw.vintage(day))
        parts.append(changes(previous, current, day))
        previous = current
    return from_rows(previous, *parts)


def _whole_months(raw: RawSeries) -> RawSeries:
    if raw.dates.size == 0:
        return replace(raw, frequency="M")
    months, index = np.unique(raw.dates.astype("datetime64[M]"), return_inverse=True)
    means = np.bincount(index, raw.values) / np.bincount(index)
    if raw.frequency == "W":
        before, after = raw.dates[0] - 7 * DAY, raw.dates[-1] + 7 * DAY
    else:
        before = np.busday_offset(raw.dates[0], -1, roll="forward")
        after = np.busday_offset(raw.dates[-1], 1, roll="backward")
    whole = (months > before.astype("datetime64[M]")) & (months < after.astype("datetime64[M]"))
    return RawSeries(raw.source, "M", months[whole].astype("datetime64[D]"), means[whole])
