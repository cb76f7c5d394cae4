"""Revisions: a column for each vintage, or a row for each period in which a value held."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mfs_cli.inputs.reading.dates.column import read_dates
from mfs_cli.inputs.reading.grid import Grid
from mfs_cli.inputs.reading.names import fold
from mfs_cli.numerics.arrays import Days, Flags, Floats, Integers

# ALFRED's GDPC1_20240125, the Philadelphia Fed's ROUTPUT65M11, or either with a full year.
_STAMPED = re.compile(
    r"(?i)(.*?[a-z].*?)(?:[ _]((?:19|20)\d\d-?\d\d-?\d\d|(?:19|20)\d\d-\d\d)"
    r"|[ _]?((?:19|20)?\d\d(?:M\d\d?|Q[1-4])))"
)


def split_stamp(header: str) -> tuple[str, str]:
    """Split a header into its series and its vintage. A bare date has no series."""
    found = _STAMPED.fullmatch(header)
    return (found[1], found[2] or found[3]) if found else ("", header)


def vintage_columns(
    grid: Grid, headers: Mapping[int, str], order: str | None
) -> dict[str, tuple[tuple[int, ...], Days]]:
    """Return each series' vintage columns and their days, oldest first, if it has several."""
    stems: dict[str, str] = {}
    families: dict[str, dict[int, str]] = defaultdict(dict)
    for column, header in headers.items():
        stem, stamp = split_stamp(header)
        if stem or (re.search(r"\d\d", stamp) and not stamp.isdigit()):
            families[stems.setdefault(fold(stem), stem)][column] = stamp
    found = {}
    for stem, stamps in families.items():
        if len(stamps) < 2:
            continue
        row = Grid.of_rows(grid.file_ref, [[stamp] for stamp in stamps.values()], first_row=0)
        row = replace(row, row_numbers=grid.column_numbers[list(stamps)], turned=not grid.turned)
        dates = read_dates(row, 0, order)
        if dates.known.all():
            days = dates.last_days()
            oldest_first = np.argsort(days, kind="stable")
            columns = np.array(list(stamps))[oldest_first]
            found[stem] = tuple(map(int, columns)), days[oldest_first]
    return found


def changes(values: Floats) -> tuple[Integers, Integers, bool]:
    """Return the rows and columns of a dates-by-vintages table that say something new.

    An empty cell withdraws a value, unless most vintages would then withdraw most of the history.
    Such a table lists only new and revised values, and the third result is then true.
    """
    present = ~np.isnan(values)
    earlier = np.logical_or.accumulate(present, axis=1)[:, :-1]
    dropped = (earlier & ~present[:, 1:]).sum(axis=0) > 0.5 * earlier.sum(axis=0)
    sparse = dropped.sum() > 0.5 * dropped.size
    before = np.column_stack([np.full(len(values), np.nan), values[:, :-1]])
    new: Flags = present if sparse else (values != before) & (present | ~np.isnan(before))
    rows, columns = np.nonzero(new)
    return rows, columns, bool(sparse)


def expired(dates: Days, vintages: Days, ends: Days) -> Integers:
    """Return the rows whose value expired before the file ends, with no value to follow it."""
    order = np.lexsort((vintages, dates))
    dates, vintages, ends = dates[order], vintages[order], ends[order]
    followed = np.append((dates[1:] == dates[:-1]) & (vintages[1:] <= ends[:-1] + 1), False)
    closed = ~np.isnat(ends)
    if closed.all():
        closed = ends < ends.max()
    return np.asarray(order[closed & ~followed])
