"""Files whose columns have names and types: Parquet, Stata, and JSON records such as FRED's."""

import io
import json
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from mfs_cli.config.errors import InputError, warn
from mfs_cli.config.wording import printable, quoted
from mfs_cli.inputs.reading.cells import Cells
from mfs_cli.inputs.reading.grid import FileRef, Grid
from mfs_cli.inputs.reading.limits import check_bytes, check_cells


def read_parquet(data: bytes, file_ref: FileRef) -> Grid:
    try:
        about = pq.read_metadata(pa.BufferReader(data))
        check_cells(str(file_ref), about.num_rows, about.num_columns)
        groups = [about.row_group(index) for index in range(about.num_row_groups)]
        # Only lists can hold more values than rows. Arrow aborts on a damaged chunk's metadata,
        # so that of other columns is left for the reader, which raises an error.
        lists = [at for at, column in enumerate(about.schema) if column.max_repetition_level]
        chunks = [group.column(at) for group in groups for at in lists]
        check_cells(str(file_ref), sum(chunk.num_values for chunk in chunks), 1)
        check_bytes(str(file_ref), sum(group.total_byte_size for group in groups), unpacked=True)
        # Kept as dictionaries, repeated texts take no more room than they do in the file.
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=range(about.num_columns))
        table = file.read(use_threads=False)
        table.validate(full=True)
        return typed_grid([table.column_names], table, file_ref)
    except (pa.ArrowException, OSError, ValueError, OverflowError, KeyError) as error:
        raise InputError(
            f"{file_ref} cannot be read as Parquet ({error}). Save it again."
        ) from None


def is_stata(data: bytes) -> bool:
    """Recognise Stata's tag, or before version 13 its format number and byte order."""
    old = len(data) > 3 and 102 <= data[0] <= 115 and data[1:4] in (b"\1\1\0", b"\2\1\0")
    return old or data.startswith(b"<stata_dta>")


def read_stata(data: bytes, file_ref: FileRef) -> Grid:
    """Read a Stata file, with each variable's label above its name and its dates as days."""
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            pd.read_stata(io.BytesIO(data), iterator=True) as reader,
        ):
            labels = reader.variable_labels()
            # No row takes less than a byte a variable, whatever the header claims.
            frame = reader.read(len(data) // max(len(labels), 1))  # type: ignore[attr-defined]
    except Exception as error:  # pandas raises many kinds for a damaged file.
        raise InputError(
            f"{file_ref} cannot be read as a Stata file ({printable(str(error))[:200]}). Save it "
            "again, or export it as CSV."
        ) from None
    check_cells(str(file_ref), *frame.shape)
    names = [str(name) for name in frame.columns]
    columns = [
        pa.array(column.astype("string") if column.dtype.kind == "O" else column, from_pandas=True)
        for _, column in frame.items()
    ]
    headers = [[labels.get(name, "") for name in names], names]
    return typed_grid(headers, pa.table(columns, names=names), replace(file_ref, names_last=True))


def typed_grid(headers: list[list[str]], table: pa.Table, file_ref: FileRef) -> Grid:
    """Build a grid from an Arrow table's columns, under some rows of names."""
    top = len(headers)
    parts = [Cells.of_texts(pa.array(["", *(name for row in headers for name in row)]))]
    codes = np.zeros((table.num_columns, table.num_rows + top), dtype=np.int32)
    codes[:, :top] = np.arange(top * table.num_columns).reshape(top, -1).T + 1
    count = len(parts[0])
    for index, (field, column) in enumerate(zip(table.schema, table.columns, strict=True)):
        if pa.types.is_nested(field.type) or pa.types.is_null(field.type):
            continue
        values = column.combine_chunks()
        if pa.types.is_floating(field.type):
            parts.append(Cells.of_numbers(np.asarray(values.cast(pa.float64()))))
            codes[index, top:] = np.arange(count, count + table.num_rows)
        else:
            encoded = getattr(values, "storage", values).dictionary_encode()
            parts.append(_typed_cells(encoded.dictionary, field))
            positions = np.asarray(encoded.indices.cast(pa.int32()).fill_null(-count))
            codes[index, top:] = positions + count
        count += len(parts[-1])
    return Grid.of_codes(file_ref, Cells.joined(parts), codes.T, first_row=1 - top)


def _typed_cells(values: pa.Array, field: pa.Field) -> Cells:
    if frequency := _period_frequency(field):
        periods = pd.arrays.PeriodArray(np.asarray(values), dtype=pd.PeriodDtype(frequency))
        # By its last day, since a fiscal quarter's label is not a calendar quarter's.
        return Cells.of_texts(pa.array(periods.asfreq("D", "end").astype(str)))
    if pa.types.is_integer(values.type) or pa.types.is_decimal(values.type):
        return Cells.of_numbers(np.asarray(values.cast(pa.float64(), safe=False)))
    if pa.types.is_timestamp(values.type):
        if values.type.tz:
            return Cells.of_texts(pc.strftime(values, "%Y-%m-%dT%H:%M:%S%z"))
        if pc.any(pc.not_equal(pc.hour(values), 0)).as_py():
            return Cells.of_texts(pc.strftime(values, "%Y-%m-%d %H:%M:%S"))
        values = values.cast(pa.date32(), safe=False)
    return Cells.of_texts(values)


def _period_frequency(field: pa.Field) -> str | None:
    """Return a pandas Period column's frequency, even if its type is not registered."""
    metadata = field.metadata or {}
    if metadata.get(b"ARROW:extension:name") == b"pandas.period":
        return str(json.loads(metadata[b"ARROW:extension:metadata"])["freq"])
    return getattr(field.type, "freq", None)


def parse_json(data: bytes, file_ref: FileRef) -> object:
    try:
        return json.loads(data)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file_ref} is not valid JSON ({error}). Download it again.") from None


def read_records(document: object, file_ref: FileRef) -> Grid:
    """Read a list of flat objects, alone or under `observations` as in FRED's API."""
    about = document if isinstance(document, dict) else {}
    if "error_message" in about:
        raise InputError(
            f"{file_ref} holds an error reply, not data: {quoted(str(about['error_message']))}."
        )
    records = about.get("observations", document)
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise InputError(
            f"{file_ref} is JSON, but not JSON-stat, a list of records or FRED's `observations`. "
            "Download the data as CSV."
        )
    if isinstance(count := about.get("count"), int) and count > len(records):
        message = f"{file_ref} is one page of a reply: {len(records)} of {count} observations."
        warn(message)
    return records_grid(records, file_ref)


def records_grid(records: list[dict[str, object]], file_ref: FileRef) -> Grid:
    names = list(dict.fromkeys(name for record in records for name in record))
    check_cells(str(file_ref), len(records), len(names))
    rows = [[record.get(name) for name in names] for record in records]
    return Grid.of_rows(file_ref, [names, *rows], first_row=0)
