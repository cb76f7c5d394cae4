"""Series from pandas objects, read by the same rules as a file's."""

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa

from mfs_cli.config.errors import ConfigWarning, InputError, gathered, warn
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.config.wording import listed, quoted
from mfs_cli.inputs.reading.dates.date_columns import NoTableError
from mfs_cli.inputs.reading.formats.records import typed_grid
from mfs_cli.inputs.reading.grid import FileRef, Grid
from mfs_cli.inputs.reading.layouts.sheets import find_in_sheets
from mfs_cli.inputs.reading.layouts.table import DatedTable
from mfs_cli.inputs.reading.limits import check_cells
from mfs_cli.inputs.reading.names import fold
from mfs_cli.inputs.reading.selection.choice import NoSeriesError, fitting, select
from mfs_cli.inputs.reading.series import read_from, read_series, with_predecessor
from mfs_cli.series.raw import RawSeries

_DATED = "Give it a DatetimeIndex, a PeriodIndex or a column of dates, and columns of numbers."


def read_frames(data: object, specs: Mapping[str, SeriesSpec]) -> dict[str, RawSeries]:
    """Read the specs' series from a DataFrame, or a mapping of names to Series or DataFrames.

    A spec is looked for by its `series`, or else by its name: first among a mapping's keys, and
    then inside the DataFrames whose keys name no spec.
    """
    with gathered():
        return _read(_frames(data), specs)


def warn_of_unused(data: object, specs: Mapping[str, SeriesSpec]) -> None:
    """Name the series in `data` that a config without `indicators` passes over."""
    used = {
        fold(word)
        for name, spec in specs.items()
        for each in filter(None, [spec, spec.predecessor])
        for word in (name, each.series or name, *each.where.values())
    }
    unused = []
    for key, frame in _frames(data).items():
        with suppress(InputError):
            choices = fitting(frame.tables(SeriesSpec()), SeriesSpec())
            labels = [[*each.keys.values(), each.variable.name] for each in choices]
            if len(choices) == 1:
                labels = [[key, *labels[0]]] if key else []
            unused += [own[0] for own in labels if used.isdisjoint(map(fold, own))]
    if unused:
        warn(
            f"The config has no `indicators`, so it uses none of {listed(unused, 8)} in `data`. "
            f"List those that it should, as in 'indicators': {{{quoted(unused[0])}: {{}}}}, or "
            "give 'indicators': {} for the target's past alone.",
            ConfigWarning,
        )


def _read(
    frames: "dict[str | None, _Frame]", specs: Mapping[str, SeriesSpec]
) -> dict[str, RawSeries]:
    keys = {name: _key(frames, [spec.series, name]) for name, spec in specs.items()}
    claimed = set(filter(None, keys.values()))
    panels = [frame for key, frame in frames.items() if frame.is_table and key not in claimed]
    found = {}
    for name, spec in specs.items():
        try:
            if (key := keys[name]) is not None:
                holders = [(frames[key], frames[key].holding(name, spec) or _unnamed(spec))]
            else:
                holders = [(frame, held) for frame in panels if (held := frame.holding(name, spec))]
            if len(holders) > 1:
                places = listed(frame.label for frame, _ in holders)
                raise InputError(f"it is in each of {places}. Pass it once, or under its own key.")
            for frame, held in holders:
                raw = read_from(frame.tables(held), [], held)
                found[name] = with_predecessor(
                    raw, held, partial(_predecessor, frames, frame, spec)
                )
        except InputError as error:
            raise InputError(f"{name}: {error}") from None
    return found


@dataclass
class _Frame:
    label: str
    content: "pd.DataFrame | pd.Series[Any]"
    _tables: dict[tuple[str | None, str | None], list[DatedTable]] = field(default_factory=dict)

    @property
    def is_table(self) -> bool:
        return isinstance(self.content, pd.DataFrame)

    def tables(self, spec: SeriesSpec) -> list[DatedTable]:
        keys = spec.date_column, spec.date_order
        if keys not in self._tables:
            try:
                self._tables[keys] = find_in_sheets([_grid(self.content, self.label)], *keys)[0]
            except NoTableError as error:
                raise InputError(f"{error} {_DATED}") from None
        return self._tables[keys]

    def holding(self, name: str, spec: SeriesSpec) -> SeriesSpec | None:
        """Return the spec with the `series` under which this frame holds it, or None."""
        tables = self.tables(spec)
        for wanted in filter(None, [spec.series, name]):
            with suppress(NoSeriesError):
                select(tables, SeriesSpec(series=wanted))
                return spec.model_copy(update={"series": wanted})
        if spec.where and not spec.series:
            with suppress(InputError):
                select(tables, spec)
                return spec
        return None


