"""Find the tables in a grid, and turn each so that its dates run down."""

import re
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from mfs_cli.config.errors import InputError, warn
from mfs_cli.config.wording import listed, suggestion
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import NUMBER
from mfs_cli.inputs.reading.dates.column import read_periods
from mfs_cli.inputs.reading.dates.date_columns import DateColumns, NoTableError, count_dates
from mfs_cli.inputs.reading.dates.labels import split_labels
from mfs_cli.inputs.reading.dates.one_cell import MOSTLY
from mfs_cli.inputs.reading.dates.split_dates import named_columns, named_timeline
from mfs_cli.inputs.reading.grid import HEADER_ROWS, Grid
from mfs_cli.inputs.reading.layouts.blocks import (
    LAYOUTS,
    Blocks,
    View,
    differ_in_rows,
    side_by_side,
)
from mfs_cli.inputs.reading.layouts.reshaping import carry_dates, carry_keys, unpack_keys
from mfs_cli.inputs.reading.layouts.sections import with_sections
from mfs_cli.inputs.reading.layouts.subtotals import are_subtotals
from mfs_cli.inputs.reading.layouts.table import MANY_ROWS, DatedTable, has_number
from mfs_cli.inputs.reading.layouts.years import carry_years
from mfs_cli.numerics.arrays import Flags

# The surest signs come first: a year, digits with letters or separators, and any whole number.
_LIKE_DATES = tuple(
    re.compile(pattern)
    for pattern in (
        r"(?<![\d.,])(19|20)\d\d(?![.,]\d)",
        r"\d[^\d.,]+\d|[^\W\d]\W*\d\d",
        r"^\d{4,}$|(19|20)\d\d",
    )
)
_WRITE = "Write dates like 2020-01-31, 2020-01 or 2020Q1."


def find_in_sheets(
    grids: list[Grid], date_column: str | None, order: str | None
) -> tuple[list[DatedTable], list[InputError]]:
    """Return a file's tables, at least one, and the faults of sheets that are not notes."""
    tables: list[DatedTable] = []
    faults: list[InputError] = []
    notes: list[InputError] = []
    for grid in sorted(grids, key=lambda grid: not (grid.kinds == NUMBER).any()):
        try:
            tables += find_tables(grid, date_column, order)
        except InputError as error:
            is_notes = isinstance(error, NoTableError) or lists_contents(grid)
            (notes if is_notes else faults).append(error)
    if not tables:
        raise [*faults, *notes][0]
    _warn_of_short_sheets(grids, tables)
    return tables, faults


def _warn_of_short_sheets(grids: list[Grid], tables: list[DatedTable]) -> None:
    """Warn of a sheet with another's header and one row of numbers, as a new year's sheet has."""
    read = {table.grid.file_ref for table in tables}
    headers = {
        tuple(table.header.texts[table.header.row]): table.grid.file_ref.sheet
        for table in tables
        if table.header.row is not None
    }
    for grid in (grid for grid in grids if grid.file_ref not in read):
        valued = np.flatnonzero((grid.kinds == NUMBER).any(axis=1))
        if valued.size == 1 and valued[0]:
            above = tuple(grid.text(valued[0] - 1, column) for column in range(grid.width))
            if above in headers:
                warn(
                    f"{grid.file_ref.path.name}, sheet {grid.file_ref.sheet!r}: its one row of "
                    f"numbers is left out. If that continues sheet {headers[above]!r}, "
                    "add the next period's label below it."
                )


def lists_contents(grid: Grid) -> bool:
    """Tell whether a sheet is a workbook's front matter, by its name or as a list of series."""
    if grid.file_ref.sheet is None:
        return False
    headings = (grid.headings(column) for column in range(min(grid.width, 20)))
    coverage = [any(names.means(text, names.COVERAGE) for text in texts) for texts in headings]
    return sum(coverage) > 1 or names.means(grid.file_ref.sheet, names.CONTENTS)


def find_tables(grid: Grid, date_column: str | None, order: str | None) -> list[DatedTable]:
    """Return a grid's table, or several where blocks have dates of their own."""
    if grid.height < 2 or not (grid.kinds == NUMBER).any():
        fix = " Separate fields by commas, semicolons or tabs." * (grid.width == 1)
        raise NoTableError(
            f"{grid.file_ref} has no rows of dates and numbers.{fix}{grid.file_ref.hint}"
        )
    view = View(carry_years(unpack_keys(grid)), order)
    found = _locate(view) if date_column is None else _named(view, date_column)
    return [
        with_sections(DatedTable.of(carry_keys(block, line), carry_dates(block, line), order))
        for block, line in found
    ]


