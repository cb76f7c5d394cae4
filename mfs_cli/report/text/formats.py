"""Any DataFrame as text in any `--format`, without a final newline."""

import csv
import datetime
import io
import json
from collections.abc import Mapping

import numpy as np
import pandas as pd

from mfs_cli.report.text import cells as text
from mfs_cli.report.text.tables import Column, Row, Table, write

FOR_MACHINES = ("json", "csv")


def render(frame: pd.DataFrame, format: str, places: Mapping[str, int] | None = None) -> str:
    """Return the table as text. JSON and CSV keep every digit; `places` rounds other formats."""
    if format == "json":
        return as_json(frame.to_dict("records"))
    if format == "csv":
        return _csv(frame)
    return write([table_of(frame, places)], format)


def as_json(value: object) -> str:
    """Return strict JSON in ASCII, with null for NaN and for infinities."""
    return json.dumps(_simple(value), indent=2, allow_nan=False)


def table_of(frame: pd.DataFrame, places: Mapping[str, int] | None = None) -> Table:
    columns = [
        Column(str(name), numeric=getattr(dtype, "kind", "O") in "iuf")
        for name, dtype in frame.dtypes.items()
    ]
    rounding = [(places or {}).get(column.title) for column in columns]
    rows = [
        Row([_cell(_simple(value), digits) for value, digits in zip(row, rounding, strict=True)])
        for row in frame.itertuples(index=False)
    ]
    return Table(columns, rows)


def _simple(value: object) -> object:
    """Convert a value to JSON's types."""
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    elif isinstance(value, np.generic):
        value = value.item()
    if text.is_missing(value):
        return None
    if isinstance(value, Mapping):
        return {str(key): _simple(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_simple(item) for item in value]
    if isinstance(value, datetime.date):
        return value.isoformat().removesuffix("T00:00:00")
    return value if isinstance(value, str | int | float) else str(value)


def _cell(value: object, places: int | None) -> str:
    if value is None:
        return text.MISSING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        if places is not None:
            return text.number(value, places)
        return f"{value:z.6g}" if abs(value) < 1e5 else text.number(value, 0)
    if isinstance(value, list):
        return ", ".join(_cell(item, places) for item in value)
    if isinstance(value, dict):
        return ", ".join(f"{key}: {_cell(item, places)}" for key, item in value.items())
    return str(value)


def _csv(frame: pd.DataFrame) -> str:
    def field(value: object) -> object:
        if isinstance(value, list | dict):
            return json.dumps(value)
        return text.spreadsheet(value) if isinstance(value, str) else value

    output = io.StringIO()
    writer = csv.writer(output, lineterminator="\n")
    writer.writerow(text.spreadsheet(str(name)) for name in frame.columns)
    writer.writerows([field(_simple(v)) for v in row] for row in frame.itertuples(index=False))
    return output.getvalue().removesuffix("\n")