def _predecessor(
    frames: dict[str | None, _Frame], own: _Frame, successor: SeriesSpec, spec: SeriesSpec
) -> RawSeries:
    """Read a predecessor from under its own key, its own file or its successor's frame."""
    assert successor.predecessor is not None
    if (key := _key(frames, [successor.predecessor.series])) is not None:
        own, spec = frames[key], frames[key].holding(key, spec) or _unnamed(spec)
    elif successor.predecessor.file is not None:
        return read_series({"its file": spec})["its file"]
    return read_from(own.tables(spec), [], spec)


def _unnamed(spec: SeriesSpec) -> SeriesSpec:
    return spec.model_copy(update={"series": None})


def _frames(data: object) -> dict[str | None, _Frame]:
    if isinstance(data, pd.DataFrame):
        return {None: _Frame("data", data)}
    if not isinstance(data, Mapping):
        raise InputError(
            f"`data` is a {type(data).__name__}. Pass a pandas DataFrame, or a mapping of names "
            "to Series or DataFrames, as in {'target': gdp, 'ip': ip}."
        )
    frames: dict[str | None, _Frame] = {}
    for key, content in data.items():
        label = f"data[{quoted(key)}]"
        if not isinstance(content, pd.DataFrame | pd.Series):
            raise InputError(
                f"{label} is a {type(content).__name__}. Pass a pandas Series or DataFrame with a "
                "DatetimeIndex, a PeriodIndex or a column of dates."
            )
        frames[str(key)] = _Frame(label, content)
    return frames


def _key(keys: Iterable[str | None], wanted: list[str | None]) -> str | None:
    known = [key for key in keys if key is not None]
    for name in filter(None, wanted):
        if alike := [key for key in known if fold(key) == fold(name)]:
            return name if name in alike else alike[0]
    return None


def _grid(content: "pd.DataFrame | pd.Series[Any]", label: str) -> Grid:
    """Lay a frame out as it would be in a file, with its index as the first columns."""
    frame = content.to_frame("value") if isinstance(content, pd.Series) else content
    check_cells(label, *frame.shape)
    if frame.empty:
        raise InputError(f"{label} is empty. {_DATED}")
    levels = [frame.index.get_level_values(at) for at in range(frame.index.nlevels)]
    levels = [level for level in levels if not _numbers_rows(level, frame)]
    depth = frame.columns.nlevels
    headers = [
        [_text(level.name) if row == depth - 1 else "" for level in levels]
        + [_text(name) for name in frame.columns.get_level_values(row)]
        for row in range(depth)
    ]
    columns = [*map(pd.Series, levels), *(frame.iloc[:, at] for at in range(frame.shape[1]))]
    table = pa.table([_array(column) for column in columns], names=headers[-1])
    return typed_grid(headers, table, FileRef(Path(label)))


def _numbers_rows(level: "pd.Index[Any]", frame: pd.DataFrame) -> bool:
    """Tell whether an index only numbers the rows, and is not years or codes like 202001."""
    if level.name is not None or not pd.api.types.is_integer_dtype(level):
        return False
    has_dates = any(not pd.api.types.is_numeric_dtype(dtype) for dtype in frame.dtypes)
    return has_dates or bool(level.min() < 1600)


def _text(value: Hashable) -> str:
    if isinstance(value, pd.Period):
        return str(value.end_time.date())
    return "" if value is None else str(value)


def _array(column: "pd.Series[Any]") -> pa.Array:
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object).infer_objects()
    with suppress(pa.ArrowException, OverflowError, TypeError, ValueError):
        if column.dtype.kind != "m" and not isinstance(column.dtype, pd.IntervalDtype):
            return pa.array(column, from_pandas=True)
    # Mixed types, such as numbers among the text "n/a", are read as a CSV file's would be.
    return pa.array(column.astype(object).where(column.notna(), None).map(_text), pa.string())
