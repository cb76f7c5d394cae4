"""A date as one cell writes it."""

from datetime import date
from enum import IntEnum
from typing import NamedTuple

from mfs_cli.inputs.reading.dates.period_words import FIRST_YEAR, LAST_YEAR


class Form(IntEnum):
    NONE = 0
    DAY = 1
    MONTH = 2
    QUARTER = 3
    YEAR = 4  # Or half a year, whose `part` is its first month.
    NUMBERED = 5  # 2020-03 or 202003: a month, unless the column counts only to 4.
    UNORDERED = 6  # 01/02/2020


class Mark:
    """Bits that say more about a label than its form does."""

    FISCAL = 1  # A fiscal year, by its column's header or by where its months wrap round.
    FY = 2  # FY16, which most often names the year in which it ends.
    SPAN = 4  # 2015-16 or 2015年度, held as the year in which it starts.
    BY_MONTHS = 8  # A quarter written as Apr-Jun, which is the same in any kind of year.
    TO_DATE = 16  # Jan-May: from the start of the year, held as its last period.
    MOVING = 32  # Feb-Apr: three months that are no quarter, held as the last.
    ROMAN = 64  # IV: a quarter, unless the column counts beyond it.
    MINGUO = 128  # 109年: Taiwan's count, which the column's two-digit years then share.
    REIGN = 256  # 令和2年, beside which a year without its era means nothing.
    COUNTED = 512  # A month given as a number apart from its year.
    FORECAST = 1024  # 2021Q1 (f)
    EVE = 2048  # A time in some zone that is the next day's midnight further east.
    LATE = 4096  # A time without a zone that could be such a midnight.
    NOON = 8192  # Noon stands for its own day, except among times that are marked EVE or LATE.

    ANY_FISCAL = FISCAL | FY | SPAN


class Written(NamedTuple):
    """A date as one cell writes it.

    `part` is the month or quarter. When the form is UNORDERED, `part` and `day` are in the cell's
    order. A year under 100 was written with two digits.
    """

    form: Form
    year: int = 0
    part: int = 1
    day: int = 1
    marks: int = 0

    def marked(self, marks: int) -> "Written":
        return self._replace(marks=self.marks | marks) if self.form else self


NO_DATE = Written(Form.NONE)


def period(form: Form, year: int, part: int) -> Written:
    valid = 1 <= part <= (4 if form == Form.QUARTER else 12)
    return Written(form, year, part) if valid else NO_DATE


def day(year: int, month: int, number: int) -> Written:
    if not (year < 100 or FIRST_YEAR <= year <= LAST_YEAR):
        return NO_DATE
    try:
        date(year if year >= 100 else 2000, month, number)
    except ValueError:
        return NO_DATE
    return Written(Form.DAY, year, month, number)


def of_day(when: date) -> Written:
    return day(when.year, when.month, when.day)
