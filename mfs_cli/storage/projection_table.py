"""`projections.parquet`: from projections to rows, and back."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
import pyarrow as pa

from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.numerics.density import Density
from mfs_cli.series.periods import calendar_of
from mfs_cli.series.questions import Question
from mfs_cli.storage.questions import questions_of
from mfs_cli.synthesis.projections import Projections

STUDENT = ["location", "scale", "dof"]
RECORD = [f"record_{name}" for name in STUDENT]


def to_table(
    questions: Sequence[Question], projections: Sequence[Projections], outcomes: Sequence[float]
) -> pd.DataFrame:
    """Return a row for each question, model and period, in that order."""
    names = list(dict.fromkeys(name for each in projections for name in each.models))
    has_record = any(each.record is not None for each in projections)
    has_releases = any(each.first_releases is not None for each in projections)
    blocks, mixtures, size = [], {}, 0
    for number, (each, outcome) in enumerate(zip(projections, outcomes, strict=True)):
        present = ~np.isnan(each.forecasts[0])
        model, row = np.nonzero(present)
        codes = np.array([names.index(name) for name in each.models])
        block = {
            "question": np.full(row.size, number),
            "model": codes[model],
            "period": each.first + row,
            **dict(zip(STUDENT, each.forecasts[:, present], strict=True)),
            "outcome": np.append(each.outcomes[:-1], outcome)[row],
            "fitted": each.fitted[row],
            "spread": each.spread[row],
            "centre": np.full(row.size, each.centre),
        }
        unknown = np.full((3, row.size), np.nan)
        if has_record:
            record = unknown if each.record is None else each.record[:, present]
            block |= zip(RECORD, record, strict=True)
        if has_releases:
            releases = each.first_releases
            block["first_release"] = unknown[0] if releases is None else releases[row]
        blocks.append(block)
        position = size + np.cumsum(present).reshape(present.shape) - 1
        mixtures.update({position[key]: density for key, density in each.mixtures.items()})
        size += row.size
    columns = {name: np.concatenate([each[name] for each in blocks]) for name in blocks[0]}
    asked, model, period = (columns.pop(name) for name in ("question", "model", "period"))
    label = projections[0].calendar.label
    labels = [label(each) for each in range(period.min(), period.max() + 1)]
    table = pd.DataFrame(
        {
            "timing": _text([str(each.timing) for each in questions], asked),
            "origin": _text([label(each.period) for each in questions], asked),
            "model": _text(names, model),
            "period": _text(labels, period - period.min()),
            **columns,
            "target": _text([each.target for each in questions], asked),
            "horizon": np.array([each.horizon for each in questions])[asked],
        },
        copy=False,
    )
    if mixtures:
        table["components"] = pd.Series(
            [mixtures[row].to_array().ravel() if row in mixtures else None for row in range(size)]
        )
    return table


def from_table(table: pd.DataFrame) -> dict[Question, Projections]:
    """Return each question's projections, without the outcome of its own target period."""
    (model, models), (codes, labels) = (pd.factorize(table[name]) for name in ("model", "period"))
    calendar = calendar_of(labels[0])
    period = np.array([calendar.parse(label) for label in labels])[codes]
    keys = np.stack(
        [pd.factorize(table[name])[0] for name in ("timing", "origin", "target", "horizon")]
    )
    edges = np.flatnonzero(np.diff(keys, prepend=-1, append=-1).any(axis=0))
    numbers = (*STUDENT, *RECORD, "outcome", "fitted", "centre", "spread", "first_release")
    stored = {name: table[name].to_numpy() for name in (*numbers, "components") if name in table}
    found = {}
    questions = questions_of(table.iloc[edges[:-1]], "origin")
    for question, (start, stop) in zip(questions, pairwise(edges), strict=True):
        own = {name: values[start:stop] for name, values in stored.items()}
        first = int(period[start:stop].min())
        row = period[start:stop] - first
        begins = np.diff(model[start:stop], prepend=-1) != 0
        column = np.cumsum(begins) - 1
        outcomes = _by_period(own["outcome"], row, np.nan)
        outcomes[-1] = np.nan
        found[question] = Projections(
            first=first,
            models=tuple(models[int(code)] for code in model[start:stop][begins]),
            forecasts=_by_model([own[name] for name in STUDENT], column, row),
            mixtures={
                (int(column[index]), int(row[index])): Density.from_array(flat.reshape(4, -1))
                for index, flat in enumerate(own.get("components", ()))
                if flat is not None
            },
            outcomes=outcomes,
            fitted=_by_period(own["fitted"], row, 0.0) > 0,
            centre=own["centre"][0],
            spread=_by_period(own["spread"], row, 1.0),
            calendar=calendar,
            record=_by_model([own[n] for n in RECORD], column, row) if RECORD[0] in own else None,
            first_releases=(
                _by_period(own["first_release"], row, np.nan) if "first_release" in own else None
            ),
        )
    return found


def _by_period(values: Floats, row: Integers, absent: float) -> Floats:
    found = np.full(row.max() + 1, absent)
    found[row] = values
    return found


def _by_model(values: Sequence[Floats], column: Integers, row: Integers) -> Floats:
    found = np.full((len(values), column[-1] + 1, row.max() + 1), np.nan)
    found[:, column, row] = values
    return found


def _text(labels: Sequence[str], codes: Integers) -> "pd.Series[str]":
    """Return plain strings, not categories, so that users can compare `period` with `origin`."""
    column: pd.Series[str] = pa.array(labels).take(codes).to_pandas()
    return column
