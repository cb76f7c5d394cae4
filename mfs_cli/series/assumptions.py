"""A series as it would stand if its next values came out as a user assumes."""

from collections.abc import Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from mfs_cli.config.schema import Config
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.deflation import deflated
from mfs_cli.series.histories import indicator_history
from mfs_cli.series.periods import calendar_for, last_day
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.transforms import NEEDS_POSITIVE
from mfs_cli.series.vintages import Vintage


def own_values(config: Config, vintage: Vintage, name: str) -> Floats:
    """Return a series' transformed values on its own calendar, up to that of its last date."""
    spec, last = config.all_series[name], vintage[name].dates[-1]
    raw = deflated(config, vintage, vintage[name], spec)
    if raw.dates.size == 0:
        return np.array([np.nan])
    indicator = indicator_history(name, raw, spec)
    if (observed := indicator.intramonth) is not None:
        values, is_current = observed.values, last in observed.days[-1:]
    else:
        values = indicator.history.values
        is_current = indicator.history.last == calendar_for(raw.frequency).period_of(last)
    return values if is_current and values.size else np.append(values, np.nan)


def with_next_values(
    config: Config, vintage: Vintage, name: str, values: Sequence[float]
) -> RawSeries:
    """Extend a series with the levels that give these transformed values, as far as any do.

    Whatever the deflator and the seasonal pattern, a value is linear in its own level, or in the
    log of that level. So two trial levels give the answer exactly.
    """
    raw, how = vintage[name], config.all_series[name].transform
    for value in values:
        last = raw.values[-1]
        trials = np.array([last, last + (abs(last) or 1.0)])
        low, high = (
            own_values(config, {**vintage, name: _longer(raw, e)}, name)[-1] for e in trials
        )
        with np.errstate(all="ignore"):
            share = (value - low) / (high - low)
            in_logs = how in NEEDS_POSITIVE and how != "pct_change"
            level = last * 2**share if in_logs else last + share * (trials[1] - last)
        if not np.isfinite(level) or (how in NEEDS_POSITIVE and level <= 0):
            break
        raw = _longer(raw, level)
    return raw


def with_next_levels(raw: RawSeries, levels: Sequence[float]) -> RawSeries:
    return reduce(_longer, levels, raw)


def _longer(raw: RawSeries, level: float) -> RawSeries:
    """Return a series with one more level, which is marked as assumed."""
    dates = np.append(raw.dates, next_date(raw))
    first = dates[-1] if raw.assumed_from is None else raw.assumed_from
    return replace(raw, dates=dates, values=np.append(raw.values, level), assumed_from=first)


def next_date(raw: RawSeries) -> np.datetime64:
    """Return the date of a series' next value. A daily series keeps to its recent weekdays."""
    last: np.datetime64 = raw.dates[-1]
    if raw.frequency == "W":
        return last + np.timedelta64(7, "D")
    if raw.frequency == "D":
        weekdays = (raw.dates[-60:].astype(np.int64) + 3) % 7
        open_days = np.isin(np.arange(7), weekdays)
        return np.busday_offset(last, 1, weekmask=open_days.tolist())
    end = last_day(int(raw.months[-1]) + calendar_for(raw.frequency).months - 1)
    return end + np.timedelta64(1, "D")
