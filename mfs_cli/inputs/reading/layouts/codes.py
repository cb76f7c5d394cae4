"""Numbers that are not values: a date written again as a code, or half of another number."""

import re
from collections.abc import Sequence

import numpy as np

from mfs_cli.inputs.reading.cells import NUMBER
from mfs_cli.inputs.reading.dates.column import Dates
from mfs_cli.inputs.reading.grid import Grid
from mfs_cli.series.periods import months_of

# Fewer rows than this could match a month's or a quarter's number by chance.
_FEWEST_ROWS = 13
_SPLIT_NUMBER = re.compile(r"(?<![^,])-?[1-9]\d{0,2}(?:,\d{3})+(?:\.\d+)?(?![^,])")


def date_codes(grid: Grid, dates: Dates, start: int, columns: Sequence[int]) -> set[int]:
    """Find columns that only repeat the date: 201912, 20194, 2019.75, 2019, 12 or 43830."""
    rows = np.flatnonzero(dates.known[start:]) + start
    rows = (
        rows[np.unique(np.linspace(0, rows.size - 1, 40).astype(np.int64))] if rows.size else rows
    )
    days = dates.days[rows]
    year, month = np.divmod(months_of(days), 12)
    day = (days - days.astype("datetime64[M]")).astype(np.int64) + 1
    quarter = month // 3
    codes = [
        *(year, year * 10 + quarter + 1, year * 100 + quarter + 1, year * 100 + month + 1),
        *(year * 100 + 3 * quarter + 3, (year * 100 + month + 1) * 100 + day),
        *(
            year + month / 12,
            year + quarter / 4,
            year + (quarter + 1) / 10,
            year + (month + 1) / 100,
        ),
        *(year * 10**6 + (month + 1) * 101, year * 10**6 + quarter * 303 + 103),
        days.astype(np.int64) + 25_569,
        *(days.astype(unit).astype(np.int64) for unit in ("datetime64[s]", "datetime64[ms]")),
    ]
    if rows.size >= _FEWEST_ROWS:
        # The last two are Stata's counts of months and quarters.
        codes += [month + 1, quarter + 1, (year - 1960) * 12 + month, (year - 1960) * 4 + quarter]
    values = grid.cells.point[grid.codes[np.ix_(rows, np.array(columns, dtype=np.int64))]].T
    same = np.abs(values[:, None] - np.array(codes)) < 0.006
    found = {columns[int(at)] for at in np.flatnonzero(same.all(axis=2).any(axis=1))}
    # A table in two languages repeats its years on the right, written only where they change.
    for at in np.flatnonzero((same[:, 0] | np.isnan(values)).all(axis=1)).tolist():
        written = dates.known & (grid.kinds[:, columns[at]] == NUMBER)
        years = grid.cells.point[grid.codes[written, columns[at]]]
        if years.size > 2 and (years == months_of(dates.days[written]) // 12).all():
            found.add(columns[at])
    return found


def split_number(grid: Grid, row: int) -> str | None:
    """Find neighbouring cells of a row that would be one number with commas in it."""
    found = _SPLIT_NUMBER.search(",".join(grid.text(row, c) for c in range(grid.width)))
    return found[0] if found else None
