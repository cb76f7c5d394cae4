"""Which columns of a grid say when: dates, or bare numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import listed
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import BLANK, NUMBER, WORD
from mfs_cli.inputs.reading.dates.column import Dates, read_periods
from mfs_cli.inputs.reading.dates.one_cell import MOSTLY, parse_date, parse_numbers
from mfs_cli.inputs.reading.dates.written import Form, Mark
from mfs_cli.inputs.reading.grid import HEADER_ROWS, Grid
from mfs_cli.numerics.arrays import Flags, Integers
from mfs_cli.series.periods import months_of

# Dates written as numbers, and the dates of a turned grid, are looked for only this far in.
NEAR = 200


@dataclass(frozen=True, eq=False)
class DateColumns:
    """The date of each row, and the columns that give it, the main one first."""

    dates: Dates
    columns: tuple[int, ...]

    @property
    def is_annual(self) -> bool:
        return bool((self.dates.forms[self.dates.known] == Form.YEAR).all())


def is_headed(grid: Grid, column: int, *roles: re.Pattern[str]) -> bool:
    return any(names.means(text, role) for text in grid.headings(column) for role in roles)


def dates_publication(grid: Grid, column: int) -> bool:
    """Tell whether a column's header says that it dates vintages, updates or coverage."""
    roles = names.VINTAGE, names.RELEASE, names.VINTAGE_END, names.UPDATED, names.COVERAGE
    return any(names.means(text, role) for text in own_headers(grid, column) for role in roles)


def own_headers(grid: Grid, column: int) -> list[str]:
    """Return the one or two cells that head a column of dates, without the notes above."""
    rows = []
    for row in range(min(grid.height, HEADER_ROWS)):
        alone = (grid.kinds[row] != BLANK).sum() == 1
        if not _is_date_or_number(grid, row, column):
            # `Release date, 30-06-2026` is a note, and so is a line with nothing beside it.
            noted = column + 1 < grid.width and _is_date_or_number(grid, row, column + 1)
            rows += [row] if grid.kinds[row, column] == WORD and not (alone or noted) else []
        elif not alone:
            break
    texts = [grid.text(row, column) for row in rows[:-3:-1]]
    texts = [text for text in texts if not re.search(r"\d{4}|:$", text)]
    return texts[:1] if texts and names.means(texts[0], names.DATE) else texts


def _is_date_or_number(grid: Grid, row: int, column: int) -> bool:
    return grid.kinds[row, column] == NUMBER or parse_date(grid.text(row, column)).form != Form.NONE


def sample_rows(grid: Grid) -> Integers:
    """Return the top rows and a scattering of the rest, at no step that a calendar has."""
    scattered = np.arange(HEADER_ROWS) * 0.6180339887 % 1 * grid.height
    return np.union1d(np.arange(min(grid.height, HEADER_ROWS)), scattered.astype(np.int64))


def spelled_date_columns(grid: Grid) -> list[int]:
    """Find the columns that mostly hold dates with more than digits, like 2020Q1."""
    codes = grid.codes[sample_rows(grid), : NEAR if grid.turned else None]
    index, distinct = pd.factorize(codes.ravel())
    forms = np.zeros(distinct.size, dtype=np.int64)
    for at in np.flatnonzero(grid.cells.kinds[distinct] == WORD):
        forms[at] = parse_date(grid.cells.text(distinct[at])).form
    dated = (forms != Form.NONE)[index].reshape(codes.shape)
    values = grid.cells.point[codes]
    stacked_years = (values >= 1600) & (values < 2200) & (values == np.round(values))
    others = (grid.cells.kinds[codes] != BLANK) & ~dated & ~stacked_years
    others &= np.logical_or.accumulate(dated, axis=0)
    # A few dates in the notes above a column of numbers near 2000 do not make it one of dates.
    count = dated.sum(axis=0)
    enough = count >= np.maximum(2, 0.15 * stacked_years.sum(axis=0))
    # Over several years, subtotals may outnumber the quarters.
    most = count * np.where(count >= 12, 1.5, 1) > others.sum(axis=0)
    return [int(column) for column in np.flatnonzero(enough & most)]


def spelled_timelines(grid: Grid, order: str | None) -> list[DateColumns]:
    """Return the columns of spelled dates, except those of vintages and updates."""
    columns = [c for c in spelled_date_columns(grid) if not dates_publication(grid, c)]
    timelines = [
        DateColumns(read_periods(grid, c, order, _below_notes(grid, c)), (c,)) for c in columns
    ]
    return [line for line in timelines if count_dates(line) > 1]


