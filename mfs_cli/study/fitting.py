"""Running models on information sets, on the workers. One that fails is left out, with a reason."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import printable
from mfs_cli.execution.cache import Cache, Result
from mfs_cli.execution.fingerprint import Hashed
from mfs_cli.execution.workers import Workers
from mfs_cli.models.protocol import Forecasts, Model, OnePerIndicator, RecursiveModel
from mfs_cli.numerics.density import Density, pack, unpack
from mfs_cli.series.information import InformationSet

OVERFLOWING = 1e100

Answer = TypeVar("Answer")


@dataclass(frozen=True)
class Failure:
    """Why a model has no answer, where that is a fault and not just a lack of data."""

    reason: str


@dataclass(frozen=True, eq=False)
class Run:
    """A model fitted to the first of `sets`, which then predicts from each of them."""

    model: Model
    sets: tuple[InformationSet, ...]


def origin_seed(seed: int, origin: int) -> int:
    """The same for a period on every day, so that two nowcasts of it differ only by their data."""
    return int(np.random.SeedSequence([seed, origin]).generate_state(1)[0])


def filter_all(
    models: Mapping[str, RecursiveModel],
    sets: Iterable[InformationSet],
    workers: Workers,
    cache: Cache | None,
) -> dict[InformationSet, dict[str, Forecasts | Failure]]:
    """Each recursive model's forecasts from each set, in one task so as to share regressors."""
    distinct = list(dict.fromkeys(sets))
    if not models:
        return {information: {} for information in distinct}
    shared = Hashed([(name, model, model.code()) for name, model in models.items()])
    items = [(shared, information) for information in distinct]
    foreign = any(code for _, _, code in shared.value)
    results = workers.map(_filter, items, label="Projecting", cache=cache, foreign=foreign)
    return {
        information: dict(_filtered(list(models), information, result))
        for information, result in zip(distinct, results, strict=True)
    }


def run_all(
    runs: Sequence[Run], seed: int, workers: Workers, cache: Cache | None, label: str
) -> list[list[Density | Failure | None]]:
    """Each run's nowcast from each of its sets. They are cached by model."""
    results = _map(_predict, runs, seed, workers, cache, label)
    return [
        [
            Failure(reason) if reason else density
            for density, reason in zip(unpack(result), result["failures"].tolist(), strict=True)
        ]
        for result in results
    ]


def run_by_indicator(
    runs: Sequence[Run], seed: int, workers: Workers, cache: Cache | None, label: str
) -> list[dict[str, Density | None] | Failure]:
    """The same for runs of one set: a nowcast for each indicator, or one under ""."""
    return [
        Failure(reason)
        if (reason := result["failure"].item())
        else dict(zip(result["names"].tolist(), unpack(result), strict=True))
        for result in _map(_members, runs, seed, workers, cache, label)
    ]


def failure_concerns(failures: Mapping[str, Sequence[tuple[str, Failure]]]) -> Iterator[str]:
    """One sentence for each model that failed; its list holds the nowcast and the reason."""
    for name, found in failures.items():
        if found:
            (where, failure), others = found[0], len(found) - 1
            more = f" and {others} more" if others else ""
            yield f"{name} failed for {where}{more}, and is left out there: {failure.reason}"


def _map(
    function: Callable[[Any], Result],
    runs: Sequence[Run],
    seed: int,
    workers: Workers,
    cache: Cache | None,
    label: str,
) -> list[Result]:
    models = {id(run.model): run.model for run in runs}
    hashed = {key: Hashed((model, model.code())) for key, model in models.items()}
    sets = {each: Hashed(each) for run in runs for each in run.sets}
    items = [(hashed[id(run.model)], [sets[each] for each in run.sets], seed) for run in runs]
    foreign = any(each.value[1] for each in hashed.values())
    return workers.map(function, items, label=label, cache=cache, foreign=foreign)


