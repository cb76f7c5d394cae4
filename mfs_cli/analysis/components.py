"""What each component contributes to a live nowcast, and to a backtest's nowcasts and outcomes."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mfs_cli.analysis.judgement import judgement_of, sd_of, shift_of
from mfs_cli.config.schema import JUDGEMENT, SYNTHESIS, Config
from mfs_cli.config.sources import REMAINDER
from mfs_cli.execution.cache import Result
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.forecast.nowcast import Nowcast
from mfs_cli.forecast.setting import Setting
from mfs_cli.models.breakdown import AddsUp, Breakdown, breakdown_model
from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.series.components import (
    components_of,
    in_target_units,
    published_changes,
    simple_change,
)
from mfs_cli.series.histories import target_history
from mfs_cli.series.information import InformationSet
from mfs_cli.series.timeline import Request, Timeline
from mfs_cli.series.vintages import Vintage, first_release, known_on

PUBLISHED_PERIODS_KEPT = 12
NORMAL_90 = 1.6448536
_QUESTION = ["target", "horizon", "timing", "period"]
_COLUMNS = [*_QUESTION, "model", "name", "contribution", "sd", "outcome", "excluded"]


def contributions(nowcast: Nowcast) -> list[dict[str, Any]]:
    """Return the field `components`, whose contributions add up to the nowcast's mean."""
    if (found := _breakdown_of(nowcast)) is None:
        return []
    information, config = nowcast.request.information, nowcast.setting.config
    parts = found.given_total(nowcast.mean)
    growth = _own_growth(information, dict(zip(found.names, parts.tolist(), strict=True)))
    rows = list(zip(found.names, parts.tolist(), found.sd.tolist(), strict=True))
    if judgement_of(config, nowcast.key):
        rows.append((JUDGEMENT, shift_of(config, nowcast.key), sd_of(config, nowcast.key)))
    return [
        {"name": name, "contribution": part, "sd": sd, "growth": growth.get(name, np.nan)}
        for name, part, sd in rows
    ]


def _own_growth(information: InformationSet, parts: Mapping[str, float]) -> dict[str, float]:
    """Return the per cent growth that each contribution implies, at its last published share."""
    total = np.array(sum(parts.values()))
    scale = float(simple_change(total, information.transform) / total) if total else 1.0
    return {
        each.name: 100 * scale * parts[each.name] / float(each.share.values[-1])
        for each in information.components
        if each.growth and each.share and each.name in parts
    }


def contribution_changes(
    today: Sequence[Mapping[str, Any]], earlier: Nowcast, model_mean: float, shift: float
) -> list[dict[str, Any]]:
    """Return the field `component_changes`, which adds up to the change in the mean.

    `model_mean` and `shift` are the earlier nowcast's mean before judgement, and its judgement.
    """
    if not today or (found := _breakdown_of(earlier)) is None:
        return []
    before = dict(zip(found.names, found.given_total(model_mean).tolist(), strict=True))
    before |= {JUDGEMENT: shift} if shift else {}
    now = {each["name"]: each["contribution"] for each in today}
    return [
        {"name": name, "change": now.get(name, 0.0) - before.get(name, 0.0)}
        for name in {**now, **before}
    ]


def published_tables(dataset: Dataset, vintage: Vintage) -> dict[str, pd.DataFrame]:
    """Return the latest published contributions as `live_components`, if there are components."""
    config, calendar = dataset.config, dataset.calendar
    if not config.components:
        return {}
    last = calendar.period_of(vintage[config.target_name].dates[-1])
    periods = np.arange(last + 1 - PUBLISHED_PERIODS_KEPT, last + 1)
    rows = [
        (calendar.label(period), name, float(values[row]))
        for published in [_published(config, vintage, periods)]
        for row, period in enumerate(periods.tolist())
        for name, values in published.items()
    ]
    table = pd.DataFrame(rows, columns=["period", "name", "contribution"])
    return {"live_components": table.dropna()}


