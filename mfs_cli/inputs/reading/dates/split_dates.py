"""Dates in two or three columns: a year, beside its month or quarter and perhaps the day."""

import numpy as np
import pandas as pd

from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import BLANK, NUMBER, WORD
from mfs_cli.inputs.reading.dates.column import Dates, read_periods, with_years
from mfs_cli.inputs.reading.dates.date_columns import NEAR, DateColumns, is_headed, sample_rows
from mfs_cli.inputs.reading.dates.one_cell import parse_date, parse_part
from mfs_cli.inputs.reading.dates.written import NO_DATE, Form, Mark
from mfs_cli.inputs.reading.grid import Grid
from mfs_cli.numerics.arrays import Flags, Integers


def year_columns(grid: Grid) -> list[int]:
    """Find the columns of years, such as 2015 or 2015-16, those headed as years first."""
    codes = grid.codes[sample_rows(grid), :NEAR]
    values, kinds = grid.cells.point[codes], grid.cells.kinds[codes]
    years = ((values >= 1800) & (values < 2200) & (values == np.round(values))).sum(axis=0)
    found = years > 0.8 * (kinds == NUMBER).sum(axis=0)
    for column in np.flatnonzero(~found & ((kinds == WORD).sum(axis=0) > 1)):
        texts = [grid.cells.text(code) for code in pd.unique(codes[:, column])]
        forms = [each.form for each in with_years(texts, [*map(parse_date, texts)]) if each.form]
        found[column] = forms.count(Form.YEAR) > max(1, 0.8 * len(forms))
    columns = [int(column) for column in np.flatnonzero(found)]
    return sorted(columns, key=lambda column: not is_headed(grid, column, names.YEAR, names.DATE))


def split_timeline(grid: Grid) -> DateColumns | None:
    """Read a year in one column, perhaps only where it changes, and its period in another."""
    candidates = year_columns(grid)
    if not candidates:
        return None
    year = candidates[0]
    # A heading such as `Quarter` may stand between the years and their numbered periods.
    beside = {year - 1, year + 1}
    if year + 1 < grid.width and not (grid.kinds[:, year + 1] == NUMBER).any():
        beside |= {year + 2} if is_headed(grid, year + 1, names.MONTH, names.QUARTER) else set()
    found = {
        column: read
        for column in range(min(grid.width, NEAR))
        if column != year and (read := _parts(grid, column, column in beside)) is not None
    }
    if not found:
        return None
    part = max(found, key=lambda column: np.unique(found[column][1]).size)
    forms, parts, marks = found[part]
    years, year_marks, filled = _years(grid, year)
    marks = marks | year_marks
    if _wraps_within_years(forms, years, parts):
        marks |= Mark.FISCAL | Mark.BY_MONTHS
    elif is_headed(grid, year, names.FISCAL):
        marks |= Mark.FISCAL
    if not (marks & Mark.ANY_FISCAL).any() or (filled & (years == 0) & (forms > 0)).any():
        _check_filled_years(grid, forms, years, parts, filled)
    forms = np.where(~filled & (grid.kinds[:, part] == BLANK), Form.YEAR, forms)
    forms = np.where(years > 0, forms, Form.NONE)
    days, columns = np.ones_like(years), (part, year, *(c for c in found if c != part))
    for day in range(min(grid.width, NEAR)):
        if is_headed(grid, day, names.DAY) and (grid.kinds[:, day] == NUMBER).any():
            days = np.nan_to_num(grid.cells.point[grid.codes[:, day]]).clip(0, 32).astype(np.int64)
            forms, columns = np.where(forms == Form.NONE, forms, Form.DAY), (*columns, day)
            break
    return DateColumns(Dates.of_parts(forms, years, parts, days, marks), columns)


def _wraps_within_years(forms: Integers, years: Integers, parts: Integers) -> bool:
    """Tell whether January follows December within a year that changes at another month."""
    for form, count in ((Form.MONTH, 12), (Form.NUMBERED, 12), (Form.QUARTER, 4)):
        rows = (forms == form) & (years > 0)
        steps, turns = np.diff(parts[rows]), np.diff(years[rows])
        wraps = np.abs(steps) == count - 1
        if wraps.any() and not turns[wraps].any() and (steps * turns == 1).any():
            return True
    return False


