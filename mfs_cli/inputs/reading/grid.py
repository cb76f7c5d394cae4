"""A rectangle of cells, whatever kind of file it came from."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

from mfs_cli.config.errors import InputError
from mfs_cli.inputs.reading.cells import BLANK, NUMBER, WORD, Cells
from mfs_cli.inputs.reading.limits import check_cells
from mfs_cli.inputs.reading.names import fold
from mfs_cli.numerics.arrays import Flags, Integers

Codes = NDArray[np.int32]
HEADER_ROWS = 60


@dataclass(frozen=True)
class FileRef:
    """The file and sheet that a grid came from.

    `hint` is added to messages about text that was not understood.
    """

    path: Path
    sheet: str | None = None
    hidden: bool = False
    separator: str | None = None
    hint: str = ""
    likely_encoding: str | None = None
    # Whether the format itself says that the last row of the header names the columns.
    names_last: bool = False

    def __str__(self) -> str:
        return str(self.path) if self.sheet is None else f"{self.path}, sheet {self.sheet!r}"


@dataclass(frozen=True, eq=False)
class Grid:
    """A rectangle of cells, in which a repeated cell is stored and read only once.

    `codes[row, column]` indexes `cells`. `row_numbers` and `column_numbers` give positions in the
    file, from 1. In a `turned` grid the rows are the file's columns. `widths` counts each line's
    fields where lines differ in that.
    """

    file_ref: FileRef
    cells: Cells
    codes: Codes
    row_numbers: Integers
    column_numbers: Integers
    turned: bool = False
    widths: Integers | None = None

    @classmethod
    def of_codes(cls, file_ref: FileRef, cells: Cells, codes: Codes, first_row: int = 1) -> "Grid":
        rows, columns = codes.shape
        return cls(file_ref, cells, codes, np.arange(rows) + first_row, np.arange(columns) + 1)

    @classmethod
    def of_rows(cls, file_ref: FileRef, rows: Sequence[Sequence[object]], first_row: int) -> "Grid":
        """Build a grid from Python values, among which numbers and dates are already typed."""
        width = max(map(len, rows), default=0)
        check_cells(str(file_ref), len(rows), width)
        texts: dict[str, int] = {"": 0}
        numbers: list[float] = []
        codes = np.zeros((len(rows), width), dtype=np.int32)

        def code(value: object) -> int:
            if type(value) is float or (type(value) is int and abs(value) < 1e300):
                numbers.append(value)
                return -len(numbers)
            if isinstance(value, datetime) and value.time() == time():
                value = value.date()
            text = "" if value is None else str(value).encode(errors="replace").decode()
            return texts.setdefault(text, len(texts))

        for index, row in enumerate(rows):
            codes[index, : len(row)] = [code(value) for value in row]
        order, distinct = pd.factorize(np.array(numbers, dtype=float), use_na_sentinel=False)
        codes[codes < 0] = order + len(texts)
        parts = [Cells.of_texts(pa.array(list(texts), pa.string())), Cells.of_numbers(distinct)]
        return cls.of_codes(file_ref, Cells.joined(parts), codes, first_row)

    @property
    def height(self) -> int:
        return int(self.codes.shape[0])

    @property
    def width(self) -> int:
        return int(self.codes.shape[1])

    @cached_property
    def kinds(self) -> NDArray[np.int8]:
        return self.cells.kinds[self.codes]

    def text(self, row: int, column: int) -> str:
        return self.cells.text(self.codes[row, column])

    def are_titles(self, rows: Integers | slice) -> Flags:
        """Flag the rows that hold one cell of words and nothing else, as a section's title does."""
        kinds = self.kinds[rows]
        return np.asarray(((kinds != BLANK).sum(axis=1) == 1) & (kinds == WORD).any(axis=1))

    def distinct(self, column: int, rows: Integers | slice) -> tuple[Integers, list[str]]:
        """Return each row's index into a column's distinct texts, and the texts as they appear."""
        index, codes = pd.factorize(self.codes[rows, column])
        texts = self.cells.texts.take(codes).to_pylist()
        return index, [
            self.cells.text(code) if text is None else text
            for code, text in zip(codes, texts, strict=True)
        ]

    def groups(self, column: int, rows: Integers) -> Integers:
        """Number a column's texts, ignoring differences of case and spaces."""
        index, texts = self.distinct(column, rows)
        return pd.factorize(np.array([fold(text) for text in texts], dtype=object))[0][index]

    def headings(self, column: int) -> list[str]:
        """Return the words near the top of a column, for use before its header row is known."""
        codes = pd.unique(self.codes[:HEADER_ROWS, column])
        return [self.cells.text(code) for code in codes if self.cells.kinds[code] == WORD]

    def with_texts(self, texts: list[str]) -> tuple[Cells, Codes]:
        """Return the grid's cells with some texts added, and the codes of those texts."""
        encoded = pa.array(texts, pa.string()).dictionary_encode()
        codes = np.asarray(encoded.indices) + len(self.cells)
        return Cells.joined([self.cells, Cells.of_texts(encoded.dictionary)]), codes

    def transposed(self) -> "Grid":
        numbers = self.column_numbers, self.row_numbers
        return Grid(self.file_ref, self.cells, self.codes.T, *numbers, turned=not self.turned)

    def only(self, columns: Iterable[int]) -> "Grid":
        kept = list(columns)
        return replace(
            self, codes=self.codes[:, kept], column_numbers=self.column_numbers[kept], widths=None
        )

    def check_widths(self, rows: Integers, start: int) -> None:
        """Refuse a line with more fields than the header, whose values would be misnamed."""
        if self.widths is None or (named := int(self.widths[:start].max())) <= 1:
            return
        # Where every line ends in a separator, the last value spills into a field without a name.
        unnamed = int(np.flatnonzero((self.kinds[:start] != BLANK).any(axis=0)).max(initial=0)) + 1
        spills = (self.kinds[rows, unnamed:] == NUMBER).any(axis=1) & (self.widths[rows] > named)
        if (beyond := rows[spills]).size:
            raise self.fault(
                beyond[0],
                f"there are {self.widths[beyond[0]]} fields here but {named} in the header. Name "
                "every column, and put quotes around numbers and names that hold the separator.",
            )

    def row_name(self, row: int) -> str:
        return _position(int(self.row_numbers[row]), is_column=self.turned)

    def column_name(self, column: int) -> str:
        return _position(int(self.column_numbers[column]), is_column=not self.turned)

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.file_ref}, {self.row_name(row)}: {problem}")


def _position(number: int, is_column: bool) -> str:
    if not is_column:
        return f"row {number}" if number > 0 else "the header"
    letters = ""
    while number:
        number, letter = divmod(number - 1, 26)
        letters = chr(ord("A") + letter) + letters
    return f"column {letters}"
