"""Which columns of a grid say when: dates, years beside months, or bare numbers."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import listed
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import BLANK, NUMBER, WORD
from mfs_cli.inputs.reading.date_forms import parse_date, parse_numbers, parse_part
from mfs_cli.inputs.reading.dates import Dates, read_periods, with_spans
from mfs_cli.inputs.reading.grid import HEADER_ROWS, Grid
from mfs_cli.inputs.reading.written import NO_DATE, Form, Mark
from mfs_cli.numerics.arrays import Flags, Integers
from mfs_cli.series.periods import months_of

# Dates written as numbers, and the dates of a turned grid, are looked for only this far in.
_NEAR = 200


@dataclass(frozen=True, eq=False)
class Timeline:
    """The date of each row, and the columns that give it, the main one first."""

    dates: Dates
    columns: tuple[int, ...]

    @property
    def is_annual(self) -> bool:
        return bool((self.dates.forms[self.dates.known] == Form.YEAR).all())


def is_headed(grid: Grid, column: int, *roles: re.Pattern[str]) -> bool:
    return any(names.means(text, role) for text in grid.headings(column) for role in roles)


def dates_publication(grid: Grid, column: int) -> bool:
    """Whether a column's header makes it one of vintages, of updates or of a list's facts."""
    roles = names.VINTAGE, names.RELEASE, names.VINTAGE_END, names.UPDATED, names.COVERAGE
    return any(names.means(text, role) for text in own_headers(grid, column) for role in roles)


def own_headers(grid: Grid, column: int) -> list[str]:
    """The one or two cells that head a column of dates, without the notes above the table."""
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


def _sample(grid: Grid) -> Integers:
    """The top rows and a scattering of the rest, at no fixed step that a calendar could match."""
    scattered = np.arange(HEADER_ROWS) * 0.6180339887 % 1 * grid.height
    return np.union1d(np.arange(min(grid.height, HEADER_ROWS)), scattered.astype(np.int64))


def spelled_date_columns(grid: Grid) -> list[int]:
    """Columns that, from their first date on, hold mostly dates that are not bare numbers."""
    codes = grid.codes[_sample(grid), : _NEAR if grid.turned else None]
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
    enough = dated.sum(axis=0) >= np.maximum(2, 0.15 * stacked_years.sum(axis=0))
    return [int(c) for c in np.flatnonzero(enough & (dated.sum(axis=0) > others.sum(axis=0)))]


def spelled_timelines(grid: Grid, order: str | None) -> list[Timeline]:
    """Each column of dates that could date the values: not a vintage, nor a time of update."""
    columns = [c for c in spelled_date_columns(grid) if not dates_publication(grid, c)]
    timelines = [
        Timeline(read_periods(grid, c, order, _below_notes(grid, c)), (c,)) for c in columns
    ]
    return [line for line in timelines if count_dates(line) > 1]


def _below_notes(grid: Grid, column: int) -> int:
    """The last row of words before a column's first dated value. A date above it is a note's."""
    header = 0
    for row in range(min(grid.height, HEADER_ROWS)):
        kinds = grid.kinds[row]
        if (kinds == NUMBER).any() and _is_date_or_number(grid, row, column):
            return header
        if (kinds == WORD).any() and not _is_date_or_number(grid, row, column):
            header = header if (kinds == NUMBER).any() else row
    return 0


def count_dates(timeline: Timeline) -> int:
    return pd.unique(timeline.dates.days[timeline.dates.known].view(np.int64)).size


def choose_timeline(grid: Grid, timelines: list[Timeline]) -> Timeline:
    """The finest of columns that agree, or else the only one that is headed as the date."""
    timelines = [
        line for line in timelines if not line.dates.has(Mark.ANY_FISCAL).any()
    ] or timelines
    if len(timelines) == 1:
        return timelines[0]
    columns = [line.columns[0] for line in timelines]
    rows = np.logical_and.reduce([line.dates.known for line in timelines])
    quarters = np.array([months_of(line.dates.days[rows]) // 3 for line in timelines])
    differ = np.flatnonzero(rows)[(quarters != quarters[0]).any(axis=0)]
    headed = [line for line in timelines if is_headed(grid, line.columns[0], names.DATE)]
    if rows.any() and not differ.size:
        best = max(timelines, key=lambda line: (count_dates(line), line.dates.forms.max()))
    elif len(headed) == 1:
        best = headed[0]
    else:
        headers = [(grid.headings(column) or [grid.column_name(column)])[0] for column in columns]
        raise grid.fault(
            differ[0] if differ.size else 0,
            f"{listed(headers)} hold different dates. Set `date_column` to the one that "
            "dates the values.",
        )
    return Timeline(best.dates, (*best.columns, *(c for c in columns if c != best.columns[0])))


def named_timeline(grid: Grid, name: str, order: str | None) -> Timeline | None:
    """The dates in the column that `date_column` names, with their months if it has only years."""
    for column in range(min(grid.width, _NEAR) if grid.turned else grid.width):
        if names.fold(name) in map(names.fold, [*grid.headings(column), grid.column_name(column)]):
            split = split_timeline(grid)
            if split is not None and column in split.columns:
                return split
            dates = read_periods(grid, column, order)
            if dates.known.any():
                return Timeline(dates, (column,))
    return None


def year_columns(grid: Grid) -> list[int]:
    """Columns of years, as numbers or as labels such as 2015-16; those headed so come first."""
    codes = grid.codes[_sample(grid), :_NEAR]
    values, kinds = grid.cells.point[codes], grid.cells.kinds[codes]
    years = ((values >= 1800) & (values < 2200) & (values == np.round(values))).sum(axis=0)
    found = years > 0.8 * (kinds == NUMBER).sum(axis=0)
    for column in np.flatnonzero(~found & ((kinds == WORD).sum(axis=0) > 1)):
        texts = [grid.cells.text(code) for code in pd.unique(codes[:, column])]
        forms = [each.form for each in with_spans(texts, [*map(parse_date, texts)]) if each.form]
        found[column] = forms.count(Form.YEAR) > max(1, 0.8 * len(forms))
    columns = [int(column) for column in np.flatnonzero(found)]
    return sorted(columns, key=lambda column: not is_headed(grid, column, names.YEAR, names.DATE))


def split_timeline(grid: Grid) -> Timeline | None:
    """A year in one column, perhaps only where it changes, and a month or quarter in another."""
    candidates = year_columns(grid)
    if not candidates:
        return None
    year = candidates[0]
    found = {
        column: read
        for column in range(min(grid.width, _NEAR))
        if column != year and (read := _parts(grid, column, abs(column - year) == 1)) is not None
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
    for day in range(min(grid.width, _NEAR)):
        if is_headed(grid, day, names.DAY) and (grid.kinds[:, day] == NUMBER).any():
            days = np.nan_to_num(grid.cells.point[grid.codes[:, day]]).clip(0, 32).astype(np.int64)
            forms, columns = np.where(forms == Form.NONE, forms, Form.DAY), (*columns, day)
            break
    return Timeline(Dates.of_parts(forms, years, parts, days, marks), columns)


def _wraps_within_years(forms: Integers, years: Integers, parts: Integers) -> bool:
    """Whether January follows December under one year's label, which changes at another month."""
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
    """The form, number and marks of each row's month or quarter, if the column holds those."""
    sample = [grid.text(row, column) for row in _sample(grid)]
    written = [parse_part(text) for text in sample if text]
    known = [part for part in written if part.form not in (Form.NONE, Form.YEAR)]
    if len(set(known)) < 2 or len(known) < 0.5 * len(written):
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
    """Each row's year or 0 and its marks, carried down over empty cells, and which those are."""
    index, texts = grid.distinct(column, slice(None))
    written = with_spans(texts, [*map(parse_date, texts)])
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
    """A year may be carried down only while its months keep running one way."""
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


