"""Complete the labels of months and quarters that rely on their neighbours, as `Dec` does."""

import re
from dataclasses import replace
from itertools import groupby, pairwise

import numpy as np

from mfs_cli.inputs.reading.cells import BLANK, NUMBER, WORD
from mfs_cli.inputs.reading.dates.one_cell import parse_date, parse_part
from mfs_cli.inputs.reading.dates.split_dates import year_columns
from mfs_cli.inputs.reading.dates.written import NO_DATE, Form, Mark, Written
from mfs_cli.inputs.reading.grid import HEADER_ROWS, Grid

_PERIODS = Form.MONTH, Form.QUARTER
# The letters with which each month begins in western European languages.
_INITIALS = "JEG", "F", "M", "A", "M", "JG", "JL", "A", "S", "O", "N", "D"
_INITIAL = re.compile(r"[A-Z][a-z]?\.?")
_TWELVE_INITIALS = re.compile("".join(f"[{letters}]" for letters in _INITIALS))


def carry_years(grid: Grid) -> Grid:
    """Complete labels that run `2019 Nov`, `Dec`, `2020 Jan`, or stand under a year's heading."""
    for column in range(min(grid.width, HEADER_ROWS if grid.turned else 3)):
        top = _labels(grid, column, HEADER_ROWS)
        for find in (_months_of_initials, _months_with_numbers):
            if months := find(grid, column, top):
                grid = _rewritten(grid, column, {row: f"M{n}" for row, n in months.items()})
                top = _labels(grid, column, HEADER_ROWS)
        if _lacks_years(grid, column, top) or _counts_on(grid, column):
            grid = _rewritten(grid, column, _with_years(grid, column))
    return grid


def _labels(grid: Grid, column: int, height: int | None = None) -> dict[int, str]:
    """Return the words in a column by their rows, down to some height."""
    rows = np.flatnonzero(grid.kinds[:height, column] == WORD)
    index, texts = grid.distinct(column, rows) if rows.size else (rows, [])
    return {row: texts[at] for row, at in zip(rows.tolist(), index.tolist(), strict=True)}


def _rewritten(grid: Grid, column: int, texts: dict[int, str]) -> Grid:
    if not texts:
        return grid
    codes = grid.codes.copy()
    cells, codes[list(texts), column] = grid.with_texts(list(texts.values()))
    return replace(grid, cells=cells, codes=codes)


def _months_of_initials(grid: Grid, column: int, top: dict[int, str]) -> dict[int, int]:
    """Return each row's month, in a column that runs J, F, M, A, M, J and so on without a break."""

    def initials(labels: dict[int, str]) -> dict[int, str]:
        return {row: text[0] for row, text in labels.items() if _INITIAL.fullmatch(text)}

    if not (year := _TWELVE_INITIALS.search("".join(initials(top).values()))):
        return {}
    letters = initials(_labels(grid, column))
    months = {row: (at - year.start()) % 12 + 1 for at, row in enumerate(letters)}
    return months if all(letters[row] in _INITIALS[n - 1] for row, n in months.items()) else {}


def _months_with_numbers(grid: Grid, column: int, top: dict[int, str]) -> dict[int, int]:
    """Return each row's month, where `01 Jan` or `Jan 31` beside a year is not in 2001 or 2031."""

    def month(text: str) -> int:
        form, number, part, *_ = parse_date(text)
        return part if form == Form.MONTH and (number == part or 28 <= number <= 31) else 0

    dated = {text for text in top.values() if parse_date(text).form}
    if len(dated) < 4 or not all(map(month, dated)) or not year_columns(grid):
        return {}
    return {row: found for row, text in _labels(grid, column).items() if (found := month(text))}


def _lacks_years(grid: Grid, column: int, top: dict[int, str]) -> bool:
    """Tell whether a column has periods without years, and years that they could take."""
    parts = [row for row, text in top.items() if parse_part(text).form in _PERIODS]
    # A header's `2019` over `Jan` has no values beside it.
    if not (grid.kinds[parts] == NUMBER).any():
        return False
    if any(_opening(grid, row, column).form for row in range(parts[0])):
        return True
    texts = [grid.file_ref.sheet or "", *grid.distinct(column, slice(HEADER_ROWS))[1]]
    has_year = any(_date(text).form == Form.YEAR for text in texts)
    return has_year and not any(other < column for other in year_columns(grid))


def _date(label: str) -> Written:
    """Read a label among named periods, where `2019 (1)` is a year with a footnote."""
    return parse_date(re.sub(r"^(\d{4}) ?\(\d\)$", r"\1", label))


def _counts_on(grid: Grid, column: int) -> bool:
    """Tell whether bare numbers count on from a full label, as in `2019. 11`, `12`."""
    values = grid.cells.point[grid.codes[1:HEADER_ROWS, column]]
    return any(
        (above := _opening(grid, row, column)).form == Form.NUMBERED
        and above.part + 1 == values[row]
        for row in np.flatnonzero((values > 1) & (values <= 12) & (values % 1 == 0)).tolist()
    )


