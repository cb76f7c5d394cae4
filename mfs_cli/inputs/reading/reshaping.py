"""Layouts that become an ordinary table once their cells are rearranged."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from mfs_cli.inputs.reading.cells import BLANK, NUMBER, WORD, Cells
from mfs_cli.inputs.reading.date_forms import NO_DATE, Form, parse_date, parse_part
from mfs_cli.inputs.reading.grid import HEADER_ROWS, Codes, Grid
from mfs_cli.inputs.reading.limits import check_cells
from mfs_cli.inputs.reading.names import ANNOTATION
from mfs_cli.inputs.reading.timeline import Timeline, is_headed, year_columns


def unpack_keys(grid: Grid) -> Grid:
    """Give each key in a first column headed like `freq,unit,geo\\TIME_PERIOD` its own column."""
    for row in range(min(grid.height, HEADER_ROWS) if grid.width else 0):
        if header := re.fullmatch(r"(?i)([\w, ]+)\\time\w*", grid.text(row, 0)):
            break
    else:
        return grid
    keys = header[1].split(",")
    check_cells(str(grid.origin), grid.height, grid.width + len(keys))
    index, texts = grid.distinct(0, slice(None))
    texts[index[row]] = header[1]
    fields = [(text.split(",", len(keys) - 1) + [""] * len(keys))[: len(keys)] for text in texts]
    if len(keys) > 1:
        fields = [[*row, text] for row, text in zip(fields, texts, strict=True)]
    cells, codes = _appended(grid, [field for row in fields for field in row])
    added = len(fields[0]) - 1
    return replace(
        grid,
        cells=cells,
        codes=np.hstack([codes.reshape(len(texts), -1)[index], grid.codes[:, 1:]]),
        column_numbers=np.concatenate([grid.column_numbers[:1].repeat(added), grid.column_numbers]),
        widths=None if grid.widths is None else grid.widths + added,
    )


def carry_years(grid: Grid) -> Grid:
    """Complete a first column that runs `2019 Nov`, `Dec`, `2020 Jan`, `Feb`, as in print."""
    top = [grid.text(row, 0) for row in range(min(grid.height, HEADER_ROWS))]
    periods = Form.MONTH, Form.QUARTER
    if not all({*periods} & {read(text).form for text in top} for read in (parse_date, parse_part)):
        return grid
    texts, last = [], NO_DATE
    for row in range(grid.height):
        text = grid.text(row, 0)
        part = parse_part(text)
        if part.form in periods and part.form == last.form and part.part > last.part:
            text = f"{last.year:02d}{'M' if part.form == Form.MONTH else 'Q'}{part.part}"
        texts.append(text)
        last = parse_date(text) if text else last
    cells, codes = _appended(grid, texts)
    return replace(grid, cells=cells, codes=np.column_stack([codes, grid.codes[:, 1:]]))


def carry_keys(grid: Grid, timeline: Timeline) -> Grid:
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


def carry_dates(grid: Grid, timeline: Timeline) -> Timeline:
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


def _appended(grid: Grid, texts: list[str]) -> tuple[Cells, Codes]:
    """The grid's cells with some more, and the codes of those."""
    encoded = pa.array(texts, pa.string()).dictionary_encode()
    codes = np.asarray(encoded.indices) + len(grid.cells)
    return Cells.joined([grid.cells, Cells.of_texts(encoded.dictionary)]), codes


def stack_calendar(grid: Grid) -> Grid | None:
    """Turn a row a year, with months or quarters across the top, into a row a period."""
    years = year_columns(grid)
    if not years or grid.width > 200:
        return None
    for header in range(min(grid.height, HEADER_ROWS)):
        words = np.flatnonzero(grid.kinds[header] == WORD).tolist()
        parts = {column: parse_part(grid.text(header, column)) for column in words}
        for form, count in ((Form.MONTH, 12), (Form.QUARTER, 4)):
            columns = [column for column, part in parts.items() if part.form == form]
            complete = sorted(parts[column].part for column in columns) == [*range(1, count + 1)]
            if complete and years[0] not in columns:
                return _stack(grid, header, columns, sorted({*range(min(columns)), years[0]}))
    return None


def _stack(grid: Grid, header: int, periods: list[int], kept: list[int]) -> Grid:
    body = grid.codes[header + 1 :]
    rows = np.column_stack(
        [
            body[:, kept].repeat(len(periods), axis=0),
            np.tile(grid.codes[header, periods], len(body)),
            body[:, periods].ravel(),
        ]
    )
    # Notes above the table, such as `Series Id:, CES0001`, go on naming its values.
    top = grid.codes[: header + 1, [*kept, periods[0], periods[0]]]
    top[:, -2] = 0
    cells, top[header, -2:] = _appended(grid, ["period", "value"])
    row_numbers = grid.row_numbers[header + 1 :].repeat(len(periods))
    return Grid(
        grid.origin,
        cells,
        np.vstack([top, rows]),
        np.concatenate([grid.row_numbers[: header + 1], row_numbers]),
        grid.column_numbers[[*kept, periods[0], periods[0]]],
        grid.turned,
    )
