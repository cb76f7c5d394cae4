"""A column of dates, with the century and the order of day and month decided from all of it."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mfs_cli.config.wording import quoted
from mfs_cli.inputs.reading.cells import NUMBER
from mfs_cli.inputs.reading.dates.one_cell import parse_date, parse_numbers
from mfs_cli.inputs.reading.dates.written import NO_DATE, Form, Mark, Written
from mfs_cli.inputs.reading.grid import Grid
from mfs_cli.numerics.arrays import Days, Flags, Integers
from mfs_cli.series.periods import first_days, last_days, months_of

NO_DAY = np.datetime64("NaT", "D")
_LAST_SHORT_YEAR = 2049
_NOTED_YEAR = re.compile(r"(19|20)[0-9]{2} ?\([1-9]\)")


@dataclass(frozen=True, eq=False)
class Dates:
    """The dates of a column's rows.

    `days` has the first day of each row's period, `forms` its `Form` (DAY to YEAR, or NONE), and
    `marks` its bits of `Mark`. `order` is that of day and month, where the column had to show it.
    """

    days: Days
    forms: Integers
    marks: Integers
    order: str | None = None

    @classmethod
    def of_parts(
        cls, forms: Integers, years: Integers, parts: Integers, days: Integers, marks: Integers
    ) -> "Dates":
        """Build dates, settling labels that could be months or quarters by the other labels."""
        numbered = forms == Form.NUMBERED
        quarters = set(parts[numbered]) == {1, 2, 3, 4} and np.unique(years[numbered]).size > 1
        forms = np.where(numbered, Form.QUARTER if quarters else Form.MONTH, forms)
        roman = marks & Mark.ROMAN > 0
        if (roman & (forms == Form.MONTH)).any():
            forms = np.where(roman, Form.MONTH, forms)
        # Jan-Mar is no quarter between Feb-Apr and Dec-Feb, nor where all start in January.
        ranges = (marks & Mark.BY_MONTHS > 0) & (forms == Form.QUARTER)
        to_date = (marks & Mark.TO_DATE > 0) & (forms == Form.MONTH) & (parts > 2)
        running = Mark.TO_DATE if to_date.any() and (parts[ranges] == 1).all() else 0
        if running := Mark.MOVING if (marks & Mark.MOVING).any() else running:
            forms, parts = np.where(ranges, Form.MONTH, forms), np.where(ranges, 3 * parts, parts)
            marks = np.where(ranges, marks | running, marks)
        first = _calendar_days(years, np.where(forms == Form.QUARTER, 3 * parts - 2, parts), days)
        forms = np.where(np.isnat(first), Form.NONE, forms)
        return cls(np.where(forms == Form.NONE, NO_DAY, first), forms, marks)

    @property
    def known(self) -> Flags:
        return np.asarray(self.forms != Form.NONE)

    def at(self, rows: Integers) -> "Dates":
        return Dates(self.days[rows], self.forms[rows], self.marks[rows])

    def has(self, marks: int) -> Flags:
        """Flag the dated rows that have any of these marks."""
        return (self.marks & marks > 0) & self.known

    def last_days(self) -> Days:
        """Return the last day of each row's period, by which a vintage so named was public."""
        days = self.days.copy()
        for form, months in ((Form.MONTH, 1), (Form.QUARTER, 3), (Form.YEAR, 12)):
            rows = self.forms == form
            days[rows] = last_days(months_of(days[rows]) + months - 1)
        return days


def read_dates(grid: Grid, column: int, order: str | None, first_row: int = 0) -> Dates:
    """Read a column's calendar dates from a row on. `order` is the config's `date_order`."""
    dates = read_periods(grid, column, order, first_row)
    other = dates.has(Mark.ANY_FISCAL | Mark.TO_DATE | Mark.MOVING)
    days, forms = np.where(other, NO_DAY, dates.days), np.where(other, Form.NONE, dates.forms)
    return replace(dates, days=days, forms=forms)


