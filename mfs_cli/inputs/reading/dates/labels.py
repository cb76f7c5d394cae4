"""Labels that hold a period among other words, such as `Constant prices 2012K1`."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np

from mfs_cli.inputs.reading.cells import WORD
from mfs_cli.inputs.reading.dates.date_columns import sample_rows
from mfs_cli.inputs.reading.dates.one_cell import parse_date
from mfs_cli.inputs.reading.dates.written import Form
from mfs_cli.inputs.reading.grid import HEADER_ROWS, Grid

_TOKEN = re.compile(r"\d+|[^\W\d_]+")
_LONGEST_PERIOD = 6
_MOST_TOKENS = 60
_FEWEST_PERIODS = 4
_DAY = r"\d{1,4}[./-]\d\d?[./-]\d{1,4}"
# These could be a table's outline or its codes, so they are periods only where nothing else is.
_LAST_RESORTS = tuple(
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"(I{1,3}|IV)[ ./'-]{1,2}(\d\d)", r"\1 Q \2"),  # IV-19
        (r"(\d\d)[ ./-](I{1,3}|IV)", r"\2 Q \1"),  # 19 IV
        (r"(?P<words>\D+)((?:19|20)\d\d)(0[1-9]|1[0-2])", r"\2-\3"),  # X201912
        (rf"{_DAY}(?: ?[–~] ?| - | to )({_DAY})", r"\1"),  # 01.10.2019 - 31.12.2019
    )
)


def split_labels(grid: Grid) -> Grid | None:
    """Split the first column of such labels in two: the other words, and the period."""
    sample = sample_rows(grid)
    for column in range(min(grid.width, HEADER_ROWS)):
        texts = grid.distinct(column, sample[grid.kinds[sample, column] == WORD])[1]
        if len(texts) < _FEWEST_PERIODS:
            continue
        # Each period may have many series, or each series many periods.
        cuts = zip(texts, _split(texts), strict=True)
        found = [period for text, (_, period) in cuts if period not in ("", text)]
        if len(found) > len(texts) / 3 and len({*found}) >= _FEWEST_PERIODS:
            return _with_column_split(grid, column)
    return None


def _with_column_split(grid: Grid, column: int) -> Grid:
    index, texts = grid.distinct(column, slice(None))
    halves = [
        (words, period) if period else ("", text)
        for text, (words, period) in zip(texts, _split(texts), strict=True)
    ]
    cells, codes = grid.with_texts([half for pair in halves for half in pair])
    twice = np.insert(np.arange(grid.width), column, column)
    split = replace(grid.only(twice), cells=cells)
    split.codes[:, column : column + 2] = codes.reshape(-1, 2)[index]
    return split


def _split(texts: list[str]) -> list[tuple[str, str]]:
    """Cut each label into its other words and its period, which is empty if it has none.

    The right cut leaves the words that most other labels leave. So a base year stays among the
    words, and a lone `Change since 2019` is no period at all.
    """
    cuts = [_cuts(text) for text in texts]
    counts = Counter(words for each in cuts for words in {words for words, _ in each})
    best = [max(each, key=lambda cut: (counts[cut[0]], len(cut[1])), default=None) for each in cuts]
    found = [cut if cut and (counts[cut[0]] > 1 or not cut[0]) else ("", "") for cut in best]
    quarters = _counted_quarters([words for words, period in found if period.isdigit()])
    return [
        ("", f"{period} Q{quarters[words]}") if words in quarters else (words, period)
        for words, period in found
    ]


def _counted_quarters(beside_years: list[str]) -> dict[str, int]:
    """Find the quarters in any language: words that count from one to four within each year."""
    for counts in (("I", "II", "III", "IV"), ("1", "2", "3", "4")):
        for at, words in enumerate(beside_years):
            before, fourth, after = words.partition(counts[-1])
            four = [before + count + after for count in counts]
            in_turn = beside_years[max(at - 3, 0) : at + 1], beside_years[at : at + 4][::-1]
            if fourth and four in in_turn:
                goes_on = {before + fifth + after for fifth in "V5"} & {*beside_years}
                return {} if goes_on else dict(zip(four, range(1, 5), strict=True))
    return {}


def _cuts(text: str) -> list[tuple[str, str]]:
    if parse_date(text).form:
        return [("", text)]
    for pattern, plain in _LAST_RESORTS:
        if found := pattern.fullmatch(text):
            return [(found.groupdict().get("words", ""), found.expand(plain))]
    tokens = list(_TOKEN.finditer(text))
    if len(tokens) > _MOST_TOKENS:
        return []
    has_year = re.search(r"\d{4}", text)
    cuts = []
    for at, first in enumerate(tokens):
        for last in tokens[at : at + _LONGEST_PERIOD]:
            period = text[first.start() : last.end()]
            if not re.search(r"\d{4}" if has_year else r"\d\d", period):
                continue
            form = parse_date(period).form
            # In `Sector 1 2012` the 1 is no month, and in `Aged 15-19` the 19 is no year.
            doubtful = form == Form.NUMBERED and " " in period
            if form in (Form.MONTH, Form.QUARTER) or (form and has_year and not doubtful):
                words = re.sub(r"\(\s*\)|\[\s*\]", "", text[: first.start()] + text[last.end() :])
                cuts.append((" ".join(words.split()).strip(" ,;:|/_-–"), period))
    return cuts
