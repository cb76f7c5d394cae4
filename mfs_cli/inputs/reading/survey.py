"""Every series in a file, with the spec that selects it."""

from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from mfs_cli.config.errors import InputError, gathered, warn
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import NUMBER, WORD
from mfs_cli.inputs.reading.dates.one_cell import parse_date
from mfs_cli.inputs.reading.formats.files import choose_sheets, read_grids
from mfs_cli.inputs.reading.grid import Grid
from mfs_cli.inputs.reading.layouts.sheets import find_in_sheets, find_tables, lists_contents
from mfs_cli.inputs.reading.layouts.table import MANY_ROWS, DatedTable
from mfs_cli.inputs.reading.selection.accounting import stacked_tables, unread_columns
from mfs_cli.inputs.reading.selection.choice import Choice, finest, fitting
from mfs_cli.inputs.reading.selection.extraction import extract
from mfs_cli.inputs.reading.selection.levels import plain_levels
from mfs_cli.inputs.reading.selection.naming import Namer
from mfs_cli.series.raw import RawSeries

_MOST_FAULTS = 3
_FEWEST_QUARTERS = 8
# FRED-MD's codes. Its 7, the change in the growth rate, is 6 to first order.
_TRANSFORMS = {
    "1": "none",
    "2": "diff",
    "3": "diff2",
    "4": "log",
    "5": "log_diff",
    "6": "log_diff2",
    "7": "log_diff2",
}


@dataclass(frozen=True, eq=False)
class FoundSeries:
    """A series of a file. `notes` are the texts that describe it, each after its own title."""

    spec: SeriesSpec
    raw: RawSeries
    notes: tuple[tuple[str, str], ...]
    _choice: Choice

    @property
    def has_transform_code(self) -> bool:
        return _transform(self._choice) == self.spec.transform

    def with_keys(self, **keys: object) -> "FoundSeries":
        """Read the series again with more keys. Raise InputError if they do not fit."""
        return _entry(self._choice, self.spec.model_copy(update=keys))


def survey(path: Path) -> list[tuple[SeriesSpec, RawSeries]]:
    """Return every series of a file in order, each with the shortest spec that selects it.

    A series that cannot be read is left out with a warning, unless none can be.
    """
    entries, faults = catalogue(path, {})
    warn(left_out(path, list(map(str, faults))))
    return [(entry.spec, entry.raw) for entry in entries]


def left_out(path: Path, faults: list[str]) -> list[str]:
    faults = list(dict.fromkeys(faults))
    more = len(faults) - _MOST_FAULTS
    rest = [f"{more} more series of {path} that cannot be read."] * (more > 0)
    return [f"Left out: {fault}" for fault in faults[:_MOST_FAULTS] + rest]


def catalogue(path: Path, keys: Mapping[str, Any]) -> tuple[list[FoundSeries], list[InputError]]:
    """Return the series that these keys can read, at least one, and the others' faults."""
    given = SeriesSpec(**keys)
    grids = read_grids(path, given.encoding)
    if page := next(filter(None, (grid.file_ref.likely_encoding for grid in grids)), None):
        warn(f"{path} is not UTF-8, and is taken to be {page}. If not, correct `encoding`.")
        return catalogue(path, {**keys, "encoding": page})
    sheets = choose_sheets(grids, given.sheet)
    tables, faults = find_in_sheets(sheets, given.date_column, given.date_order)
    several_sheets = len({table.grid.file_ref for table in tables}) + len(faults) > 1
    everything = fitting(tables, SeriesSpec())
    namer = Namer(everything)
    alike: dict[object, list[Choice]] = defaultdict(list)
    wanted = given.model_copy(update={"frequency": None})
    for choice in fitting(tables, wanted) if given.series or given.where else everything:
        alike[choice.identity].append(choice)
    entries, unfit = [], []
    for choice in (each for group in alike.values() for each in finest(group, given.frequency)):
        series, where = namer.keys(choice)
        file_ref = choice.table.grid.file_ref
        spans_sheets = any(part.table.grid.file_ref != file_ref for part in choice.continued)
        inferred: dict[str, Any] = {
            "file": path,
            "sheet": file_ref.sheet if several_sheets and not spans_sheets else None,
            "series": series or (choice.variable.name if spans_sheets else None),
            "where": given.where | where,
            "transform": _transform(choice),
        }
        own = {key: value for key, value in keys.items() if key != "where"}
        fields = {key: value for key, value in inferred.items() if value} | own
        stacked = [] if given.frequency else stacked_tables(choice)
        try:
            for more in [{"frequency": frequency} for frequency in stacked] or [{}]:
                entries.append(_entry(choice, SeriesSpec(**(fields | more))))
        except InputError as fault:
            # A frequency that is given for a whole file does not cost it its other series.
            if fields.pop("frequency", None) and not given.series:
                with suppress(InputError):
                    entries.append(_entry(choice, SeriesSpec(**fields)))
                    unfit.append(fault)
                    continue
            if not (several_sheets and lists_contents(choice.table.grid)):
                faults.append(fault)
    if unfit and len(unfit) == len(entries):
        raise unfit[0]
    if not entries:
        raise faults[0] if faults else InputError(f"{path} has no column of numbers.")
    return entries, faults + ([] if given.series else _unread(sheets, tables, given))


