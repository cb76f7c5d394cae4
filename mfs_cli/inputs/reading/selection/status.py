"""What a file says about each value: that it is a forecast, or in thousands or millions."""

import re

import numpy as np

from mfs_cli.config.errors import Notice, Severity, warn
from mfs_cli.config.wording import quoted
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import FORECAST_FLAG, WORD
from mfs_cli.inputs.reading.dates.written import Mark
from mfs_cli.inputs.reading.layouts.table import DatedTable
from mfs_cli.numerics.arrays import Flags, Floats, Integers

# SDMX's F, and Eurostat's f alone or beside another flag.
_FORECAST_CODE = re.compile(r"[(\[]?(F|[bdepsu]?f[bdepsu]?)[)\]]?(:.*)?")
_POWERS = {"units": 0, "thousands": 3, "millions": 6, "billions": 9, "trillions": 12}


def without_forecasts(
    table: DatedTable, rows: Integers, column: int, values: Floats, name: str
) -> Floats:
    """The values, with NaN for those that are flagged as forecasts.

    Where even the oldest is flagged, F means final, or else the series is one of forecasts.
    """
    if not (present := ~np.isnan(values)).any():
        return values
    flagged = _are_forecasts(table, rows, column) & present
    days = table.dates.days[rows]
    if not flagged.any() or flagged[present][days[present].argmin()]:
        return values
    row = table.grid.row_name(rows[flagged][days[flagged].argmin()])
    message = (
        f"{table.grid.file_ref}, {row}: {quoted(name)} has values flagged as forecasts "
        f"({flagged.sum()} in all), which are left out."
    )
    cause = "Values flagged as forecasts are left out of {}."
    warn([Notice(message, cause, quoted(name), row, Severity.NOTE)])
    return np.where(flagged, np.nan, values)


def _are_forecasts(table: DatedTable, rows: Integers, column: int) -> Flags:
    """A flag may be in the period's label, after the value, or in a cell of its own."""
    grid = table.grid
    found = table.dates.at(rows).has(Mark.FORECAST)
    found |= grid.cells.have(grid.codes[rows, column], FORECAST_FLAG)
    for key in table.key_columns:
        if (grid.codes[rows, key] == grid.codes[rows[0], key]).all():
            continue
        # A column of words speaks of the values on its left, if there are any.
        owner = max((c for c in table.value_columns if c < key), default=column)
        if owner == column or names.means(table.header.names[column], names.VALUE):
            header = table.header.text(key)
            coded = names.means(header, names.STATUS) or (key > column and not header)
            found |= _say_forecast(table, rows, key, coded)
    if grid.turned:
        beside = np.minimum(rows + 1, grid.height - 1)
        flags = ~table.dates.known[beside] & (grid.kinds[beside, column] == WORD)
        found[flags] |= _say_forecast(table, beside[flags], column, coded=True)
    return found


def _say_forecast(table: DatedTable, rows: Integers, column: int, coded: bool) -> Flags:
    index, texts = table.grid.distinct(column, rows)
    said = [
        names.means(text, names.FORECAST) or bool(coded and _FORECAST_CODE.fullmatch(text))
        for text in texts
    ]
    return np.array(said, dtype=np.bool_)[index]


def multipliers(table: DatedTable, rows: Integers) -> Floats:
    """What each row's value is in: 1000 where SDMX's UNIT_MULT is 3."""
    for column in table.key_columns:
        if names.means(table.header.names[column], names.MULTIPLIER):
            index, texts = table.grid.distinct(column, rows)
            powers = [_power(table, rows[index == at][0], column) for at in range(len(texts))]
            return np.array([10.0**power for power in powers])[index]
    return np.ones(rows.size)


def _power(table: DatedTable, row: int, column: int) -> int:
    text = table.grid.text(row, column)
    if number := re.fullmatch(r"(-?[0-9]{1,2})(\.0)?( ?[:-].*)?", text):
        return int(number[1])
    if table.grid.kinds[row, column] == WORD and names.bare(text) not in _POWERS:
        raise table.grid.fault(
            row,
            f"the unit multiplier {quoted(text)} is not a power of ten. Write 3 for thousands, or "
            "6 for millions.",
        )
    return _POWERS.get(names.bare(text), 0)
