"""Find the calendar periods that a series' values are for, from the labels of its rows."""

from dataclasses import replace

import numpy as np

from mfs_cli.config.errors import InputError, Notice, Severity, warn
from mfs_cli.config.sources import Frequency, Reading
from mfs_cli.config.wording import listed, quoted
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.dates.column import Dates
from mfs_cli.inputs.reading.dates.date_columns import is_headed, own_headers
from mfs_cli.inputs.reading.dates.written import Form, Mark
from mfs_cli.inputs.reading.layouts.table import DatedTable
from mfs_cli.numerics.arrays import Days, Flags, Integers
from mfs_cli.series.periods import CALENDARS, first_days, last_days, months_of, period_label

_FEWEST_RELEASES = 6


def calendar_days(table: DatedTable, rows: Integers, frequency: Frequency, spec: Reading) -> Days:
    """Return a day in each row's period. Refuse fiscal years that `spec` does not explain."""
    dates = _with_fiscal_headers(table, table.dates.at(rows))
    fiscal = dates.has(Mark.ANY_FISCAL)
    if spec.fiscal_start is None and fiscal.any():
        row = rows[fiscal][0]
        raise table.grid.fault(
            row,
            f"{_label(table, row)} seems to be in a fiscal year, by {_evidence(table, dates)}. Set "
            "`fiscal_start` to the month in which the years begin: 4 for April, or 1 if they are "
            "calendar years.",
        )
    start = spec.fiscal_start or 1
    if start == 1:
        return dates.days
    years, months = np.divmod(months_of(dates.days), 12)
    named = dates.has(Mark.BY_MONTHS) | (dates.forms < Form.QUARTER)
    if _counts_from_one(dates):
        if not is_headed(table.grid, table.timeline.columns[0], names.FISCAL):
            raise table.grid.fault(
                rows[0],
                "months numbered 1 to 12 may count from January or from `fiscal_start`. Write "
                "their names, or head the column `Fiscal month` if they count from the latter.",
            )
        named = np.zeros_like(named)
    if spec.fiscal_named_by is None:
        by_end = dates.has(Mark.FY)
    else:
        by_end = ~dates.has(Mark.SPAN) & (spec.fiscal_named_by == "end")
    opening = 12 * (years - by_end) + start - 1
    # A fiscal quarter or year counts as the calendar one that holds its middle.
    middle = np.select([dates.forms == Form.YEAR, dates.forms == Form.QUARTER], [5, 1], 0)
    moved = first_days(opening + np.where(named, (months - start + 1) % 12, months + middle))
    moved += dates.days - dates.days.astype("datetime64[M]")
    days = np.where(named & ~fiscal, dates.days, moved)
    # Countries differ in this: FY2016 ends in 2016 in India and starts then in Japan.
    doubtful = (days != dates.days) | fiscal
    doubtful &= ~dates.has(Mark.SPAN) & (dates.has(Mark.FY) == (start < 7))
    if spec.fiscal_named_by is None and doubtful.any():
        at = int(doubtful.argmax())
        assumed, other = ("end", "start") if by_end[at] else ("start", "end")
        warn(
            f"{table.grid.file_ref}: a fiscal year is taken to be named by its {assumed}, so "
            f"{_label(table, rows[at])} is {period_label(days[at], frequency)}. Set "
            f"`fiscal_named_by` to `{assumed}` to confirm that, or else to `{other}`."
        )
    return days


def warn_of_moved_times(
    table: DatedTable, rows: Integers, frequency: Frequency, spec: Reading
) -> None:
    """Warn where times without a zone were taken for midnight elsewhere, until `shift` is set."""
    moved = rows[table.dates.at(rows).has(Mark.LATE)]
    if moved.size and "shift" not in spec.model_fields_set:
        warn(
            f"{table.grid.file_ref}: {_label(table, moved[0])} is taken for midnight in another "
            f"time zone, and so for {period_label(table.dates.days[moved[0]], frequency)}. Set "
            "`shift` to `0` to confirm that, or to `-1` if the days are right as written."
        )


def _with_fiscal_headers(table: DatedTable, dates: Dates) -> Dates:
    """Mark years and numbered quarters as fiscal under a header like `Fiscal quarter`."""
    if not any(
        is_headed(table.grid, column, names.FISCAL) for column in table.timeline.columns[:2]
    ):
        return dates
    numbered = (dates.forms >= Form.QUARTER) & ~dates.has(Mark.BY_MONTHS)
    return replace(dates, marks=np.where(numbered, dates.marks | Mark.FISCAL, dates.marks))


def _counts_from_one(dates: Dates) -> bool:
    """Tell whether fiscal years have numbered months that never wrap round from 12 to 1."""
    counted = dates.has(Mark.COUNTED) & dates.has(Mark.ANY_FISCAL) & (dates.forms == Form.MONTH)
    return bool(counted.any() and not dates.has(Mark.BY_MONTHS).any())


def _evidence(table: DatedTable, dates: Dates) -> str:
    if dates.has(Mark.FY | Mark.SPAN).any():
        return "the way its year is written"
    headers = [text for column in table.timeline.columns for text in table.grid.headings(column)]
    headers = [text for text in headers if names.means(text, names.FISCAL)]
    return f"the words {quoted(headers[0])}" if headers else "the order of the year's periods"


def _label(table: DatedTable, row: int) -> str:
    columns = sorted(table.timeline.columns[:2])
    return quoted(" ".join(table.grid.text(row, column) for column in columns).strip())


