"""`synthesis.parquet`: from syntheses to rows, and back to densities."""

from collections.abc import Sequence
from dataclasses import asdict, fields
from typing import NamedTuple

import numpy as np
import pandas as pd

from mfs_cli.numerics.density import Density
from mfs_cli.series.questions import Question
from mfs_cli.series.timeline import Request
from mfs_cli.storage.questions import questions_of
from mfs_cli.synthesis.panel import Synthesis
from mfs_cli.synthesis.projections import Projections


class StoredSynthesis(NamedTuple):
    """A nowcast, and the weight of each projection in it."""

    density: Density
    weights: dict[str, float]


def to_table(
    requests: Sequence[Request], projections: Sequence[Projections], fits: Sequence[Synthesis]
) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "timing": str(request.question.timing),
            "period": each.calendar.label(each.target_period),
            "mean": fit.density.mean,
            **asdict(fit.density),
            "terms": ["Intercept", *each.models],
            "coefficients": fit.coefficients,
            "r_squared": fit.r_squared.ravel(),
            "rhat": fit.rhat,
            "ess": fit.ess,
            "mcse": fit.mcse,
            "set_aside": [each.calendar.label(period) for period in request.information.set_aside],
            "target": request.question.target,
            "horizon": request.question.horizon,
        }
        for request, each, fit in zip(requests, projections, fits, strict=True)
    )


def from_table(table: pd.DataFrame) -> dict[Question, StoredSynthesis]:
    rows = zip(*(table[field.name] for field in fields(Density)), strict=True)
    densities = (Density.from_array(np.stack(parts)) for parts in rows)
    pairs = zip(table["terms"], table["coefficients"], strict=True)
    weights = (dict(zip(terms[1:], map(float, own[1:]), strict=True)) for terms, own in pairs)
    return dict(zip(questions_of(table), map(StoredSynthesis, densities, weights), strict=True))
