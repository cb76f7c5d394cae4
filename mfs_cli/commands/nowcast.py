"""`mfs nowcast`: the unpublished periods, from what is known today or was known on a day."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mfs_cli.config.errors import Concern, ConfigWarning, ConvergenceWarning, InputError, warn
from mfs_cli.config.schema import LONGEST_HORIZON
from mfs_cli.execution.cache import ReadOnlyCache
from mfs_cli.execution.fingerprint import fingerprint
from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.nowcast import Nowcast, make_nowcasts
from mfs_cli.forecast.syntheses import convergence_concerns
from mfs_cli.forecast.vantage import Vantage
from mfs_cli.series.timeline import Request
from mfs_cli.storage.artifacts import Folder, Provenance
from mfs_cli.storage.live_records import LiveRecords
from mfs_cli.study.concerns import concerns
from mfs_cli.study.contributions import contribution_changes, published_tables
from mfs_cli.study.days import vantage_on
from mfs_cli.study.doubts import doubt_concerns
from mfs_cli.study.live_table import live_table
from mfs_cli.study.monthly_estimates import monthly_tables
from mfs_cli.study.news import explain
from mfs_cli.study.outlook import draws_of, draws_table
from mfs_cli.study.provenance import Stage, provenance
from mfs_cli.study.scenarios import Assumptions, Scenario, scenario, scenario_concerns
from mfs_cli.study.study import Study

CHANGE_COLUMNS = ["period", "since", "source", "kind", "impact", "releases", "target"]


def nowcast(
    study: Study,
    workers: Workers,
    as_of: str | None = None,
    since: str | None = None,
    ahead: int = 0,
    assume: Assumptions | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """A row for each target and unpublished period and, with `since`, the rows of what changed."""
    if not 0 <= ahead <= LONGEST_HORIZON:
        raise InputError(f"--ahead is {ahead}. Give from 0 to {LONGEST_HORIZON} periods.")
    now = vantage_on(study, None if as_of is None else _day(as_of, "--as-of"))
    if assume and since is not None:
        raise InputError("--assume compares with the baseline, so leave out --since.")
    if assume:
        return _what_if(study, workers, scenario(study.config, now, assume), ahead), None
    requests = _requests(study, now, now.edge, ahead)
    with study.folder.lock():
        before = _earlier(study, since, now.day)
        # The earlier nowcasts ride along in the same batch of the sampler.
        earlier_requests = [] if before is None else _earlier_requests(study, before, requests)
        found = make_nowcasts(study.setting(workers), requests + earlier_requests)
        nowcasts = found[: len(requests)]
        draws = draws_of(study, nowcasts)
        table = live_table(study, now, nowcasts, draws)
        warn([*_concerns(study, now, nowcasts), *doubt_concerns(nowcasts)])
        _warn_unconverged(study, nowcasts)
        rows: list[dict[str, Any]] = []
        if before is not None:
            earlier = {each.key: each for each in found[len(requests) :]}
            means = {**{key: each.mean for key, each in earlier.items()}, **before.means}
            before = replace(before, means=means)
            table["previous_mean"] = [means[each.key] for each in nowcasts]
            table["component_changes"] = pd.Series(
                contribution_changes(today, earlier[each.key], means[each.key])
                for today, each in zip(table["components"], nowcasts, strict=True)
            )
            for each in nowcasts:
                rows += explain(before, now, earlier[each.key], each)
        changes = pd.DataFrame(rows, columns=CHANGE_COLUMNS)
        made = _provenance(study, now, nowcasts)
        others = published_tables(study, now.snapshot)
        others |= monthly_tables(study, requests, "live_monthly")
        others |= {"draws": draws_table(nowcasts, draws)} if len(nowcasts) > 1 else {}
        _records(study, study.folder).record(table, changes, now.snapshot, now.cut, made, others)
    return table, None if before is None else changes


def _requests(study: Study, now: Vantage, through: np.datetime64, ahead: int) -> list[Request]:
    """Each target's unpublished periods, at least to that of a day, and `ahead` more."""
    return [
        now.request(timeline, period)
        for timeline in study.timelines.values()
        for periods in [now.unpublished(timeline)]
        for last in [max(periods[-1], study.calendar.period_of(through))]
        for period in range(periods[0], last + ahead + 1)
    ]


