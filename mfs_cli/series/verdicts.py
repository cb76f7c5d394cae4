"""The user's verdicts on single values: a series' `ignore` and `confirmed`."""

from collections.abc import Iterator

import numpy as np

from mfs_cli.config.sources import SeriesSpec
from mfs_cli.numerics.arrays import Flags
from mfs_cli.series.periods import calendar_for, calendar_of, period_label
from mfs_cli.series.raw import RawSeries

_DAY_LENGTH = len("2008-10-31")


def without_ignored(raw: RawSeries, spec: SeriesSpec) -> RawSeries:
    """Return the series without the periods that its `ignore` names, in every vintage."""
    return raw.keep(~_named(raw, spec.ignore)) if spec.ignore else raw


def confirmed_periods(raw: RawSeries, spec: SeriesSpec) -> tuple[int, ...]:
    """Return the series' own periods that are confirmed or assumed. Weeks and days are months."""
    if not spec.confirmed and raw.assumed_from is None:
        return ()
    rows = _named(raw, spec.confirmed)
    if raw.assumed_from is not None:
        rows |= raw.dates >= raw.assumed_from
    return tuple(np.unique(raw.months[rows] // calendar_for(raw.frequency).months).tolist())


def verdict_faults(raw: RawSeries, spec: SeriesSpec) -> Iterator[tuple[str, str]]:
    """Yield a fault for each label that is finer than the series, or is under both keys."""
    own = calendar_for(raw.frequency)
    for key in ("ignore", "confirmed"):
        for label in getattr(spec, key):
            is_day = len(label) == _DAY_LENGTH
            if raw.frequency not in "WD" and (is_day or calendar_of(label).months < own.months):
                example = period_label(np.datetime64("2020-04-01"), raw.frequency)
                yield key, f"'{label}' is not a {own.noun}; write it like {example}."
            elif key == "confirmed" and (_named(raw, (label,)) & _named(raw, spec.ignore)).any():
                yield key, f"'{label}' is under `ignore` too. Remove one of them."


def _named(raw: RawSeries, labels: tuple[str, ...]) -> Flags:
    """Flag the rows that lie in the labelled periods or days."""
    rows = np.zeros(raw.dates.size, dtype=np.bool_)
    for label in labels:
        if len(label) == _DAY_LENGTH:
            rows |= raw.dates == np.datetime64(label)
        else:
            calendar = calendar_of(label)
            rows |= raw.months // calendar.months == calendar.parse(label)
    return rows