def _parts(
    grid: Grid, column: int, beside_year: bool
) -> tuple[Integers, Integers, Integers] | None:
    """Read the form, number and marks of each row's month or quarter, if the column has them."""
    sample = [grid.text(row, column) for row in sample_rows(grid)]
    written = [parse_part(text) for text in sample if text]
    known = [part for part in written if part.form not in (Form.NONE, Form.YEAR)]
    # Subtotals may outnumber a year's four quarters.
    if len(set(known)) < 2 or len(known) < (0.5 if len(set(known)) < 4 else 0.35) * len(written):
        return None
    index, texts = grid.distinct(column, slice(None))
    forms, _, parts, _, marks = np.array([parse_part(text) for text in texts], dtype=np.int64).T
    numbered = forms == Form.NUMBERED
    marks[numbered] |= Mark.COUNTED
    if is_headed(grid, column, names.MONTH):
        forms[numbered] = Form.MONTH
    elif is_headed(grid, column, names.QUARTER):
        forms[numbered] = np.where(parts[numbered] <= 4, Form.QUARTER, Form.NONE)
    elif numbered.sum() > 0.5 * (forms != Form.NONE).sum():
        complete = set(parts[numbered]) in ({1, 2, 3, 4}, set(range(1, 13)))
        if not (complete and (beside_year or is_headed(grid, column, names.DATE))):
            return None
    else:
        forms[numbered] = Form.NONE
    return (forms[index], parts[index], marks[index]) if (forms != Form.NONE).sum() > 1 else None


def _years(grid: Grid, column: int) -> tuple[Integers, Integers, Flags]:
    """Return each row's year (or 0) and marks, carried down, and flag the empty cells."""
    index, texts = grid.distinct(column, slice(None))
    written = with_years(texts, [*map(parse_date, texts)])
    written = [each if each.form == Form.YEAR else NO_DATE for each in written]
    _, labelled, _, _, marks = np.array(written, dtype=np.int64)[index].T
    values = grid.cells.point[grid.codes[:, column]]
    years = np.where((values >= 1600) & (values < 2200), values, labelled).astype(np.int64)
    empty = grid.kinds[:, column] == BLANK
    source = np.maximum.accumulate(np.where(empty, 0, np.arange(grid.height)))
    return years[source], marks[source], empty


def _check_filled_years(
    grid: Grid, forms: Integers, years: Integers, parts: Integers, filled: Flags
) -> None:
    """Refuse a year that is carried down past the point where its periods turn back."""
    for form in (Form.MONTH, Form.QUARTER, Form.NUMBERED):
        rows = np.flatnonzero(forms == form)
        carried = filled[rows[1:]] & (np.diff(years[rows]) == 0)
        steps = np.sign(np.diff(parts[rows]))[carried]
        wrong = np.union1d(
            rows[1:][carried][steps * np.sign(steps.sum()) < 0],
            rows[filled[rows] & (years[rows] == 0)],
        )
        if wrong.size:
            raise grid.fault(wrong[0], "the year of this period is unclear. Write it beside it.")


def named_columns(grid: Grid, name: str) -> list[int]:
    """Return the columns with this header or position."""
    return [
        column
        for column in range(min(grid.width, NEAR) if grid.turned else grid.width)
        if names.fold(name) in map(names.fold, [*grid.headings(column), grid.column_name(column)])
    ]


def named_timeline(grid: Grid, name: str, order: str | None) -> DateColumns | None:
    """Read the column that `date_column` names, with its months if it has only years."""
    for column in named_columns(grid, name):
        split = split_timeline(grid)
        if split is not None and column in split.columns:
            return split
        dates = read_periods(grid, column, order)
        if dates.known.any():
            return DateColumns(dates, (column,))
    return None
