"""Running models on information sets, on the workers. One that fails is left out, with a reason."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.execution.cache import Result
from mfs_cli.execution.fingerprint import Hashed, fingerprint
from mfs_cli.forecast.setting import Setting
from mfs_cli.models.containment import contained, reason_for, watched
from mfs_cli.models.protocol import Model, OnePerIndicator, RecursiveModel
from mfs_cli.models.robust.outlook import outlook_of
from mfs_cli.models.robust.protocol import OnCompleteData, densities_of
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density, pack, unpack
from mfs_cli.series.information import InformationSet

OVERFLOWING = 1e100
# A plug-in's density is refused beyond this many times the target's largest value.
FARTHEST = 1000

_MEDDLES = "it changes its information set, which is read-only. Work on a copy."

_Ask = Callable[[InformationSet], "Answer"]
_Item = tuple[Hashed, list[Hashed], int, bool]


@dataclass(frozen=True)
class Failure:
    """Why a model has no answer, where that is a fault and not just a lack of data."""

    reason: str


@dataclass(frozen=True, eq=False)
class Answer:
    """One model's answer to one information set. `density` is None if it has nothing to say.

    A filter adds its `history`, as (location | scale | dof, period), and each indicator's
    `contributions`. A model that is run by indicator has `members` in place of a density.
    """

    density: Density | None = None
    failure: Failure | None = None
    history: Floats | None = None
    contributions: Mapping[str, float] = field(default_factory=dict)
    members: Mapping[str, Density] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Run:
    """Models that are fitted to the first of `sets`, and then predict from each of them."""

    models: Mapping[str, Model]
    sets: tuple[InformationSet, ...]
    by_indicator: bool = False


def period_seed(seed: int, target_period: int) -> int:
    """Return a period's seed, which is the same on every day, so nowcasts differ only by data."""
    return int(np.random.SeedSequence([seed, target_period]).generate_state(1)[0])


def answer_all(runs: Sequence[Run], setting: Setting, label: str) -> list[list[dict[str, Answer]]]:
    """Return each run's answers, for each of its sets and by model. Each run is cached alone."""
    groups = {_identity(run): run.models for run in runs}
    models = {key: Hashed(list(map(_described, own.items()))) for key, own in groups.items()}
    sets = {each: Hashed(each) for run in runs for each in run.sets}
    items = [
        (
            models[_identity(run)],
            [sets[each] for each in run.sets],
            setting.config.seed * any(map(_is_seeded, run.models.values())),
            run.by_indicator,
        )
        for run in runs
    ]
    plug_ins = [name for each in models.values() for _, code, name in each.value if code]
    with contained(plug_ins):
        results = setting.workers.map(
            _answer, items, label=label, cache=setting.cache, foreign=bool(plug_ins)
        )
    return [_unpacked(run, result) for run, result in zip(runs, results, strict=True)]


def failure_warnings(failures: Mapping[str, Sequence[tuple[str, Failure]]]) -> Iterator[str]:
    """Yield a sentence for each model that failed, with the first nowcast and the reason."""
    for name, found in failures.items():
        if found:
            (where, failure), others = found[0], len(found) - 1
            more = f" and {others} more" if others else ""
            yield f"{name} failed for {where}{more}, and is left out there: {failure.reason}"


def _identity(run: Run) -> tuple[object, ...]:
    return *run.models, *map(id, run.models.values())


def _described(named: tuple[str, Model]) -> tuple[Model, str, str]:
    """Return a model with its code and its name, which are empty unless it is a plug-in."""
    name, model = named
    code = model.code()
    return model, code, name if code else ""


def _is_seeded(model: Model) -> bool:
    return not isinstance(model, RecursiveModel | OnCompleteData)


def _answer(item: _Item) -> Result:
    """Run one task on a worker: fit its models, and predict from each of its information sets."""
    models, sets, seed, by_indicator = item
    for model, code, _ in models.value:
        _require_same_code(model, code)
    answers: list[Answer] = []
    fits: dict[int, Any] = {}
    joint = [model for model, code, _ in models.value if isinstance(model, OnCompleteData)]
    is_joint = len(joint) == len(models.value) and not any(code for _, code, _ in models.value)
    for information in (each.value for each in sets):
        if is_joint and (found := _jointly(joint, information)):
            answers += found
            continue
        for index, (model, _, plug_in) in enumerate(models.value):
            ask = partial(_respond, model, fits, index, seed, by_indicator)
            if plug_in:
                ask = partial(_guarded, ask, model, plug_in)
            answers.append(_attempt(ask, information))
    return _packed(answers)


def _jointly(models: Sequence[OnCompleteData], information: InformationSet) -> list[Answer]:
    """Ask the default projections at once, since they share much of the work.

    If any of them fails there are no answers, and the caller asks each alone to learn which.
    """
    views = [model.view(information) for model in models]
    answers: dict[int, Answer] = {}
    with suppress(Exception):
        for view in dict.fromkeys(views):
            own = [index for index, each in enumerate(views) if each is view]
            densities = densities_of(outlook_of(view), [models[index] for index in own])
            answers |= {i: _checked(e, view) for i, e in zip(own, densities, strict=True)}
        return [answers[index] for index in range(len(models))]
    return []