def _named(view: View, name: str) -> Blocks:
    for each in _with_labels_split(view):
        if timeline := named_timeline(each.grid, name, view.order):
            return _own_block(each, timeline) or each.block(timeline)
        if timeline := named_timeline(each.turned.grid, name, view.order):
            return each.turned.block(timeline)
    grid = view.grid
    problem = f"{grid.file_ref} has no dates under the `date_column` {name!r}."
    if columns := named_columns(grid, name):
        raise NoTableError(f"{problem} {_closest(grid.only(columns))}")
    headers = [text for column in range(grid.width) for text in grid.headings(column)[:1]]
    raise NoTableError(f"{problem} {suggestion(name, headers)}")


def _own_block(view: View, timeline: DateColumns) -> Blocks:
    """Return the block of these dates, if the blocks beside it plainly have other dates."""
    try:
        blocks = side_by_side(view)
    except InputError:
        return []
    if any(block.height != view.grid.height for block, _ in blocks):
        return []
    place = view.grid.column_numbers[timeline.columns[0]]
    separate = blocks and differ_in_rows([line for _, line in blocks])
    return [each for each in blocks if separate and place in each[0].column_numbers]


def _locate(view: View) -> Blocks:
    """Apply the first layout that fits, unless a later layout dates many more numbers."""
    best: Blocks = []
    for each in _with_labels_split(view):
        for layout in LAYOUTS:
            try:
                blocks = layout(each)
            except InputError:
                if not best:
                    raise
                continue
            if blocks and (not best or _dates_more(blocks, best)):
                best = blocks
                if not any(_leaves_many(*block) for block in best):
                    return best
    if best:
        return best
    grid = view.grid
    raise NoTableError(
        f"{grid.file_ref}: found no column or row of two or more dates. "
        f"{_closest(grid, view.order)}{grid.file_ref.hint}"
    )


def _with_labels_split(view: View) -> Iterator[View]:
    yield view
    if down := split_labels(view.grid):
        yield View(down, view.order)
    if across := split_labels(view.grid.transposed()):
        yield View(across.transposed(), view.order)


def _valued_rows(grid: Grid, timeline: DateColumns) -> tuple[Flags, Flags]:
    """Flag the rows that have numbers and a date, and the rows that have only numbers."""
    valued = has_number(grid, timeline)
    dated = carry_dates(grid, timeline).dates.known
    return valued & dated, valued & ~dated


def _leaves_many(grid: Grid, timeline: DateColumns) -> bool:
    dated, undated = _valued_rows(grid, timeline)
    rows, many = np.flatnonzero(undated), max(MANY_ROWS, 0.05 * dated.sum())
    return bool(rows.size >= many and (~are_subtotals(grid, timeline, rows)).sum() >= many)


def _dates_more(blocks: Blocks, rival: Blocks) -> bool:
    """Tell whether a layout finds more periods than its rival, and dates more numbers."""

    def counts(blocks: Blocks) -> tuple[int, int]:
        dated = [(grid.kinds[_valued_rows(grid, line)[0]], line) for grid, line in blocks]
        numbers = [np.delete(kinds == NUMBER, line.columns, axis=1) for kinds, line in dated]
        return max(count_dates(line) for _, line in blocks), sum(map(np.count_nonzero, numbers))

    return all(ours > theirs for ours, theirs in zip(counts(blocks), counts(rival), strict=True))


def _closest(grid: Grid, order: str | None = None) -> str:
    """Describe the cells that look most like dates, and say what to do about them."""
    lines = [
        (each, column, texts)
        for each in (grid, grid.transposed())
        for column in range(min(each.width, HEADER_ROWS))
        for texts in [each.distinct(column, slice(HEADER_ROWS))[1]]
    ]
    for likeness in _LIKE_DATES:
        found = [[text for text in texts if likeness.search(text)] for _, _, texts in lines]
        if len(texts := max(found, key=len)) > 2:
            break
    else:
        return f"Nothing in it looks like one. {_WRITE}"
    line, column, _ = lines[found.index(texts)]
    closest = f"The closest are {listed(texts[:3])}, in {line.column_name(column)}."
    with suppress(InputError):
        if read_periods(line, column, order).known.sum() > MOSTLY * line.height:
            name = line.column_name(column)
            return f"{closest} If those are the dates, set `date_column` to `{name}`."
    return f"{closest} {_WRITE}"