def without_subtotals(table: DatedTable, rows: Integers, present: Flags, spec: Reading) -> Flags:
    """Flag the rows to keep, where some are labelled by ranges such as Jan-Feb or 9M."""
    dates = table.dates.at(rows)
    ranges = dates.has(Mark.TO_DATE | Mark.MOVING)
    if not ranges.any():
        return ~_count_months(dates, present)
    single = present & ~ranges
    doubled = np.isin(_slots(dates), _slots(dates)[single]) & ranges
    ends = months_of(dates.last_days())
    if (ends[ranges] % 3 == 2).all():  # Jan-Jun and Jan-Sep among quarters.
        doubled |= ranges & np.isin(ends, ends[single & (dates.forms == Form.QUARTER)])
    february = dates.has(Mark.TO_DATE) & (dates.forms == Form.MONTH)
    february &= months_of(dates.days) % 12 == 1
    # Where the ranges are subtotals, so is that of a year whose last periods are still to come.
    if doubled[ranges].mean() > 0.5:
        doubled |= dates.has(Mark.TO_DATE) & (ends % 12 == 11)
    ranged = ranges & ~doubled & present
    running = ranged & dates.has(Mark.TO_DATE) & ~february
    file_ref = table.grid.file_ref
    if running.any() and spec.cumulative is None:
        raise table.grid.fault(
            rows[running][0],
            f"{_label(table, rows[running][0])} covers the year to date. Set `cumulative` to "
            "`true` if the values add up through each year, or to `false` if they are rates.",
        )
    if (ranged & dates.has(Mark.MOVING)).any():
        note = f"{file_ref}: each run of three months is dated by its last."
        warn([Notice(note, severity=Severity.NOTE)])
    elif (ranged & february).any() and spec.cumulative is None:
        warn(
            f"{file_ref}: January and February have one value together, which is dated February. "
            "If it is their sum, halve it in the file. `cumulative: false` confirms this reading."
        )
    return ~doubled


def _count_months(dates: Dates, present: Flags) -> Flags:
    """Find labels such as 6M and 9M that follow quarters, where they count months to date."""
    months = np.flatnonzero((dates.forms == Form.MONTH) & present)
    ends = months_of(dates.last_days()) if months.size else months
    before = np.maximum(months - 1, 0)
    follow = (dates.forms[before] == Form.QUARTER) & (ends[before] == ends[months])
    found = np.zeros_like(present)
    found[months] = months.size > 1 and follow.all()
    return found


def _slots(dates: Dates) -> Integers:
    return 8 * dates.days.view(np.int64) + dates.forms


def is_dated_by_release(
    table: DatedTable, rows: Integers, frequency: Frequency, spec: Reading
) -> bool:
    """Tell whether the dates are release days. Ask if they seem so and `spec` is silent."""
    dates, grid = table.dates.at(rows), table.grid
    if frequency not in CALENDARS or spec.dated_by == "period":
        return False
    by_days = bool((dates.forms == Form.DAY).all()) and table.vintages is None
    if spec.dated_by == "release" and not by_days:
        raise InputError(
            f"{grid.file_ref}: `dated_by: release` is for values that have only the day of their "
            "release. Remove it; `shift: -1` moves each value a period back."
        )
    if spec.dated_by == "release" or not by_days:
        return by_days
    column, noun = table.timeline.columns[0], CALENDARS[frequency].noun
    fix = (
        f"Set `dated_by` to `release` if each value is for the {noun} before its date, or to "
        f"`period` if it is for the {noun} that holds it."
    )
    if headers := [text for text in own_headers(grid, column) if names.means(text, names.RELEASE)]:
        problem = f"the only dates are release dates, under {quoted(headers[0])}. {fix}"
        raise grid.fault(rows[0], problem)
    if _wander(dates.days, CALENDARS[frequency].months):
        shown = listed(grid.text(row, column) for row in rows[:3])
        problem = f"the dates ({shown}, …) wander as release dates do. {fix}"
        # A month's survey or reference day may wander too, which a quarter's seldom does.
        if frequency == "Q" and spec.frequency is None:
            raise grid.fault(rows[0], problem)
        warn([Notice(f"{grid.file_ref}: {problem}", severity=Severity.WRONG)])
    return False


def _wander(days: Days, months: int) -> bool:
    """Tell whether days vary, and not only as a period's first or last working day does."""
    month = months_of(days := np.unique(days))
    opening = month - month % months
    into = (days - first_days(month)).astype(np.int64)
    working = np.busday_count(first_days(month), days) <= 1
    closing = (last_days(opening + months - 1) - days).astype(np.int64) < 7
    month_ends = np.busday_count(days, last_days(month)) <= 1
    if (
        days.size < _FEWEST_RELEASES
        or max(each.mean() for each in (working, closing, month_ends)) > 0.8
    ):
        return False
    counts = np.bincount(into)
    return bool(np.count_nonzero(counts) >= 3 and counts.max() < 0.6 * days.size)


def released_periods(days: Days, frequency: Frequency, delay: int | None) -> Days:
    """Return the first day of the period that each release is for.

    That is the period whose end is nearest to `delay` days earlier. Without `delay`, releases
    are taken to follow within one period, and a late one that slips into the next is allowed for.
    """
    step = CALENDARS[frequency].months
    length = 365.25 * step / 12
    if delay is None:
        month = months_of(days)
        into = (days - first_days(month - month % step)).astype(np.int64) + 1
        turn = np.angle(np.exp(2j * np.pi * into / length).sum()) / (2 * np.pi) % 1
        delay = round(turn * length)
    month = months_of(days - np.timedelta64(delay + round(length / 2), "D"))
    return first_days(month - month % step)