def _unread(sheets: list[Grid], tables: list[DatedTable], given: SeriesSpec) -> list[InputError]:
    """Explain each large set of numbers that is in no series: it lacks dates, or a given key."""
    found = []
    for grid in sheets:
        own = [table for table in tables if table.grid.file_ref == grid.file_ref]
        if (grid.kinds == NUMBER).sum() < 3 * MANY_ROWS or lists_contents(grid):
            continue
        try:
            own = own or find_tables(grid, given.date_column, given.date_order)
            if given.where and len(sheets) > 1:
                fitting(own, given)
            found += [InputError(text) for table in own for text in unread_columns(table)]
        except InputError as fault:
            found.append(fault)
    return found


def _entry(choice: Choice, spec: SeriesSpec) -> FoundSeries:
    with gathered() as held:
        try:
            raw = extract(choice, spec)
            if spec.frequency is None and _repeats_quarters(raw):
                spec = spec.model_copy(update={"frequency": "Q"})
                raw = extract(choice, spec)
        finally:
            # They are given when the series is read for use.
            held.clear()
    return FoundSeries(spec, plain_levels(raw, spec), _notes(choice), choice)


def _notes(choice: Choice) -> tuple[tuple[str, str], ...]:
    """Return the words above a series' column and beside its rows, without the table's titles."""
    table, column = choice.table, choice.variable.columns[0]
    grid, header = table.grid, table.header
    notes = [
        (header.titles[row], cells[column])
        for row, cells in header.texts.items()
        if grid.kinds[row, column] == WORD and row in table.describing_rows
    ]
    rows = choice.rows[table.dates.known[choice.rows]]
    for key in table.key_columns:
        codes = grid.codes[rows, key]
        if grid.kinds[rows[0], key] == WORD and (codes == codes[0]).all():
            notes.append((header.text(key), grid.text(rows[0], key)))
    return tuple(
        (title, text)
        for title, text in notes
        if not (parse_date(text).form or names.means(text, names.VALUE))
    )


def _repeats_quarters(raw: RawSeries) -> bool:
    """Tell whether each quarter's value stands in all its months, as GDP may in a panel.

    A last quarter that equals the one before may be filled forward, and would pass for a release.
    """
    if raw.frequency != "M" or raw.vintages is not None:
        return False
    within, changed = np.diff(raw.months // 3) == 0, np.diff(raw.values) != 0
    between = changed[~within]
    if between.size < _FEWEST_QUARTERS or changed[within].any():
        return False
    return bool(between.mean() > 0.75 and between[-1])


def _transform(choice: Choice) -> str | None:
    codes = choice.table.header.titled(names.TRANSFORM_ROW)
    return _TRANSFORMS.get(codes[choice.variable.columns[0]].removesuffix(".0")) if codes else None
