"""Every series in a file, with the spec that selects it."""

import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.extraction import extract
from mfs_cli.inputs.reading.files import choose_sheets, read_grids
from mfs_cli.inputs.reading.layout import find_in_sheets
from mfs_cli.inputs.reading.naming import Namer
from mfs_cli.inputs.reading.selection import Choice, Selection, finest
from mfs_cli.series.raw import RawSeries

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


def survey(path: Path) -> list[tuple[SeriesSpec, RawSeries]]:
    """The series in the file's order. A spec sets only the keys that it needs.

    A series that cannot be read is left out with a warning, unless none can be.
    """
    tables, faults = find_in_sheets(choose_sheets(read_grids(path, None), None), None, None)
    several_sheets = len({table.grid.origin for table in tables}) + len(faults) > 1
    everything = [choice for table in tables for choice in Selection.whole(table).choices()]
    namer = Namer(everything)
    alike: dict[object, list[Choice]] = defaultdict(list)
    for choice in everything:
        alike[choice.identity].append(choice)
    found = []
    for choice in (choice for group in alike.values() for choice in finest(group)):
        series, where = namer.keys(choice)
        keys: dict[str, Any] = {
            "file": path,
            "sheet": choice.table.grid.origin.sheet if several_sheets else None,
            "series": series,
            "where": where,
            "transform": _transform(choice),
        }
        spec = SeriesSpec(**{key: value for key, value in keys.items() if value})
        try:
            raw = extract(choice, spec)
            if raw.frequency == "A":
                raise InputError(f"{raw.source} is annual.")
            if _repeats_quarters(raw):
                spec = spec.model_copy(update={"frequency": "Q"})
                raw = extract(choice, spec)
            found.append((spec, raw))
        except InputError as fault:
            faults.append(fault)
    if not found:
        raise faults[0] if faults else InputError(f"{path} has no column of numbers.")
    for fault_text in [str(fault) for fault in faults[:5]]:
        warnings.warn(f"Left out: {fault_text}", MfsWarning, stacklevel=2)
    if len(faults) > 5:
        message = f"Left out: {len(faults) - 5} more series of {path} that cannot be read."
        warnings.warn(message, MfsWarning, stacklevel=2)
    return found


def _repeats_quarters(raw: RawSeries) -> bool:
    """Whether each quarter's value stands in all of its months, as in a monthly panel with GDP.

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