def backtest_tables(
    setting: Setting, requests: Sequence[Request], nowcasts: pd.DataFrame
) -> dict[str, pd.DataFrame]:
    """Return each component's nowcasts and outcomes as `components`, if there are components.

    The rows of MFS add up to its mean, and the rows of a bottom-up model to that model's mean.
    """
    config = setting.config
    if not config.components:
        return {}
    timeline = setting.dataset.timelines[config.target_name]
    requests = [each for each in requests if each.question.target == timeline.name]
    sets = [each.information for each in requests]
    adding = breakdown_model(config)
    items = [(adding, each) for each in sets]
    results = setting.workers.map(_breakdown, items, label="Components", cache=setting.cache)
    outcomes = {key: _outcome(timeline, key) for key in {each.target_period for each in sets}}
    synthesis = nowcasts[nowcasts["model"] == SYNTHESIS].set_index(_QUESTION).to_dict("index")
    specs = {**config.projections, **config.benchmarks}
    models = [name for name, spec in specs.items() if type(spec) is type(adding)]
    rows = []
    for request, result in zip(requests, results, strict=True):
        if not result:
            continue
        asked = request.question
        key = (
            asked.target,
            asked.horizon,
            str(asked.timing),
            timeline.calendar.label(asked.period),
        )
        found = Breakdown(tuple(result["names"].tolist()), result["mean"], result["covariance"])
        total, outcome = synthesis[key], outcomes[asked.period]
        means = {**dict.fromkeys(models, found.mean), SYNTHESIS: found.given_total(total["mean"])}
        rows += [
            (*key, model, name, mean, sd, outcome.get(name, np.nan), total["excluded"])
            for model, values in means.items()
            for name, mean, sd in zip(found.names, values, found.sd, strict=True)
        ]
    return {"components": pd.DataFrame(rows, columns=_COLUMNS)}


def with_component_scores(scores: pd.DataFrame, table: pd.DataFrame | None) -> pd.DataFrame:
    """Add the column `components` to the scores, listing the score of each contribution."""
    if table is None:
        return scores
    keys = ["target", "horizon", "timing", "model"]
    scored = table[table["outcome"].notna() & ~table["excluded"].astype(bool)]
    listed = {
        key: [_score(str(name), rows) for name, rows in own.groupby("name", sort=False)]
        for key, own in scored.groupby(keys, sort=False)
    }
    rows = scores[keys].itertuples(index=False, name=None)
    return scores.assign(components=pd.Series([listed.get(key, []) for key in rows], scores.index))


def _score(name: str, rows: pd.DataFrame) -> dict[str, Any]:
    errors = rows["contribution"] - rows["outcome"]
    return {
        "name": name,
        "n": len(errors),
        "rmse": float(np.sqrt((errors**2).mean())),
        "bias": float(errors.mean()),
        "coverage_90": float((errors.abs() <= NORMAL_90 * rows["sd"]).mean()),
    }


def _breakdown_of(nowcast: Nowcast) -> Breakdown | None:
    model = breakdown_model(nowcast.setting.config)
    return model.breakdown(model.shown(nowcast.request.information)) if model else None


def _breakdown(item: tuple[AddsUp, InformationSet]) -> Result:
    """Return a bottom-up model's contributions and their covariance, as a worker's result."""
    model, information = item
    if (found := model.breakdown(model.shown(information))) is None:
        return {}
    return {"names": np.array(found.names), "mean": found.mean, "covariance": found.covariance}


def _outcome(timeline: Timeline, period: int) -> dict[str, float]:
    """Return a period's published contributions.

    Under `outcome: first`, they come from the first vintage with the target and every component.
    """
    config, vintage = timeline.config, timeline.latest
    if config.outcome == "first":
        names = (timeline.name, *map(config.component_series, config.components))
        days = [first_release(timeline.dated[name], period) for name in names]
        if released := [day for day in days if day is not None]:
            vintage = known_on(timeline.dated, max(released))
    published = _published(config, vintage, np.array([period]))
    return {name: float(values[0]) for name, values in published.items()}


def _published(config: Config, vintage: Vintage, periods: Integers) -> dict[str, Floats]:
    """Return each component's contributions to these periods, as one vintage gives them."""
    name, transform = config.target_name, config.target.transform
    if not (parts := components_of(config, vintage, int(periods[-1]) + 1)):
        return {}
    target = target_history(name, vintage[name], config.target)
    table = in_target_units(published_changes(parts, target, transform, periods), transform)
    return dict(zip([*(each.name for each in parts), REMAINDER], table.T, strict=True))
