"""The news behind a nowcast's move: its change in mean, split among the series that changed.

With the default models, an indicator's impact is its weight times its surprise, at fixed parameters
(Banbura and Modugno, 2014). Other models are refitted after each piece of news.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

from mfs_cli.config.schema import SYNTHESIS, Config
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.forecast.nowcast import Nowcast, make_nowcasts
from mfs_cli.models.expectations import Release, joint_expectations, own_expectations, releases
from mfs_cli.models.protocol import Model
from mfs_cli.models.robust.protocol import OnCompleteData
from mfs_cli.series.deflation import deflated
from mfs_cli.series.information import InformationSet
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.timeline import Request, Timeline

MOST_RELEASES_LISTED = 12
# Other kinds than the default are refitted for each piece of news, up to this many indicators.
MOST_STEPPED_SINGLY = 40
ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class News:
    """A revision or a release of one series. `levels` is the series after that change."""

    source: str
    kind: str
    levels: RawSeries
    releases: Sequence[Release] = field(default=())
    # The target's components change with it, since shares must come from one vintage.
    accounts: Mapping[str, RawSeries] = field(default_factory=dict)


def explain(before: AsOf, now: AsOf, earlier: Nowcast, today: Nowcast) -> list[dict[str, Any]]:
    """Return one nowcast's rows of `changes.parquet`, whose impacts add up to its change.

    `earlier` is today's model on the earlier data. The unexplained rest is the row `refit`.
    """
    setting = today.setting
    timeline = setting.dataset.timelines[today.request.question.target]
    old, new = earlier.request.information, today.request.information
    is_joint = has_weights(setting.config)
    indicators = [
        *_revisions(timeline, before, now),
        *_releases(timeline, before, now, old, is_joint),
    ]
    if is_joint:
        steps = [indicators]
    elif len(timeline.config.indicators) > MOST_STEPPED_SINGLY:
        steps = [list(alike) for _, alike in groupby(indicators, lambda each: each.kind)]
    else:
        steps = [[each] for each in indicators]
    # Targets come last: beside a much newer target, the old indicators would count as stopped.
    steps += [[each] for each in _new_figures(timeline, before, now, old, new)]
    steps += [[each] for each in _other_targets(before, now, earlier, today)]
    steps = [step for step in steps if step]
    if (
        is_joint
        and steps == [indicators]
        and not setting.dataset.external_projections[timeline.name]
    ):
        # The only step ends at today's data, so no nowcast in between is needed.
        path = [earlier, today]
    else:
        requests = list(_requests(timeline, before, steps, earlier.request, is_joint))
        path = [earlier, *(make_nowcasts(setting, requests) if requests else ())]
    attribute = _at_fixed_parameters if is_joint else _by_refitting
    rows = [row for each in zip(steps, path, path[1:], strict=False) for row in attribute(*each)]
    if _external_nowcasts(path[-1]) != _external_nowcasts(today):
        rows.append(_row("external projections", "external", today.mean - path[-1].mean))
    rest = today.mean - before.means[today.key] - sum(row["impact"] for row in rows)
    rows.append(_row(SYNTHESIS, "refit", rest))
    target, period = today.key
    return [{"period": period, "since": str(before.day), **row, "target": target} for row in rows]


def has_weights(config: Config) -> bool:
    """Say whether news has weights, as it does when all projections use the joint model."""
    models = (each for each in config.projections.values() if isinstance(each, Model))
    return all(isinstance(each, OnCompleteData) for each in models)


def _row(source: str, kind: str, impact: float, new: Sequence[Release] = ()) -> dict[str, Any]:
    listed = [each._asdict() for each in new[-MOST_RELEASES_LISTED:]]
    return {"source": source, "kind": kind, "impact": impact, "releases": listed}


def _requests(
    timeline: Timeline, before: AsOf, steps: list[list[News]], earlier: Request, is_fixed: bool
) -> Iterator[Request]:
    """Yield the request as it stands after each step of news, with outside nowcasts unchanged.

    With `is_fixed`, the forecast record changes only when a target does.
    """
    for step in steps:
        changed = {each.source: each.levels for each in step}
        changed |= {name: raw for each in step for name, raw in each.accounts.items()}
        before = replace(before, vintage={**before.vintage, **changed})
        request = before.request(timeline, earlier.question.period)
        past = earlier.past if is_fixed and step[0].kind != "target" else request.past
        yield replace(request, question=earlier.question, day=earlier.day, past=past)


def _at_fixed_parameters(
    step: list[News], without: Nowcast, given: Nowcast
) -> list[dict[str, Any]]:
    """Give each indicator its weight × surprise, or a target its move at the earlier weights."""
    first, old, new = step[0], without.request.information, given.request.information
    if first.kind != "target":
        impacts = given.combination.impacts(old, new)
        listed = {(each.source, each.kind): each.releases for each in step}
        # A deflator's news revises the series that it deflates.
        keys = {*listed, *(key for key, impact in impacts.items() if abs(impact) > ROUNDING)}
        return [
            _row(*key, impacts.get(key, 0.0), listed.get(key, ()))
            for key in sorted(keys, key=lambda key: (key[1] == "release", key[0]))
        ]
    impact = given.mean - without.mean
    if first.source == given.key[0]:
        then, now = without.projections.nowcasts(), given.projections.nowcasts()
        moves = (w * (now[k].mean - then[k].mean) for k, w in without.weights.items() if k in now)
        impact = sum(moves) + given.move - without.move
    return [_row(first.source, first.kind, impact, first.releases)]


def _by_refitting(step: list[News], without: Nowcast, given: Nowcast) -> list[dict[str, Any]]:
    """Give a single piece of news the whole move, or each of several its contribution's change."""
    impacts = [given.mean - without.mean]
    if len(step) > 1:
        old, new = without.contributions, given.contributions
        impacts = [new.get(each.source, 0.0) - old.get(each.source, 0.0) for each in step]
    pairs = zip(step, impacts, strict=True)
    return [_row(each.source, each.kind, impact, each.releases) for each, impact in pairs]


