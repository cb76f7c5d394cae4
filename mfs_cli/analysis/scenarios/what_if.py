"""The nowcasts of `--assume`, and of the scenarios that a config keeps."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from mfs_cli.analysis.flag_warnings import doubt_warnings
from mfs_cli.analysis.judgement import shift_of
from mfs_cli.analysis.live.draws import draws_of, implied_yoy
from mfs_cli.analysis.live.steps import live_warnings, requests_on, warn_unconverged
from mfs_cli.analysis.live.table import live_table
from mfs_cli.analysis.scenarios.assumptions import (
    Scenario,
    scenario,
    scenario_warnings,
    still_to_come,
)
from mfs_cli.config.errors import ConfigWarning, warn
from mfs_cli.execution.cache import ReadOnlyCache
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.forecast.nowcast import Nowcast, make_nowcasts
from mfs_cli.forecast.setting import Setting
from mfs_cli.series.timeline import Request


def what_if(setting: Setting, assumed: Scenario, ahead: int) -> pd.DataFrame:
    """Return the scenario's rows, each with its baseline's mean. The output folder is only read."""
    dataset = setting.dataset
    setting = replace(setting, cache=setting.cache and ReadOnlyCache(setting.cache.path))
    now, requests = assumed.baseline, requests_on(dataset, assumed.as_of, assumed.last_day, ahead)
    found = make_nowcasts(setting, requests + _asked_of(dataset, now, requests))
    nowcasts, baselines = found[: len(requests)], found[len(requests) :]
    warn([*live_warnings(dataset, now, baselines), *doubt_warnings(nowcasts)])
    warn(scenario_warnings(dataset, assumed, nowcasts, baselines))
    warn_unconverged(dataset, nowcasts)
    means, yoy = _means(dataset, now, baselines)
    return live_table(dataset, now, nowcasts, draws_of(dataset, nowcasts)).assign(
        baseline_mean=means, baseline_yoy=yoy, assumed=pd.Series([assumed.rows] * len(nowcasts))
    )


def kept_scenarios(
    dataset: Dataset, now: AsOf, baselines: Sequence[Nowcast]
) -> list[list[dict[str, Any]]]:
    """Return the field `scenarios` of each baseline."""
    fields: list[list[dict[str, Any]]] = [[] for _ in baselines]
    for name, assumed in list(_kept(dataset, now)):
        requests = _asked_of(dataset, assumed.as_of, [each.request for each in baselines])
        nowcasts = make_nowcasts(baselines[0].setting, requests)
        warnings = scenario_warnings(dataset, assumed, nowcasts, baselines)
        warn(f"Scenario {name}: {each}" for each in warnings)
        for own, mean, yoy in zip(fields, *_means(dataset, now, nowcasts), strict=True):
            own.append({"name": name, "mean": mean, "yoy": yoy, "assumed": assumed.rows})
    return fields


def _kept(dataset: Dataset, now: AsOf) -> Iterator[tuple[str, Scenario]]:
    """Yield the scenarios that still assume something. Published values replace assumed ones."""
    for name, spec in dataset.config.scenarios.items():
        left, reason = {}, "all that it assumes is published"
        for indicator, assumed in spec.items():
            try:
                if rest := still_to_come(now.vintage[indicator], assumed):
                    left[indicator] = rest
            except ValueError as error:
                left, reason = {}, f"for {indicator}, {error}"
                break
        if left:
            yield name, scenario(dataset.config, now, left, f"`scenarios.{name}`")
        else:
            warn(f"Scenario {name} is left out: {reason}.", ConfigWarning)


def _asked_of(dataset: Dataset, as_of: AsOf, requests: Sequence[Request]) -> list[Request]:
    """Return requests for the same targets and periods, from other data."""
    questions = (request.question for request in requests)
    return [as_of.request(dataset.timelines[each.target], each.period) for each in questions]


def _means(
    dataset: Dataset, now: AsOf, nowcasts: Sequence[Nowcast]
) -> tuple[list[float], list[float]]:
    """Return the means after judgement, and the growth on a year before that they imply."""
    means = {each.key: each.mean + shift_of(dataset.config, each.key) for each in nowcasts}
    return list(means.values()), [implied_yoy(dataset, now, means, key) for key in means]
