"""A grid whose dates run down, with its header, keys, values and vintages told apart."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import listed, quoted
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import BLANK, NUMBER, WORD
from mfs_cli.inputs.reading.dates.column import Dates, read_dates
from mfs_cli.inputs.reading.dates.date_columns import DateColumns, NoTableError
from mfs_cli.inputs.reading.grid import Grid
from mfs_cli.inputs.reading.layouts.codes import date_codes, split_number
from mfs_cli.inputs.reading.layouts.header import Header
from mfs_cli.inputs.reading.layouts.subtotals import are_subtotals
from mfs_cli.inputs.reading.layouts.vintages import vintage_columns
from mfs_cli.numerics.arrays import Days, Flags, Floats, Integers

# Fewer rows of numbers than this may be weights, base years, codes or counts.
MANY_ROWS = 8
_NEXT_ROWS = 24


@dataclass(frozen=True, eq=False)
class Variable:
    """A column of values, or a column for each of its vintages."""

    name: str
    columns: tuple[int, ...]
    vintages: Days | None = None


@dataclass(frozen=True, eq=False)
class DatedTable:
    grid: Grid
    timeline: DateColumns
    header: Header
    start: int
    order: str | None

    @classmethod
    def of(cls, grid: Grid, timeline: DateColumns, order: str | None) -> "DatedTable":
        start = first_data_row(grid, timeline)
        table = cls(grid, timeline, Header.above(grid, start, timeline.columns), start, order)
        if table.header.row is not None:
            grid.check_widths(table.rows, start)
            table._check_thousands()
        return table

    @property
    def dates(self) -> Dates:
        return self.timeline.dates

    @cached_property
    def rows(self) -> Integers:
        """Return the rows below the header that have a date or a number."""
        used = self.dates.known | (self.grid.kinds == NUMBER).any(axis=1)
        return np.flatnonzero(used[self.start :]) + self.start

    @cached_property
    def undated(self) -> Integers:
        """Return the rows, above the header too, with numbers but no date, except subtotals."""
        rows = np.flatnonzero(~self.dates.known)
        rows = rows[(self.grid.kinds[rows] == NUMBER).any(axis=1)]
        return np.delete(rows, are_subtotals(self.grid, self.timeline, rows)) if rows.size else rows

    @cached_property
    def vintages(self) -> tuple[int, Days] | None:
        """Return the column of vintages, and the day by which each row was public."""
        found = self._dated_column(names.VINTAGE)
        if found is None:
            return None
        column, days = found
        is_stamp = names.means(self.header.names[column], names.STAMP)
        return None if is_stamp and np.unique(days[~np.isnat(days)]).size == 1 else found

    @cached_property
    def vintage_ends(self) -> Days | None:
        found = self._dated_column(names.VINTAGE_END)
        return None if found is None else found[1]

    @cached_property
    def time_columns(self) -> set[int]:
        ends = {
            c for c, name in enumerate(self.header.names) if names.means(name, names.VINTAGE_END)
        }
        vintage = {self.vintages[0]} if self.vintages else set()
        return {*self.timeline.columns, *vintage, *ends}

    @cached_property
    def value_columns(self) -> list[int]:
        """Return the columns of numbers, except codes, flags, row numbers and parts of dates."""
        numbers, words = self._counts
        columns = [int(column) for column in np.flatnonzero(numbers)]
        columns = [c for c in columns if c not in self.time_columns and not self._is_aside(c)]
        columns = [column for column in columns if numbers[column] >= words[column]] or columns
        codes = date_codes(self.grid, self.dates, self.start, columns)
        columns = [column for column in columns if column not in codes] or columns
        headed = [c for c in columns if names.means(self.header.names[c], names.VALUE)]
        return [c for c in columns if not headed or c in headed or not self._is_coded(c)]

    @cached_property
    def key_columns(self) -> list[int]:
        """Return the other filled columns, any of which may tell one series from another."""
        filled = (self.grid.kinds[self.rows] != BLANK).any(axis=0)
        taken = self.time_columns | set(self.value_columns)
        return [int(column) for column in np.flatnonzero(filled) if column not in taken]

    @cached_property
    def variables(self) -> list[Variable]:
        headers = {column: self.header.names[column] for column in self.value_columns}
        families = {} if self.vintages else vintage_columns(self.grid, headers, self.order)
        variables = [Variable(stem or "value", *family) for stem, family in families.items()]
        taken = {column for variable in variables for column in variable.columns}
        variables += [Variable(name, (c,)) for c, name in headers.items() if c not in taken]
        return sorted(variables, key=lambda variable: min(variable.columns))

    @cached_property
    def short_names(self) -> dict[Variable, str]:
        """Name each variable by its distinctive code, where every header holds an SDMX key."""
        codes = names.telling_codes([variable.name for variable in self.variables])
        return dict(zip(self.variables, codes, strict=True)) if codes else {}

    @cached_property
    def describing_rows(self) -> set[int]:
        """Return the header's rows that describe each column, which a title does not."""
        filled = self.grid.kinds[: self.start, self.value_columns] != BLANK
        enough = filled.sum(axis=1) >= min(2, len(self.value_columns))
        return {row for row in self.header.texts if enough[row] or row == self.header.row}

    def key_values(self, column: int) -> tuple[Integers, list[str]]:
        """Return `Grid.distinct` over `rows`, cached since every series of a long file needs it."""
        if column not in self._key_values:
            self._key_values[column] = self.grid.distinct(column, self.rows)
        return self._key_values[column]

    @cached_property
    def _key_values(self) -> dict[int, tuple[Integers, list[str]]]:
        return {}

    @cached_property
    def _counts(self) -> tuple[Integers, Integers]:
        dated = self.dates.known[self.start :, None]
        kinds = self.grid.kinds[self.start :]
        return ((kinds == NUMBER) & dated).sum(axis=0), ((kinds == WORD) & dated).sum(axis=0)

    def _check_thousands(self) -> None:
        """Refuse an unquoted 1,374.06, which spills into a last column without a name."""
        grid, last = self.grid, self.grid.width - 1
        if grid.file_ref.separator != "," or grid.turned or self.header.row is None:
            return
        spare = last - int((grid.kinds[: self.start] != BLANK).any(axis=0)[::-1].argmax()) + 1
        rows = self.rows[(grid.kinds[self.rows, spare:] == NUMBER).any(axis=1)]
        if rows.size and all(found := [split_number(grid, row) for row in rows[:200]]):
            raise grid.fault(
                rows[0],
                f"{quoted(found[0])} seems to be one number, split at its comma. Put quotes around "
                f"such numbers, or else give {grid.column_name(spare)} a name.",
            )

    def _dated_column(self, role: re.Pattern[str]) -> tuple[int, Days] | None:
        for column, name in enumerate(self.header.names):
            if column not in self.timeline.columns and names.means(name, role):
                dates = read_dates(self.grid, column, self.order or self.dates.order, self.start)
                if dates.known.any():
                    return column, dates.last_days()
        return None

    def _numbers(self, column: int) -> Floats:
        codes = self.grid.codes[self.rows, column]
        numbers = np.fmin(self.grid.cells.point[codes], self.grid.cells.comma[codes])
        return np.asarray(numbers[~np.isnan(numbers)])

    def _is_aside(self, column: int) -> bool:
        name = self.header.text(column)
        roles = names.YEAR, names.MONTH, names.QUARTER, names.DAY, names.KEY, names.ANNOTATION
        if names.means(name, names.STORED_INDEX):
            return True
        if names.means(name, names.FORECAST) and np.isin(self._numbers(column), (0, 1)).all():
            return True
        if any(names.means(name, role) for role in roles) and not self.grid.turned:
            return self._is_coded(column) or self._is_counter(column)
        return names.means(name, names.COUNTER) and self._is_counter(column)

    def _is_counter(self, column: int) -> bool:
        """Tell whether a column numbers the rows, as pandas and R write them."""
        numbers = self._numbers(column)
        if self.header.row is None or (numbers != np.round(numbers)).any():
            return False
        if column > 0:
            counts = numbers.size > 12 and numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
            return bool(counts and np.count_nonzero(self._counts[0]) > 1)
        return pd.unique(numbers).size == self.rows.size

    def _is_coded(self, column: int) -> bool:
        """Tell whether a column holds one number, or a few whole ones, over and over."""
        numbers = self._numbers(column)
        whole = numbers.size > 0 and bool((numbers == np.round(numbers)).all())
        return pd.unique(numbers).size <= min(numbers.size / 2, np.inf if whole else 1)


