"""The series in an SDMX-CSV reply. A reply that is not as expected raises ValueError."""

import csv
import datetime
import re
import zlib
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import Frequency
from mfs_cli.config.wording import listed, quoted
from mfs_cli.inputs.fetching import web
from mfs_cli.inputs.fetching.providers.protocol import Query, allows
from mfs_cli.inputs.reading.formats.sdmx_vintages import (
    NOT_DIMENSIONS,
    PERIOD,
    VALUE,
    VINTAGE,
    dimensions,
    revision_table,
    stamp_column,
    without_base,
)
from mfs_cli.numerics.arrays import Integers
from mfs_cli.series.raw import RawSeries

# A forecast is not an observation, and a model must not take it for one.
_FORECASTS = {"OBS_STATUS": "^F$", "OBS_FLAG": "f"}


@dataclass(frozen=True)
class SdmxTable:
    """A reply's observations as text, with the `positions` of each series' rows by its codes."""

    rows: pd.DataFrame
    positions: dict[tuple[str, ...], Integers]

    def keys(self, query: Query) -> list[str]:
        """Return the whole key of each series that fits a query."""
        return [".".join(codes) for codes in self.positions if query.fits(codes)]

    def series(self, query: Query, source: str) -> RawSeries | None:
        """Return the one series that fits a query, with any vintages; None if it has no values."""
        found = {codes: own for codes, own in self.positions.items() if query.fits(codes)}
        if not found:
            return None
        rows = self.rows.iloc[np.concatenate(list(found.values()))]
        names, stamp = dimensions(list(rows.columns)), stamp_column(list(rows.columns))
        distinct = {_identity(names, codes, stamp): ".".join(codes) for codes in found}
        if len(distinct) > 1:
            raise InputError(
                f"the key {query.key} fits {len(distinct)} series. Give `sdmx.key` one of "
                f"{listed(sorted(distinct.values()), 8)}."
            )
        if not rows[VALUE].str.contains(r"\d").any():
            return None
        return _raw(
            revision_table(rows) if stamp else rows.drop_duplicates([PERIOD, VALUE]), source
        )


NO_DATA = SdmxTable(pd.DataFrame(), {})


def _identity(names: list[str], codes: tuple[str, ...], stamp: str | None) -> tuple[str, ...]:
    """Return the codes that stay the same from one vintage of a series to the next."""
    named = ((name, code) for name, code in zip(names, codes, strict=True) if name != stamp)
    return tuple(without_base(code) if stamp and name == "unit" else code for name, code in named)


def read_table(content: bytes, asked: Query) -> SdmxTable:
    """Parse a reply, and check that it holds what was asked for."""
    if content.startswith(b"\x1f\x8b"):
        content = _unpacked(content)
    first_line = content[:20_000].decode("utf-8-sig", "replace").splitlines()[:1]
    header = next(csv.reader(first_line), [])
    if PERIOD not in header or VALUE not in header or len({*header}) < len(header):
        raise ValueError(f"it is not a table with {PERIOD} and {VALUE}")
    if not content.endswith(b"\n"):
        if header[-1] == VALUE and b"\n" in content:
            raise ValueError("its last number may be cut short")
        content += b"\n"
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(content),
            pyarrow.csv.ReadOptions(column_names=header, skip_rows=1, use_threads=False),
            pyarrow.csv.ParseOptions(newlines_in_values=True),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(header, pa.string())),
        )
    except pa.ArrowInvalid:
        if content.strip().count(b"\n") == 0:
            return NO_DATA
        raise ValueError("a row is cut short, or is not text") from None
    # A row without a period holds attributes only.
    rows = table.to_pandas()
    rows = rows[rows[PERIOD] != ""].reset_index(drop=True)
    for column, mark in _FORECASTS.items():
        if column in rows:
            rows[VALUE] = rows[VALUE].mask(rows[column].str.contains(mark), "")
    return _keyed(rows, asked) if len(rows) else NO_DATA


def _keyed(rows: pd.DataFrame, asked: Query) -> SdmxTable:
    """Group the rows by their keys, whose codes usually fill the columns before the period."""
    names = dimensions(list(rows.columns))
    usual = len(names) <= len(asked.parts) and not any(asked.parts[len(names) :])
    positions = _positions(rows, names) if usual else {}
    if not (positions and all(map(asked.fits, positions))) and (key := _key_columns(rows, asked)):
        rest = rows.columns.drop([*key, PERIOD, "STRUCTURE_NAME"], errors="ignore")
        return SdmxTable(rows[[*key, PERIOD, *rest]], _positions(rows, key))
    if not usual:
        raise ValueError(f"its keys are {'.'.join(names)}, and ours has {len(asked.parts)} parts")
    if not any(map(asked.fits, positions)):
        raise ValueError("it holds other series than were asked for")
    return SdmxTable(rows, positions)


