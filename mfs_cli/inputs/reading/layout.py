"""Find the tables in a grid, and turn each so that its dates run down."""

from itertools import pairwise

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import listed, suggestion
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import NUMBER, WORD
from mfs_cli.inputs.reading.date_forms import Form
from mfs_cli.inputs.reading.grid import Grid
from mfs_cli.inputs.reading.reshaping import (
    carry_dates,
    carry_keys,
    carry_years,
    stack_calendar,
    unpack_keys,
)
from mfs_cli.inputs.reading.table import Table, first_data_row
from mfs_cli.inputs.reading.timeline import (
    NoTableError,
    Timeline,
    choose_timeline,
    count_dates,
    is_headed,
    named_timeline,
    numeric_timeline,
    spelled_timelines,
    split_timeline,
)


def find_in_sheets(
    grids: list[Grid], date_column: str | None, order: str | None
) -> tuple[list[Table], list[InputError]]:
    """The tables of a file, at least one, and the faults of sheets that hold more than notes."""
    tables: list[Table] = []
    faults: list[InputError] = []
    notes: list[InputError] = []
    for grid in sorted(grids, key=lambda grid: not (grid.kinds == NUMBER).any()):
        try:
            tables += find_tables(grid, date_column, order)
        except InputError as error:
            (notes if isinstance(error, NoTableError) else faults).append(error)
    if not tables:
        raise [*faults, *notes][0]
    return tables, faults


def find_tables(grid: Grid, date_column: str | None, order: str | None) -> list[Table]:
    """One table, or several where blocks with their own dates stand side by side."""
    if grid.height < 2 or not (grid.kinds == NUMBER).any():
        fix = " Separate fields by commas, semicolons or tabs." * (grid.width == 1)
        raise NoTableError(
            f"{grid.origin} has no rows of dates and numbers.{fix}{grid.origin.hint}"
        )
    grid = carry_years(unpack_keys(grid))
    found = _locate(grid, order) if date_column is None else _named(grid, date_column, order)
    return [
        Table.of(carry_keys(block, line), carry_dates(block, line), order) for block, line in found
    ]


def _named(grid: Grid, name: str, order: str | None) -> list[tuple[Grid, Timeline]]:
    for view in (grid, grid.transposed()):
        if timeline := named_timeline(view, name, order):
            return [(view, timeline)]
    headers = [text for column in range(grid.width) for text in grid.headings(column)[:1]]
    raise NoTableError(
        f"{grid.origin} has no dates under the `date_column` {name!r}. " + suggestion(name, headers)
    )


def _locate(grid: Grid, order: str | None) -> list[tuple[Grid, Timeline]]:
    """Try the surest signs of dates first, both down the side and across the top."""
    turned = grid.transposed()
    if down := spelled_timelines(grid, order):
        if across := _better_across(grid, down[0], order):
            return [(turned, across)]
        return _blocks(grid, down) or [(grid, _finest(grid, choose_timeline(grid, down), order))]
    if timeline := split_timeline(grid):
        return [(grid, _finest(grid, timeline, order))]
    if lines := spelled_timelines(turned, order):
        # ALFRED-like vintages may stand across the top of dates that are bare numbers.
        timeline = numeric_timeline(grid, order)
        if timeline and is_headed(grid, timeline.columns[0], names.DATE):
            return [(grid, timeline)]
        return [(turned, choose_timeline(turned, lines))]
    for view in (stack_calendar(grid), stack_calendar(turned), turned):
        if view is not None and (timeline := split_timeline(view)):
            return [(view, timeline)]
    for view in (grid, turned):
        if timeline := numeric_timeline(view, order):
            return [(view, timeline)]
    row = int((grid.kinds == NUMBER).any(axis=1).argmax())
    shown = listed(grid.text(row, column) for column in range(min(grid.width, 6)))
    raise NoTableError(
        f"{grid.origin}: found no column or row of two or more dates; {grid.row_name(row)} has "
        f"{shown}. Set `date_column`, or write dates like 2020-01-31, 2020-01 or 2020Q1."
        + grid.origin.hint
    )


def _finest(grid: Grid, timeline: Timeline, order: str | None) -> Timeline:
    """Dates such as 202001 in place of a column of quarters that only groups them."""
    if timeline.dates.forms[timeline.dates.known].min(initial=Form.YEAR) == Form.DAY:
        return timeline
    finer = numeric_timeline(grid, order)
    if finer is None or not is_headed(grid, finer.columns[0], names.DATE):
        return timeline
    if count_dates(finer) <= count_dates(timeline):
        return timeline
    return Timeline(finer.dates, (*finer.columns, *timeline.columns))


def _better_across(grid: Grid, down: Timeline, order: str | None) -> Timeline | None:
    """The dates across the top, if those down the side are vintages or facts about each series."""
    if is_headed(grid, down.columns[0], names.DATE):
        return None
    top = first_data_row(grid, down)
    try:
        lines = spelled_timelines(grid.transposed().only(range(top)), order)
    except InputError:
        return None
    lines = [line for line in lines if count_dates(line) > 2]
    if len(lines) != 1:
        return None
    across = lines[0]
    columns, rows = across.dates.known, down.dates.known
    if (grid.kinds[:top, columns] == WORD).all(axis=1).sum() > 1:
        return None  # The columns have names, so these dates are a note such as `Series start`.
    if (grid.kinds[top:, : down.columns[0]] == WORD).any():
        return across
    filled = grid.kinds[np.ix_(rows, columns)] == NUMBER
    later = down.dates.last_days()[rows, None] >= across.dates.days[columns]
    return across if filled.any() and later[filled].all() else None


def _blocks(grid: Grid, timelines: list[Timeline]) -> list[tuple[Grid, Timeline]]:
    """Date, values, date, values: each block has its own dates."""
    starts = [line.columns[0] for line in timelines]
    spans = list(pairwise([*starts, grid.width]))
    has_numbers = (grid.kinds == NUMBER).any(axis=0)
    if len(spans) < 2 or has_numbers[: starts[0]].any():
        return []
    if not all(has_numbers[start + 1 : stop].any() for start, stop in spans):
        return []
    if any(count_dates(line) < 0.5 * line.dates.known.sum() for line in timelines):
        return []  # Dates repeat, so this is one long table with keys.
    return [
        (grid.only(range(*span)), Timeline(line.dates, (0,)))
        for span, line in zip(spans, timelines, strict=True)
    ]
