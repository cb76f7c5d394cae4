"""The values of a column, with its decimal mark decided from the evidence."""

from collections.abc import Sequence

import numpy as np

from mfs_cli.config.wording import printable, quoted
from mfs_cli.config.writing import scalar
from mfs_cli.inputs.reading.cells import WORD
from mfs_cli.inputs.reading.grid import Grid
from mfs_cli.inputs.reading.names import fold
from mfs_cli.numerics.arrays import Floats, Integers

_MOST_WORDS = 20
_MOST_WITH_DIGITS = 4
_FIX = 'Set `decimal` to "." or ",".'


def read_numbers(
    grid: Grid,
    rows: Integers,
    column: int,
    name: str,
    decimal: str | None,
    beside: Sequence[int],
    missing: Sequence[float | str] | None = None,
) -> Floats:
    """Read a column's values in some rows, with NaN where they are missing.

    `beside` are the table's other columns of numbers. `missing` lists the numbers and words that
    stand for no value, or is None if the source has no such key.
    """
    values, given = np.full(rows.size, np.nan), np.ones(rows.size, dtype=np.bool_)
    if words := {fold(each) for each in missing or () if isinstance(each, str)}:
        index, texts = grid.distinct(column, rows)
        given = np.array([fold(text) not in words for text in texts], dtype=np.bool_)[index]
    _check_words(grid, rows[given], column, name, missing)
    values[given] = _numbers(grid, rows[given], column, name, decimal, beside)
    values[np.isin(values, [each for each in missing or () if not isinstance(each, str)])] = np.nan
    return values


def _numbers(
    grid: Grid, rows: Integers, column: int, name: str, decimal: str | None, beside: Sequence[int]
) -> Floats:
    codes = grid.codes[rows, column]
    point, comma = grid.cells.point[codes], grid.cells.comma[codes]
    needs = {".": np.isnan(comma) & ~np.isnan(point), ",": np.isnan(point) & ~np.isnan(comma)}
    if decimal is None:
        shown = [mark for mark in needs if needs[mark].any()]
        if len(shown) == 2:
            rare, usual = sorted((rows[needs[mark]] for mark in shown), key=len)
            raise grid.fault(
                rare[0],
                f"{quoted(name)} has {quoted(grid.text(rare[0], column))} here but "
                f"{quoted(grid.text(usual[0], column))} in {grid.row_name(usual[0])}. "
                "Use one `decimal` mark throughout.",
            )
        decimal = shown[0] if shown else _settle(grid, rows, column, name, beside)
    wrong = rows[needs["," if decimal == "." else "."]]
    if wrong.size:
        raise grid.fault(
            wrong[0],
            f"{quoted(grid.text(wrong[0], column))} in {quoted(name)} is not a number when "
            f'`decimal` is "{decimal}". Correct the one or the other.',
        )
    values = np.asarray(point if decimal == "." else comma)
    if grid.cells.have(codes, r"[(%]").any():
        _check_percent_signs(grid, rows, column, name, values)
        _check_brackets(grid, rows, column, name, values)
    return values


def _check_words(
    grid: Grid, rows: Integers, column: int, name: str, missing: Sequence[float | str] | None
) -> None:
    codes = grid.codes[rows, column]
    words, point = grid.cells.kinds[codes] == WORD, grid.cells.point[codes]
    if words.any() and not np.nansum(point % 1):
        words &= np.isnan(point)  # Among whole numbers, (1) is one too.
    if not words.any():
        return
    texts = grid.distinct(column, rows[words])[1]
    given = [each if isinstance(each, str) else f"{each:.12g}" for each in missing or ()]
    listed = printable(", ".join(map(scalar, [*given, *texts[:_MOST_WORDS]])))
    few = missing is not None and len(given) + len(texts) <= _MOST_WORDS and len(listed) < 200
    # Many words with digits are numbers in an unknown style, which `missing` would throw away.
    few = few and sum(any(map(str.isdigit, text)) for text in texts) <= _MOST_WITH_DIGITS
    fix = f"set `missing` to `[{listed}]`" if few else "leave the cell empty"
    raise grid.fault(
        rows[words][0],
        f"{quoted(texts[0])} in {quoted(name)} is not a number. Correct it, or {fix} if the value "
        f"is missing.{grid.file_ref.hint}",
    )


