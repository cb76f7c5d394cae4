"""Account for a table's numbers that are in no series: skip them for a reason, or report them."""

import re

import numpy as np
import pandas as pd

from mfs_cli.config.errors import warn
from mfs_cli.config.sources import Frequency
from mfs_cli.config.wording import quoted
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import BLANK, FLAG, NUMBER, WORD
from mfs_cli.inputs.reading.dates.frequency import FINEST_FIRST, WORDS, period_starts
from mfs_cli.inputs.reading.dates.one_cell import parse_date, parse_part
from mfs_cli.inputs.reading.dates.written import Form
from mfs_cli.inputs.reading.layouts.subtotals import date_label
from mfs_cli.inputs.reading.layouts.table import MANY_ROWS, DatedTable
from mfs_cli.inputs.reading.selection.choice import Choice
from mfs_cli.numerics.arrays import Integers

_OWN_SHEET = "If they are needed, give them a sheet or file of their own."


def check_undated_rows(choice: Choice, name: str) -> None:
    """Pass over subtotals, warn of numbers above and below the table, and refuse any others."""
    table, grid = choice.table, choice.table.grid
    columns, dated = list(choice.variable.columns), table.dates.known
    first, last = int(dated.argmax()), grid.height - 1 - int(dated[::-1].argmax())
    outside = table.undated[(grid.kinds[table.undated[:, None], columns] == NUMBER).any(axis=1)]
    own = np.isin(outside, choice.rows)
    below = outside > last
    if below.sum() > 2 and not (grid.kinds[last : outside[below][0]] == NUMBER).any(axis=1).all():
        own &= ~below  # A heading or an empty row sets another table apart.
    elif (~own).sum() < MANY_ROWS:
        outside, own = outside[own], own[own]
    if (others := outside[~own]).size:
        warn(
            f"{grid.file_ref}, {grid.row_name(others[0])}: {others.size} numbers in line with "
            f"{quoted(name)} are outside its dates, and are left out. {_OWN_SHEET}"
        )
    for row in outside[own]:
        if grid.text(row, columns[0]) == table.header.text(columns[0]):
            continue
        label = date_label(grid, table.timeline, row)
        problem = f"{quoted(label)} is not a date" if label else "the date is missing"
        # Before the oldest date or after the last, a number is no value that a nowcast waits for.
        oldest = row < first and not label and table.dates.days[first] < table.dates.days[last]
        worded = re.fullmatch(r"\D+", label) and parse_part(label).form == Form.NONE
        compares = re.search(r"%|\d{4}\D.*\d{4}", label)  # Oct 2019 on Oct 2018
        if oldest or (row > last and (worded or compares)):
            warn(f"{grid.file_ref}, {grid.row_name(row)}: {problem}, so its value is left out.")
            continue
        order = f" when `date_order` is {table.order}" if table.order else ""
        raise grid.fault(
            row,
            f"{problem}{order}, yet {quoted(name)} has a value here. Correct the date or "
            f"delete the value.{grid.file_ref.hint}",
        )
    _check_second_header(table, columns[0], name, last)
    if grid.turned:
        _warn_of_lone_period(table, first, last)


def stacked_tables(choice: Choice) -> list[Frequency]:
    """Return the frequencies in a column that are tables of their own, the finest first.

    Coarser rows usually sum up the finest. They are another table where a heading or an empty row
    sets them apart, and their values are neither means nor sums of the finest.
    """
    table = choice.table
    forms = table.dates.forms[choice.rows]
    if not choice.is_plain or pd.unique(forms[forms != Form.NONE]).size < 2:
        return []
    found = choice.frequencies
    stacked = [frequency for frequency in FINEST_FIRST if frequency in found]
    if len(stacked) < 2:
        return []
    rows = {each: choice.rows[found[each] & choice.present] for each in stacked}
    finest = rows[stacked[0]]

    def is_apart(own: Integers) -> bool:
        between = slice(min(own[-1], finest[-1]), max(own[0], finest[0]))
        return own.size >= MANY_ROWS and not table.dates.known[between].all()

    others = [
        e for e in stacked[1:] if is_apart(rows[e]) and not _sum_up(choice, rows[e], finest, e)
    ]
    return [stacked[0], *others] if others else []