def read_periods(grid: Grid, column: int, order: str | None, first_row: int = 0) -> Dates:
    """Read dates as `read_dates` does, but keep and mark fiscal periods and ranges of months."""
    index, texts = grid.distinct(column, slice(first_row, None))
    is_number = grid.cells.kinds[pd.unique(grid.codes[first_row:, column])] == NUMBER
    written = [NO_DATE if n else parse_date(text) for text, n in zip(texts, is_number, strict=True)]
    numbers = np.flatnonzero(is_number)
    for at, found in zip(numbers, parse_numbers([texts[at] for at in numbers]), strict=True):
        written[at] = found
    written = with_years(texts, written)
    forms, years, parts, days, marks = np.array([*written, NO_DATE], dtype=np.int64).T
    index = np.concatenate([np.full(first_row, len(written)), index])
    cells = _Column(grid, column, index)

    if (unordered := forms == Form.UNORDERED).any():
        dotted = "." in texts[int(unordered.argmax())][:3]
        readings = {
            "dmy": (years, days, parts),
            "mdy": (years, parts, days),
            "ymd": (parts, days, years),
        }
        order = order or _order(cells, unordered, readings, dotted)
        fields = [field[unordered] for field in readings[order]]
        years[unordered], parts[unordered], days[unordered] = fields
        forms[unordered] = Form.DAY
    short = (forms != Form.NONE) & (years < 100)
    if (marks & Mark.MINGUO).any():
        years[short] += 1911
    elif (marks & Mark.REIGN).any():
        forms[short] = Form.NONE
    elif short.any():
        _check_years(cells, short & (forms == Form.MONTH), years, parts)
        full = _with_centuries(cells, short, years)
        dates = Dates.of_parts(forms[index], full, parts[index], days[index], marks[index])
        return replace(dates, order=order)
    dates = _in_own_zone(Dates.of_parts(forms, years, parts, days, marks))
    return replace(dates.at(index), order=order)


def _in_own_zone(dates: Dates) -> Dates:
    """Move times on to the next day, if that gives months' first or last days, or working days.

    Times without a zone move only to first days, and keep the mark LATE only if they do.
    """
    known, zoned = dates.known, dates.has(Mark.EVE).any()
    unmoved = replace(dates, marks=dates.marks & ~Mark.LATE)
    if dates.has(Mark.EVE | Mark.LATE).sum() <= known.sum() / 4:
        return unmoved
    # With summer time, some of New Zealand's midnights are noon in UTC.
    moved = dates.days + dates.has(Mark.EVE | Mark.LATE | Mark.NOON).astype("timedelta64[D]")
    written, days = dates.days[known], moved[known]
    firsts, lasts = ((days == edge(months_of(days))).mean() for edge in (first_days, last_days))
    working = days.size > 10 and np.is_busday(days).all() and np.is_busday(written).mean() < 0.9
    fits = firsts > 0.9 or (zoned and (lasts > 0.9 or working))
    return replace(dates, days=moved) if fits else unmoved


def with_years(texts: list[str], written: list[Written]) -> list[Written]:
    """Settle the distinct labels of a column that may be months or years.

    2011-12 is a fiscal year where every label of its shape could be one. 2016 (1) is a year with a
    footnote where no year has a second such label.
    """
    noted = {text for text in texts if text.endswith(")") and _NOTED_YEAR.fullmatch(text)}
    if noted and len({text[:4] for text in noted}) == len(noted):
        pairs = zip(texts, written, strict=True)
        written = [Written(Form.YEAR, each.year) if text in noted else each for text, each in pairs]
    numbered = [at for at, each in enumerate(written) if each.form == Form.NUMBERED]
    spans = sum(each.form == Form.YEAR and each.marks & Mark.SPAN > 0 for each in written)
    if len(numbered) + spans < 2 or not all(
        written[at].part == (written[at].year + 1) % 100 and re.match(r"\d{4}[-/–]", texts[at])
        for at in numbered
    ):
        return written
    return [
        Written(Form.YEAR, each.year, marks=Mark.SPAN) if each.form == Form.NUMBERED else each
        for each in written
    ]


@dataclass(frozen=True, eq=False)
class _Column:
    """A column of a grid, with the index that leads from a distinct cell back to its rows."""

    grid: Grid
    column: int
    index: Integers

    def first(self, cells: Flags) -> tuple[int, str]:
        row = int(cells[self.index].argmax())
        return row, quoted(self.grid.text(row, self.column))


