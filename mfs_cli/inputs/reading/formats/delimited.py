"""Text files: their encoding, their separator and their fields."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from mfs_cli.config.encodings import marked_encoding, unmarked_utf16
from mfs_cli.config.errors import InputError
from mfs_cli.inputs.reading.cells import Cells
from mfs_cli.inputs.reading.formats.code_pages import likely_code_page
from mfs_cli.inputs.reading.grid import FileRef, Grid
from mfs_cli.inputs.reading.limits import check_cells
from mfs_cli.numerics.arrays import Integers

# Only the bytes that are not UTF-8 are translated, since a file may have been edited in both.
_WINDOWS = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_SEPARATORS = "\t;|,"
_NUMBER_OR_DATE = re.compile(r"[-+]?[\d.,/: -]+[a-z]?|\d{4}\W?\w{1,3}|\w{1,9}[^\w;|\t]{1,2}\d{2,4}")
# How PC-Axis and XML files name their own encoding.
_DECLARED = re.compile(rb'(?:CODEPAGE|<\?xml[^<>]{0,40}encoding)="([\w-]+)"')
_SAMPLE = 65_536
_LARGE = 200_000


def as_utf8(data: bytes, file_ref: FileRef, encoding: str | None) -> tuple[bytes, FileRef]:
    """Decode text by its byte-order mark, `encoding`, UTF-8, its own declaration or cp1252."""
    marked = marked_encoding(data)
    encoding = marked or encoding or unmarked_utf16(data)
    if encoding is None and data.isascii():
        return data, file_ref
    try:
        return data.decode(encoding or "utf-8").lstrip("\ufeff").encode(), file_ref
    except LookupError:
        raise InputError(
            f"{file_ref}: {encoding!r} is not an encoding. Set `encoding` to one such as utf-8, "
            "cp1252 or cp1251."
        ) from None
    except ValueError as error:
        if encoding is not None:
            row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            fix = "Save it again." if marked else "Set `encoding` to the one it was saved in."
            raise InputError(f"{file_ref}, row {row}: the text is not {encoding}. {fix}") from None
    if declared := _DECLARED.search(data[:_SAMPLE]):
        with suppress(LookupError, ValueError):
            return data.decode(declared[1].decode()).encode(), file_ref
    # Digits and separators are the same in every code page, so a wrong guess spoils only names.
    page = likely_code_page(data)
    fix = (
        f"it looks like {page}, so set `encoding` to that"
        if page
        else "if that is wrong, set `encoding`"
    )
    hint = f" The file is not UTF-8 and was read as Windows-1252; {fix}."
    text = data.decode(errors="surrogateescape").translate(_WINDOWS)
    return text.encode(), replace(file_ref, hint=hint, likely_encoding=page)


def read_delimited(data: bytes, file_ref: FileRef) -> Grid:
    """Split UTF-8 text into a grid of fields."""
    data = data.rstrip(b"\x00\x1a")
    if b"\x00" in data:
        raise InputError(
            f"{file_ref} is not text, a workbook or Parquet. If it is text, set `encoding`."
        )
    separator = _separator(data[:_SAMPLE].decode(errors="ignore"))
    file_ref = replace(file_ref, separator=separator)
    even = _read_even(data, file_ref, separator) if len(data) > _LARGE else None
    grid = even or _read_ragged(data, file_ref, separator)
    if b'"' in data:
        _check_quotes(grid, separator)
    return grid


def _check_quotes(grid: Grid, separator: str) -> None:
    """Refuse two stray quotation marks, which make one field of the rows between them."""
    lines = pc.match_substring_regex(grid.cells.texts, r"[\r\n]")
    for code in np.flatnonzero(np.asarray(lines)):
        for line in grid.cells.text(code).splitlines()[1:]:
            fields = line.split(separator)
            if sum(_NUMBER_OR_DATE.fullmatch(field) is not None for field in fields) > 1:
                row = int((grid.codes == code).any(axis=1).argmax())
                raise grid.fault(row, "a quotation mark here takes in the rows below. Remove it.")


def _separator(sample: str) -> str:
    """Return the separator in Excel's `sep=` line, or the one that isolates most numbers."""
    if declared := re.match(r'"?sep=([^\w\r\n"])', sample, re.IGNORECASE):
        return declared[1] if declared[1].isascii() else ","
    lines = sample.splitlines()[:200]

    def score(separator: str) -> tuple[int, int]:
        rows = csv.reader(lines, delimiter=separator, skipinitialspace=True)
        split = [row for row in rows if len(row) > 1]
        fields = [field.strip() for row in split for field in row[:50]]
        # Bars and commas occur within labels too, so a tie goes to the one that splits more lines.
        reach = len(lines) if split and separator in "\t;" else len(split)
        return sum(_NUMBER_OR_DATE.fullmatch(field) is not None for field in fields), reach

    return max(_SEPARATORS, key=score)