def _sum_up(choice: Choice, coarse: Integers, fine: Integers, frequency: Frequency) -> bool:
    """Tell whether some rows are near the means or sums of finer rows, in the periods of both."""
    grid = choice.table.grid

    def by_period(rows: Integers) -> pd.DataFrame:
        codes = grid.codes[rows, choice.variable.columns[0]]
        values = pd.Series(np.fmin(grid.cells.point[codes], grid.cells.comma[codes]))
        periods = period_starts(choice.table.dates.days[rows], frequency)
        return values.groupby(periods).agg(["mean", "sum"])

    own, parts = by_period(coarse)["mean"].align(by_period(fine), join="inner", axis=0)
    errors = parts.sub(own, axis=0).abs().median()
    return own.empty or bool(errors.min() <= 0.1 * own.abs().median())


def warn_of_stacked_tables(choice: Choice, name: str) -> None:
    if frequencies := stacked_tables(choice):
        taken, other = frequencies[:2]
        warn(
            f"{choice.table.grid.file_ref}: the {WORDS[taken]} values of {quoted(name)} are read, "
            f"but its {WORDS[other]} ones seem to be another table. Set `frequency` to `{other}` "
            f"for those, or to `{taken}` to confirm this reading."
        )


def unread_columns(table: DatedTable) -> list[str]:
    """Describe each column of many numbers that is no series, code or part of a date."""
    grid, dated = table.grid, table.dates.known
    told = []
    for column in sorted(set(range(grid.width)) - table.time_columns - set(table.value_columns)):
        numbers = grid.kinds[:, column] == NUMBER
        words = np.flatnonzero((grid.kinds[:, column] == WORD) & dated)
        if pd.unique(grid.codes[numbers, column]).size < MANY_ROWS:
            continue
        place = f"{grid.file_ref}, {grid.column_name(column)}"
        if not (numbers & dated).any():
            told.append(f"{place}: {numbers.sum()} numbers have no dates. {_OWN_SHEET}")
        elif words.size > (numbers & dated).sum() and pd.unique(grid.codes[words, column]).size < 4:
            told.append(
                f"{place}: {quoted(table.header.names[column])} has more words, such as "
                f"{quoted(grid.text(words[0], column))}, than numbers. To read it, name it in "
                "`series`, and list the words in `missing`."
            )
    return told


def _warn_of_lone_period(table: DatedTable, first: int, last: int) -> None:
    """Warn of a wrapped table's last block, if it has one period and so is not found."""
    grid = table.grid
    newest = parse_date(grid.text(last, table.timeline.columns[0]))
    for column in table.key_columns:
        if column > table.timeline.columns[0] and (grid.kinds[first + 1 :, column] == BLANK).all():
            written = parse_date(text := grid.text(first, column))
            if written.form and written.form == newest.form and written[1:4] > newest[1:4]:
                warn(
                    f"{grid.file_ref}, {grid.column_name(column)}: the values under {quoted(text)} "
                    "are not read as that period's. Move them up beside the other periods."
                )


def _check_second_header(table: DatedTable, column: int, name: str, last: int) -> None:
    grid = table.grid
    inside = np.flatnonzero(~table.dates.known[table.start : last]) + table.start
    for row in inside[grid.kinds[inside, column] == WORD]:
        text = grid.text(row, column)
        repeated = names.fold(text) in map(names.fold, table.header.labels(column))
        heads_values = (grid.kinds[row] == WORD).sum() > 1 or column > 0
        title = grid.text(row, table.timeline.columns[0])
        is_flag = FLAG.fullmatch(text) and not names.means(title, names.DATE)
        if heads_values and not repeated and not is_flag:
            raise grid.fault(
                row,
                f"{quoted(text)} seems to head a second table below {quoted(name)}. "
                "Give each table its own sheet or file, or delete this text.",
            )
