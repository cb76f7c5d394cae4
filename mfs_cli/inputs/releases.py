"""A file of announced release days: a row for each `series`, `period` and `date`."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.fields import period_or_day
from mfs_cli.config.schema import Config
from mfs_cli.config.wording import quoted, suggestion
from mfs_cli.inputs.reading.dates.column import read_dates
from mfs_cli.inputs.reading.dates.written import Form
from mfs_cli.inputs.reading.formats.files import read_grids
from mfs_cli.inputs.reading.grid import HEADER_ROWS, Grid
from mfs_cli.series.periods import CALENDARS, period_label
from mfs_cli.series.raw import RawSeries

_COLUMNS = ("series", "period", "date")

# The day of each release, by the series' name and the label of the value's period.
Announced = dict[tuple[str, str], np.datetime64]


def read_releases(config: Config, series: Mapping[str, RawSeries]) -> Announced:
    """Read the config's `releases`. A value that is listed twice comes out on the earlier day."""
    if config.releases is None:
        return {}
    grid, header, columns = _find_table(config.releases)
    dates = read_dates(grid, columns[-1], None, header + 1)
    specs = config.all_series
    names = {spec.series or name: name for name, spec in specs.items()} | {e: e for e in specs}
    found: Announced = {}
    for row in range(header + 1, grid.height):
        written, period, date = (grid.text(row, column).strip() for column in columns)
        if not (written or period or date):
            continue
        if written not in names:
            advice = suggestion(written, specs)
            raise grid.fault(row, f"{quoted(written)} is not a series of the config. {advice}")
        name, day = names[written], dates.days[row]
        if dates.forms[row] != Form.DAY:
            raise grid.fault(
                row, f"the date {quoted(date)} is not a day. Write it like 2008-10-31."
            )
        frequency = series[name].frequency
        if (label := _label(period, frequency)) is None:
            example = period_label(day, frequency)
            raise grid.fault(
                row, f"{quoted(period)} is no period of {name}. Write it like {example}."
            )
        if label > period_label(day, frequency):
            raise grid.fault(
                row, f"{label} cannot come out on {day}, before it starts. Correct one."
            )
        found[name, label] = min(day, found.get((name, label), day))
    return found


def _find_table(path: Path) -> tuple[Grid, int, list[int]]:
    """Return the sheet, the row of its header, and the places of the columns."""
    for grid in read_grids(path, None):
        for row in range(min(grid.height, HEADER_ROWS)):
            words = [grid.text(row, column).strip().casefold() for column in range(grid.width)]
            if set(_COLUMNS) <= set(words):
                return grid, row, [words.index(each) for each in _COLUMNS]
    raise InputError(
        f"{path}, the config's `releases`, needs the columns `series`, `period` and `date`, with "
        "rows like production,2008-10,2008-11-17."
    )


def _label(text: str, frequency: str) -> str | None:
    """Return the label of a period that is named, or that holds a day, if it suits the series."""
    try:
        label = period_or_day(text)
        if len(label) == len("2008-10-31"):
            return period_label(np.datetime64(label), frequency)
        return CALENDARS[frequency].label(CALENDARS[frequency].parse(label))
    except (KeyError, ValueError):
        return None
