"""The OECD's editions, Eurostat's vintage tables and the ECB's history, as revision tables."""

import re
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from mfs_cli.inputs.reading.grid import Grid

PERIOD, VALUE, VINTAGE = "TIME_PERIOD", "OBS_VALUE", "vintage"
# These columns describe the file or one observation, wherever they stand.
NOT_DIMENSIONS = re.compile(
    rf"DATAFLOW|LAST UPDATE|STRUCTURE.*|ACTION|KEY|{PERIOD}|OBS_.*|VALID_(FROM|TO)|UNIT_MULT"
    r"|DECIMALS|BASE_PER|CONF_STATUS"
)

_STAMPS = ("EDITION", "revdate", "VALID_FROM")
# Eurostat's TSV heads its first column with the dimensions, and the others with periods.
_WIDE = re.compile(rf"(.*\brevdate\b.*)\\{PERIOD}")


def dimensions(header: list[str]) -> list[str]:
    """Return the columns of SDMX-CSV that make up a series' key, in the key's order."""
    names = [name for name in header[: header.index(PERIOD)] if not NOT_DIMENSIONS.fullmatch(name)]
    # With labels, each code's column is followed by one for its name.
    return names[::2] if "STRUCTURE_NAME" in header else names


def stamp_column(header: list[str]) -> str | None:
    """Return the column of SDMX-CSV that says when a value was published, if there is one."""
    return next((name for name in _STAMPS if name in header), None)


def as_revision_table(grid: Grid) -> Grid:
    """Turn a file in one of the three layouts into a revision table, and return any other as is."""
    if grid.height < 2 or grid.width < 2:
        return grid
    wide = _WIDE.fullmatch(grid.text(0, 0))
    header = [grid.text(0, column) for column in range(grid.width if wide else min(grid.width, 99))]
    if len({*header}) < len(header):
        return grid
    if not wide and not ({PERIOD, VALUE} <= {*header} and stamp_column(header)):
        return grid
    columns = (grid.distinct(column, slice(1, None)) for column in range(len(header)))
    texts = (np.array(distinct, dtype=object)[index] for index, distinct in columns)
    rows = pd.DataFrame(dict(zip(header, texts, strict=True)), grid.row_numbers[1:])
    rows = rows[(rows != "").any(axis=1)]
    try:
        table = revision_table(_long(rows, wide[1].split(",")) if wide else rows)
    except ValueError:
        # The general reader names the row that is at fault.
        return grid
    made = Grid.of_rows(grid.file_ref, [list(table.columns), *table.to_numpy().tolist()], 1)
    return replace(made, row_numbers=np.array([grid.row_numbers[0], *table.index]))


