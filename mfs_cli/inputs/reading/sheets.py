"""Find the tables in a grid, and turn each so that its dates run down."""

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import listed, suggestion
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import NUMBER
from mfs_cli.inputs.reading.grid import Grid
from mfs_cli.inputs.reading.layouts import LAYOUTS, Blocks, View, differ_in_rows, side_by_side
from mfs_cli.inputs.reading.reshaping import carry_dates, carry_keys, carry_years, unpack_keys
from mfs_cli.inputs.reading.split_dates import named_timeline
from mfs_cli.inputs.reading.table import Table
from mfs_cli.inputs.reading.timeline import NoTableError, Timeline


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
            is_notes = isinstance(error, NoTableError) or lists_contents(grid)
            (notes if is_notes else faults).append(error)
    if not tables:
        raise [*faults, *notes][0]
    return tables, faults


def lists_contents(grid: Grid) -> bool:
    """Whether a sheet is a workbook's front matter, by its name or as a list of series."""
    if grid.origin.sheet is None:
        return False
    headings = (grid.headings(column) for column in range(min(grid.width, 20)))
    coverage = [any(names.means(text, names.COVERAGE) for text in texts) for texts in headings]
    return sum(coverage) > 1 or names.means(grid.origin.sheet, names.CONTENTS)


def find_tables(grid: Grid, date_column: str | None, order: str | None) -> list[Table]:
    """One table, or several where blocks with their own dates stand side by side."""
    if grid.height < 2 or not (grid.kinds == NUMBER).any():
        fix = " Separate fields by commas, semicolons or tabs." * (grid.width == 1)
        raise NoTableError(
            f"{grid.origin} has no rows of dates and numbers.{fix}{grid.origin.hint}"
        )
    view = View(carry_years(unpack_keys(grid)), order)
    found = _locate(view) if date_column is None else _named(view, date_column)
    return [
        Table.of(carry_keys(block, line), carry_dates(block, line), order) for block, line in found
    ]


def _named(view: View, name: str) -> Blocks:
    grid = view.grid
    if timeline := named_timeline(grid, name, view.order):
        return _own_block(view, timeline) or view.block(timeline)
    if timeline := named_timeline(view.turned.grid, name, view.order):
        return view.turned.block(timeline)
    headers = [text for column in range(grid.width) for text in grid.headings(column)[:1]]
    raise NoTableError(
        f"{grid.origin} has no dates under the `date_column` {name!r}. " + suggestion(name, headers)
    )


def _own_block(view: View, timeline: Timeline) -> Blocks:
    """The block that these dates are in, where those beside it plainly have their own."""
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
    for layout in LAYOUTS:
        if blocks := layout(view):
            return blocks
    grid = view.grid
    row = int((grid.kinds == NUMBER).any(axis=1).argmax())
    shown = listed(grid.text(row, column) for column in range(min(grid.width, 6)))
    raise NoTableError(
        f"{grid.origin}: found no column or row of two or more dates; {grid.row_name(row)} has "
        f"{shown}. Set `date_column`, or write dates like 2020-01-31, 2020-01 or 2020Q1."
        + grid.origin.hint
    )
