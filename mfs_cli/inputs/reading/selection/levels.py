"""Turn a file's values into plain levels, within each vintage."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import Reading, SeriesSpec
from mfs_cli.inputs.reading.dates.frequency import WORDS
from mfs_cli.numerics.arrays import Days
from mfs_cli.series.periods import CALENDARS, first_days, period_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.revisions import changes, from_rows, vintage_days
from mfs_cli.series.transforms import NEEDS_POSITIVE
from mfs_cli.series.vintages import with_delay

_NEVER = np.datetime64("9999-12-31")


def plain_levels(raw: RawSeries, spec: Reading) -> RawSeries:
    """Apply `shift`, and then `cumulative`."""
    if spec.shift:
        raw = replace(raw, dates=_shifted(raw, spec.shift))
    if not spec.cumulative:
        return raw
    if raw.frequency not in ("Q", "M"):
        raise InputError(
            f"{raw.source} is {WORDS[raw.frequency]}, and only months and quarters can be "
            "`cumulative`. Remove that key."
        )
    start = spec.fiscal_start or 1
    days = None if raw.vintages is None else np.unique(raw.vintages)
    flows = _by_vintage(days, lambda day: _within_years(raw.vintage(day), start))
    if flows.dates.size == 0:
        raise InputError(f"{raw.source} has no two periods in a row, so `cumulative` leaves none.")
    return flows


def _shifted(raw: RawSeries, periods: int) -> Days:
    if calendar := CALENDARS.get(raw.frequency):
        return first_days(raw.months + periods * calendar.months)
    return raw.dates + np.timedelta64(periods * (7 if raw.frequency == "W" else 1), "D")


def _within_years(raw: RawSeries, fiscal_start: int) -> RawSeries:
    """Turn totals for the year to date into each period's own amount, where that is known.

    A year that opens with two months together gives the second their mean. The first stays
    missing, since it was not public before the second.
    """
    step = CALENDARS[raw.frequency].months
    # A quarter belongs to the year that holds its middle month.
    place = (raw.months + step // 2 - fiscal_start + 1) % 12 // step
    follows = np.diff(raw.months, prepend=-1) == step
    values = np.where(follows, np.diff(raw.values, prepend=np.nan), np.nan)
    values = np.where(~follows & (place == 1) & (step == 1), raw.values / 2, values)
    # Subtraction leaves noise in the last digits, which `check` would print.
    values = np.array([float(f"{value:.11g}") for value in np.where(place, values, raw.values)])
    return replace(raw, values=values).keep(~np.isnan(values))


def _by_vintage(days: Days | None, made: Callable[[np.datetime64 | None], RawSeries]) -> RawSeries:
    """Call `made` for each vintage day and return a revision table; or once, without days."""
    if days is None:
        return made(None)
    before = made(days[0] - np.timedelta64(1, "D"))
    parts = []
    for day in days:
        after = made(day)
        parts.append(changes(before, after, day))
        before = after
    return from_rows(before, *parts)


def predecessor_spec(spec: SeriesSpec) -> SeriesSpec | None:
    """Return the discontinued series' spec. Without a `file`, it inherits its successor's keys."""
    if spec.predecessor is None:
        return None
    own = spec.predecessor.model_dump(exclude_unset=True)
    if spec.predecessor.file is not None:
        return SeriesSpec(**own)
    shared = spec.model_dump(include=set(Reading.model_fields), exclude_unset=True)
    where = spec.where | spec.predecessor.where
    return SeriesSpec(**(shared | own | {"where": where}))


def joined(old: RawSeries, new: RawSeries, spec: SeriesSpec) -> RawSeries:
    """Extend a series back in time with its predecessor, so that each keeps its own changes."""
    if old.frequency != new.frequency:
        raise InputError(
            f"its `predecessor` ({old.source}) is {WORDS[old.frequency]}, but {new.source} is "
            f"{WORDS[new.frequency]}. The two must have one frequency."
        )
    if (latest := _linked(old.vintage(), new.vintage(), spec)) is None:
        begins = period_label(new.vintage().dates[0], new.frequency)
        raise InputError(
            f"its `predecessor` ({old.source}) has no period in common with {new.source}, which "
            f"begins in {begins}, so the two cannot be linked. Give one of them a longer history."
        )
    if old.vintages is None and new.vintages is None:
        return latest
    real = [raw.vintages.min() for raw in (new, old) if raw.vintages is not None]
    revisions_from = None if len(real) == 2 else real[0] if old.vintages is None else _NEVER
    earlier, later = with_delay(old, spec), with_delay(new, spec)

    def on(day: np.datetime64 | None) -> RawSeries:
        return _linked(earlier.vintage(day), later.vintage(day), spec) or later.vintage(day)

    table = _by_vintage(np.union1d(vintage_days(earlier), vintage_days(later)), on)
    return replace(table, source=new.source, revisions_from=revisions_from)


def _linked(old: RawSeries, new: RawSeries, spec: SeriesSpec) -> RawSeries | None:
    """Join two single vintages at their first common period. Rates are joined as they are."""
    if old.dates.size == 0 or new.dates.size == 0:
        return new if new.dates.size else old
    _, there, here = np.intersect1d(old.dates, new.dates, return_indices=True)
    older = old.keep(old.dates < new.dates[0])
    if spec.transform == "none":
        values = older.values
    elif here.size == 0:
        return None
    elif spec.transform in NEEDS_POSITIVE and old.values[there[0]] > 0:
        values = older.values * new.values[here[0]] / old.values[there[0]]
    else:
        values = older.values + new.values[here[0]] - old.values[there[0]]
    dates = np.concatenate([older.dates, new.dates])
    return replace(new, dates=dates, values=np.concatenate([values, new.values]))
