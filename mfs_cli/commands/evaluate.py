"""The third stage: from every model's densities to `nowcasts.parquet` and `scores.parquet`."""

import numpy as np
import pandas as pd

from mfs_cli.commands.project import project, read_projections
from mfs_cli.commands.synthesize import read_synthesis, synthesize
from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import POOL, SYNTHESIS
from mfs_cli.evaluation.scores import score
from mfs_cli.evaluation.summaries import COLUMNS, summarise
from mfs_cli.execution.cache import Result
from mfs_cli.execution.workers import Workers
from mfs_cli.numerics.density import Density
from mfs_cli.series.periods import quarter_label
from mfs_cli.study.projections import Projections
from mfs_cli.study.rivals import Entrant, benchmark_nowcasts
from mfs_cli.study.study import Study, warn

# Long arrays keep scipy at work, and so the GIL free, for most of a call.
SCORING_BATCH = 16

Race = dict[Entrant, list[Density | None]]


def run(study: Study, workers: Workers) -> pd.DataFrame:
    """All three stages under one lock. Returns the scores."""
    with study.folder.lock():
        _, projections = project(study, workers)
        synthesize(study, workers, projections)
        return evaluate(study, workers, projections)


def evaluate(
    study: Study, workers: Workers, projections: list[Projections] | None = None
) -> pd.DataFrame:
    """Write both artifacts, and return the scores."""
    config = study.config
    with study.folder.lock():
        race = _race(study, projections or read_projections(study), workers)
        nowcasts = _nowcasts(study, race, workers)
        if not (nowcasts["outcome"].notna() & ~nowcasts["excluded"]).any():
            raise InputError(
                f"No quarter from {nowcasts['period'].min()} to {nowcasts['period'].max()} is left "
                "to score. Shorten `sample.exclude`, or widen the sample."
            )
        scores = score(nowcasts, config.seed)
        study.folder.write(
            {"nowcasts": nowcasts, "scores": scores}, config, study.evaluation_inputs
        )
    return scores


def summarise_occasions(items: list[tuple[list[Density], float]]) -> list[Result]:
    sizes = [len(densities) for densities, _ in items]
    summary = summarise(
        [density for densities, _ in items for density in densities],
        np.repeat([outcome for _, outcome in items], sizes),
    )
    table = np.column_stack([summary[column] for column in COLUMNS])
    return [{"summary": rows} for rows in np.split(table, np.cumsum(sizes)[:-1])]


def _race(study: Study, projections: list[Projections], workers: Workers) -> Race:
    synthesis = read_synthesis(study)
    projected = [each.nowcasts() for each in projections]
    race: Race = {
        Entrant(name, "projection"): [each.get(name) for each in projected]
        for name in study.config.projections
    }
    race |= benchmark_nowcasts(study, projections, workers)
    race[Entrant(POOL, "pool")] = [Density.mix(list(each.values())) for each in projected]
    race[Entrant(SYNTHESIS, "synthesis")] = list(synthesis)
    warn(
        f"{entrant.model} has no nowcast for these quarters and timings, so it is not scored."
        for entrant, densities in race.items()
        if not any(densities)
    )
    return race


def _nowcasts(study: Study, race: Race, workers: Workers) -> pd.DataFrame:
    occasions = study.occasions
    by_occasion = list(zip(*race.values(), strict=True))
    items = [
        ([density for density in densities if density], occasion.outcome)
        for densities, occasion in zip(by_occasion, occasions, strict=True)
    ]
    results = workers.map(
        summarise_occasions, items, label="Scoring", cache=study.cache, batch=SCORING_BATCH
    )
    when, who = np.nonzero([[density is not None for density in each] for each in by_occasion])
    timing = np.array([occasion.timing for occasion in occasions])
    periods = [quarter_label(occasion.information.origin) for occasion in occasions]
    sample = study.config.sample
    model, role, family = np.array(list(race))[who].T
    summaries = np.concatenate([result["summary"] for result in results])
    table = pd.DataFrame(
        {
            "timing": timing[when],
            "model": model,
            "period": np.array(periods)[when],
            **dict(zip(COLUMNS, summaries.T, strict=True)),
            "outcome": np.array([occasion.outcome for occasion in occasions])[when],
            "excluded": np.array([sample.excludes(period) for period in periods])[when],
            "as_of": np.array([each.day for each in occasions], dtype="datetime64[s]")[when],
            "role": role,
            "family": family,
        }
    )
    return table.iloc[np.lexsort((when, who, timing[when]))].reset_index(drop=True)