def _opening(grid: Grid, row: int, column: int) -> Written:
    """Return a label whose year the labels below may share. A year with a value is a total."""
    written = _date(grid.text(row, column))
    if written.form and _has_values(grid, row, column):
        return written if written.form in (*_PERIODS, Form.NUMBERED) else NO_DATE
    if written.form == Form.NUMBERED and written.part == (written.year + 1) % 100:
        return Written(Form.YEAR, written.year, marks=Mark.SPAN)
    return written if written.form in (*_PERIODS, Form.YEAR) else NO_DATE


def _has_values(grid: Grid, row: int, column: int) -> bool:
    return bool(np.delete(grid.kinds[row] == NUMBER, column).any())


def _with_years(grid: Grid, column: int) -> dict[int, str]:
    """Return the full label of each row that has only a month or a quarter."""
    rows = np.flatnonzero(grid.kinds[:, column] != BLANK).tolist()
    labels = {row: grid.text(row, column) for row in rows}
    years = _years_by_totals(grid, column, labels) | _year_of_sheet(grid, labels)
    texts, year = {}, NO_DATE
    so_far: dict[Form, list[int]] = {}
    for row, text in labels.items():
        if row in years:
            year, so_far = years[row], {}
        part = parse_part(text)
        if year.form and _comes_next(part, so_far.get(part.form, []), year):
            texts[row] = f"{_year_label(year)}/ {text}"
            so_far.setdefault(part.form, []).append(part.part)
        elif part.form in _PERIODS or _date(text).form or not _has_values(grid, row, column):
            # Only a subtotal, which has values and no date, leaves the year open.
            year = _opening(grid, row, column)
            so_far = {year.form: [year.part]}
    # IT may have been a country, and makes no date with a year.
    return {row: text for row, text in texts.items() if parse_date(text).form}


def _comes_next(part: Written, so_far: list[int], year: Written) -> bool:
    """Tell whether a period continues its year's others: upward, or downward one at a time."""
    if not so_far:
        return part.form in _PERIODS and year.form == Form.YEAR
    steps = np.diff([*so_far, part.part])
    in_order = (steps > 0).all() or (steps == -1).all() or year.marks & Mark.ANY_FISCAL
    return part.form in (*_PERIODS, Form.NUMBERED) and bool(in_order)


def _year_of_sheet(grid: Grid, labels: dict[int, str]) -> dict[int, Written]:
    """Give the year that a sheet is named after to its first period, if it holds just one year."""
    year = parse_date(grid.file_ref.sheet or "")
    parts = {row: part for row, e in labels.items() if (part := parse_part(e)).form in _PERIODS}
    if year.form != Form.YEAR or not parts or len({*parts.values()}) < len(parts):
        return {}
    # Years or dates at the head of the columns say more than the sheet's name does.
    heads = np.unique(grid.codes[: min(parts), :HEADER_ROWS])
    dated = {parse_date(grid.cells.text(code)) for code in heads} - {NO_DATE, year}
    return {} if dated else {min(parts): year}


def _years_by_totals(grid: Grid, column: int, labels: dict[int, str]) -> dict[int, Written]:
    """Return the year of each run of periods, by its first row, where years have figures too.

    A year's figure stands either before its periods or after them. The first run shows which, and
    the figures must bear that out by being nearer to the mean, sum or last value on that side.
    """
    years = {row: year for row, e in labels.items() if (year := _date(e)).form == Form.YEAR}
    if not years:
        return {}
    rows = [row for row, e in labels.items() if row in years or parse_part(e).form in _PERIODS]
    groups = [list(group) for _, group in groupby(rows, years.__contains__)]

    def misfit(total: int, run: list[int]) -> float:
        codes = grid.codes[[total, *run]]
        values = np.fmin(grid.cells.point[codes], grid.cells.comma[codes])
        own, *parts = values[:, ~np.isnan(values).any(axis=0)]
        errors = np.abs(own - [np.mean(parts, axis=0), np.sum(parts, axis=0), parts[-1]])
        return float(errors.min(axis=0).sum()) if own.size else np.inf

    leads = rows[0] in years
    votes = [
        not _has_values(grid, own[-1], column) or misfit(own[-1], below) < misfit(own[0], above)
        for above, own, below in zip(groups, groups[1:], groups[2:], strict=False)
        if own[0] in years
    ]
    if votes.count(leads) <= 2 * votes.count(not leads):
        return {}
    if leads:
        return {run[0]: years[own[-1]] for own, run in pairwise(groups) if own[0] in years}
    found = {run[0]: years[own[0]] for run, own in pairwise(groups) if own[0] in years}
    # The newest periods have no figure for their year yet.
    if rows[-1] not in years and (newest := years[max(years)]) == max(years.values()):
        found[groups[-1][0]] = newest._replace(year=newest.year + 1)
    return found


def _year_label(written: Written) -> str:
    if written.marks & Mark.SPAN:
        return f"FY{written.year}-{written.year + 1}"
    return f"FY{written.year}" if written.marks & Mark.FY else f"{written.year:02d}"