def has_number(grid: Grid, timeline: DateColumns) -> Flags:
    """Flag the rows that have a number which is no part of their date."""
    others = np.ones(grid.width, dtype=np.bool_)
    others[list(timeline.columns)] = False
    return np.asarray(((grid.kinds == NUMBER) & others).any(axis=1))


def first_data_row(grid: Grid, timeline: DateColumns) -> int:
    """Return the first row with a date and a number, or the first data row just above it."""
    valued, dated = has_number(grid, timeline), timeline.dates.known
    if not (valued & dated).any():
        raise _no_numbers(grid, int(dated.argmax()))
    start = int((valued & dated).argmax())
    for row in range(start - 1, -1, -1):
        if dated[row] or (valued[row] and _is_misdated(grid, row, timeline)):
            start = row
        elif (grid.kinds[row] != BLANK).any():
            break
    return start


def _is_misdated(grid: Grid, row: int, timeline: DateColumns) -> bool:
    """Tell whether numbers just above the data are data too, and not codes or base years."""
    column = timeline.columns[0]
    if grid.kinds[row, column] in (NUMBER, WORD):
        return re.fullmatch(r"\W*(\w{0,9}\W+)?\d{2}.{0,12}", grid.text(row, column)) is not None
    if grid.turned or row == 0:
        return False
    columns = np.flatnonzero(grid.kinds[row] == NUMBER)
    numbers = np.nan_to_num(grid.cells.point[grid.codes[row, columns]], nan=0.5)
    if grid.kinds[row - 1, column] == WORD and ((numbers % 1 != 0) | (numbers > 2200)).any():
        return True
    if (grid.kinds[row] == WORD).any():
        return False
    # Otherwise they must look like the values that follow, and not merely count the columns.
    below = grid.codes[np.flatnonzero(timeline.dates.known)[:_NEXT_ROWS, None], columns]
    values = grid.cells.point[below]
    low, high = np.fmin.reduce(values), np.fmax.reduce(values)
    near = np.abs(numbers - (low + high) / 2) <= high - low
    alike = (numbers % 1 != 0).any() or not np.nansum(values % 1)
    return bool(near.all() and alike and (numbers != np.arange(columns.size) + 1).any())


def _no_numbers(grid: Grid, row: int) -> InputError:
    shown = listed(grid.text(row, column) for column in range(min(grid.width, 6)))
    return NoTableError(
        f"{grid.file_ref} has dates but no numbers beside them; {grid.row_name(row)} has {shown}."
    )
