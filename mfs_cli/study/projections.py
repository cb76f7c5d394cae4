"""One origin's projections, with the history that the synthesis learns from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.models import RegressionSpec
from mfs_cli.config.schema import Config
from mfs_cli.execution.cache import Cache, Result
from mfs_cli.execution.workers import Workers
from mfs_cli.numerics.arrays import Flags, Floats
from mfs_cli.numerics.density import Density
from mfs_cli.projection.external import ExternalNowcasts, timings_by
from mfs_cli.series.information import InformationSet
from mfs_cli.series.periods import parse_quarter, quarter_label
from mfs_cli.study.backtest import Occasion
from mfs_cli.synthesis.panel import Panel

# Quarters that the projections get to themselves, unless `sample.synthesis_start` is given.
WARM_UP = 8
OVERFLOWING = 1e100

# An information set, and the timings at which external models are read for it, best first.
Request = tuple[InformationSet, Sequence[str]]


@dataclass(frozen=True, eq=False)
class Projections:
    """`students` is (location | scale | dof, model, quarter), from `first` to the origin.

    It is NaN where an external model has no nowcast. `mixtures` has the full density, by model and
    quarter index, wherever one Student-t only approximates it. `outcomes` is the target as it was
    known then, and `fitted` says which of it models may learn from. The synthesis sees each
    quarter as (value − centre) / spread.
    """

    first: int
    models: tuple[str, ...]
    students: Floats
    mixtures: Mapping[tuple[int, int], Density]
    outcomes: Floats
    fitted: Flags
    centre: float
    spread: Floats

    @property
    def origin(self) -> int:
        return self.first + self.outcomes.size - 1

    def nowcasts(self) -> dict[str, Density]:
        last = self.outcomes.size - 1
        return {
            name: self.mixtures.get((model, last)) or Density.student(*self.students[:, model, -1])
            for model, name in enumerate(self.models)
        }

    def panel(self) -> Panel:
        """The synthesis's input. A model's missing quarters take the others' pooled density."""
        absent = np.isnan(self.students[0])
        empty = absent.all(axis=0)
        students = self.students.copy()
        students[:, :, empty] = np.array([self.centre, self.spread[-1], np.inf])[:, None, None]
        if absent.any():
            location, dof = np.nanmean(students[0], axis=0), np.nanmin(students[2], axis=0)
            pooled = np.stack([location, _pooled_scale(students), dof])
            students = np.where(absent, pooled[:, None, :], students)
        size = max((density.weight.size for density in self.mixtures.values()), default=1)
        parts = np.zeros((4, self.outcomes.size, len(self.models), size))
        parts[0, :, :, 0] = 1
        parts[1:] = students.transpose(0, 2, 1)[..., None]
        for (model, row), density in self.mixtures.items():
            parts[:, row, model, : density.weight.size] = density.to_array()
        outcomes = np.where(self.fitted, (self.outcomes - self.centre) / self.spread, np.nan)
        weight, location, scale, dof = parts
        spread = self.spread[:, None, None]
        return Panel(outcomes[:-1], weight, (location - self.centre) / spread, scale / spread, dof)


def backtest_request(occasion: Occasion) -> Request:
    information = occasion.information
    if occasion.day is None:
        return information, [occasion.timing]
    return information, timings_by(occasion.day, information.origin)


def make_projections(
    config: Config,
    externals: Mapping[str, ExternalNowcasts],
    requests: Sequence[Request],
    workers: Workers,
    cache: Cache | None = None,
) -> list[Projections]:
    specs = {
        name: spec for name, spec in config.projections.items() if isinstance(spec, RegressionSpec)
    }
    items = [(information, specs) for information, _ in requests]
    results = workers.map(fit_regressions, items, label="Projecting", cache=cache)
    return [
        _collect(config, information, result, externals, timings)
        for (information, timings), result in zip(requests, results, strict=True)
    ]


def fit_regressions(item: tuple[InformationSet, Mapping[str, RegressionSpec]]) -> Result:
    # Imported here, so that a run with nothing left to fit does not load numba.
    from mfs_cli.projection.dynamic import project

    forecasts = project(*item)
    return {
        "models": np.array(list(forecasts), dtype=str),
        "students": np.array(list(forecasts.values())),
    }


def _collect(
    config: Config,
    information: InformationSet,
    result: Result,
    externals: Mapping[str, ExternalNowcasts],
    timings: Sequence[str],
) -> Projections:
    origin, start = information.origin, config.sample.synthesis_start
    first = information.start + WARM_UP if start is None else parse_quarter(start)
    if first > origin:
        raise InputError(
            f"`sample.synthesis_start` is {start}, after {quarter_label(origin)}, which is to be "
            "nowcast. Make it earlier."
        )
    first = max(first, information.start)
    regressions = dict(zip(result["models"].tolist(), result["students"], strict=True))
    tracks: dict[str, Floats] = {}
    mixtures = {}
    for name in config.projections:
        if name in regressions:
            tracks[name] = regressions[name][:, first - information.start :]
            if not (np.abs(tracks[name]) < OVERFLOWING).all():
                raise InputError(
                    f"The projection {name} overflows for {quarter_label(origin)}. Set "
                    "`standardise: true`, or raise its `state_discount`."
                )
        elif name in externals:
            densities = externals[name].history(range(first, origin + 1), timings)
            if densities[-1] is not None:
                for row, density in enumerate(densities):
                    if density is not None and density.weight.size > 1:
                        mixtures[len(tracks), row] = density
                tracks[name] = np.array([_as_student(name, each) for each in densities]).T
    if not tracks:
        raise InputError(
            f"No projection has a nowcast of {quarter_label(origin)}: no indicator that they use "
            "has usable values by then, and no external one covers it. `mfs check` shows the data. "
            "In a backtest, set a later `sample.evaluation_start`."
        )
    students = np.stack(list(tracks.values()), axis=1)
    covered = ~np.isnan(students[0]).all(axis=0)
    unused = int(np.argmax(covered))
    spread = np.ones(covered.size)
    if information.standardise:
        spread[covered] = _pooled_scale(students[:, :, covered])
    quarters = np.arange(first + unused, origin + 1)
    return Projections(
        first=first + unused,
        models=tuple(tracks),
        students=students[:, :, unused:],
        mixtures={(model, row - unused): density for (model, row), density in mixtures.items()},
        outcomes=information.target.at(quarters),
        fitted=covered[unused:] & ~np.isnan(information.usable_target(quarters)),
        centre=information.centre,
        spread=spread[unused:],
    )


def _pooled_scale(students: Floats) -> Floats:
    """Each quarter's width of the equal pool: the models' own, and how far they disagree."""
    scale: Floats = np.sqrt(np.nanmean(students[1] ** 2, axis=0) + np.nanvar(students[0], axis=0))
    return scale


def _as_student(name: str, density: Density | None) -> tuple[float, float, float]:
    if density is None:
        return np.nan, np.nan, np.nan
    if not density.scale.any():
        raise InputError(
            f"The external projection {name} has a point forecast ({density.mean:g}), and the "
            "synthesis needs a density. Give every row an `sd`, or list it under `benchmarks`."
        )
    return density.mean, density.width, density.dof.min()
