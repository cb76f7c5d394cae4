"""The values that were public on a day."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mfs_cli.config.schema import Config
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.numerics.arrays import Days
from mfs_cli.series.periods import calendar_for, last_days, months_of
from mfs_cli.series.raw import RawSeries

# One vintage of each series, by name: the levels that were known at one moment.
Vintage = dict[str, RawSeries]

DEFAULT_DELAY = {"A": 60, "Q": 45, "M": 25, "W": 5, "D": 1}


def period_ends(raw: RawSeries) -> Days:
    """Return the last day of each row's period. A week is taken to end on its date."""
    if raw.frequency in ("W", "D"):
        return raw.dates
    return last_days(months_of(raw.dates) + calendar_for(raw.frequency).months - 1)


def with_delay(raw: RawSeries, spec: SeriesSpec) -> RawSeries:
    """Give a series without vintages one release for each value, `delay` days after its period."""
    if raw.vintages is not None:
        return raw
    delay = DEFAULT_DELAY[raw.frequency] if spec.delay is None else spec.delay
    return replace(
        raw,
        vintages=period_ends(raw) + np.timedelta64(delay, "D"),
        revisions_from=np.datetime64("9999-12-31"),
    )


def with_delays(config: Config, series: Mapping[str, RawSeries]) -> dict[str, RawSeries]:
    return {name: with_delay(series[name], spec) for name, spec in config.all_series.items()}


def known_on(series: Mapping[str, RawSeries], day: np.datetime64 | None) -> Vintage:
    """Return each series' vintage on a day, or the latest. Apply `with_delays` first."""
    return {name: raw.vintage(day) for name, raw in series.items()}


def has_vintage(raw: RawSeries, day: np.datetime64) -> bool:
    """Return whether a series' vintage of a day is on record, and not inferred from `delay`."""
    return raw.vintages is not None and (
        raw.revisions_from is None or bool(day >= raw.revisions_from)
    )


def latest_release(series: Mapping[str, RawSeries], vintage: Vintage) -> np.datetime64:
    """Return the day on which a vintage's newest value came out. Apply `with_delays` first."""
    days = []
    for name, known in vintage.items():
        raw = series[name]
        assert raw.vintages is not None
        if known.dates.size and raw.dates.size:
            row = min(int(np.searchsorted(raw.dates, known.dates[-1])), raw.dates.size - 1)
            # A value that is only assumed would take as long to come out as the last one did.
            later = known.dates[-1] > raw.dates[-1]
            wait = period_ends(known)[-1] - period_ends(raw)[-1] if later else 0
            days.append(raw.vintages[row] + wait)
    day: np.datetime64 = max(days)
    return day


def first_release(target: RawSeries, period: int) -> np.datetime64 | None:
    """Return the day on which a period's figure first came out, if it has."""
    assert target.vintages is not None
    periods = target.months // calendar_for(target.frequency).months
    rows = (periods == period) & ~np.isnan(target.values)
    return target.vintages[rows].min() if rows.any() else None
