"""Nowcasts under assumed releases: one scenario in full, or the config's beside the baseline."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from mfs_cli.analysis.live import data_concerns, requests_on, warn_unconverged
from mfs_cli.config.errors import ConfigWarning, warn
from mfs_cli.execution.cache import ReadOnlyCache
from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.nowcast import Nowcast, make_nowcasts
from mfs_cli.forecast.vantage import Vantage
from mfs_cli.series.timeline import Request
from mfs_cli.study.doubts import doubt_concerns
from mfs_cli.study.judgement import shift_of
from mfs_cli.study.live_table import live_table
from mfs_cli.study.outlook import draws_of, implied_yoy
from mfs_cli.study.scenarios import Scenario, scenario, scenario_concerns, still_to_come
from mfs_cli.study.study import Study


def what_if(study: Study, workers: Workers, assumed: Scenario, ahead: int) -> pd.DataFrame:
    """Return the scenario's rows, each with its baseline's mean. The output folder is only read."""
    study.cache = study.cache and ReadOnlyCache(study.cache.path)
    now, requests = assumed.baseline, requests_on(study, assumed.vantage, assumed.last_day, ahead)
    found = make_nowcasts(study.setting(workers), requests + _asked_of(study, now, requests))
    nowcasts, baselines = found[: len(requests)], found[len(requests) :]
    warn([*data_concerns(study, now, baselines), *doubt_concerns(nowcasts)])
    warn(scenario_concerns(study, assumed, nowcasts, baselines))
    warn_unconverged(study, nowcasts)
    means, yoy = _means(study, now, baselines)
    return live_table(study, now, nowcasts, draws_of(study, nowcasts)).assign(
        baseline_mean=means, baseline_yoy=yoy, assumed=pd.Series([assumed.rows] * len(nowcasts))
    )


def kept_scenarios(
    study: Study, now: Vantage, baselines: Sequence[Nowcast]
) -> list[list[dict[str, Any]]]:
    """Return the field `scenarios` of each baseline."""
    fields: list[list[dict[str, Any]]] = [[] for _ in baselines]
    for name, assumed in list(_kept(study, now)):
        requests = _asked_of(study, assumed.vantage, [each.request for each in baselines])
        nowcasts = make_nowcasts(baselines[0].setting, requests)
        concerns = scenario_concerns(study, assumed, nowcasts, baselines)
        discounted = (
            f"{flag.source} for {flag.period} is doubted as a mistake, so it may be discounted. "
            "List that period under the series' `confirmed` to take it as it is."
            for each in nowcasts
            for flag in each.flags
            if any(flag[:2] == (row["name"], row["period"]) for row in assumed.rows)
        )
        warn(f"Scenario {name}: {each}" for each in (*concerns, *discounted))
        for own, mean, yoy in zip(fields, *_means(study, now, nowcasts), strict=True):
            own.append({"name": name, "mean": mean, "yoy": yoy, "assumed": assumed.rows})
    return fields


def _kept(study: Study, now: Vantage) -> Iterator[tuple[str, Scenario]]:
    """Yield the scenarios that still assume something. What is published replaces the rest."""
    for name, spec in study.config.scenarios.items():
        left, reason = {}, "all that it assumes is published"
        for indicator, assumed in spec.items():
            try:
                if rest := still_to_come(now.snapshot[indicator], assumed):
                    left[indicator] = rest
            except ValueError as error:
                left, reason = {}, f"for {indicator}, {error}"
                break
        if left:
            yield name, scenario(study.config, now, left, f"`scenarios.{name}`")
        else:
            warn(f"Scenario {name} is left out: {reason}.", ConfigWarning)


def _asked_of(study: Study, vantage: Vantage, requests: Sequence[Request]) -> list[Request]:
    questions = (request.question for request in requests)
    return [vantage.request(study.timelines[each.target], each.period) for each in questions]


def _means(
    study: Study, now: Vantage, nowcasts: Sequence[Nowcast]
) -> tuple[list[float], list[float]]:
    """Return the means after judgement, and the growth on a year before that they imply."""
    means = {each.key: each.mean + shift_of(study.config, each.key) for each in nowcasts}
    return list(means.values()), [implied_yoy(study, now, means, key) for key in means]
