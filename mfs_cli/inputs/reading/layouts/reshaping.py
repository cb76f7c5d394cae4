"""Layouts that become an ordinary table once their cells are rearranged."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from mfs_cli.inputs.reading.cells import BLANK, NUMBER, WORD
from mfs_cli.inputs.reading.dates.date_columns import DateColumns, is_headed
from mfs_cli.inputs.reading.dates.one_cell import parse_date, parse_part
from mfs_cli.inputs.reading.dates.split_dates import year_columns
from mfs_cli.inputs.reading.dates.written import Form, Mark, Written
from mfs_cli.inputs.reading.grid import HEADER_ROWS, Grid
from mfs_cli.inputs.reading.limits import check_cells
from mfs_cli.inputs.reading.names import ANNOTATION, QUARTER, means

_PERIODS = Form.MONTH, Form.QUARTER


def unpack_keys(grid: Grid) -> Grid:
    """Give each key in a first column headed like `freq,unit,geo\\TIME_PERIOD` its own column."""
    for row in range(min(grid.height, HEADER_ROWS) if grid.width else 0):
        if header := re.fullmatch(r"(?i)([\w, ]+)\\time\w*", grid.text(row, 0)):
            break
    else:
        return grid
    keys = header[1].split(",")
    check_cells(str(grid.file_ref), grid.height, grid.width + len(keys))
    index, texts = grid.distinct(0, slice(None))
    texts[index[row]] = header[1]
    fields = [(text.split(",", len(keys) - 1) + [""] * len(keys))[: len(keys)] for text in texts]
    if len(keys) > 1:
        fields = [[*row, text] for row, text in zip(fields, texts, strict=True)]
    cells, codes = grid.with_texts([field for row in fields for field in row])
    added = len(fields[0]) - 1
    return replace(
        grid,
        cells=cells,
        codes=np.hstack([codes.reshape(len(texts), -1)[index], grid.codes[:, 1:]]),
        column_numbers=np.concatenate([grid.column_numbers[:1].repeat(added), grid.column_numbers]),
        widths=None if grid.widths is None else grid.widths + added,
    )


def carry_keys(grid: Grid, timeline: DateColumns) -> Grid:
    """Repeat a key that is written only where the dates start again, as merged cells leave it."""
    rows = np.flatnonzero(timeline.dates.known)
    codes = None
    for column in range(min(timeline.columns) if rows.size else 0):
        written = grid.kinds[rows, column] != BLANK
        if written.mean() > 0.5 or grid.kinds[rows[0], column] != WORD:
            continue
        if (grid.kinds[rows, column] == NUMBER).any() or is_headed(grid, column, ANNOTATION):
            continue
        steps = np.sign(np.diff(timeline.dates.days[rows].view(np.int64)))
        if written.sum() == 1 or (steps[written[1:]] != np.sign(steps.sum())).mean() > 0.5:
            source = rows[np.maximum.accumulate(np.where(written, np.arange(rows.size), 0))]
            codes = grid.codes.copy() if codes is None else codes
            codes[rows, column] = codes[source, column]
    return grid if codes is None else replace(grid, codes=codes)


def carry_dates(grid: Grid, timeline: DateColumns) -> DateColumns:
    """Repeat a date that is written once for a block of keys in the next column."""
    column = timeline.columns[0]
    if len(timeline.columns) > 1 or column + 2 >= grid.width:
        return timeline
    keyed = grid.kinds[:, column + 1] == WORD
    empty = keyed & (grid.kinds[:, column] == BLANK)
    known = timeline.dates.known
    if empty.sum() < 0.5 * known.sum() or not keyed[known].all():
        return timeline
    source = np.maximum.accumulate(np.where(empty, 0, np.arange(grid.height)))
    return replace(timeline, dates=timeline.dates.at(source))


def stack_calendar(grid: Grid) -> Grid | None:
    """Turn a row a year, with months, quarters or both across the top, into a row a period."""
    years = year_columns(grid)
    if not years or grid.width > 200:
        return None
    for header in range(min(grid.height, HEADER_ROWS)):
        filled = [c for c in np.flatnonzero(grid.kinds[header] != BLANK).tolist() if c != years[0]]
        parts = {column: parse_part(grid.text(header, column)) for column in filled}
        if periods := _period_columns(parts) or _numbered_quarters(grid, header, parts):
            return _stack(grid, header, periods, _key_columns(grid, header, years[0], periods))
    return None


def calendar_groups(grid: Grid) -> list[Grid]:
    """Split a row a year into its measures, where each has a heading over its own periods."""
    years = year_columns(grid)
    for header in range(1, min(grid.height, HEADER_ROWS) if years and grid.width <= 200 else 0):
        periods = [parse_part(grid.text(header, column)) for column in range(grid.width)]
        first = next((part for part in periods if part.form in _PERIODS), None)
        starts = [column for column, part in enumerate(periods) if part == first]
        headings = [grid.text(header - 1, column) for column in starts]
        named = all(text and not parse_date(text).form for text in headings)
        several_years = (grid.kinds[header + 1 :, years[0]] != BLANK).sum() > 2
        if len({*headings}) == len(starts) > 1 and named and several_years and years[0] < starts[0]:
            spans = pairwise([*starts, grid.width])
            return [grid.only([*range(starts[0]), *range(*span)]) for span in spans]
    return []


def _numbered_quarters(grid: Grid, header: int, parts: dict[int, Written]) -> list[int]:
    """Return the columns headed 1st to 4th, or 1 to 4 under a word for quarters."""
    columns = [column for column, part in parts.items() if part.form == Form.NUMBERED]
    if [parts[column].part for column in columns] != [1, 2, 3, 4]:
        return []
    if (grid.kinds[header, columns] == WORD).all():
        return columns
    above = (grid.text(row, column) for row in range(header) for column in columns)
    return columns if any(means(text.rstrip("s"), QUARTER) for text in above) else []


def _period_columns(parts: dict[int, Written]) -> list[int]:
    """Return the columns of each frequency that fills a year, and the year's own column."""

    def numbers(columns: list[int]) -> list[int]:
        return sorted(parts[column].part for column in columns)

    twelve = [*range(1, 13)]
    for alike in (
        [c for c, part in parts.items() if part.marks & Mark.ROMAN],
        [c for c, part in parts.items() if part.form == Form.NUMBERED],
    ):
        if numbers(alike) == twelve:
            return alike
    months, quarters, years = (
        [c for c, part in parts.items() if part.form == form] for form in (*_PERIODS, Form.YEAR)
    )
    # January may be merged with February, and every third month written as a range.
    has_months = len(months) >= 8
    quarters = quarters or months * (numbers(months) == [3, 6, 9, 12])
    plain = [column for column in months if not parts[column].marks]
    if len({*numbers(plain)}) < len(plain):
        return []
    found = (
        [*months, *quarters]
        if has_months
        else quarters * (len({*numbers(quarters)}) == 4 == len(quarters))
    )
    if has_months and len(months) < 12:
        # A month whose name is unknown is kept, so that its values cannot vanish unseen.
        among = range(min(months), max(months) + 2)
        found += [c for c, part in parts.items() if c in among and not part.form]
    return sorted([*found, *years[:1]]) if found else []


