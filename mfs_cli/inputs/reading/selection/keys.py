"""Split the rows of a long table into its series."""

import re

import numpy as np
import pandas as pd

from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import BLANK
from mfs_cli.inputs.reading.dates.frequency import spacing
from mfs_cli.inputs.reading.dates.one_cell import parse_date
from mfs_cli.inputs.reading.dates.written import Form
from mfs_cli.inputs.reading.layouts.table import DatedTable
from mfs_cli.numerics.arrays import Integers
from mfs_cli.series.periods import months_of

_FREQUENCY_WORDS = re.compile(
    "annual|yearly|quarterly|monthly|weekly|daily|"
    + "|".join(role.pattern for role in (names.YEAR, names.QUARTER, names.MONTH))
)


def split_rows(table: DatedTable, rows: Integers) -> list[tuple[dict[int, str], Integers]]:
    """Return each series' key values and rows, in the file's order.

    A column is a key if it is headed like one, or if dates repeat without it. A note or flag that
    changes along a series is neither.
    """
    grid = table.grid
    dated = table.dates.known[rows]
    varying = [
        c for c in table.key_columns if np.ptp(grid.codes[rows[dated], c] if dated.any() else 0)
    ]
    varying = [column for column in varying if _may_be_key(table, column, rows[dated])]
    groups = np.zeros(rows.size, dtype=np.int64)
    keys: list[int] = []
    slots = _slots(table, rows[dated]) if varying else groups
    for column in sorted(varying, key=lambda column: _rank(table, column)):
        finer = _combined(groups, grid.groups(column, rows))
        written = grid.kinds[rows, column] != BLANK
        if written.mean() > 0.5 and names.means(table.header.names[column], names.KEY):
            splits = _count(finer[dated]) > _count(groups[dated])
        else:
            # A merged heading over the first quarter does not set it apart from its year's figure.
            merged = not written[dated].all()
            own = _combined(slots, table.dates.forms[rows[dated]]) if merged else slots
            before, after = (_count(_combined(by[dated], own)) for by in (groups, finer))
            splits = after > before
        if splits:
            groups, keys = finer, [*keys, column]
    order = np.argsort(groups, kind="stable")
    parts = np.split(rows[order], np.flatnonzero(np.diff(groups[order])) + 1)
    return [
        ({column: grid.text(part[0], column) for column in keys}, part)
        for part in parts
        if table.dates.known[part].any()
    ]


def is_frequency_key(table: DatedTable, column: int) -> bool:
    if names.means(table.header.names[column], names.FREQUENCY):
        return True
    return all(names.means(text, _FREQUENCY_WORDS) for text in table.key_values(column)[1])


def _rank(table: DatedTable, column: int) -> tuple[bool, bool]:
    """Sort the keys that name a series first, and frequency last."""
    return is_frequency_key(table, column), not names.means(table.header.names[column], names.KEY)


def _may_be_key(table: DatedTable, column: int, rows: Integers) -> bool:
    name = table.header.names[column]
    if names.means(name, names.ANNOTATION) or names.means(name, names.UPDATED):
        return False
    if parse_date(table.grid.text(rows[0], column)).form == Form.DAY:
        return False
    return len(pd.unique(table.grid.codes[rows, column])) <= len(rows) / 2


def _slots(table: DatedTable, rows: Integers) -> Integers:
    """Number the rows by period and vintage, so that one series cannot have a number twice."""
    days = table.dates.days[rows]
    slots = days.view(np.int64) if spacing(pd.unique(days)) in ("D", "W") else months_of(days)
    slots = pd.factorize(slots)[0]
    if table.vintages is None:
        return slots
    return _combined(slots, pd.factorize(table.vintages[1][rows].view(np.int64))[0])


def _combined(first: Integers, second: Integers) -> Integers:
    return np.asarray(pd.factorize(first * (second.max() + 1) + second)[0])


def _count(groups: Integers) -> int:
    return pd.unique(groups).size
