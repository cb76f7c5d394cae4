"""Why a nowcast moved: the change in its mean, split among the data that changed."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

from mfs_cli.config.schema import SYNTHESIS
from mfs_cli.execution.workers import Workers
from mfs_cli.models.expectations import Release, releases
from mfs_cli.series.deflation import deflated
from mfs_cli.series.information import InformationSet
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.timeline import Request, Timeline
from mfs_cli.study.live import Nowcast, make_nowcasts
from mfs_cli.study.study import Study
from mfs_cli.study.vantage import Vantage

MOST_RELEASES_LISTED = 12
# With more indicators, a nowcast for each piece of news would take too long.
MOST_STEPPED_SINGLY = 40


@dataclass(frozen=True, eq=False)
class News:
    """One series' change. `levels` are its values once the change is made."""

    source: str
    kind: str
    levels: RawSeries
    releases: Sequence[Release] = field(default=())
    # The target's components change with it, since shares must come from one vintage.
    accounts: Mapping[str, RawSeries] = field(default_factory=dict)


def explain(
    study: Study, before: Vantage, now: Vantage, earlier: Nowcast, today: Nowcast, workers: Workers
) -> list[dict[str, Any]]:
    """Rows of `changes.parquet` for one nowcast, whose impacts add up to the change in its mean.

    The news is applied in turn, and everything is refitted after each piece, so that its impact
    includes what the models learn from it. `earlier` is today's model on the earlier data.
    """
    timeline = study.timelines[today.request.question.target]
    news = [
        *_revisions(timeline, before, now),
        *_releases(timeline, before, now, earlier.request.information),
        # Last, since beside a much newer target the old indicators would count as having stopped.
        *_new_figures(
            timeline, before, now, earlier.request.information, today.request.information
        ),
    ]
    steps = [[each] for each in news]
    if len(timeline.config.indicators) > MOST_STEPPED_SINGLY:
        steps = [list(alike) for _, alike in groupby(news, lambda each: each.kind)]
    steps += [[each] for each in _other_targets(study, before, now, earlier, today)]
    requests = list(_requests(timeline, before, steps, earlier.request))
    path = [earlier, *make_nowcasts(study, requests, workers)]
    rows = [
        _row(each.source, each.kind, impact, each.releases)
        for step, without, given in zip(steps, path, path[1:], strict=False)
        for each, impact in zip(step, _impacts(step, without, given), strict=True)
    ]
    if _external_nowcasts(study, path[-1]) != _external_nowcasts(study, today):
        rows.append(_row("external projections", "external", today.mean - path[-1].mean))
    rest = today.mean - before.means[today.key] - sum(row["impact"] for row in rows)
    rows.append(_row(SYNTHESIS, "refit", rest))
    target, period = today.key
    return [{"period": period, "since": str(before.day), **row, "target": target} for row in rows]


def _row(source: str, kind: str, impact: float, new: Sequence[Release] = ()) -> dict[str, Any]:
    listed = [each._asdict() for each in new[-MOST_RELEASES_LISTED:]]
    return {"source": source, "kind": kind, "impact": impact, "releases": listed}


def _requests(
    timeline: Timeline, before: Vantage, steps: list[list[News]], earlier: Request
) -> Iterator[Request]:
    """The request after each step. Outside nowcasts stay as they were until the end."""
    for step in steps:
        changed = {each.source: each.levels for each in step}
        changed |= {name: raw for each in step for name, raw in each.accounts.items()}
        before = replace(before, snapshot={**before.snapshot, **changed})
        request = before.request(timeline, earlier.question.period)
        yield replace(request, question=earlier.question, day=earlier.day)


def _impacts(step: list[News], without: Nowcast, given: Nowcast) -> list[float]:
    """Several pieces in one step each get the change in their own indicator's contribution."""
    if len(step) == 1:
        return [given.mean - without.mean]
    old, new = without.contributions, given.contributions
    return [new.get(each.source, 0.0) - old.get(each.source, 0.0) for each in step]


def _revisions(timeline: Timeline, before: Vantage, now: Vantage) -> Iterator[News]:
    for name in sorted(timeline.config.indicators):
        old = before.snapshot[name]
        if _differ(old, revised := _revised(old, now.snapshot[name])):
            yield News(name, "revision", revised)


def _revised(old: RawSeries, new: RawSeries) -> RawSeries:
    """Today's values on the old dates. History added before the old start is a revision too."""
    earlier = new.dates < old.dates[0] if old.dates.size else False
    return new.keep(np.isin(new.dates, old.dates) | earlier)


def _new_figures(
    timeline: Timeline, before: Vantage, now: Vantage, old: InformationSet, new: InformationSet
) -> Iterator[News]:
    """The target's revisions and its newly published periods, each beside its earlier nowcast."""
    name = timeline.name
    accounts = {each: now.snapshot[each] for each in timeline.config.accounts}
    if any(_differ(before.snapshot[each], now.snapshot[each]) for each in (name, *accounts)):
        periods = np.arange(old.target.last + 1, new.target.last + 1)
        labels = map(timeline.calendar.label, periods.tolist())
        figures = [
            Release(label, float(value), before.means.get((name, label), np.nan))
            for label, value in zip(labels, new.target.at(periods), strict=True)
        ]
        yield News(name, "target", now.snapshot[name], figures, accounts)


def _other_targets(
    study: Study, before: Vantage, now: Vantage, earlier: Nowcast, today: Nowcast
) -> Iterator[News]:
    """Those that inform the nowcast. A new figure is beside what today's indicators predict."""
    seen = {(each.target, each.period) for each in earlier.surprises}
    for name in dict.fromkeys(each.target for each in (*today.surprises, *earlier.surprises)):
        accounts = {each: now.snapshot[each] for each in study.timelines[name].config.accounts}
        if any(_differ(before.snapshot[each], now.snapshot[each]) for each in (name, *accounts)):
            new = (e for e in today.surprises if e.target == name and (name, e.period) not in seen)
            figures = [Release(each.period, each.value, each.expected) for each in new]
            yield News(name, "target", now.snapshot[name], figures, accounts)


def _releases(
    timeline: Timeline, before: Vantage, now: Vantage, earlier: InformationSet
) -> Iterator[News]:
    end = timeline.calendar.last_day(earlier.origin)
    for name in sorted(timeline.config.indicators):
        new = now.snapshot[name].through(end)
        old = _revised(before.snapshot[name], new)
        if _differ(old, new):
            months = new.months[~np.isin(new.dates, old.dates)]
            spec = timeline.config.indicators[name]
            real = deflated(timeline.config, now.snapshot, new, spec)
            listed = releases(name, real, spec, months, earlier) if real.dates.size else []
            yield News(name, "release", now.snapshot[name], listed)


def _differ(old: RawSeries, new: RawSeries) -> bool:
    return not (np.array_equal(old.dates, new.dates) and np.array_equal(old.values, new.values))


def _external_nowcasts(study: Study, nowcast: Nowcast) -> Mapping[str, bytes]:
    projections = nowcast.projections
    return {
        name: projections.forecasts[:, model].tobytes()
        for model, name in enumerate(projections.models)
        if name in study.external_projections[nowcast.request.question.target]
    }
