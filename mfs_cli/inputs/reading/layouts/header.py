"""The rows above a table's data, and the names that they give its columns."""

import re
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import BLANK, WORD
from mfs_cli.inputs.reading.dates.one_cell import parse_date
from mfs_cli.inputs.reading.grid import HEADER_ROWS, Grid
from mfs_cli.numerics.arrays import Integers

_NO_NAMES = names.PLACE, names.UNIT, names.ANNOTATION


@dataclass(frozen=True, eq=False)
class Header:
    """The rows above a table's data.

    `texts` has the filled rows, and `row` is the row that names the columns. `titles` has each
    row's cell above the dates, which says what the row holds: `Unit`, `geo`.
    """

    grid: Grid
    texts: dict[int, list[str]]
    titles: dict[int, str]
    row: int | None

    @classmethod
    def above(cls, grid: Grid, start: int, date_columns: tuple[int, ...]) -> "Header":
        filled = np.flatnonzero((grid.kinds[:start] != BLANK).any(axis=1))[-HEADER_ROWS:]
        texts = {}
        for row in map(int, filled):
            index, distinct = grid.transposed().distinct(row, slice(None))
            texts[row] = [distinct[at] for at in index]
        titles = {
            row: next((cells[column] for column in date_columns if cells[column]), "")
            for row, cells in texts.items()
        }
        others = np.flatnonzero((grid.kinds[start:] != BLANK).any(axis=0))
        others = np.setdiff1d(others, date_columns)

        def merit(row: int) -> tuple[bool, bool, int, bool, bool]:
            words = others[grid.kinds[row, others] == WORD]
            covers = (grid.kinds[row, others] != BLANK).mean() > 0.5
            distinct = {texts[row][column] for column in words}
            # Of a lone series' labels, its place, unit or flag is the least telling.
            aside = any(names.means(titles[row], role) for role in _NO_NAMES)
            vague = len(distinct) == 1 and (aside or len(min(distinct)) == 1)
            return (
                covers and names.means(titles[row], names.CODE_ROW),
                covers and any(names.means(titles[row], role) for role in (names.DATE, names.YEAR)),
                len(distinct),
                not _is_note(texts[row], titles[row]),
                not (grid.turned and vague),
            )

        rows = [row for row in texts if (grid.kinds[row, others] != BLANK).any()]
        # A blank line sets a title and notes apart from the header.
        gaps = [row for row in rows if row + 1 not in texts and row != rows[-1]]
        below = [row for row in rows if not gaps or row > gaps[-1]]
        best = max([*below, *rows], key=merit, default=None)
        if grid.file_ref.names_last and rows and not grid.turned:
            best = rows[-1]
        for row, lower in pairwise(texts):
            _spread_groups(texts[row], texts[lower], others)
        return cls(grid, texts, titles, best)

    def text(self, column: int) -> str:
        return "" if self.row is None else self.texts[self.row][column]

    @cached_property
    def names(self) -> list[str]:
        """Return each column's name, or its position if it has none."""
        return [self.text(c) or self.grid.column_name(c) for c in range(self.grid.width)]

    def labels(self, column: int) -> list[str]:
        """Return everything written above a column, then its full name and its position."""
        above = [cells[column] for cells in self.texts.values() if cells[column]]
        pairs = [f"{upper} / {lower}" for upper, lower in pairwise(above)]
        return [*above, self.full_names[column], *pairs, self.grid.column_name(column)]

    @cached_property
    def full_names(self) -> list[str]:
        """Return names like `Germany / GDP`, under group headings that may span columns."""
        if self.row is None or self.row - 1 not in self.texts:
            return self.names
        group, full = "", []
        for above, name in zip(self.texts[self.row - 1], self.names, strict=True):
            group = above or group
            full.append(f"{group} / {name}" if group else name)
        return full

    def titled(self, role: re.Pattern[str]) -> list[str] | None:
        rows = [row for row, title in self.titles.items() if names.means(title, role)]
        return self.texts[rows[0]] if rows else None


def _spread_groups(groups: list[str], members: list[str], columns: Integers) -> None:
    """Fill in merged headings, which are written only where the names below start again."""
    starts = [column for column in columns if groups[column]]
    if len(starts) < 2 or len({members[column] for column in starts}) > 1:
        return
    for before, column in pairwise(columns):
        if members[column] not in ("", members[starts[0]]):
            groups[column] = groups[column] or groups[before]


def _is_note(cells: list[str], title: str) -> bool:
    """Tell whether a row reads like `Source:, Eurostat` or `Updated, 2020-01-03`."""
    dated = any(parse_date(cell).form for cell in cells[:2]) or names.means(title, names.UPDATED)
    return dated or title.endswith(":") or any(cell.endswith(":") for cell in cells[:2])