def numeric_timelines(grid: Grid, order: str | None) -> Iterator[Timeline]:
    """Dates such as 202001 or a spreadsheet's 43831, if headed as dates or evenly spaced."""
    sample = _sample(grid)
    for column in map(int, np.flatnonzero(_may_be_codes(grid, sample))):
        texts = [grid.text(row, column) for row in sample[grid.kinds[sample, column] == NUMBER]]
        known = sum(written.form != Form.NONE for written in parse_numbers(texts))
        if known < max(2, 0.9 * len(texts)) or dates_publication(grid, column):
            continue
        first = int((grid.kinds[:, column] == NUMBER).argmax())
        timeline = Timeline(read_periods(grid, column, order, first), (column,))
        if is_headed(grid, column, names.DATE) or _is_regular(timeline.dates):
            yield timeline


def _may_be_codes(grid: Grid, sample: Integers) -> Flags:
    """A quick first look: years with a fraction, months like 01.2020, or large whole numbers."""
    codes = grid.codes[sample, :_NEAR]
    point, comma = grid.cells.point[codes], grid.cells.comma[codes]
    values = np.where(np.isnan(point), comma, point)
    values = np.where(np.isfinite(values), values, 0)
    # A spreadsheet's days may have a time, and 2020.1 is a quarter.
    days = (values > 10_000) & (values < 73_051)
    like = (values >= 1600) & ((values % 1 == 0) | (values < 2100) | days)
    like |= (values >= 1) & (values < 13) & (np.abs(values % 1 - 0.2) < 0.011)
    numbers = (grid.kinds[sample, :_NEAR] == NUMBER).sum(axis=0)
    return np.asarray(like.sum(axis=0) >= np.maximum(2, 0.9 * numbers))


def numeric_timeline(grid: Grid, order: str | None) -> Timeline | None:
    """The first of `numeric_timelines` that is headed as dates, or else that is not of years."""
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
