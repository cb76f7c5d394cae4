"""The layouts that tables come in. Each is a function that returns its blocks, or none.

A block is a grid turned so that its dates run down, with those dates. To read a new layout, write
its function and put it in `LAYOUTS`, above any that would mistake it for its own.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.inputs.reading import names
from mfs_cli.inputs.reading.cells import NUMBER, WORD
from mfs_cli.inputs.reading.dates.column import read_periods
from mfs_cli.inputs.reading.dates.date_columns import (
    DateColumns,
    choose_timeline,
    count_dates,
    is_headed,
    numeric_timeline,
    numeric_timelines,
    own_headers,
    spelled_timelines,
)
from mfs_cli.inputs.reading.dates.split_dates import split_timeline, year_columns
from mfs_cli.inputs.reading.dates.written import Form
from mfs_cli.inputs.reading.grid import Grid
from mfs_cli.inputs.reading.layouts.codes import date_codes
from mfs_cli.inputs.reading.layouts.reshaping import calendar_groups, stack_calendar
from mfs_cli.inputs.reading.layouts.table import first_data_row
from mfs_cli.inputs.reading.layouts.years import carry_years

Blocks = list[tuple[Grid, DateColumns]]


@dataclass(frozen=True, eq=False)
class View:
    """A grid with the config's `date_order`, which caches what several layouts ask about it."""

    grid: Grid
    order: str | None = None

    @cached_property
    def turned(self) -> "View":
        return View(carry_years(self.grid.transposed()), self.order)

    @cached_property
    def spelled(self) -> list[DateColumns]:
        return spelled_timelines(self.grid, self.order)

    @cached_property
    def periods(self) -> list[DateColumns]:
        """Return the columns of dates finer than years, which need no other column."""
        return [line for line in self.spelled if not line.is_annual]

    def block(self, timeline: DateColumns | None) -> Blocks:
        return [] if timeline is None else [(self.grid, timeline)]


def periods_across_dated_rows(view: View) -> Blocks:
    """Read periods across the top, where dates down the side are vintages or notes."""
    grid = view.grid
    if not view.periods or is_headed(grid, (down := view.periods[0]).columns[0], names.DATE):
        return []
    top = first_data_row(grid, down)
    try:
        lines = spelled_timelines(grid.transposed().only(range(top)), view.order)
    except InputError:
        return []
    lines = [line for line in lines if count_dates(line) > 2]
    if len(lines) != 1:
        return []
    across = lines[0]
    columns, rows = across.dates.known, down.dates.known
    if (grid.kinds[:top, columns] == WORD).all(axis=1).sum() > 1:
        return []  # The columns have names, so these dates are a note such as `Series start`.
    filled = grid.kinds[np.ix_(rows, columns)] == NUMBER
    later = down.dates.last_days()[rows, None] >= across.dates.days[columns]
    keyed = (grid.kinds[top:, : down.columns[0]] == WORD).any()
    return [(grid.transposed(), across)] if keyed or (filled.any() and later[filled].all()) else []


def side_by_side(view: View) -> Blocks:
    """Read blocks of date, values, date, values, each with its own dates and frequency."""
    grid = view.grid
    lines = _all_dates(view)
    if len(lines) < 2:
        return []
    blocks: Blocks = []
    for columns in _spans(view, lines):
        part = View(grid.only(columns), view.order)
        found = dates_down(part) or year_beside_period(part) or row_a_year(part) or codes_down(part)
        if not found:
            return []
        ((block, line),) = found
        # Where dates repeat, this is one long table with keys.
        repeats = count_dates(line) < 0.5 * line.dates.known.sum()
        if repeats or not np.delete(block.kinds == NUMBER, line.columns, axis=1).any():
            return []
        blocks += found
    return blocks


def dates_down(view: View) -> Blocks:
    """Read a column of dates, such as 2020-01-31 or 2020Q1."""
    if not view.periods:
        return []
    return view.block(_finest(view, choose_timeline(view.grid, view.periods)))


def year_beside_period(view: View) -> Blocks:
    """Read the year in one column, and the month or quarter in another."""
    timeline = split_timeline(view.grid)
    return view.block(timeline and _finest(view, timeline))


def one_above_another(view: View) -> Blocks:
    """Read blocks below one another, each with its own periods across its top."""
    with suppress(InputError):
        blocks = side_by_side(view.turned)
        if len({line.dates.days[line.dates.known].tobytes() for _, line in blocks}) > 1:
            return blocks
    return []


def dates_across(view: View) -> Blocks:
    """Read a row of dates, with a row below it for each series."""
    if not (lines := view.turned.periods):
        return []
    # ALFRED-like vintages may stand across the top of dates that are bare numbers.
    down = numeric_timeline(view.grid, view.order)
    if down and is_headed(view.grid, down.columns[0], names.DATE):
        return view.block(down)
    return view.turned.block(choose_timeline(view.turned.grid, lines))


def row_a_year(view: View) -> Blocks:
    """Read a row a year, with months, quarters or both across the top."""
    stacked = stack_calendar(view.grid)
    return [] if stacked is None else View(stacked).block(split_timeline(stacked))


