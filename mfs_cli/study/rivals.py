"""The nowcasts of a config's benchmarks."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mfs_cli.config.models import (
    Combination,
    External,
    Midas,
    MixedFrequencyVar,
    RegressionSpec,
    SynthesisSpec,
)
from mfs_cli.config.schema import AVERAGE
from mfs_cli.execution.cache import Result
from mfs_cli.execution.workers import Workers
from mfs_cli.numerics.density import Density
from mfs_cli.series.information import InformationSet
from mfs_cli.study.projections import Projections
from mfs_cli.study.study import Study
from mfs_cli.study.syntheses import make_syntheses, origin_seed

FittedSpec = RegressionSpec | Midas | MixedFrequencyVar


class Entrant(NamedTuple):
    """A row of the horse race. `family` names the benchmark, where that has several rows."""

    model: str
    role: str
    family: str = ""


def benchmark_nowcasts(
    study: Study, projections: Sequence[Projections], workers: Workers
) -> dict[Entrant, list[Density | None]]:
    """Each benchmark's nowcast on each of the study's occasions, None where it has none."""
    config, occasions = study.config, study.occasions
    specs = {name: spec for name, spec in config.benchmarks.items() if isinstance(spec, FittedSpec)}
    items = [
        (each.information, specs, origin_seed(config.seed, each.information.origin))
        for each in (occasions if specs else [])
    ]
    fitted = [
        _unpack(result)
        for result in workers.map(fit_benchmarks, items, label="Benchmarks", cache=study.cache)
    ]
    found: dict[Entrant, list[Density | None]] = {}
    for name, spec in config.benchmarks.items():
        entrant = Entrant(name, "benchmark")
        if isinstance(spec, External):
            external = study.external_benchmarks[name]
            found[entrant] = [
                external.density(each.information.origin, [each.timing]) for each in occasions
            ]
        elif isinstance(spec, Combination | SynthesisSpec):
            fits = make_syntheses(projections, spec, config, workers, study.cache)
            found[entrant] = [fit.density for fit in fits]
        else:
            found |= _rows(name, [each.get(name, {}) for each in fitted])
    return found


def fit_benchmarks(item: tuple[InformationSet, Mapping[str, FittedSpec], int]) -> Result:
    information, specs, seed = item
    densities = {
        (name, indicator): density
        for name, spec in specs.items()
        for indicator, density in _fit(information, spec, seed).items()
    }
    return {
        "names": np.array(list(densities), dtype=str),
        "sizes": np.array([density.weight.size for density in densities.values()], dtype=np.int64),
        "components": np.hstack(
            [np.empty((4, 0)), *(each.to_array() for each in densities.values())]
        ),
    }


def _fit(information: InformationSet, spec: FittedSpec, seed: int) -> dict[str, Density]:
    """Nowcasts by indicator, or under "" for a single model. Only what runs is imported."""
    if isinstance(spec, Midas):
        from mfs_cli.benchmarks import midas

        return midas.nowcast(information, spec)
    if isinstance(spec, MixedFrequencyVar):
        from mfs_cli.benchmarks import mfvar

        return mfvar.nowcast(information, spec, seed)
    from mfs_cli.projection.dynamic import project

    return {
        name: Density.student(*(part[-1] for part in forecasts))
        for name, forecasts in project(information, {"": spec}).items()
    }


def _unpack(result: Result) -> dict[str, dict[str, Density]]:
    found: dict[str, dict[str, Density]] = {}
    stops = np.cumsum(result["sizes"])
    for (name, indicator), size, stop in zip(
        result["names"].tolist(), result["sizes"], stops, strict=True
    ):
        density = Density.from_array(result["components"][:, stop - size : stop])
        found.setdefault(name, {})[indicator] = density
    return found


def _rows(name: str, nowcasts: list[dict[str, Density]]) -> dict[Entrant, list[Density | None]]:
    """One row for a single model; else one for each indicator, and their equal mixture."""
    indicators = sorted({indicator for each in nowcasts for indicator in each})
    if len(indicators) <= 1:
        return {Entrant(name, "benchmark"): [next(iter(each.values()), None) for each in nowcasts]}
    rows = {
        Entrant(f"{name} {indicator}", "benchmark", name): [
            each.get(indicator) for each in nowcasts
        ]
        for indicator in indicators
    }
    rows[Entrant(f"{name} {AVERAGE}", "benchmark", name)] = [
        Density.mix(list(each.values())) if each else None for each in nowcasts
    ]
    return rows