def _long(wide: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    keys = wide.iloc[:, 0].str.split(",", expand=True).set_axis(names, axis=1)
    rows = pd.concat([keys, wide.iloc[:, 1:]], axis=1)
    return rows.melt(names, var_name=PERIOD, value_name=VALUE, ignore_index=False)


def revision_table(rows: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of SDMX-CSV that say something new, each with its day in `vintage`.

    An empty value withdraws the one before. Raises ValueError for a stamp that is not a date.
    """
    header = list(rows.columns)
    stamp = stamp_column(header)
    assert stamp is not None
    if stamp == "VALID_FROM":
        return _from_log(rows)
    rows = rows[rows[VALUE].str.contains(r"\d")]
    days = rows[stamp].str.partition(":")[0] if len(rows) else rows[stamp]
    if stamp == "EDITION":
        # An edition has no day, so it counts as public only when its month is over.
        days = pd.to_datetime(days, format="%Y%m") + pd.offsets.MonthEnd()
    names = [name for name in dimensions(header) if name != stamp]
    labels = [label for name, label in pairwise(header) if name in (stamp, PERIOD)]
    dropped = [stamp, *(labels if "STRUCTURE_NAME" in header else [])]
    rows = rows.drop(columns=dropped).assign(**{VINTAGE: _days(days)})
    keys = [rows[name].map(without_base) if name == "unit" else rows[name] for name in names]
    series = rows.groupby([key.to_numpy() for key in keys]) if keys else [((), rows)]
    return pd.concat([_from_snapshots(own) for _, own in series])


def without_base(unit: str) -> str:
    """Strip the base year from one of Eurostat's units, since I21 continues I15."""
    return re.sub(r"\d", "", unit) if re.match(r"(I|CLV)\d\d", unit) else unit


def _from_snapshots(rows: pd.DataFrame) -> pd.DataFrame:
    """Turn whole vintages into changes. A vintage withdraws the periods that it lacks."""
    if "unit" in rows:
        # Of two bases on one day, the one that runs further is the one in use.
        ends = rows.sort_values([PERIOD, "unit"]).drop_duplicates(VINTAGE, keep="last")
        rows = rows[rows["unit"] == rows[VINTAGE].map(ends.set_index(VINTAGE)["unit"])]
    rows = rows.drop_duplicates([PERIOD, VINTAGE, VALUE]).sort_values([PERIOD, VINTAGE])
    if rows.duplicated([PERIOD, VINTAGE]).any():
        raise ValueError("two values for one period and vintage")
    (at, periods), (on, days) = (pd.factorize(rows[name], sort=True) for name in (PERIOD, VINTAGE))
    # For each period and vintage, the row that holds it and a code for its value; else -1.
    places, codes = np.full((2, periods.size, days.size), -1)
    places[at, on] = np.arange(len(rows))
    codes[at, on] = pd.factorize(rows[VALUE] + "e" + rows.get("UNIT_MULT", ""))[0]
    at, on = np.nonzero(np.diff(codes, prepend=-1))
    place = places[at, on]
    changed: dict[str, Any] = {
        PERIOD: periods[at],
        VINTAGE: days[on],
        VALUE: np.where(place < 0, "", rows[VALUE].to_numpy()[place]),
    }
    newest = rows[rows[VINTAGE] == days[-1]].iloc[-1]
    before = rows.columns[: list(rows.columns).index(PERIOD)]
    names = [name for name in before if not name.startswith(("OBS_", "UNIT_MULT"))]
    kept: pd.DataFrame = rows.iloc[place]
    return kept.assign(**{name: newest[name] for name in names}, **changed)


def _from_log(rows: pd.DataFrame) -> pd.DataFrame:
    """Turn the ECB's log into changes. The last change of a day stands.

    A deletion has no start, and takes effect at its end.
    """
    header = list(rows.columns)
    if not {"ACTION", "VALID_TO"} <= {*header}:
        raise ValueError("no ACTION and VALID_TO")
    deleted = rows["ACTION"].str.startswith("D").to_numpy()
    moments = rows["VALID_FROM"].mask(deleted, rows["VALID_TO"])
    rows = rows.assign(**{VINTAGE: _days(moments.str[:10]), VALUE: rows[VALUE].mask(deleted, "")})
    rows = rows.iloc[np.lexsort((~deleted, moments.to_numpy(dtype=str)))]
    key = [name for name in ("KEY", *dimensions(header)) if name in header]
    rows = rows.drop_duplicates([*key, PERIOD, VINTAGE], keep="last")
    rows = rows.drop(columns=["ACTION", "VALID_FROM", "VALID_TO"])
    if key:
        # Titles change over the years and deletions have none, but a series must keep one name.
        own = (*key, PERIOD, VINTAGE, "UNIT_MULT")
        others = [name for name in rows.columns if name not in own and not name.startswith("OBS_")]
        filled = rows[others].mask(rows[others] == "")
        rows[others] = filled.groupby([rows[name] for name in key]).transform("last").fillna("")
    return rows.sort_values([*key, PERIOD, VINTAGE])


def _days(stamps: pd.Series) -> pd.Series:
    days = pd.to_datetime(stamps, format="%Y-%m-%d")
    if days.isna().any():
        raise ValueError("a value without a vintage")
    return pd.Series(days.to_numpy().astype("datetime64[D]").astype(str), days.index)
