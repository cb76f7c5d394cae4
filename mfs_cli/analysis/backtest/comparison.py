"""The forecast comparison: every model's nowcasts of a backtest, as one table."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mfs_cli.analysis.backtest.benchmarks import ComparedModel, Comparison, benchmark_nowcasts
from mfs_cli.analysis.backtest.requests import is_excluded
from mfs_cli.config.errors import ModelWarning, warn
from mfs_cli.config.schema import POOL, SYNTHESIS
from mfs_cli.evaluation.summaries import COLUMNS, summarise
from mfs_cli.execution.cache import Result
from mfs_cli.forecast.setting import Setting
from mfs_cli.numerics.density import Density
from mfs_cli.series.timeline import Request
from mfs_cli.storage.artifacts import Stamp
from mfs_cli.synthesis.projections import Projections

# Scoring several periods at once spends most of a call inside scipy, which frees the GIL. Larger
# batches would leave a backtest of 200 nowcasts with too few tasks to run in processes.
SCORING_BATCH = 8


def summarise_nowcasts(items: list[tuple[list[Density], float]]) -> list[Result]:
    """Summarise and score a batch of items, each a period's densities and its outcome."""
    sizes = [len(densities) for densities, _ in items]
    summary = summarise(
        [density for densities, _ in items for density in densities],
        np.repeat([outcome for _, outcome in items], sizes),
    )
    table = np.column_stack([summary[column] for column in COLUMNS])
    return [{"summary": rows} for rows in np.split(table, np.cumsum(sizes)[:-1])]


def compared_models(
    setting: Setting,
    requests: Sequence[Request],
    projections: list[Projections],
    synthesis: list[Density],
    stamp: Stamp,
) -> Comparison:
    """Return the nowcasts of every model. `stamp` describes the stored projections."""
    projected = [each.nowcasts() for each in projections]
    # Projections that an earlier version stored may have other names than today's default.
    stored = dict.fromkeys(name for each in projected for name in each)
    configured = setting.config.projections
    is_current = stamp.config["projections"].keys() == configured.keys()
    comparison: Comparison = {
        ComparedModel(name, "projection"): [each.get(name) for each in projected]
        for name in (configured if is_current else stored)
    }
    comparison |= benchmark_nowcasts(setting, requests, projections)
    comparison[ComparedModel(POOL, "pool")] = [
        Density.mix(list(each.values())) for each in projected
    ]
    comparison[ComparedModel(SYNTHESIS, "synthesis")] = list(synthesis)
    unscored = (model.model for model, densities in comparison.items() if not any(densities))
    noun = setting.dataset.calendar.noun
    problem = f"has no nowcast for these {noun}s and timings, so it is not scored."
    warn((f"{name} {problem}" for name in unscored), ModelWarning)
    return comparison


def nowcast_table(
    setting: Setting, requests: Sequence[Request], comparison: Comparison
) -> pd.DataFrame:
    """Return the rows of `nowcasts.parquet`."""
    calendar, outcomes = setting.dataset.calendar, setting.dataset.outcomes(requests)
    questions = [request.question for request in requests]
    by_request = list(zip(*comparison.values(), strict=True))
    items = [
        ([density for density in densities if density], outcome)
        for densities, outcome in zip(by_request, outcomes, strict=True)
    ]
    results = setting.workers.map(
        summarise_nowcasts, items, label="Scoring", cache=setting.cache, batch=SCORING_BATCH
    )
    when, who = np.nonzero([[density is not None for density in each] for each in by_request])
    comparisons = [(each.target, each.horizon, each.timing) for each in questions]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(comparisons))}
    excluded = [is_excluded(setting.config, calendar, each.period) for each in questions]
    model, role, family = np.array(list(comparison))[who].T
    summaries = np.concatenate([result["summary"] for result in results])
    table = pd.DataFrame(
        {
            "timing": np.array([str(each.timing) for each in questions])[when],
            "model": model,
            "period": np.array([calendar.label(each.period) for each in questions])[when],
            **dict(zip(COLUMNS, summaries.T, strict=True)),
            "outcome": np.array(outcomes)[when],
            "excluded": np.array(excluded)[when],
            "as_of": np.array([each.day for each in requests], dtype="datetime64[s]")[when],
            "role": role,
            "family": family,
            "target": np.array([each.target for each in questions])[when],
            "horizon": np.array([each.horizon for each in questions])[when],
        }
    )
    order = np.lexsort((when, who, np.array([numbers[key] for key in comparisons])[when]))
    return table.iloc[order].reset_index(drop=True)
