"""The frequency of a series, from the dates that have values."""

from collections.abc import Sequence
from itertools import pairwise
from typing import cast

import numpy as np

from mfs_cli.config.sources import Frequency
from mfs_cli.inputs.reading.dates.column import Dates
from mfs_cli.inputs.reading.dates.written import Form
from mfs_cli.numerics.arrays import Days, Flags, Floats
from mfs_cli.series.periods import CALENDARS, first_days, months_of

WORDS = {
    "D": "daily",
    "W": "weekly",
    "M": "monthly",
    "Q": "quarterly",
    "A": "annual",
    "B": "two-monthly",
    "H": "half-yearly or rarer than annual",
    "?": "unevenly spaced",
}
FINEST_FIRST: tuple[Frequency, ...] = ("D", "W", "M", "Q", "A")
_FEWEST_AMONG_FILLERS = 6


def spacing(days: Days) -> str:
    """Return the usual step between some days as a key of WORDS. A few gaps do not change it."""
    days = np.unique(days)
    if days.size < 2:
        return "?"
    steps = np.diff(days).astype(np.int64)
    usual = np.sort(steps)[(steps.size - 1) // 2]
    if usual <= 8:
        # Monthly dates with day and month swapped are twelve days in a row, once a year.
        covered = steps.size * usual / steps.sum() > 0.2
        return "?" if not covered else "D" if usual <= 4 else "W" if usual >= 6 else "?"
    months = np.diff(months_of(days))
    # A quarterly survey that has become monthly is monthly.
    if 25 <= usual <= 35 or (months.size >= 6 and (months[-6:] == 1).all()):
        return "M"
    if 55 <= usual <= 65 and months.size >= 6:
        return "B"
    if 80 <= usual <= 100:
        return "Q"
    return "A" if 350 <= usual <= 380 else "H" if usual >= 175 else "?"


def follow_on(parts: Sequence[Days]) -> bool:
    """Tell whether some sets of dates have one frequency, and each begins as the last one ends."""
    frequency = spacing(np.concatenate(parts))
    if frequency not in FINEST_FIRST or any(spacing(e) not in (frequency, "?") for e in parts):
        return False
    ends = np.array([(before.max(), after.min()) for before, after in pairwise(parts)])
    if frequency in CALENDARS:
        return bool((np.diff(months_of(ends) // CALENDARS[frequency].months) == 1).all())
    return bool(np.isin(np.diff(ends).astype(np.int64), range(1, 11)).all())


def nearest_frequency(days: Days) -> Frequency:
    """Return the coarsest frequency that gives each of some uneven days a period of its own."""
    days = np.unique(days)
    for frequency in ("Q", "M"):
        if np.unique(period_starts(days, frequency)).size == days.size:
            return frequency
    return "W" if np.median(np.diff(days).astype(np.int64)) > 4 else "D"


def fillers(days: Days, values: Floats) -> tuple[str, Flags]:
    """Return the frequency of a slow series in a faster panel, and flag the zeros that pad it.

    A period that has nothing else keeps one zero, if other values come before and after it.
    """
    zero = values == 0
    real, none = ~zero & ~np.isnan(values), ("?", np.zeros_like(zero))
    if zero.sum() < real.sum() or np.unique(values[real]).size < _FEWEST_AMONG_FILLERS:
        return none
    if (frequency := spacing(days[real])) not in CALENDARS:
        return none
    periods = period_starts(days, cast(Frequency, frequency))
    inside = (periods >= periods[real].min()) & (periods <= periods[real].max())
    spanned = np.unique(periods[inside]).size
    alone = np.unique(periods[real]).size == real.sum()
    # Each has its value in the same month, as changes that are merely rare would not.
    alone &= np.ptp((months_of(days) - months_of(periods))[real]) == 0
    if not alone or real.sum() < 0.8 * spanned or inside.sum() < 2 * spanned:
        return none
    empty = np.flatnonzero(zero & inside & ~np.isin(periods, periods[real]))
    # The zero that is kept lies where other periods have their value.
    into = (days - periods).astype(np.int64)
    empty = empty[np.abs(into[empty] - np.median(into[real])).argsort()]
    zero[empty[np.unique(periods[empty], return_index=True)[1]]] = False
    return frequency, zero


def by_frequency(dates: Dates, present: Flags) -> dict[str, Flags]:
    """Flag the rows of each frequency that a column stacks. `present` rows have values."""
    forms = dates.forms
    days, months, quarters = (forms == form for form in (Form.DAY, Form.MONTH, Form.QUARTER))
    years = forms == Form.YEAR
    halves = (months_of(dates.days[years & present]) % 12).any()
    found = {"H" if halves else "A": years, "Q": quarters}
    of_days = spacing(dates.days[days & present])
    if of_days in ("D", "W"):
        found |= {of_days: days, "M": months}
    elif (fine := (days | months) & present).any():
        frequency = spacing(dates.days[fine]) if (months & present).any() else of_days
        count = np.unique(dates.days[fine]).size
        if count == 1 and (quarters & present).any():
            frequency = "Q"  # The newest quarter, typed in another style.
        elif frequency == "?" and count < 3 and not (days & present).any():
            frequency = "M"
        found[frequency] = found.get(frequency, False) | days | months
    return {frequency: rows for frequency, rows in found.items() if (rows & present).any()}


def period_starts(days: Days, frequency: Frequency) -> Days:
    if frequency in ("D", "W"):
        return days
    months = months_of(days)
    return first_days(months - months % CALENDARS[frequency].months)
