"""The first step for many nowcasts: each projection's density, and its history."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from mfs_cli.config.errors import InputError, ModelWarning, warn
from mfs_cli.config.schema import Config
from mfs_cli.execution.cache import Cache
from mfs_cli.execution.workers import Workers
from mfs_cli.models.protocol import Forecasts, Model, RecursiveModel
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.series.information import InformationSet
from mfs_cli.series.timeline import Request, Timeline
from mfs_cli.study.fitting import Failure, failure_concerns, filter_all
from mfs_cli.study.replay import Answer, past_information, past_questions, replay
from mfs_cli.study.study import Study
from mfs_cli.synthesis.point_forecasts import MEMORY, with_spread
from mfs_cli.synthesis.projections import Projections, pooled_width

# Quarters that the projections get to themselves, unless `sample.synthesis_start` is given.
WARM_UP = 8

Filtered = Mapping[str, Forecasts | Failure]


def make_projections(
    study: Study,
    requests: Sequence[Request],
    workers: Workers,
    cache: Cache | None = None,
    config: Config | None = None,
    track_record: bool = True,
) -> list[Projections]:
    """`config` may differ from the study's in its models. Replays always use the study's cache."""
    config = config or study.config
    models = {name: spec for name, spec in config.projections.items() if isinstance(spec, Model)}
    recursive = {name: each for name, each in models.items() if isinstance(each, RecursiveModel)}
    others = {name: each for name, each in models.items() if name not in recursive}
    filtered = filter_all(recursive, (each.information for each in requests), workers, cache)
    pasts = [_in_real_time(study, each) if track_record else [] for each in requests]
    new = (each for sets in pasts for each in sets if each not in filtered)
    filtered |= filter_all(recursive, new, workers, study.cache)
    replayed = replay(others, requests, study.timelines, config.seed, workers, study.cache)

    found, failures = [], defaultdict(list)
    for request, past, answers in zip(requests, pasts, replayed, strict=True):
        own = filtered[request.information]
        latest = {**own, **{name: each[request.question.period] for name, each in answers.items()}}
        failed = {name: each for name, each in latest.items() if isinstance(each, Failure)}
        for name, failure in failed.items():
            failures[name].append((study.describe(request.question), failure))
        projections = _collect(study, config, request, own, answers, failed)
        found.append(_with_record(projections, {each: filtered[each] for each in past}))
    warn(failure_concerns(failures), ModelWarning)
    return found


def _in_real_time(study: Study, request: Request) -> list[InformationSet]:
    """The request's past information sets, as far as their vintages are on record."""
    timeline = study.timelines[request.question.target]
    if request.day is None or not timeline.has_vintages(request.day):
        return []
    days = ((each, timeline.day(each)) for each in past_questions(request))
    known = (each for each, day in days if day is not None and timeline.has_vintages(day))
    return [found for each in known if (found := past_information(timeline, each)) is not None]


def _with_record(projections: Projections, past: Mapping[InformationSet, Filtered]) -> Projections:
    if not past:
        return projections
    record = np.full_like(projections.forecasts, np.nan)
    for information, found in past.items():
        if (row := information.origin - projections.first) >= 0:
            for model, name in enumerate(projections.models):
                if isinstance(then := found.get(name), Forecasts):
                    record[:, model, row] = then.location[-1], then.scale[-1], then.dof[-1]
    return replace(projections, record=np.where(np.isnan(projections.forecasts), np.nan, record))