def _check_brackets(grid: Grid, rows: Integers, column: int, name: str, values: Floats) -> None:
    """Refuse brackets that seem to mark an unreliable value and not a negative number."""
    bracketed = grid.cells.have(grid.codes[rows, column], r"\([^)]*\d") & (values < 0)
    others = values[~bracketed & ~np.isnan(values)]
    if not (bracketed.any() and others.size):
        return
    # A level stays far from zero, and runs on smoothly into and out of the brackets.
    sizes, turns = np.abs(values[~np.isnan(values)]), np.diff(bracketed[~np.isnan(values)])
    steps = np.abs(np.diff(sizes))
    is_level = sizes.size > 4 and sizes.min() > 5 * np.median(steps)
    is_level = is_level and np.median(steps[turns]) < 0.2 * np.median(sizes[1:][turns])
    if is_level or (others < 0).any():
        row = rows[bracketed][0]
        raise grid.fault(
            row,
            f"{quoted(grid.text(row, column))} in {quoted(name)} seems to be an unreliable value, "
            "not a negative one. Remove the brackets, or write a minus sign in their place.",
        )


def _check_percent_signs(
    grid: Grid, rows: Integers, column: int, name: str, values: Floats
) -> None:
    """Refuse the text 1.5% among a spreadsheet's percentages, which it stores as 0.015."""
    signed = grid.cells.have(grid.codes[rows, column], "%")
    sized = np.abs(values) > 0
    percents, plain = signed & sized, ~signed & sized
    if not (percents.any() and plain.any()):
        return
    fractions = np.abs(values[plain])
    if fractions.max() < 1 and np.median(np.abs(values[percents])) > 10 * np.median(fractions):
        rare, usual = sorted((rows[percents], rows[plain]), key=len)
        raise grid.fault(
            rare[0],
            f"{quoted(name)} has {quoted(grid.text(rare[0], column))} here but "
            f"{quoted(grid.text(usual[0], column))} in {grid.row_name(usual[0])}, so it seems to "
            "mix percentages with fractions. Write all of them in one way.",
        )


def _settle(grid: Grid, rows: Integers, column: int, name: str, beside: Sequence[int]) -> str:
    """Choose the decimal mark of values that, like 1,234 or 1.234, can be read under either."""
    codes = grid.codes[rows, column]
    point, comma = np.abs(grid.cells.point[codes]), np.abs(grid.cells.comma[codes])
    doubtful = ~np.isnan(point) & (point != comma)
    if not doubtful.any():
        return "."
    row = rows[doubtful][0]
    written = "." if point[doubtful][0] < comma[doubtful][0] else ","
    mark = _shown_by(grid, [column], rows[0]) or _shown_by(grid, beside, rows[0])
    if mark is None:
        mark = _customary(grid.file_ref.separator, written)
        # Among 987 and 995, 1.002 is no fraction, whatever the custom.
        certain = point[(point == comma) & (point > 0)]
        chosen = (point if mark == "." else comma)[doubtful]
        if certain.size and not 0.01 < np.median(chosen) / np.median(certain) < 100:
            mark = None
    if mark is None:
        raise grid.fault(
            row,
            f"{quoted(grid.text(row, column))} in {quoted(name)} may have a decimal mark or a "
            f"thousands separator, and nothing in the file says which. {_FIX}",
        )
    return mark


def _shown_by(grid: Grid, columns: Sequence[int], first_row: int) -> str | None:
    """Return the decimal mark that some cell of these columns needs, if only one is needed."""
    codes = grid.codes[first_row:, list(columns)]
    no_point, no_comma = np.isnan(grid.cells.point)[codes], np.isnan(grid.cells.comma)[codes]
    point, comma = (no_comma & ~no_point).any(), (no_point & ~no_comma).any()
    return None if point == comma else "." if point else ","


def _customary(separator: str | None, written: str) -> str | None:
    """Infer the mark from the separator: commas go with a point, and semicolons with a comma."""
    if separator == ",":
        return "."
    return written if (written == ",") == (separator == ";") else None
