"""Weekly and daily observations as months, on the real calendar."""

from dataclasses import dataclass

import numpy as np

from mfs_cli.numerics.arrays import Days, Flags, Floats
from mfs_cli.series.periods import first_days, last_day, months_of
from mfs_cli.series.raw import RawSeries

WEEK = np.timedelta64(7, "D")


@dataclass(frozen=True)
class MonthlyMeans:
    """The monthly mean levels of a weekly or daily series, from the month `first` on.

    If the last month is incomplete, `partial` has every month's mean up to the same day.
    """

    first: int
    levels: Floats
    partial: Floats | None


def monthly_means(raw: RawSeries, by_date: bool = False) -> MonthlyMeans:
    """Return each month's mean over its observed days. A week counts for each of its seven days.

    With `by_date`, a weekly value informs only the month that it is dated in.
    """
    days, values = _nearest(raw) if by_date and raw.frequency == "W" else _daily(raw)
    months = months_of(days)
    first = int(months[0])

    def means(rows: Flags) -> Floats:
        size = int(months[-1]) - first + 1
        counts = np.bincount(months[rows] - first, minlength=size)
        totals = np.bincount(months[rows] - first, values[rows], minlength=size)
        return np.where(counts > 0, totals / np.maximum(counts, 1), np.nan)

    levels = means(np.ones(days.size, dtype=np.bool_))
    if _closes_month(days, int(months[-1])):
        return MonthlyMeans(first, levels, None)
    day_of_month = days - first_days(months)
    return MonthlyMeans(first, levels, means(day_of_month <= day_of_month[-1]))


def _daily(raw: RawSeries) -> tuple[Days, Floats]:
    """Return the days that a series covers, and each day's value. A week ends on its date."""
    if raw.frequency == "D":
        return raw.dates, raw.values
    days = (raw.dates[:, None] + np.arange(-6, 1).astype("timedelta64[D]")).ravel()
    # A release moved by a holiday makes two weeks overlap; the earlier keeps the shared days.
    days, rows = np.unique(days, return_index=True)
    return days, raw.values[rows // 7]


def _nearest(raw: RawSeries) -> tuple[Days, Floats]:
    """Return the days that a weekly series covers, each with the nearest value of its own month."""
    offsets = np.array(sorted(range(-6, 7), key=abs)).astype("timedelta64[D]")
    days = offsets[:, None] + raw.dates
    # The newest value speaks for the rest of its month only if no other is due in it.
    last = raw.dates[-1]
    end = last_day(int(raw.months[-1]))
    kept = (months_of(days) == raw.months) & (days <= (end if end - last < WEEK else last))
    days, first = np.unique(days[kept], return_index=True)
    return days, raw.values[np.nonzero(kept)[1][first]]


def _closes_month(days: Days, month: int) -> bool:
    """Return whether the days reach a month's end, or its last weekday if they skip weekends."""
    end = last_day(month)
    weekdays_only = np.is_busday(days[-60:]).all()
    return bool(days[-1] >= (np.busday_offset(end, 0, roll="backward") if weekdays_only else end))
