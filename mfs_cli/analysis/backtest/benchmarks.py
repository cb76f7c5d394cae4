"""The nowcasts of a config's benchmarks."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from mfs_cli.config.errors import ModelWarning, warn
from mfs_cli.config.schema import AVERAGE
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.forecast.setting import Setting
from mfs_cli.forecast.syntheses import make_syntheses
from mfs_cli.forecast.tasks import Run, answer_all, failure_warnings
from mfs_cli.models.protocol import Model
from mfs_cli.numerics.density import Density
from mfs_cli.series.timeline import Request
from mfs_cli.synthesis.projections import Projections
from mfs_cli.synthesis.protocol import SynthesisFunction


class ComparedModel(NamedTuple):
    """A model in the forecast comparison. `family` names a benchmark that has several rows."""

    model: str
    role: str
    family: str = ""


# Each model's nowcast for each of the requests, or None where it has none.
Comparison = dict[ComparedModel, list[Density | None]]


def benchmark_nowcasts(
    setting: Setting, requests: Sequence[Request], projections: Sequence[Projections]
) -> Comparison:
    """Return each benchmark's nowcasts, whether it is a model, a synthesis or a file."""
    config = setting.config
    comparison: Comparison = {}
    warn(_undated(setting.dataset))
    fitted = _fitted(setting, requests)
    for name, spec in config.benchmarks.items():
        model = ComparedModel(name, "benchmark")
        if isinstance(spec, Model):
            comparison |= _rows(name, fitted[name])
        elif isinstance(spec, SynthesisFunction):
            fits = make_syntheses(setting, projections, spec)
            comparison[model] = [fit.density for fit in fits]
        else:
            files = (
                setting.dataset.external_benchmarks[e.question.target].get(name) for e in requests
            )
            comparison[model] = [
                file.benchmark(request) if file else None
                for file, request in zip(files, requests, strict=True)
            ]
    return comparison


def _undated(dataset: Dataset) -> Iterator[str]:
    """Warn of outside rivals that a backtest by days cannot place in time."""
    for files in dataset.external_benchmarks.values() if len(dataset.config.days or ()) > 1 else ():
        for name in (name for name, file in files.items() if not file.is_timed):
            yield (
                f"{name} has no `as_of` or `timing`, so its figure counts on all the `days`, even "
                "before it was made. Add one of those columns to its file."
            )


def _fitted(setting: Setting, requests: Sequence[Request]) -> dict[str, list[dict[str, Density]]]:
    """Return each model's nowcasts of each request, by indicator or else under the key ""."""
    config = setting.config
    models = {name: spec for name, spec in config.benchmarks.items() if isinstance(spec, Model)}
    # Taking turns lets a model in Python share the cores with a compiled one.
    pairs = list(product(requests, models))
    runs = [Run({name: models[name]}, (request.information,), True) for request, name in pairs]
    found = answer_all(runs, setting, "Benchmarks")
    nowcasts: dict[str, list[dict[str, Density]]] = {name: [] for name in models}
    failures = defaultdict(list)
    for (request, name), (answers,) in zip(pairs, found, strict=True):
        if (answer := answers[name]).failure:
            failures[name].append((setting.dataset.describe(request.question), answer.failure))
        nowcasts[name].append({"": answer.density} if answer.density else dict(answer.members))
    warn(failure_warnings(failures), ModelWarning)
    return nowcasts


def _rows(name: str, nowcasts: list[dict[str, Density]]) -> Comparison:
    """Return a single model's nowcasts, or a family's by indicator and their equal mixture."""
    indicators = sorted({indicator for each in nowcasts for indicator in each})
    if len(indicators) <= 1:
        alone = [next(iter(each.values()), None) for each in nowcasts]
        return {ComparedModel(name, "benchmark"): alone}
    rows = {
        ComparedModel(f"{name} {indicator}", "benchmark", name): [
            each.get(indicator) for each in nowcasts
        ]
        for indicator in indicators
    }
    rows[ComparedModel(f"{name} {AVERAGE}", "benchmark", name)] = [
        Density.mix(list(each.values())) if each else None for each in nowcasts
    ]
    return rows
