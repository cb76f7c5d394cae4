"""The nowcasts of a config's benchmarks."""

from collections.abc import Sequence
from typing import NamedTuple

from mfs_cli.config.errors import ModelWarning, warn
from mfs_cli.config.schema import AVERAGE
from mfs_cli.execution.workers import Workers
from mfs_cli.models.protocol import Model, OnePerIndicator
from mfs_cli.numerics.density import Density
from mfs_cli.study.fitting import Failure, Run, failure_concerns, run_all, run_by_indicator
from mfs_cli.study.study import Study
from mfs_cli.study.syntheses import make_syntheses
from mfs_cli.synthesis.projections import Projections
from mfs_cli.synthesis.protocol import SynthesisFunction


class Competitor(NamedTuple):
    """A row of the horse race. `family` names the benchmark, where that has several rows."""

    model: str
    role: str
    family: str = ""


# Each competitor's nowcast for each of the study's requests, None where it has none.
Race = dict[Competitor, list[Density | None]]


def benchmark_nowcasts(study: Study, projections: Sequence[Projections], workers: Workers) -> Race:
    config = study.config
    race: Race = {}
    for name, spec in config.benchmarks.items():
        competitor = Competitor(name, "benchmark")
        if isinstance(spec, Model):
            race |= _rows(name, _fitted(study, name, spec, workers))
        elif isinstance(spec, SynthesisFunction):
            fits = make_syntheses(projections, spec, config, workers, study.cache)
            race[competitor] = [fit.density for fit in fits]
        else:
            files = (study.external_benchmarks[e.question.target].get(name) for e in study.requests)
            race[competitor] = [
                file.benchmark(request) if file else None
                for file, request in zip(files, study.requests, strict=True)
            ]
    return race


def _fitted(study: Study, name: str, model: Model, workers: Workers) -> list[dict[str, Density]]:
    """Each request's nowcasts by indicator, or under "" for a single model."""
    runs = [Run(model, (request.information,)) for request in study.requests]
    arguments = runs, study.config.seed, workers, study.cache, name
    if isinstance(model, OnePerIndicator):
        found = run_by_indicator(*arguments)
    else:
        found = [
            each if isinstance(each, Failure) else {"": each} for (each,) in run_all(*arguments)
        ]
    failures = [
        (study.describe(request.question), each)
        for request, each in zip(study.requests, found, strict=True)
        if isinstance(each, Failure)
    ]
    warn(failure_concerns({name: failures}), ModelWarning)
    return [
        {} if isinstance(each, Failure) else {key: value for key, value in each.items() if value}
        for each in found
    ]


def _rows(name: str, nowcasts: list[dict[str, Density]]) -> Race:
    """One row for a single model; else one for each indicator, and their equal mixture."""
    indicators = sorted({indicator for each in nowcasts for indicator in each})
    if len(indicators) <= 1:
        alone = [next(iter(each.values()), None) for each in nowcasts]
        return {Competitor(name, "benchmark"): alone}
    rows = {
        Competitor(f"{name} {indicator}", "benchmark", name): [
            each.get(indicator) for each in nowcasts
        ]
        for indicator in indicators
    }
    rows[Competitor(f"{name} {AVERAGE}", "benchmark", name)] = [
        Density.mix(list(each.values())) if each else None for each in nowcasts
    ]
    return rows
