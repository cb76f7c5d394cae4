"""The third stage: from every model's densities to the scores and the indicators' ranking."""

import numpy as np
import pandas as pd

from mfs_cli.analysis.ranking import indicator_ranking
from mfs_cli.commands.project import project, read_projections
from mfs_cli.commands.synthesize import read_synthesis, synthesize
from mfs_cli.config.errors import InputError, ModelWarning, warn
from mfs_cli.config.schema import POOL, SYNTHESIS
from mfs_cli.evaluation.scores import LATER_COLUMNS, score
from mfs_cli.evaluation.summaries import COLUMNS, summarise
from mfs_cli.execution.cache import Result
from mfs_cli.execution.workers import Workers
from mfs_cli.numerics.density import Density
from mfs_cli.study.backtest import is_excluded
from mfs_cli.study.benchmarks import Competitor, Race, benchmark_nowcasts
from mfs_cli.study.contributions import backtest_tables, with_component_scores
from mfs_cli.study.monthly_estimates import monthly_tables
from mfs_cli.study.provenance import Stage, provenance
from mfs_cli.study.study import Study
from mfs_cli.synthesis.projections import Projections

# Long arrays keep scipy at work, and so the GIL free, for most of a call. Longer ones would leave
# a backtest of 200 nowcasts with too few tasks to run in processes.
SCORING_BATCH = 8


def run(study: Study, workers: Workers) -> pd.DataFrame:
    """All three stages under one lock. Returns the scores."""
    with study.folder.lock():
        _, projections = project(study, workers)
        synthesize(study, workers, projections)
        return evaluate(study, workers, projections)


def evaluate(
    study: Study, workers: Workers, projections: list[Projections] | None = None
) -> pd.DataFrame:
    """Write the artifacts, and return the scores."""
    config = study.config
    with study.folder.lock():
        projections = projections or read_projections(study)
        synthesis = read_synthesis(study)
        race = _race(study, projections, [each.density for each in synthesis], workers)
        nowcasts = _nowcasts(study, race, workers)
        if not (nowcasts["outcome"].notna() & ~nowcasts["excluded"]).any():
            raise InputError(
                f"No {study.calendar.noun} from {nowcasts['period'].min()} to "
                f"{nowcasts['period'].max()} is left to score. Shorten `sample.exclude`, or widen "
                "the sample."
            )
        tables = backtest_tables(study, nowcasts, workers)
        scores = with_component_scores(score(nowcasts, config.seed), tables.get("components"))
        # New columns go last, for scripts that count them.
        scores = scores[[*scores.columns.drop(list(LATER_COLUMNS)), *LATER_COLUMNS]]
        ranking = indicator_ranking(study, nowcasts, [each.weights for each in synthesis], workers)
        tables |= {"nowcasts": nowcasts, "scores": scores, "indicators": ranking}
        tables |= monthly_tables(study, study.requests, "monthly")
        study.folder.write(tables, config, provenance(study, Stage.EVALUATE))
    return scores


def summarise_nowcasts(items: list[tuple[list[Density], float]]) -> list[Result]:
    sizes = [len(densities) for densities, _ in items]
    summary = summarise(
        [density for densities, _ in items for density in densities],
        np.repeat([outcome for _, outcome in items], sizes),
    )
    table = np.column_stack([summary[column] for column in COLUMNS])
    return [{"summary": rows} for rows in np.split(table, np.cumsum(sizes)[:-1])]


def _race(
    study: Study, projections: list[Projections], synthesis: list[Density], workers: Workers
) -> Race:
    projected = [each.nowcasts() for each in projections]
    # Projections that an earlier version stored may have other names than today's default.
    stored = dict.fromkeys(name for each in projected for name in each)
    configured = study.config.projections
    is_current = (
        study.folder.stamp("projections", "").config["projections"].keys() == configured.keys()
    )
    race: Race = {
        Competitor(name, "projection"): [each.get(name) for each in projected]
        for name in (configured if is_current else stored)
    }
    race |= benchmark_nowcasts(study, projections, workers)
    race[Competitor(POOL, "pool")] = [Density.mix(list(each.values())) for each in projected]
    race[Competitor(SYNTHESIS, "synthesis")] = list(synthesis)
    unscored = (competitor.model for competitor, densities in race.items() if not any(densities))
    problem = f"has no nowcast for these {study.calendar.noun}s and timings, so it is not scored."
    warn((f"{name} {problem}" for name in unscored), ModelWarning)
    return race


def _nowcasts(study: Study, race: Race, workers: Workers) -> pd.DataFrame:
    requests, calendar = study.requests, study.calendar
    questions = [request.question for request in requests]
    by_request = list(zip(*race.values(), strict=True))
    items = [
        ([density for density in densities if density], outcome)
        for densities, outcome in zip(by_request, study.outcomes, strict=True)
    ]
    results = workers.map(
        summarise_nowcasts, items, label="Scoring", cache=study.cache, batch=SCORING_BATCH
    )
    when, who = np.nonzero([[density is not None for density in each] for each in by_request])
    races = [(each.target, each.horizon, each.timing) for each in questions]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(races))}
    excluded = [is_excluded(study.config, calendar, each.period) for each in questions]
    model, role, family = np.array(list(race))[who].T
    summaries = np.concatenate([result["summary"] for result in results])
    table = pd.DataFrame(
        {
            "timing": np.array([str(each.timing) for each in questions])[when],
            "model": model,
            "period": np.array([calendar.label(each.period) for each in questions])[when],
            **dict(zip(COLUMNS, summaries.T, strict=True)),
            "outcome": np.array(study.outcomes)[when],
            "excluded": np.array(excluded)[when],
            "as_of": np.array([each.day for each in requests], dtype="datetime64[s]")[when],
            "role": role,
            "family": family,
            "target": np.array([each.target for each in questions])[when],
            "horizon": np.array([each.horizon for each in questions])[when],
        }
    )
    order = np.lexsort((when, who, np.array([numbers[key] for key in races])[when]))
    return table.iloc[order].reset_index(drop=True)
