"""Read the series that a config names."""

from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path

from mfs_cli.config.errors import InputError, gathered
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.config.wording import listed, quoted
from mfs_cli.inputs.reading.formats.files import choose_sheets, read_grids
from mfs_cli.inputs.reading.layouts.sheets import find_in_sheets
from mfs_cli.inputs.reading.layouts.table import DatedTable
from mfs_cli.inputs.reading.selection.choice import Choice, select
from mfs_cli.inputs.reading.selection.extraction import extract
from mfs_cli.inputs.reading.selection.levels import joined, plain_levels, predecessor_spec
from mfs_cli.inputs.reading.selection.naming import Namer
from mfs_cli.series.raw import RawSeries


def read_series(specs: Mapping[str, SeriesSpec]) -> dict[str, RawSeries]:
    """Read each named series, before any transform. A file is parsed only once."""
    grids = cache(read_grids)

    @cache
    def tables(
        file: Path, encoding: str | None, sheet: str | None, column: str | None, order: str | None
    ) -> tuple[list[DatedTable], list[InputError]]:
        return find_in_sheets(choose_sheets(grids(file, encoding), sheet), column, order)

    def read(spec: SeriesSpec) -> RawSeries:
        assert spec.file is not None
        sheets = tables(spec.file, spec.encoding, spec.sheet, spec.date_column, spec.date_order)
        return read_from(*sheets, spec)

    found = {}
    with gathered():
        for name, spec in specs.items():
            if spec.file is None:
                raise InputError(f"{name} has no file. Give it a `file`, or set `data`.")
            try:
                found[name] = with_predecessor(read(spec), spec, read)
            except InputError as error:
                raise InputError(f"{name}: {error}") from None
    return found


def read_from(tables: list[DatedTable], faults: list[InputError], spec: SeriesSpec) -> RawSeries:
    """Read the one series of some tables that fits a spec, as plain levels on calendar dates."""
    return plain_levels(extract(_only_choice(tables, faults, spec), spec), spec)


def with_predecessor(
    raw: RawSeries, spec: SeriesSpec, read: Callable[[SeriesSpec], RawSeries]
) -> RawSeries:
    """Join a series to its `predecessor`, if it has one, which `read` finds."""
    if (earlier := predecessor_spec(spec)) is None:
        return raw
    try:
        old = read(earlier)
    except InputError as error:
        raise InputError(f"`predecessor`: {error}") from None
    return joined(old, raw, spec)


def _only_choice(tables: list[DatedTable], faults: list[InputError], spec: SeriesSpec) -> Choice:
    """Return the one series that fits. An unreadable sheet matters only if it may hold it."""
    if faults and spec.series is None:
        raise faults[0]
    try:
        choices = select(tables, spec)
    except InputError as error:
        if faults:
            raise InputError(f"{error} One sheet could not be read: {faults[0]}") from None
        raise
    if len(choices) > 1:
        raise _several(choices, spec)
    return choices[0]


def _several(choices: list[Choice], spec: SeriesSpec) -> InputError:
    file_ref = choices[0].table.grid.file_ref
    sheets = {choice.table.grid.file_ref.sheet or "": None for choice in choices}
    given = [f"`{key}`" for key in ("series", "where") if getattr(spec, key)]
    problem = f"{len(choices)} series" + (f" that fit {' and '.join(given)}" if given else "")
    options = [f"`sheet`: {listed(sheets)}"] if len(sheets) > 1 else []
    namer = Namer(choices)
    offered: dict[str, list[str]] = {}
    for choice in choices:
        series, where = namer.by_column(choice)
        offered.setdefault("`series`", []).append(series or choice.variable.name)
        header, column = choice.table.header, choice.variable.columns[0]
        if choice.table.grid.turned:
            titles = {row: title for row, title in header.titles.items() if "," not in title}
            where = {title: header.texts[row][column] for row, title in titles.items() if title}
        where |= {header.names[key]: text for key, text in choice.keys.items()}
        for key, value in where.items():
            offered.setdefault(f"`where` on {quoted(key)}", []).append(value)
    options += [f"{key}: {listed(found)}" for key, found in offered.items() if len({*found}) > 1]
    place = file_ref.path if len(sheets) > 1 else file_ref
    return InputError(f"{place} holds {problem}. Choose with {'; or with '.join(options)}.")