def _read_even(data: bytes, file_ref: FileRef, separator: str) -> Grid | None:
    """Use Arrow's faster parser, or return None if the lines differ in their count of fields."""
    has_quotes = b'"' in data
    if has_quotes and (data.count(b'"') % 2 or f'{separator} "'.encode() in data):
        return None
    first_line = data[:_SAMPLE].decode(errors="ignore").splitlines()[0]
    names = [str(i) for i, _ in enumerate(next(csv.reader([first_line], delimiter=separator)))]
    check_cells(str(file_ref), data.count(b"\n") or data.count(b"\r"), len(names))
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(data),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=separator, newlines_in_values=has_quotes, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    cells, codes = _encode([chunk for column in table.columns for chunk in column.chunks])
    return Grid.of_codes(file_ref, cells, codes.reshape(table.num_columns, -1).T)


def _read_ragged(data: bytes, file_ref: FileRef, separator: str) -> Grid:
    rows = _rows(data, file_ref, separator)
    chunks, counts = [], []
    height = width = 0
    # Batches this small are freed before the garbage collector takes an interest in them.
    while batch := list(islice(rows, 250)):
        counts.append(np.array([len(row) for row in batch]))
        height, width = height + len(batch), max(width, int(counts[-1].max()))
        check_cells(str(file_ref), height, width)
        chunks.append(pa.array(list(chain.from_iterable(batch)), pa.string()))
    widths: Integers = np.concatenate(counts) if counts else np.zeros(0, dtype=np.int64)
    cells, fields = _encode(chunks)
    codes = np.zeros((height, width), dtype=np.int32)
    codes[np.arange(width) < widths[:, None]] = fields
    return replace(Grid.of_codes(file_ref, cells, codes), widths=widths)


def _rows(data: bytes, file_ref: FileRef, separator: str) -> Iterator[list[str]]:
    lines = io.TextIOWrapper(io.BytesIO(data), encoding="utf-8", newline="")
    # An open quotation mark swallows the rest of the file, and this last line with it.
    end = "\ue000"
    reader = csv.reader(chain(lines, [end]), delimiter=separator, skipinitialspace=True)
    count = 0
    try:
        for count, row in enumerate(reader, start=1):  # noqa: B007
            if row == [end]:
                return
            yield row
    except csv.Error:
        count += 1
    raise InputError(
        f"{file_ref}, row {count}: a quotation mark is never closed, or a field is far too long. "
        "Correct that row."
    )


def _encode(chunks: list[pa.Array]) -> tuple[Cells, np.ndarray]:
    """Return the distinct cells, the blank one first, and the code of every field."""
    encoded = pa.chunked_array([pa.array([""]), *chunks]).dictionary_encode()
    codes = np.concatenate([np.asarray(chunk.indices) for chunk in encoded.chunks])
    return Cells.of_texts(encoded.chunks[-1].dictionary), codes[1:]