def _positions(rows: pd.DataFrame, names: list[str]) -> dict[tuple[str, ...], Integers]:
    groups = rows.groupby(names, sort=False).indices.items()
    return {key if isinstance(key, tuple) else (key,): np.asarray(own) for key, own in groups}


def _key_columns(rows: pd.DataFrame, asked: Query) -> list[str] | None:
    """Find each part's column by its codes, for a reply with moved or added columns.

    Returns None if a part has no column, or if a column outside the key tells series apart.
    """
    header, parts = list(rows.columns), asked.key.rstrip(".").split(".")
    free = {name: rows[name].unique() for name in header if not NOT_DIMENSIONS.fullmatch(name)}
    found: dict[int, str] = {}
    while len(found) < len(parts):
        choices = {
            place: [name for name, codes in free.items() if all(allows(part, e) for e in codes)]
            for place, part in enumerate(parts)
            if place not in found
        }
        # A code such as _Z stands in many columns, so the part with the fewest choices goes first.
        place = min(choices, key=lambda each: len(choices[each]))
        if not choices[place]:
            return None
        found[place] = max(choices[place], key=lambda name: len(free[name]))
        del free[found[place]]
    key = [found[place] for place in range(len(parts))]
    known = key + [name for name in free if name == stamp_column(header)]
    others = [name for name in dimensions(header) if name not in known]
    return key if len(_positions(rows, known)) == len(_positions(rows, known + others)) else None


def _unpacked(content: bytes) -> bytes:
    packed = zlib.decompressobj(wbits=31)
    try:
        content = packed.decompress(content, web.MAX_BYTES)
    except zlib.error:
        raise ValueError("its compression is damaged") from None
    if not packed.eof:
        raise ValueError("it is cut short, or too large once unpacked")
    return content


def _raw(rows: pd.DataFrame, source: str) -> RawSeries:
    """Return the series in these rows, with each value multiplied out by its UNIT_MULT."""
    index, labels = pd.factorize(rows[PERIOD])
    frequencies, days = zip(*map(_period, labels), strict=True)
    if len({*frequencies}) > 1:
        raise ValueError("its periods are of several frequencies")
    dates = np.array(days, dtype="datetime64[D]")[index]
    values = np.array([_number(text) for text in rows[VALUE].tolist()])
    if "UNIT_MULT" in rows:
        values *= 10 ** np.nan_to_num([_number(text) for text in rows["UNIT_MULT"].tolist()])
    if VINTAGE in rows:
        vintages = np.array(rows[VINTAGE].tolist(), dtype="datetime64[D]")
        order = np.lexsort((vintages, dates))
        return RawSeries(source, frequencies[0], dates[order], values[order], vintages[order])
    order = np.argsort(dates)
    raw = RawSeries(source, frequencies[0], dates[order], values[order])
    raw = raw.keep(~np.isnan(raw.values))
    if np.unique(raw.dates).size < raw.dates.size:
        raise ValueError("it has two values for one period")
    return raw


def _number(text: str) -> float:
    if text in ("", "NaN", "NA", ":"):
        return np.nan
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d\d?)?", text):
        raise ValueError(f"{quoted(text)} is not a number")
    return float(text)


def _period(label: str) -> tuple[Frequency, datetime.date]:
    """Return a period's frequency and its first day, or for a week its last."""
    if re.fullmatch(r"\d{4}", label):
        return "A", datetime.date(int(label), 1, 1)
    if re.fullmatch(r"\d{4}-?Q[1-4]", label):
        return "Q", datetime.date(int(label[:4]), 3 * int(label[-1]) - 2, 1)
    if re.fullmatch(r"\d{4}(-|-?M)\d\d", label):
        return "M", datetime.date(int(label[:4]), int(label[-2:]), 1)
    if re.fullmatch(r"\d{4}-W\d\d", label):
        return "W", datetime.date.fromisocalendar(int(label[:4]), int(label[-2:]), 7)
    if re.fullmatch(r"\d{4}-\d\d-\d\d", label):
        return "D", datetime.date.fromisoformat(label)
    raise ValueError(f"{quoted(label)} is not a year, quarter, month, week or day")
