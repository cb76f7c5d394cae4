"""Rows without a date that only sum up others, and so are no loss."""

import re

import numpy as np
import pandas as pd

from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import NUMBER, WORD
from mfs_cli.inputs.reading.dates.column import Dates
from mfs_cli.inputs.reading.dates.date_columns import DateColumns
from mfs_cli.inputs.reading.dates.frequency import spacing
from mfs_cli.inputs.reading.grid import Grid
from mfs_cli.numerics.arrays import Flags, Integers
from mfs_cli.series.periods import months_of

_MOST_WORDS = 20


def date_label(grid: Grid, timeline: DateColumns, row: int) -> str:
    """Return the text that a row has in place of its date."""
    columns = [c for c in timeline.columns[:2] if grid.kinds[row, c] in (NUMBER, WORD)]
    return " ".join(grid.text(row, column) for column in columns)


def are_subtotals(grid: Grid, timeline: DateColumns, rows: Integers) -> Flags:
    """Flag the undated rows that are totals or averages, by their name or their place.

    A label such as `9 Meses`, in any language, is a subtotal if it comes again and again between
    periods that follow one another. A period that is misspelt would leave a gap.
    """
    named, labels = [], []
    for row in rows:
        if label := date_label(grid, timeline, row):
            words = [label]
        else:
            columns = np.flatnonzero(grid.kinds[row] == WORD)[:_MOST_WORDS]
            words = [grid.text(row, column) for column in columns]
        named.append(any(names.means(word, names.SUMMARY) for word in words))
        # Without its year and its notes, a label is the same in every year.
        text = (grid.text(row, timeline.columns[0]) or " ".join(words)).casefold()
        labels.append(re.sub(r"\d{4}[a-z]?", "#", re.sub(r"<\w+>|\(\w\)|\W", "", text)))
    fits, inside = _between_neighbours(timeline.dates, rows)
    kinds, distinct = pd.factorize(np.array(labels, dtype=object))
    fitting, gaps = np.bincount(kinds, fits), np.bincount(kinds, inside & ~fits)
    recurs = (distinct != "") & (fitting >= 2) & (fitting > 3 * gaps)
    # Many more of them than dates would be finer periods, in words that are not known.
    few = recurs[kinds].sum() < 2 * timeline.dates.known.sum()
    return np.asarray(np.array(named) | (recurs[kinds] & few))


def _between_neighbours(dates: Dates, rows: Integers) -> tuple[Flags, Flags]:
    """Flag the rows between consecutive periods, and those between any two in order."""
    usual = np.flatnonzero(dates.forms == np.bincount(dates.forms, dates.known).argmax())
    step = {"M": 1, "Q": 3}.get(spacing(dates.days[usual]))
    steps = np.diff(months_of(dates.days[usual]))
    onward = np.concatenate([[0], steps * np.sign(np.sign(steps).sum()), [0]])
    around = onward[np.searchsorted(usual, rows)]
    return around == step, around > 0
