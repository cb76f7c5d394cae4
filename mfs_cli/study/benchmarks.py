"""The nowcasts of a config's benchmarks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from mfs_cli.config.errors import ModelWarning, warn
from mfs_cli.config.schema import AVERAGE
from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.syntheses import make_syntheses
from mfs_cli.forecast.tasks import Run, answer_all, failure_concerns
from mfs_cli.models.protocol import Model
from mfs_cli.numerics.density import Density
from mfs_cli.study.study import Study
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
    warn(_undated(study))
    fitted = _fitted(study, workers)
    for name, spec in config.benchmarks.items():
        competitor = Competitor(name, "benchmark")
        if isinstance(spec, Model):
            race |= _rows(name, fitted[name])
        elif isinstance(spec, SynthesisFunction):
            fits = make_syntheses(study.setting(workers), projections, spec)
            race[competitor] = [fit.density for fit in fits]
        else:
            files = (study.external_benchmarks[e.question.target].get(name) for e in study.requests)
            race[competitor] = [
                file.benchmark(request) if file else None
                for file, request in zip(files, study.requests, strict=True)
            ]
    return race


def _undated(study: Study) -> Iterator[str]:
    """Name the outside rivals that a backtest by days cannot place in time."""
    for files in study.external_benchmarks.values() if len(study.config.days or ()) > 1 else ():
        for name in (name for name, file in files.items() if not file.is_timed):
            yield (
                f"{name} has no `as_of` or `timing`, so its figure counts on all the `days`, even "
                "before it was made. Add one of those columns to its file."
            )


def _fitted(study: Study, workers: Workers) -> dict[str, list[dict[str, Density]]]:
    """For each model and request, its nowcasts by indicator, or under "" for a single model."""
    config = study.config
    models = {name: spec for name, spec in config.benchmarks.items() if isinstance(spec, Model)}
    # Taking turns lets a model in Python share the cores with a compiled one.
    pairs = list(product(study.requests, models))
    runs = [Run({name: models[name]}, (request.information,), True) for request, name in pairs]
    found = answer_all(runs, study.setting(workers), "Benchmarks")
    nowcasts: dict[str, list[dict[str, Density]]] = {name: [] for name in models}
    failures = defaultdict(list)
    for (request, name), (answers,) in zip(pairs, found, strict=True):
        if (answer := answers[name]).failure:
            failures[name].append((study.describe(request.question), answer.failure))
        nowcasts[name].append({"": answer.density} if answer.density else dict(answer.members))
    warn(failure_concerns(failures), ModelWarning)
    return nowcasts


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
