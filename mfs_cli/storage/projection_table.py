"""`projections.parquet`: from projections to rows, and back."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from mfs_cli.numerics.arrays import Integers
from mfs_cli.numerics.density import Density
from mfs_cli.series.periods import parse_quarter, quarter_label
from mfs_cli.study.backtest import Occasion
from mfs_cli.study.projections import Projections

STUDENT = ["location", "scale", "dof"]


def to_table(occasions: Sequence[Occasion], projections: Sequence[Projections]) -> pd.DataFrame:
    """A row for each timing, origin, model and period, in that order."""
    names = list(dict.fromkeys(name for each in projections for name in each.models))
    blocks, mixtures, size = [], {}, 0
    for number, (occasion, each) in enumerate(zip(occasions, projections, strict=True)):
        present = ~np.isnan(each.students[0])
        model, row = np.nonzero(present)
        outcomes = np.append(each.outcomes[:-1], occasion.outcome)
        codes = np.array([names.index(name) for name in each.models])
        blocks.append(
            (
                np.full(row.size, number),
                codes[model],
                each.first + row,
                *each.students[:, present],
                outcomes[row],
                each.fitted[row],
                each.spread[row],
            )
        )
        position = size + np.cumsum(present).reshape(present.shape) - 1
        mixtures.update({position[key]: density for key, density in each.mixtures.items()})
        size += row.size
    block, model, period, *values = (np.concatenate(part) for part in zip(*blocks, strict=True))
    labels = [quarter_label(quarter) for quarter in range(period.min(), period.max() + 1)]
    table = pd.DataFrame(
        {
            "timing": _text([occasion.timing for occasion in occasions], block),
            "origin": _text([quarter_label(each.origin) for each in projections], block),
            "model": _text(names, model),
            "period": _text(labels, period - period.min()),
            **dict(zip([*STUDENT, "outcome", "fitted", "spread"], values, strict=True)),
            "centre": np.array([each.centre for each in projections])[block],
        },
        copy=False,
    )
    if mixtures:
        table["components"] = pd.Series(
            [mixtures[row].to_array().ravel() if row in mixtures else None for row in range(size)]
        )
    return table


def from_table(table: pd.DataFrame) -> dict[tuple[str, int], Projections]:
    """The projections by timing and origin. The origin's own outcome is not passed on."""
    (timing, timings), (origin, origins), (model, models), (period, periods) = (
        pd.factorize(table[column]) for column in ("timing", "origin", "model", "period")
    )
    quarter = np.array([parse_quarter(label) for label in periods])[period]
    students = table[STUDENT].to_numpy().T
    outcome, fitted, centre, spread = (
        table[column].to_numpy() for column in ("outcome", "fitted", "centre", "spread")
    )
    components = table["components"].to_numpy() if "components" in table else None
    edges = np.flatnonzero(np.diff(timing * len(origins) + origin, prepend=-1, append=-1))
    found = {}
    for start, stop in pairwise(edges):
        rows = slice(start, stop)
        first = int(quarter[rows].min())
        row = quarter[rows] - first
        begins = np.diff(model[rows], prepend=-1) != 0
        column = np.cumsum(begins) - 1
        block = np.full((3, column[-1] + 1, row.max() + 1), np.nan)
        block[:, column, row] = students[:, rows]
        outcomes, usable = np.full(block.shape[2], np.nan), np.zeros(block.shape[2], dtype=bool)
        outcomes[row], usable[row] = outcome[rows], fitted[rows]
        outcomes[-1] = np.nan
        spreads = np.ones(block.shape[2])
        spreads[row] = spread[rows]
        mixtures = {
            (int(column[index]), int(row[index])): Density.from_array(flat.reshape(4, -1))
            for index, flat in enumerate(() if components is None else components[rows])
            if flat is not None
        }
        names = tuple(models[int(code)] for code in model[rows][begins])
        each = Projections(first, names, block, mixtures, outcomes, usable, centre[start], spreads)
        found[timings[int(timing[start])], each.origin] = each
    return found


def _text(labels: Sequence[str], codes: Integers) -> "pd.Series[str]":
    """Plain strings, not categories, so that users can compare `period` with `origin`."""
    column: pd.Series[str] = pa.array(labels).take(codes).to_pandas()
    return column
