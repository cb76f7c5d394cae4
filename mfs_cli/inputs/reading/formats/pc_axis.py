"""PC-Axis files, in their main language."""

import math
import re

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import printable
from mfs_cli.inputs.reading.formats.cubes import Dimension, cube_grid
from mfs_cli.inputs.reading.grid import FileRef, Grid
from mfs_cli.numerics.arrays import Floats, Integers

SIGNATURE = re.compile(
    rb"\s*(CHARSET|AXIS-VERSION|CODEPAGE|LANGUAGE|CREATION-DATE|DECIMALS|MATRIX|SUBJECT-\w+) ?="
)
# KEYWORD[language]("variable")=value;
_STATEMENT = re.compile(
    r'\s*([\w-]+)(\[[^\]]*\])?(?:\(((?:"[^"]*"|[^")])*+)\))?\s*=((?:"[^"]*"|[^";])*+);?'
)
_DATUM = re.compile(r'"[^"]*"|[^\s,;"]+')

Keywords = dict[tuple[str, str], str]


def read_pc_axis(text: str, file_ref: FileRef) -> Grid:
    keywords, data = _statements(text)
    names = [name for side in ("STUB", "HEADING") for name in _texts(keywords, side)]
    try:
        dimensions = [_dimension(keywords, name) for name in names]
        places, values = _cells(keywords, dimensions, _DATUM.findall(data))
        title = " ".join(_texts(keywords, "CONTENTS"))
        return cube_grid(file_ref, title, dimensions, places, values)
    except ValueError as error:
        raise InputError(
            f"{file_ref} is not a whole PC-Axis file ({printable(str(error))[:200]}). Download it "
            "again."
        ) from None


def _statements(text: str) -> tuple[Keywords, str]:
    """Return each keyword's value, by its name and variable, and the text after DATA."""
    keywords: Keywords = {}
    at = 0
    while found := _STATEMENT.match(text, at):
        if found[1] == "DATA":
            return keywords, text[found.start(4) :]
        if not found[2]:
            keywords[found[1], "".join(_list(found[3] or ""))] = found[4]
        at = found.end()
    return keywords, ""


def _list(value: str) -> list[str]:
    """Split a list of quoted texts. A long text runs on in new quotes, with no comma between."""
    return [text.strip() for text in re.findall(r'"([^"]*)"', re.sub(r'"\s*\n\s*"', "", value))]


def _texts(keywords: Keywords, keyword: str, variable: str = "") -> list[str]:
    return _list(keywords.get((keyword, variable), ""))


def _dimension(keywords: Keywords, name: str) -> Dimension:
    if not (labels := _texts(keywords, "VALUES", name) or _texts(keywords, "TIMEVAL", name)):
        raise ValueError(f"it has no VALUES for {name}")
    codes = _texts(keywords, "CODES", name)
    return Dimension(name, codes if len(codes) == len(labels) else labels, labels)


def _cells(
    keywords: Keywords, dimensions: list[Dimension], data: list[str]
) -> tuple[Integers, Floats]:
    """Return the values' places in the cube, and the values.

    With KEYS, each row opens with its categories, and rows without values are left out.
    """
    sizes = [len(dimension.labels) for dimension in dimensions]
    keyed = [dimension for dimension in dimensions if ("KEYS", dimension.name) in keywords]
    count = math.prod(sizes[len(keyed) :])
    width = len(keyed) + count
    if not data or not sizes or (len(data) % width if keyed else len(data) != count):
        raise ValueError(f"it has {len(data)} values for {math.prod(sizes)} cells")
    table, rows = np.array(data, dtype=object).reshape(-1, width), np.zeros(1, dtype=np.int64)
    for column, dimension in enumerate(keyed):
        by_code = "CODES" in keywords["KEYS", dimension.name]
        known = dimension.codes if by_code else dimension.labels
        index = [known.index(text.strip('" ')) for text in table[:, column]]
        rows = rows * len(known) + np.array(index)
    values = np.array([*map(_number, table[:, len(keyed) :].ravel())])
    return (rows[:, None] * count + np.arange(count)).ravel(), values


def _number(datum: str) -> float:
    """Read a datum, in which dots are a missing value and a dash is exactly zero."""
    text = datum.strip('"')
    return 0.0 if text == "-" else float(text) if text.strip(".: ") else math.nan
