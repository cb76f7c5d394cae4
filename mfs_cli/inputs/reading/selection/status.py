"""What a file says about each value: that it is a forecast, or in thousands or millions."""

import re

import numpy as np

from mfs_cli.config.errors import Notice, Severity, warn
from mfs_cli.config.wording import quoted
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import BLANK, FORECAST_FLAG, WORD
from mfs_cli.inputs.reading.dates.written import Mark
from mfs_cli.inputs.reading.layouts.table import DatedTable
from mfs_cli.numerics.arrays import Flags, Floats, Integers

# SDMX's F, and Eurostat's f alone or beside another flag.
_FORECAST_CODE = re.compile(
    r"[(\[]?((?:[A-Z][+,])?F(?:[+,][A-Z])?|[bdepsu]?f[bdepsu]?)[)\]]?(:.*)?"
)
_YES: tuple[str, ...] = "1", "1.0", "true", "yes", "y", "x", "f"
_NO = "0", "0.0", "false", "no", "n"
_POWERS = {"unit": 0, "thousand": 3, "million": 6, "billion": 9, "trillion": 12}


def without_forecasts(
    table: DatedTable, rows: Integers, column: int, values: Floats, name: str
) -> Floats:
    """Replace the values that are flagged as forecasts with NaN, and say so.

    If even the oldest value is flagged, all are kept: F means final, or the series is one of
    forecasts.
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
    """Find the flags in periods' labels, after values, in cells of their own and in headings."""
    grid = table.grid
    found = table.dates.at(rows).has(Mark.FORECAST) | _under_heading(table, rows)
    found |= grid.cells.have(grid.codes[rows, column], FORECAST_FLAG)
    for key in table.key_columns:
        varies = (grid.codes[rows, key] != grid.codes[rows[0], key]).any()
        if varies and _describes(table, key, column):
            header = table.header.text(key)
            coded = names.means(header, names.STATUS) or (key > column and not header)
            found |= _say_forecast(table, _merged(table, rows, key), key, coded)
    if grid.turned:
        beside = np.minimum(rows + 1, grid.height - 1)
        flags = ~table.dates.known[beside] & (grid.kinds[beside, column] == WORD)
        found[flags] |= _say_forecast(table, beside[flags], column, coded=True)
    return found


def _describes(table: DatedTable, key: int, column: int) -> bool:
    """Tell whether a column of flags is about a column of values.

    Flags are about the values on their left. A lone column of flags at the end of the table is
    about the whole row, unless its header is empty or names its neighbour.
    """
    headers = table.header.names
    owner = max((c for c in table.value_columns if c < key), default=column)
    if owner == column or names.means(headers[column], names.VALUE):
        return True
    lone = owner - table.value_columns[0] == len(table.value_columns) - 1
    header = names.bare(table.header.text(key))
    names_owner = f" {names.bare(headers[owner])} " in f" {header} "
    return lone and bool(header) and not names_owner


def _merged(table: DatedTable, rows: Integers, key: int) -> Integers:
    """Return the row that holds each row's flag. Before the dates, one cell may span many rows."""
    if key > min(table.timeline.columns):
        return rows
    written = table.grid.kinds[rows, key] != BLANK
    return rows[np.maximum.accumulate(np.where(written, np.arange(rows.size), 0))]


def _under_heading(table: DatedTable, rows: Integers) -> Flags:
    """Find the rows below a line within the table that says only `Forecast`."""
    grid = table.grid
    lines = np.flatnonzero(~table.dates.known[table.start : rows.max()]) + table.start
    lines = lines[grid.are_titles(lines) & (grid.kinds[lines, table.timeline.columns[0]] == WORD)]
    texts = (grid.text(row, table.timeline.columns[0]) for row in lines)
    said = np.array([False, *(names.means(text, names.FORECAST) for text in texts)])
    return np.asarray(said[np.searchsorted(lines, rows)])


def _say_forecast(table: DatedTable, rows: Integers, column: int, coded: bool) -> Flags:
    index, texts = table.grid.distinct(column, rows)
    header = table.header.text(column)
    answers = _YES if names.means(header, names.FORECAST) else ()
    answers = _NO if names.means(header, names.ACTUAL) else answers
    # Under any header, A for actual shows what F stands for.
    coded = coded or {"A", "F"} <= {*texts} <= {"A", "E", "F", "P", ""}
    said = [
        names.means(text, names.FORECAST)
        or bool(coded and _FORECAST_CODE.fullmatch(text))
        or names.fold(text) in answers
        for text in texts
    ]
    return np.array(said, dtype=np.bool_)[index]


def multipliers(table: DatedTable, rows: Integers) -> Floats:
    """Return the factor for each row's value: 1000 where SDMX's UNIT_MULT is 3.

    Other columns of scales only bring older values into the units of the newest.
    """
    for column in table.key_columns:
        if names.means(table.header.names[column], names.MULTIPLIER):
            powers = _powers(table, rows, column)
            if (wrong := rows[np.isnan(powers) & (table.grid.kinds[rows, column] == WORD)]).size:
                raise table.grid.fault(
                    wrong[0],
                    f"the unit multiplier {quoted(table.grid.text(wrong[0], column))} is not a "
                    "power of ten. Write 3 for thousands, or 6 for millions.",
                )
            return np.asarray(10.0 ** np.nan_to_num(powers))
    for column in table.key_columns if rows.size else ():
        if names.means(table.header.names[column], names.SCALE):
            powers = _powers(table, rows, column)
            if not np.isnan(powers).any():
                return np.asarray(10.0 ** (powers - powers[table.dates.days[rows].argmax()]))
    return np.ones(rows.size)


def _powers(table: DatedTable, rows: Integers, column: int) -> Floats:
    """Read 3, 1000 or `Thousands` in each row as 3, and anything else as NaN."""

    def power(text: str) -> float:
        if number := re.fullmatch(r"(-?[0-9]{1,2})(\.0)?( ?[:-].*)?", text):
            return int(number[1])
        if re.fullmatch(r"1(000){1,4}", text):
            return len(text) - 1
        return _POWERS.get(names.bare(text).removesuffix("s"), np.nan)

    index, texts = table.grid.distinct(column, rows)
    powers = np.array([*map(power, texts)], dtype=np.float64)
    # The Federal Reserve writes factors, so 1 is no power of ten where it is alone or beside 1000.
    if "1" in texts and all(re.fullmatch(r"1(000)*|", text) for text in texts):
        powers[texts.index("1")] = 0
    return powers[index]
