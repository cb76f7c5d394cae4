"""Tables that give the same dates again under a heading, such as `Change on the year`."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mfs_cli.inputs.reading.cells import NUMBER, WORD
from mfs_cli.inputs.reading.dates.written import Mark
from mfs_cli.inputs.reading.layouts.table import DatedTable
from mfs_cli.numerics.arrays import Integers


def _disagree(table: DatedTable, section: Integers) -> bool:
    """Tell whether two sections have different numbers for one period, and no key explains it."""
    grid, dates = table.grid, table.dates
    # Coarser periods and ranges of months are not read beside the finest.
    finest = (dates.forms == dates.forms[dates.known].min()) & ~dates.has(Mark.TO_DATE)
    slots = [dates.days, *grid.codes[:, table.key_columns].T]
    slots += [table.vintages[1]] if table.vintages else []
    for column in table.value_columns:
        rows = finest & (grid.kinds[:, column] == NUMBER)
        cells = pd.DataFrame({"value": grid.codes[rows, column], "section": section[rows]})
        if (cells.groupby([slot[rows] for slot in slots]).nunique() > 1).all(axis=1).any():
            return True
    return False


def with_sections(table: DatedTable) -> DatedTable:
    """Turn the headings into a key column, if the sections give one date different values."""
    grid, dated, header = table.grid, table.dates.known, table.header.row
    if header is None:
        return table
    lines = np.flatnonzero(~dated[: np.flatnonzero(dated)[-1]])
    lines = lines[lines > header]
    # Of several headings in a row, the last two name the section.
    rows = lines[grid.are_titles(lines)]
    dates_above = np.cumsum(dated)
    starts = np.unique(dates_above[rows])
    section = np.searchsorted(starts, dates_above)
    if not (starts.any() and _disagree(table, section)):
        return table
    words = np.array([grid.text(row, int((grid.kinds[row] == WORD).argmax())) for row in rows])
    headings = [" ".join(words[dates_above[rows] == start][-2:]) for start in starts]
    cells, added = grid.with_texts(["section", "", *headings])
    key = added[1:][section * dated]
    key[header] = added[0]
    codes = np.column_stack([grid.codes, key])
    codes[rows[rows > table.start]] = added[1]
    numbers = np.append(grid.column_numbers, grid.column_numbers.max() + 1)
    keyed = replace(grid, cells=cells, codes=codes, column_numbers=numbers, widths=None)
    return DatedTable.of(keyed, table.timeline, table.order)