def measures_a_year(view: View) -> Blocks:
    """Read a row a year, with the periods repeated across the top for each measure."""
    found = [row_a_year(View(group)) for group in calendar_groups(view.grid)]
    return [block for blocks in found for block in blocks] if all(found) else []


def column_a_year(view: View) -> Blocks:
    return row_a_year(view.turned)


def year_above_period(view: View) -> Blocks:
    return view.turned.block(split_timeline(view.turned.grid))


def codes_down(view: View) -> Blocks:
    """Read a column of years, or of numbers such as 202001."""
    numbers = numeric_timeline(view.grid, view.order)
    if view.spelled and (numbers is None or numbers.is_annual):
        return view.block(choose_timeline(view.grid, view.spelled))
    return view.block(numbers)


def codes_across(view: View) -> Blocks:
    return codes_down(view.turned)


def release_days_down(view: View) -> Blocks:
    """Read a table whose only dates are release days, which `dated_by` must explain."""
    for column in range(min(view.grid.width, 20)):
        if any(names.means(text, names.RELEASE) for text in own_headers(view.grid, column)):
            timeline = DateColumns(read_periods(view.grid, column, view.order), (column,))
            if count_dates(timeline) > 1:
                return view.block(timeline)
    return []


# The surest signs come first.
LAYOUTS: tuple[Callable[[View], Blocks], ...] = (
    periods_across_dated_rows,
    side_by_side,
    dates_down,
    year_beside_period,
    one_above_another,
    dates_across,
    measures_a_year,
    row_a_year,
    column_a_year,
    year_above_period,
    codes_down,
    codes_across,
    release_days_down,
)


def _all_dates(view: View) -> dict[int, DateColumns]:
    """Return the sets of dates by their first columns, without codes that repeat another set."""
    grid = view.grid
    if grid.width < 3:
        return {}
    lines = {line.columns[0]: line for line in view.spelled}
    taken = set(lines)
    for column, start, line in (*_split_dates(view), *_coded_dates(view)):
        repeats = any(date_codes(grid, other.dates, 0, [column]) for other in lines.values())
        if column not in taken and start not in lines and not repeats:
            lines[start] = line
            taken |= {*range(start, start + len(line.columns))}
    return dict(sorted(lines.items()))


def _spans(view: View, lines: dict[int, DateColumns]) -> list[range]:
    """Return each block's columns, if all blocks have their values on one side of their dates."""
    grid, starts = view.grid, list(lines)
    values = (grid.kinds == NUMBER).any(axis=0)
    values[starts] = False
    after = [range(*span) for span in pairwise([*starts, grid.width])]
    before = [range(start + 1, stop + 1) for start, stop in pairwise([-1, *starts])]
    for spans in (after, before):
        counts = [values[span].sum() for span in spans]
        if all(counts) and sum(counts) == values.sum():
            return spans
    first = lines[starts[0]]
    for column, line in list(lines.items())[1:]:
        numeric = not all(each in view.spelled for each in (first, line))
        if numeric and min(map(count_dates, (first, line))) > 4 and differ_in_rows([first, line]):
            raise grid.fault(
                int((first.dates.known != line.dates.known).argmax()),
                f"{grid.column_name(starts[0])} and {grid.column_name(column)} hold dates of their "
                "own, and it is unclear which values go with which. Put each before its values, or "
                "set `date_column`.",
            )
    return []


def differ_in_rows(lines: list[DateColumns]) -> bool:
    """Tell whether sets of dates fill different rows, as those of separate tables do."""
    known = np.array([line.dates.known for line in lines])
    return bool((known.any(axis=0) & ~known.all(axis=0)).sum() > 1)


def _split_dates(view: View) -> Iterator[tuple[int, int, DateColumns]]:
    """Yield each column of years with periods beside it, the pair's first column and its dates."""
    grid = view.grid
    for year in sorted(year_columns(grid)):
        values = grid.cells.point[grid.codes[:, year]]
        if (np.abs(np.diff(values[~np.isnan(values)])) > 1).any():
            continue
        for pair in ((year, year + 1), (year - 1, year)):
            if pair[0] >= 0 and pair[1] < grid.width and (line := split_timeline(grid.only(pair))):
                yield year, pair[0], line
                break


def _coded_dates(view: View) -> Iterator[tuple[int, int, DateColumns]]:
    for line in numeric_timelines(view.grid, view.order):
        column, days = line.columns[0], line.dates.days[line.dates.known]
        # A count that goes up by one would pass for a spreadsheet's days.
        counts = not line.is_annual and np.ptp(days).astype(int) < days.size
        if not counts or is_headed(view.grid, column, names.DATE):
            yield column, column, line


def _finest(view: View, timeline: DateColumns) -> DateColumns:
    """Prefer dates such as 202001 to a column of quarters that only groups them."""
    if timeline.dates.forms[timeline.dates.known].min(initial=Form.YEAR) == Form.DAY:
        return timeline
    finer = numeric_timeline(view.grid, view.order)
    if finer is None or not is_headed(view.grid, finer.columns[0], names.DATE):
        return timeline
    if count_dates(finer) <= count_dates(timeline):
        return timeline
    return DateColumns(finer.dates, (*finer.columns, *timeline.columns))