def _below_notes(grid: Grid, column: int) -> int:
    """Return the last row of words before the first dated value. Dates above it are notes."""
    header = 0
    for row in range(min(grid.height, HEADER_ROWS)):
        kinds = grid.kinds[row]
        if (kinds == NUMBER).any() and _is_date_or_number(grid, row, column):
            return header
        if (kinds == WORD).any() and not _is_date_or_number(grid, row, column):
            header = header if (kinds == NUMBER).any() else row
    return 0


def count_dates(timeline: DateColumns) -> int:
    return pd.unique(timeline.dates.days[timeline.dates.known].view(np.int64)).size


def choose_timeline(grid: Grid, timelines: list[DateColumns]) -> DateColumns:
    """Choose the finest of the columns that agree with those headed as dates."""
    timelines = [
        line for line in timelines if not line.dates.has(Mark.ANY_FISCAL).any()
    ] or timelines
    if len(timelines) == 1:
        return timelines[0]
    headed = [line for line in timelines if is_headed(grid, line.columns[0], names.DATE)]
    first, *rivals = headed or timelines
    for rival in rivals:
        if (row := _first_difference(first, rival)) is not None:
            columns = [line.columns[0] for line in timelines]
            headers = [(grid.headings(c) or [grid.column_name(c)])[0] for c in columns]
            raise grid.fault(
                row,
                f"{listed(headers)} hold different dates. Set `date_column` to the one that "
                "dates the values.",
            )
    alike = [line for line in timelines if _first_difference(first, line) is None]
    best = max(alike, key=lambda line: (count_dates(line), line.dates.forms.max()))
    others = [line.columns[0] for line in alike if line is not best]
    return DateColumns(best.dates, (*best.columns, *others))


def _first_difference(one: DateColumns, other: DateColumns) -> int | None:
    """Return the first row that two columns put in different quarters; 0 if none is shared."""
    rows = np.flatnonzero(one.dates.known & other.dates.known)
    differ = rows[months_of(one.dates.days[rows]) // 3 != months_of(other.dates.days[rows]) // 3]
    return int(differ[0]) if differ.size else None if rows.size else 0


def numeric_timelines(grid: Grid, order: str | None) -> Iterator[DateColumns]:
    """Yield columns like 202001 or a spreadsheet's 43831, if headed as dates or regular."""
    sample = sample_rows(grid)
    for column in map(int, np.flatnonzero(_may_be_codes(grid, sample))):
        texts = [grid.text(row, column) for row in sample[grid.kinds[sample, column] == NUMBER]]
        known = sum(written.form != Form.NONE for written in parse_numbers(texts))
        if known < max(2, MOSTLY * len(texts)) or dates_publication(grid, column):
            continue
        first = int((grid.kinds[:, column] == NUMBER).argmax())
        timeline = DateColumns(read_periods(grid, column, order, first), (column,))
        if is_headed(grid, column, names.DATE) or _is_regular(timeline.dates):
            yield timeline


def _may_be_codes(grid: Grid, sample: Integers) -> Flags:
    """Flag quickly the columns of numbers like 2020.25, 01.2020 or 202001."""
    codes = grid.codes[sample, :NEAR]
    point, comma = grid.cells.point[codes], grid.cells.comma[codes]
    values = np.where(np.isnan(point), comma, point)
    values = np.where(np.isfinite(values), values, 0)
    # A spreadsheet's days may have a time, and 2020.1 is a quarter.
    days = (values > 10_000) & (values < 73_051)
    like = (values >= 1600) & ((values % 1 == 0) | (values < 2100) | days)
    like |= (values < -1e5) & (values % 900 == 0)  # Unix times before 1970
    like |= (values >= 1) & (values < 13) & (np.abs(values % 1 - 0.2) < 0.011)
    numbers = (grid.kinds[sample, :NEAR] == NUMBER).sum(axis=0)
    return np.asarray(like.sum(axis=0) >= np.maximum(2, 0.9 * numbers))


def numeric_timeline(grid: Grid, order: str | None) -> DateColumns | None:
    """Choose among `numeric_timelines`: headed as dates first, and then finer than years."""
    lines = list(numeric_timelines(grid, order))
    headed = [line for line in lines if is_headed(grid, line.columns[0], names.DATE)]
    return headed[0] if headed else min(lines, key=lambda line: line.is_annual, default=None)


def _is_regular(dates: Dates) -> bool:
    steps = np.diff(np.unique(dates.days[dates.known])).astype(np.int64)
    calendars = (1, 1), (7, 7), (28, 31), (89, 92), (365, 366)
    return steps.size > 1 and any(
        ((low <= steps) & (steps <= high)).mean() > 0.75 for low, high in calendars
    )


class NoTableError(InputError):
    """A grid has no dated values. In a workbook it may be a sheet of notes."""
