"""Months, quarters and years as whole numbers: quarter q holds the months 3q to 3q + 2."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np

from mfs_cli.numerics.arrays import Days, Integers

_EPOCH_MONTH = 12 * 1970


@dataclass(frozen=True)
class Calendar:
    """A calendar whose periods last `months` months each, and are numbered from the year 0."""

    months: int
    noun: str
    adjective: str
    _form: str

    @property
    def per_year(self) -> int:
        return 12 // self.months

    def label(self, period: int) -> str:
        """Return a period's label, such as 2008, 2008Q4 or 2008-12."""
        year, part = divmod(int(period), self.per_year)
        return self._form.format(year, part + 1)

    def parse(self, label: str) -> int:
        """Return the period that a label names. Another calendar's label raises ValueError."""
        if calendar_of(label) != self:
            example = self.label(2009 * self.per_year - 1)
            raise ValueError(f"{label!r} is not a {self.noun}; write it like {example}")
        return self.per_year * int(label[:4]) + int(label[5:] or 1) - 1

    def period_of(self, day: np.datetime64) -> int:
        return month_of(day) // self.months

    def first_month(self, period: int) -> int:
        return self.months * period

    def last_month(self, period: int) -> int:
        return self.months * (period + 1) - 1

    def last_day(self, period: int) -> np.datetime64:
        return last_day(self.last_month(period))

    def periods_in(self, quarters: int) -> int:
        """Return how many periods last about as long as that many quarters, and at least one."""
        return max(round(3 * quarters / self.months), 1)

    def is_within(self, period: int, label: str) -> bool:
        """Return whether a period lies in the month, quarter or year that a label names."""
        other = calendar_of(label)
        return self.first_month(period) // other.months == other.parse(label)

    def discount(self, per_quarter: float) -> float:
        """Return the discount factor for a period that equals a given one for a quarter."""
        return float(per_quarter ** (self.months / 3))


ANNUAL = Calendar(12, "year", "annual", "{:04d}")
QUARTERLY = Calendar(3, "quarter", "quarterly", "{:04d}Q{}")
MONTHLY = Calendar(1, "month", "monthly", "{:04d}-{:02d}")
# The frequencies that a target may have.
CALENDARS = {"A": ANNUAL, "Q": QUARTERLY, "M": MONTHLY}


@cache
def calendar_of(label: str) -> Calendar:
    """Return the calendar of a period's label."""
    return ANNUAL if re.fullmatch(r"\d{4}", label) else QUARTERLY if "Q" in label else MONTHLY


def calendar_for(frequency: str) -> Calendar:
    """Return the calendar on which a series is modelled. Weeks and days become months."""
    return CALENDARS.get(frequency, MONTHLY)


def months_of(days: Days) -> Integers:
    return days.astype("datetime64[M]").astype(np.int64) + _EPOCH_MONTH


def month_of(day: np.datetime64) -> int:
    return int(day.astype("datetime64[M]").astype(np.int64)) + _EPOCH_MONTH


def first_days(months: Integers) -> Days:
    return (months - _EPOCH_MONTH).astype("datetime64[M]").astype("datetime64[D]")


def last_days(months: Integers) -> Days:
    return first_days(months + 1) - np.timedelta64(1, "D")


@cache
def last_day(month: int) -> np.datetime64:
    day: np.datetime64 = last_days(np.array([month]))[0]
    return day


def period_label(day: np.datetime64, frequency: str) -> str:
    """Return the label of the period that holds a day: 2008, 2008Q4, 2008-10 or the day itself."""
    if calendar := CALENDARS.get(frequency):
        return calendar.label(calendar.period_of(day))
    return str(day.astype("datetime64[D]"))