def _what_if(study: Study, workers: Workers, assumed: Scenario, ahead: int) -> pd.DataFrame:
    """The scenario's rows, each with its baseline's mean. The output folder is only read."""
    study.cache = study.cache and ReadOnlyCache(study.cache.path)
    now, requests = assumed.baseline, _requests(study, assumed.vantage, assumed.last_day, ahead)
    questions = (request.question for request in requests)
    unchanged = [now.request(study.timelines[each.target], each.period) for each in questions]
    found = make_nowcasts(study.setting(workers), requests + unchanged)
    nowcasts, baselines = found[: len(requests)], found[len(requests) :]
    warn([*_concerns(study, now, baselines), *doubt_concerns(nowcasts)])
    warn(scenario_concerns(study, assumed, nowcasts, baselines))
    _warn_unconverged(study, nowcasts)
    return live_table(study, now, nowcasts, draws_of(study, nowcasts)).assign(
        baseline_mean=[each.mean for each in baselines],
        assumed=pd.Series([assumed.rows] * len(nowcasts)),
    )


def _warn_unconverged(study: Study, nowcasts: list[Nowcast]) -> None:
    labels = [study.describe(each.request.question) for each in nowcasts]
    warn(convergence_concerns(labels, [each.synthesis for each in nowcasts]), ConvergenceWarning)


def _records(study: Study, folder: Folder) -> LiveRecords:
    return LiveRecords(folder, study.config, study.command("nowcast"))


def _provenance(study: Study, now: Vantage, nowcasts: list[Nowcast]) -> Provenance:
    """The same for two nowcasts from the same data, whatever their days or how far they look."""
    externals = [
        projections.forecasts[:, model]
        for each in nowcasts
        if each.request.question.horizon == 0
        for projections in [each.projections]
        for model, name in enumerate(projections.models)
        if name in study.external_projections[each.request.question.target]
    ]
    made = provenance(study, Stage.SYNTHESIZE, now.snapshot)
    return replace(made, inputs=fingerprint(made.inputs, externals))


def _concerns(study: Study, now: Vantage, nowcasts: list[Nowcast]) -> Iterator[str | Concern]:
    current = [each for each in nowcasts if each.request.question.horizon == 0]
    for target, request in {each.key[0]: each.request for each in current}.items():
        yield from concerns(study.timelines[target].config, now.snapshot, request.information)
    for each in current:
        question = each.request.question
        period = study.describe(question)
        for name, external in study.external_projections[question.target].items():
            if name not in each.projections.models:
                yield f"{name} has no nowcast of {period}, and is left out."
            elif now.cut and external.has_undated_live_row(question.period):
                yield f"{name}'s `live` row for {period} is used, but may be from after {now.day}."


def _day(text: str, option: str) -> np.datetime64:
    try:
        return np.datetime64(dt.date.fromisoformat(text.strip()))
    except ValueError:
        folder = ", or the folder of an earlier nowcast" if option == "--since" else ""
        raise InputError(f"{option} is {text!r}. Give a day like 2008-10-31{folder}.") from None


def _earlier(study: Study, since: str | None, today: np.datetime64) -> Vantage | None:
    """What to compare with."""
    if since is None:
        return None
    path = Path(since)
    if not path.is_dir():
        before = vantage_on(study, _day(since, "--since"))
    elif Folder(path).exists("live"):
        if (stored := _records(study, Folder(path)).newest(study.series)) is None:
            warn(f"{path} holds parts of two nowcasts, so there is none to compare with.")
            return None
        before = Vantage(*stored)
    elif path.resolve() == study.folder.path.resolve():
        # So that one cron line serves from its first run on.
        warn(f"{path} holds no earlier nowcast to compare with; this is its first.", ConfigWarning)
        return None
    else:
        raise InputError(f"--since {path} holds no nowcast. Give the --out of one, or a day.")
    if before.day > today:
        raise InputError(
            f"--since {since} is of {before.day}, after the nowcast's own day, {today}. "
            "Give an earlier one."
        )
    return before


def _earlier_requests(study: Study, before: Vantage, today: list[Request]) -> list[Request]:
    """Today's periods, and those published since, whose nowcasts are what was expected of them."""
    requests = []
    for name, timeline in study.timelines.items():
        periods = [each.question.period for each in today if each.question.target == name]
        first = min(before.unpublished(timeline)[0], periods[0])
        try:
            requests += [before.request(timeline, each) for each in range(first, periods[-1] + 1)]
        except InputError as error:
            raise InputError(
                f"--since {before.day} is too far back: {study.calendar.label(periods[-1])} could "
                "not be nowcast from what was known then. Give a later day."
            ) from error
    return requests


def with_changes(table: pd.DataFrame, changes: pd.DataFrame | None) -> pd.DataFrame:
    """One table, in which each nowcast lists its own changes."""
    if changes is None:
        return table
    rows = changes.drop(columns=["period", "since", "target"])
    own = (
        rows[(changes["target"] == target) & (changes["period"] == period)]
        for target, period in zip(table["target"], table["period"], strict=True)
    )
    return table.assign(changes=[each.to_dict("records") for each in own])