def _key_columns(grid: Grid, header: int, year: int, periods: list[int]) -> list[int]:
    """Return the year's column and the keys before the periods, without yearly figures."""
    body = grid.codes[header + 1 :]
    years = body[grid.kinds[header + 1 :, year] != BLANK, year]
    repeated = np.unique(years).size < 0.8 * years.size
    values = grid.cells.point[body[:, : min(periods)]]
    numeric = (grid.kinds[header + 1 :, : min(periods)] == NUMBER).any(axis=0)
    whole = (np.nan_to_num(values) % 1 == 0).all(axis=0)
    return sorted({*np.flatnonzero(~numeric | (whole & repeated)).tolist(), year})


def _stack(grid: Grid, header: int, periods: list[int], kept: list[int]) -> Grid:
    below = slice(header + 1, None)
    valued, headings = (grid.kinds[below] == NUMBER).any(axis=1), grid.are_titles(below)
    used = np.flatnonzero(valued | headings) + header + 1
    body = grid.codes[used]
    rows = np.column_stack(
        [
            body[:, kept].repeat(len(periods), axis=0),
            np.tile(grid.codes[header, periods], len(body)),
            body[:, periods].ravel(),
        ]
    )
    # A heading between the years stays one cell.
    for at in np.flatnonzero(headings[used - header - 1]):
        rows[at * len(periods) : (at + 1) * len(periods)] = 0
        rows[at * len(periods), -2] = body[at, (grid.kinds[used[at]] == WORD).argmax()]
    # Notes above the table, such as `Series Id:, CES0001`, go on naming its values.
    top = grid.codes[: header + 1, [*kept, periods[0], periods[0]]]
    top[:, -2] = 0
    cells, top[header, -2:] = grid.with_texts(["period", "value"])
    row_numbers = grid.row_numbers[used].repeat(len(periods))
    return Grid(
        grid.file_ref,
        cells,
        np.vstack([top, rows]),
        np.concatenate([grid.row_numbers[: header + 1], row_numbers]),
        grid.column_numbers[[*kept, periods[0], periods[0]]],
        grid.turned,
    )