def _filter(item: tuple[Hashed, InformationSet]) -> Result:
    models, information = item
    result: Result = {}
    names = [each.name for each in information.indicators]
    for index, (_, model, code) in enumerate(models.value):
        _require_same_code(model, code)
        found = _attempt(_checked_forecasts, model, information)
        if isinstance(found, Failure):
            result[f"failure {index}"] = np.array(found.reason)
        elif found is not None:
            result[f"forecasts {index}"] = np.stack([found.location, found.scale, found.dof])
            moves = [found.contributions.get(name, np.nan) for name in names]
            result[f"contributions {index}"] = np.array(moves, dtype=np.float64)
    return result


def _filtered(
    models: list[str], information: InformationSet, result: Result
) -> Iterator[tuple[str, Forecasts | Failure]]:
    names = [each.name for each in information.indicators]
    for index, name in enumerate(models):
        if f"failure {index}" in result:
            yield name, Failure(result[f"failure {index}"].item())
        elif f"forecasts {index}" in result:
            moves = zip(names, result[f"contributions {index}"].tolist(), strict=True)
            location, scale, dof = result[f"forecasts {index}"]
            yield name, Forecasts(location, scale, dof, {k: v for k, v in moves if v == v})


def _predict(item: tuple[Hashed, list[Hashed], int]) -> Result:
    model, sets = _opened(item)
    found: list[Density | Failure | None] = []
    fitted: Any = Failure("")
    for information in sets:
        if isinstance(fitted, Failure):
            fitted = _attempt(model.fit, information)
        failed = isinstance(fitted, Failure)
        found.append(fitted if failed else _attempt(_checked_density, model, information, fitted))
    reasons = [each.reason if isinstance(each, Failure) else "" for each in found]
    densities = [None if isinstance(each, Failure) else each for each in found]
    return {**pack(densities), "failures": np.array(reasons, dtype=str)}


def _members(item: tuple[Hashed, list[Hashed], int]) -> Result:
    model, (information,) = _opened(item)
    if not isinstance(model, OnePerIndicator):
        result = _predict(item)
        return {**result, "names": np.array([""]), "failure": result["failures"].reshape(())}
    found = _attempt(model.by_indicator, information)
    if isinstance(found, Failure):
        return {"failure": np.array(found.reason)}
    names = np.array(list(found), dtype=str)
    densities = [each.rescaled(information.published[-1], 1.0) for each in found.values()]
    return {**pack(densities), "names": names, "failure": np.array("")}


def _opened(item: tuple[Hashed, list[Hashed], int]) -> tuple[Model, list[InformationSet]]:
    (model, code), seed = item[0].value, item[2]
    _require_same_code(model, code)
    sets = (model.view(each.value) for each in item[1])
    return model, [replace(each, seed=origin_seed(seed, each.origin)) for each in sets]


def _require_same_code(model: Model, code: str) -> None:
    if code and model.code() != code:
        raise InputError(
            f"A worker has other code for `kind: {model.kind}`. Install the same version of its "
            "package on every worker, and restart them."
        )


def _attempt(function: Callable[..., Answer], *arguments: object) -> Answer | Failure:
    try:
        return function(*arguments)
    except (MemoryError, OSError):
        # These say nothing of the model, and must not be cached as its answer.
        raise
    except Exception as error:
        kind = "" if isinstance(error, InputError) else f"{type(error).__name__}: "
        return Failure(printable(f"{kind}{' '.join(str(error).split())}")[:300])


def _checked_forecasts(model: RecursiveModel, information: InformationSet) -> Forecasts | None:
    information = model.view(information)
    found = model.forecasts(information)
    if found is None:
        return None
    size = np.abs(np.stack([found.location, found.scale]))
    if size.shape[1] != information.periods.size:
        raise InputError("`forecasts` must have a row for each of `information.periods`.")
    if not (size[:, -1] < OVERFLOWING).all() or (size >= OVERFLOWING).any():
        raise InputError("it overflows. Set `standardise: true`, or raise its `state_discount`.")
    return replace(found, location=found.location + information.published)


def _checked_density(model: Model, information: InformationSet, fitted: object) -> Density | None:
    density = model.predict(information, fitted)
    if density is not None and not (isinstance(density, Density) and density.is_proper):
        raise InputError("`predict` must return a finite mfs_cli.Density, or None.")
    return density and density.rescaled(information.published[-1], 1.0)