def _guarded(ask: _Ask, model: Model, name: str, information: InformationSet) -> Answer:
    """Ask a plug-in, which is given its own copy of the data and must answer on their scale."""
    # Our `kind: estimator` hands its regressor nothing but new arrays.
    own = information if type(model).__module__.startswith("mfs_cli.") else deepcopy(information)
    try:
        with watched(name, information.calendar.label(information.target_period)):
            answer = ask(own)
    except OSError as error:
        raise OSError(f"{name} failed: {error}") from error
    if own is not information and fingerprint(own) != fingerprint(information):
        raise InputError(_MEDDLES)
    if answer.density is not None:
        size = np.abs(answer.density.to_array()[1:3]).max()
        if size > FARTHEST * (largest := np.nanmax(np.abs(information.target.values))):
            raise InputError(
                f"its density reaches {size:.3g}, and the target has never passed {largest:.3g}. "
                "Answer in the target's transformed units."
            )
    return answer


def _respond(
    model: Model,
    fits: dict[int, Any],
    index: int,
    seed: int,
    by_indicator: bool,
    information: InformationSet,
) -> Answer:
    """Ask one model, which is first fitted unless `fits` has its fit at `index`."""
    information = model.shown(information)
    if _is_seeded(model):
        information = replace(information, seed=period_seed(seed, information.target_period))
    if index not in fits:
        fits[index] = model.fit(information)
    if isinstance(model, RecursiveModel):
        return _filtered(model, information)
    if by_indicator and isinstance(model, OnePerIndicator):
        members, carry = model.by_indicator(information).items(), information.published[-1]
        return Answer(members={name: each.rescaled(carry, 1.0) for name, each in members})
    return _checked(model.predict(information, fits[index]), information)


def _checked(density: Density | None, information: InformationSet) -> Answer:
    """Refuse an improper density, and add the published part of a year-on-year rate back."""
    if density is not None and not (isinstance(density, Density) and density.is_proper):
        raise InputError("`predict` must return a finite mfs_cli.Density, or None.")
    return Answer(density and density.rescaled(information.published[-1], 1.0))


def _filtered(model: RecursiveModel, information: InformationSet) -> Answer:
    """Run a filter, and return its nowcast with its one-step forecasts of the past."""
    if (found := model.forecasts(information)) is None:
        return Answer()
    size = np.abs(np.stack([found.location, found.scale]))
    if size.shape[1] != information.periods.size:
        raise InputError("`forecasts` must have a row for each of `information.periods`.")
    if not (size[:, -1] < OVERFLOWING).all() or (size >= OVERFLOWING).any():
        raise InputError("it overflows. Set `standardise: true`, or raise its `state_discount`.")
    history = np.stack([found.location + information.published, found.scale, found.dof])
    return Answer(Density.student(*history[:, -1]), None, history, found.contributions)


def _packed(answers: Sequence[Answer]) -> Result:
    """Return answers as named arrays, which is what the cache holds."""
    members = [density for each in answers for density in each.members.values()]
    result = pack([*(each.density for each in answers), *members])
    result["failures"] = np.array([e.failure.reason if e.failure else "" for e in answers], str)
    for index, each in enumerate(answers):
        if each.history is not None:
            result[f"history {index}"] = each.history
            result[f"drivers {index}"] = np.array(list(each.contributions), dtype=str)
            result[f"moves {index}"] = np.array(list(each.contributions.values()), np.float64)
        if each.members:
            result[f"members {index}"] = np.array(list(each.members), dtype=str)
    return result


def _unpacked(run: Run, result: Result) -> list[dict[str, Answer]]:
    reasons, densities = result["failures"].tolist(), unpack(result)
    members = filter(None, densities[len(reasons) :])

    def listed(key: str) -> list[Any]:
        return list(result[key].tolist()) if key in result else []

    answers = (
        Answer(
            densities[index],
            Failure(reason) if reason else None,
            result.get(f"history {index}"),
            dict(zip(listed(f"drivers {index}"), listed(f"moves {index}"), strict=True)),
            dict(zip(listed(f"members {index}"), members, strict=False)),
        )
        for index, reason in enumerate(reasons)
    )
    return [{name: next(answers) for name in run.models} for _ in run.sets]


def _require_same_code(model: Model, code: str) -> None:
    if code and model.code() != code:
        raise InputError(
            f"A worker has other code for `kind: {model.kind}`. Install the same version of its "
            "package on every worker, and restart them."
        )


def _attempt(ask: _Ask, information: InformationSet) -> Answer:
    """Ask a model, and turn whatever it raises into a failure with a reason."""
    try:
        return ask(information)
    except (MemoryError, OSError, KeyboardInterrupt):
        # These say nothing of the model, and must not be cached as its answer.
        raise
    except BaseException as error:
        meddles = isinstance(error, ValueError) and "read-only" in str(error)
        return Answer(failure=Failure(_MEDDLES if meddles else reason_for(error)))
