"""The projection step: each projection's density for a nowcast, and its past nowcasts."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np

from mfs_cli.config.errors import InputError, ModelWarning, warn
from mfs_cli.config.schema import Config
from mfs_cli.forecast.record import ForecastRecord, forecast_records, on_the_eve
from mfs_cli.forecast.setting import Setting
from mfs_cli.forecast.tasks import Answer, Failure, failure_warnings
from mfs_cli.models.protocol import Model
from mfs_cli.models.robust.protocol import OnCompleteData
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.series.information import InformationSet
from mfs_cli.series.questions import Question
from mfs_cli.series.timeline import Request, Timeline
from mfs_cli.synthesis.point_forecasts import ERROR_DISCOUNT, with_scale
from mfs_cli.synthesis.projections import Projections, pooled_scale

# Quarters that the projections get to themselves, unless `sample.synthesis_start` is given.
WARM_UP = 8

_SILENT, _NO_STUDENT = Answer(), (np.nan,) * 3


def make_projections(
    setting: Setting, requests: Sequence[Request], of_filters: bool = True, as_timed: bool = False
) -> list[Projections]:
    """Return each request's projections, with the past nowcasts that the synthesis learns from.

    `of_filters` asks for the filters' record too. `as_timed` asks for a record at the request's
    own timing and horizon, even where that of the eve would serve.
    """
    pasts = [each.past if as_timed else _recorded(setting, each) for each in requests]
    found, failures = [], defaultdict(list)
    records = forecast_records(setting, requests, pasts, of_filters)
    for request, record in zip(requests, records, strict=True):
        latest = {name: each[request.question.period] for name, each in record.items()}
        failed = {name: each.failure for name, each in latest.items() if each.failure}
        for name, failure in failed.items():
            failures[name].append((setting.dataset.describe(request.question), failure))
        found.append(_collect(setting, request, record, failed, of_filters))
    warn(failure_warnings(failures), ModelWarning)
    return found


def _recorded(setting: Setting, request: Request) -> Question:
    """Return the question whose past answers the synthesis learns from.

    The projections on complete data are the same models at every timing, so one record serves
    them all. Beside any other, they must be compared with it at the request's own timing.
    """
    target, period = request.question.target, request.question.period
    models = (each for each in setting.config.projections.values() if isinstance(each, Model))
    files = setting.dataset.external_projections[target].values()
    if all(isinstance(each, OnCompleteData) for each in models) and not any(
        each.history(request, range(period, period + 1))[-1] for each in files
    ):
        return on_the_eve(request, setting.dataset.timelines[target])
    return request.past


def _collect(
    setting: Setting,
    request: Request,
    record: ForecastRecord,
    failed: Mapping[str, Failure],
    of_filters: bool,
) -> Projections:
    """Lay one request's record out as the arrays that a synthesis takes."""
    config, information = setting.config, request.information
    timeline = setting.dataset.timelines[request.question.target]
    externals = setting.dataset.external_projections[timeline.name]
    periods = range(_first_period(config, information), information.target_period + 1)
    outcomes = information.target.at(np.array(periods))
    usable = ~np.isnan(information.usable_target(np.array(periods)))
    first_releases = _first_releases(timeline, periods, outcomes)
    scored = (
        first_releases if config.outcome == "first" and first_releases is not None else outcomes
    )
    # On vintages the artifact has the columns of a record, whichever kinds made it.
    has_vintages = request.day is not None and timeline.has_vintages(request.day)
    tracks: dict[str, Floats] = {}
    mixtures, replays, contributions = {}, {}, {}
    for name in config.projections:
        answers = record.get(name, {})
        densities: Sequence[Density | None] = [None]
        if name in externals:
            densities = externals[name].history(request, periods)
        elif answers:
            densities = [answers.get(period, _SILENT).density for period in periods]
        if densities[-1] is None:
            continue
        if (own := answers.get(information.target_period, _SILENT)).history is not None:
            tracks[name] = own.history[:, periods[0] - information.start :]
            replays[name], contributions[name] = _students(densities), own.contributions
            continue
        for row, density in enumerate(densities):
            # A replayed model's past is kept as one Student-t a period, which is far smaller.
            kept = name in externals or row == len(periods) - 1
            if kept and density is not None and density.weight.size > 1:
                mixtures[len(tracks), row] = density
        tracks[name] = _track(densities, np.where(usable, scored, np.nan), information)
        if has_vintages and isinstance(config.projections[name], OnCompleteData):
            replays[name] = tracks[name]
    if not tracks:
        raise _nothing_to_synthesize(setting.dataset.describe(request.question), failed)
    forecasts = np.stack(list(tracks.values()), axis=1)
    covered = ~np.isnan(forecasts[0]).all(axis=0)
    unused = int(np.argmax(covered))
    spread = pooled_scale(forecasts) if information.standardise else np.ones(covered.size)
    replayed = None
    if replays and of_filters:
        replayed = np.stack([replays.get(name, np.nan * own) for name, own in tracks.items()], 1)
        replayed = np.where(np.isnan(forecasts), np.nan, replayed)[:, :, unused:]
        replayed[:, :, -1] = np.nan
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
        record=replayed,
        contributions=contributions,
    )


def _first_period(config: Config, information: InformationSet) -> int:
    calendar, start = information.calendar, config.sample.synthesis_start
    if start is None:
        return min(information.start + calendar.periods_in(WARM_UP), information.target_period)
    if calendar.parse(start) > information.target_period:
        raise InputError(
            f"`sample.synthesis_start` is {start}, after "
            f"{calendar.label(information.target_period)}, which is to be nowcast. Make it earlier."
        )
    return max(calendar.parse(start), information.start)


def _first_releases(timeline: Timeline, periods: range, outcomes: Floats) -> Floats | None:
    """Return the first release of each period that has an outcome, so none is from the future."""
    if not timeline.target_is_revised:
        return None
    figures = timeline.first_figures(np.array(periods))
    return np.where(np.isnan(outcomes) | np.isnan(figures), outcomes, figures)


def _students(densities: Sequence[Density | None]) -> Floats:
    """Return (location | scale | dof, period): one Student-t for each density."""
    return np.array([_NO_STUDENT if each is None else each.as_student for each in densities]).T


def _track(
    densities: Sequence[Density | None], outcomes: Floats, information: InformationSet
) -> Floats:
    """Return a Student-t for each period. A point forecast gets the scale of its past errors."""
    track = _students(densities)
    if not (track[1] == 0).any():
        return track
    usual = float(np.nanstd(information.usable_target(information.periods)))
    discount = information.calendar.discount(ERROR_DISCOUNT)
    return with_scale(track, outcomes, usual, information.steps_ahead, discount)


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