def _calendar_days(years: Integers, months: Integers, days: Integers) -> Days:
    number = 12 * years + months - 1
    found = first_days(number) + (days - 1).astype("timedelta64[D]")
    return np.where((months >= 1) & (months <= 12) & (months_of(found) == number), found, NO_DAY)


def _order(
    cells: _Column,
    unordered: Flags,
    readings: dict[str, tuple[Integers, Integers, Integers]],
    dotted: bool,
) -> str:
    """Choose the order of year, month and day that makes a calendar of the whole column."""
    last, first, second = readings["mdy"]
    if (last[unordered] >= 100).any():
        readings = {name: readings[name] for name in ("dmy", "mdy")}
    days = {
        name: _calendar_days(np.where(year < 100, year + 2000, year), month, day)
        for name, (year, month, day) in readings.items()
    }
    fits = {name: unordered & ~np.isnat(found) for name, found in days.items()}
    usable = fits["dmy"] | fits["mdy"]
    if "ymd" in fits and fits["ymd"].sum() > usable.sum():
        return "ymd"
    names = [name for name in readings if fits[name][usable].all()]
    if not names:
        row, text = cells.first(fits["dmy"] & ~fits["mdy"])
        other_row, other = cells.first(fits["mdy"] & ~fits["dmy"])
        raise cells.grid.fault(
            row,
            f"{text} has the day first, but {other} in {cells.grid.row_name(other_row)} has the "
            "month first. Write all dates in one `date_order`.",
        )
    found = {name: days[name][usable] for name in names}
    steps = {name: _usual_step(found[name]) for name in names}
    if "ymd" in names:
        # A day taken for the year makes the dates leap.
        names = [name for name in names if steps[name] <= 100] or names
    names = [name for name in names if _one_a_month(found[name])] or names
    if "ymd" in names and len(names) > 1:
        year_first = steps["ymd"] < 0.5 * min(steps[name] for name in names[:-1])
        names = ["ymd"] if year_first else names[:-1]
    if len(names) == 1 or dotted or (found["dmy"] == found["mdy"]).all():
        return names[0]
    row, text = cells.first(usable & (first != second))
    raise cells.grid.fault(
        row,
        f"{text} may have the day or the month first, and the other dates do not say which. "
        "Set `date_order` to dmy or mdy.",
    )


def _one_a_month(days: Days) -> bool:
    distinct = np.unique(days)
    return np.unique(months_of(distinct)).size == distinct.size


def _usual_step(days: Days) -> float:
    return float(np.median(np.abs(np.diff(days).astype(np.int64)))) if days.size > 1 else 0.0


def _check_years(cells: _Column, short: Flags, years: Integers, months: Integers) -> None:
    """Refuse Jan 1, Jan 2, Jan 3, which are days without a year and not Januaries."""
    if short.sum() < 4 or not 1 <= years[short].min() <= years[short].max() <= 31:
        return
    like_days = years[short].max() >= 28 or np.unique(months[short]).size < 3
    if like_days and (np.diff(months[short]) == 0).mean() > 0.6:
        row, text = cells.first(short)
        raise cells.grid.fault(row, f"{text} seems to be a day without a year. Write the year.")


def _with_centuries(cells: _Column, short: Flags, years: Integers) -> Integers:
    """Return each row's full year. Two-digit years run on, the newest in 1950 to 2049."""
    rows, years = short[cells.index], years[cells.index]
    digits = years[rows]
    steps = (np.diff(digits) + 50) % 100 - 50
    if np.isin(steps, (0, 1)).all() or np.isin(steps, (0, -1)).all():
        run = digits[0] + np.concatenate([[0], np.cumsum(steps)])
    else:
        distinct = np.unique(digits)
        gaps = np.diff(distinct, append=distinct[0] + 100)
        if gaps.max() == 1:
            row, text = cells.first(short)
            raise cells.grid.fault(row, f"the century of {text} is unclear. Write years in full.")
        run = np.where(digits > distinct[gaps.argmax()], digits - 100, digits)
    years[rows] = run + (_LAST_SHORT_YEAR - run.max()) // 100 * 100
    return years
