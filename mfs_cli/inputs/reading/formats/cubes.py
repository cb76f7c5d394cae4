"""A value for each combination of some dimensions, laid out as a long table."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from mfs_cli.inputs.reading.dates.one_cell import MOSTLY, parse_date, parse_part
from mfs_cli.inputs.reading.formats.records import typed_grid
from mfs_cli.inputs.reading.grid import FileRef, Grid
from mfs_cli.inputs.reading.limits import check_cells
from mfs_cli.numerics.arrays import Floats, Integers


@dataclass(frozen=True)
class Dimension:
    """One dimension of a cube, with a code and a label for each category, in the values' order."""

    name: str
    codes: Sequence[str]
    labels: Sequence[str]

    @property
    def texts(self) -> Sequence[str]:
        """Return the categories as periods, or like `DE: Germany`, which matches either part."""
        for texts, parse in (
            (self.labels, parse_date),
            (self.codes, parse_date),
            (self.labels, parse_part),
        ):
            if sum(bool(parse(text).form) for text in texts) >= MOSTLY * len(texts):
                return texts
        pairs = zip(self.codes, self.labels, strict=True)
        return [
            label if code in (label, *label.split()[:1]) else f"{code}: {label}"
            for code, label in pairs
        ]


def cube_grid(
    file_ref: FileRef,
    title: str,
    dimensions: Sequence[Dimension],
    places: Integers,
    values: Floats,
    status: Sequence[str | None] | None = None,
) -> Grid:
    """Lay a cube out as a long table. `places` index it, the last dimension running fastest."""
    check_cells(str(file_ref), places.size, len(dimensions) + 1)
    sizes = [len(dimension.labels) for dimension in dimensions]
    names = [dimension.name for dimension in dimensions]
    columns = [
        pa.DictionaryArray.from_arrays(index, pa.array(dimension.texts, pa.string()))
        for dimension, index in zip(dimensions, np.unravel_index(places, sizes), strict=True)
    ]
    # A table's title says what a lone series is, but not what one among many is.
    if title and sum(size > 1 for size in sizes) < 2:
        names, columns = ["title", *names], [pa.repeat(title, places.size), *columns]
    names, columns = [*names, "value"], [*columns, pa.array(values)]
    if status is not None:
        names, columns = [*names, "status"], [*columns, pa.array(status, pa.string())]
    return typed_grid([names], pa.table(columns, names=names), file_ref)