def _collect(
    study: Study,
    config: Config,
    request: Request,
    filtered: Filtered,
    replayed: Mapping[str, Mapping[int, Answer]],
    failed: Mapping[str, Failure],
) -> Projections:
    information, timeline = request.information, study.timelines[request.question.target]
    externals = study.external_projections[timeline.name]
    periods = range(_first_period(config, information), information.origin + 1)
    outcomes = information.target.at(np.array(periods))
    usable = ~np.isnan(information.usable_target(np.array(periods)))
    first_releases = _first_releases(timeline, periods, outcomes)
    scored = (
        first_releases if config.outcome == "first" and first_releases is not None else outcomes
    )
    tracks: dict[str, Floats] = {}
    mixtures = {}
    for name in config.projections:
        if isinstance(found := filtered.get(name), Forecasts):
            track = np.stack([found.location, found.scale, found.dof])
            tracks[name] = track[:, periods[0] - information.start :]
            continue
        densities: Sequence[Answer] = [None]
        if name in replayed:
            densities = [replayed[name].get(period) for period in periods]
        elif name in externals:
            densities = externals[name].history(request, periods)
        if isinstance(densities[-1], Density):
            for row, density in enumerate(densities):
                # A replayed model's past is kept as one Student-t a period, which is far smaller.
                kept = name in externals or row == len(periods) - 1
                if kept and isinstance(density, Density) and density.weight.size > 1:
                    mixtures[len(tracks), row] = density
            tracks[name] = _track(densities, np.where(usable, scored, np.nan), information)
    if not tracks:
        raise _nothing_to_synthesize(study.describe(request.question), failed)
    forecasts = np.stack(list(tracks.values()), axis=1)
    covered = ~np.isnan(forecasts[0]).all(axis=0)
    unused = int(np.argmax(covered))
    spread = pooled_width(forecasts) if information.standardise else np.ones(covered.size)
    return Projections(
        first=periods[unused],
        models=tuple(tracks),
        forecasts=forecasts[:, :, unused:],
        mixtures={(model, row - unused): density for (model, row), density in mixtures.items()},
        outcomes=outcomes[unused:],
        fitted=(covered & usable)[unused:],
        centre=information.centre,
        spread=spread[unused:],
        calendar=information.calendar,
        first_releases=None if first_releases is None else first_releases[unused:],
        contributions={
            name: each.contributions
            for name, each in filtered.items()
            if isinstance(each, Forecasts)
        },
    )


def _first_period(config: Config, information: InformationSet) -> int:
    calendar, start = information.calendar, config.sample.synthesis_start
    if start is None:
        return min(information.start + calendar.periods_in(WARM_UP), information.origin)
    if calendar.parse(start) > information.origin:
        raise InputError(
            f"`sample.synthesis_start` is {start}, after {calendar.label(information.origin)}, "
            "which is to be nowcast. Make it earlier."
        )
    return max(calendar.parse(start), information.start)


def _first_releases(timeline: Timeline, periods: range, outcomes: Floats) -> Floats | None:
    """Only of the periods whose outcome is known, so none is from the future."""
    if not timeline.target_is_revised:
        return None
    figures = timeline.first_figures(np.array(periods))
    return np.where(np.isnan(outcomes) | np.isnan(figures), outcomes, figures)


def _track(densities: Sequence[Answer], outcomes: Floats, information: InformationSet) -> Floats:
    """A Student-t for each period. A point forecast gets the spread of its earlier errors."""
    track = np.full((3, len(densities)), np.nan)
    for row, density in enumerate(densities):
        if isinstance(density, Density):
            track[:, row] = density.mean, density.width, density.dof.min()
    if not (track[1] == 0).any():
        return track
    usual = float(np.nanstd(information.usable_target(information.periods)))
    discount = information.calendar.discount(MEMORY)
    return with_spread(track, outcomes, usual, information.steps_ahead, discount)


def _nothing_to_synthesize(nowcast: str, failed: Mapping[str, Failure]) -> InputError:
    for name, failure in failed.items():
        return InputError(
            f"No projection has a nowcast of {nowcast}. {name} failed: {failure.reason}"
        )
    return InputError(
        f"No projection has a nowcast of {nowcast}: no indicator that they use "
        "has usable values by then, and no external one covers it. `mfs check` shows the data. "
        "In a backtest, set a later `sample.evaluation_start`."
    )