def _revisions(timeline: Timeline, before: AsOf, now: AsOf) -> Iterator[News]:
    for name in sorted(timeline.config.indicators):
        old, new = before.vintage[name], now.vintage[name]
        if _differ(old, new) and _differ(old, revised := _revised(old, new)):
            yield News(name, "revision", revised)


def _revised(old: RawSeries, new: RawSeries) -> RawSeries:
    """Return today's values on the old dates, with any history added before the old start."""
    earlier = new.dates < old.dates[0] if old.dates.size else False
    return new.keep(np.isin(new.dates, old.dates) | earlier)


def _new_figures(
    timeline: Timeline, before: AsOf, now: AsOf, old: InformationSet, new: InformationSet
) -> Iterator[News]:
    """Yield the target's revisions and new figures. A figure's expectation is its old nowcast."""
    name = timeline.name
    accounts = {each: now.vintage[each] for each in timeline.config.accounts}
    if any(_differ(before.vintage[each], now.vintage[each]) for each in (name, *accounts)):
        periods = np.arange(old.target.last + 1, new.target.last + 1)
        labels = map(timeline.calendar.label, periods.tolist())
        figures = [
            Release(label, float(value), before.means.get((name, label), np.nan))
            for label, value in zip(labels, new.target.at(periods), strict=True)
        ]
        yield News(name, "target", now.vintage[name], figures, accounts)


def _other_targets(before: AsOf, now: AsOf, earlier: Nowcast, today: Nowcast) -> Iterator[News]:
    """Yield the news of the other targets that inform the nowcast.

    A new figure's expectation is what today's indicators predict for it.
    """
    seen = {(each.target, each.period) for each in earlier.other_figures}
    for name in dict.fromkeys(
        each.target for each in (*today.other_figures, *earlier.other_figures)
    ):
        accounts = {
            each: now.vintage[each]
            for each in today.setting.dataset.timelines[name].config.accounts
        }
        if any(_differ(before.vintage[each], now.vintage[each]) for each in (name, *accounts)):
            new = (
                e for e in today.other_figures if e.target == name and (name, e.period) not in seen
            )
            figures = [Release(each.period, each.value, each.expected) for each in new]
            yield News(name, "target", now.vintage[name], figures, accounts)


def _releases(
    timeline: Timeline, before: AsOf, now: AsOf, earlier: InformationSet, is_joint: bool
) -> Iterator[News]:
    """Yield each indicator's new values up to the target period's end, with their expectations."""
    expect = joint_expectations(earlier) if is_joint else own_expectations(earlier)
    end = timeline.calendar.last_day(earlier.target_period)
    for name in sorted(timeline.config.indicators):
        if not _differ(before.vintage[name], now.vintage[name]):
            continue
        new = now.vintage[name].through(end)
        old = _revised(before.vintage[name], new)
        if _differ(old, new):
            months = new.months[~np.isin(new.dates, old.dates)]
            spec = timeline.config.indicators[name]
            real = deflated(timeline.config, now.vintage, new, spec)
            listed = (
                releases(name, real, spec, months, earlier.calendar, expect)
                if real.dates.size
                else []
            )
            yield News(name, "release", now.vintage[name], listed)


def _differ(old: RawSeries, new: RawSeries) -> bool:
    return not (np.array_equal(old.dates, new.dates) and np.array_equal(old.values, new.values))


def _external_nowcasts(nowcast: Nowcast) -> Mapping[str, bytes]:
    """Return the outside projections' forecasts as bytes, so that they can be compared."""
    projections = nowcast.projections
    return {
        name: projections.forecasts[:, model].tobytes()
        for model, name in enumerate(projections.models)
        if name in nowcast.setting.dataset.external_projections[nowcast.request.question.target]
    }
