"""The steps that `mfs nowcast`, `mfs track` and `mfs calendar` share."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from mfs_cli.analysis.components import contribution_changes
from mfs_cli.analysis.data_warnings import data_warnings
from mfs_cli.analysis.judgement import shift_of
from mfs_cli.analysis.live.draws import implied_yoy
from mfs_cli.analysis.live.news import ROUNDING, explain
from mfs_cli.config.errors import ConvergenceWarning, InputError, Notice, warn
from mfs_cli.config.schema import JUDGEMENT, Config
from mfs_cli.execution.fingerprint import fingerprint
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.forecast.nowcast import Nowcast
from mfs_cli.forecast.syntheses import convergence_warnings
from mfs_cli.series.timeline import Request
from mfs_cli.storage.artifacts import Provenance
from mfs_cli.storage.live_records import CHANGE_COLUMNS, Key
from mfs_cli.storage.provenance import Stage, provenance


def requests_on(
    dataset: Dataset, now: AsOf, through: np.datetime64, ahead: int = 0
) -> list[Request]:
    """Request each target's unpublished periods, at least up to `through`, and `ahead` more."""
    return [
        now.request(timeline, period)
        for timeline in dataset.timelines.values()
        for periods in [now.unpublished(timeline)]
        for last in [max(periods[-1], dataset.calendar.period_of(through))]
        for period in range(periods[0], last + ahead + 1)
    ]


def earlier_requests(dataset: Dataset, before: AsOf, today: Sequence[Request]) -> list[Request]:
    """Request today's periods from the earlier data, and also the periods published since.

    The earlier nowcast of a period that is now published serves as its expectation.
    """
    requests = []
    for name, timeline in dataset.timelines.items():
        periods = [each.question.period for each in today if each.question.target == name]
        first = min(before.unpublished(timeline)[0], periods[0])
        try:
            requests += [before.request(timeline, each) for each in range(first, periods[-1] + 1)]
        except InputError as error:
            last = dataset.calendar.label(periods[-1])
            raise InputError(
                f"--since {before.day} is too far back: {last} could "
                "not be nowcast from what was known then. Give a later day."
            ) from error
    return requests


def compared(
    dataset: Dataset,
    table: pd.DataFrame,
    now: AsOf,
    nowcasts: Sequence[Nowcast],
    before: AsOf,
    earlier: Sequence[Nowcast],
    shifts: Mapping[Key, float],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Return the nowcasts' table with the earlier means added, and the rows of what changed.

    `shifts` is the judgement that was stored with the earlier nowcast. A period that it lacks is
    taken to have had today's judgement.
    """
    config, then = dataset.config, {each.key: each for each in earlier}
    before = replace(before, means={**{k: each.mean for k, each in then.items()}, **before.means})
    shifts = {key: shifts.get(key, shift_of(config, key)) for key in then}
    means = {key: before.means[key] + shifts[key] for key in then}
    rows: list[dict[str, Any]] = []
    for each in nowcasts:
        own = explain(before, now, then[each.key], each)
        # A stored shift is the difference of two means, and so is not exact.
        if abs(impact := shift_of(config, each.key) - shifts[each.key]) > ROUNDING:
            own.append({**own[-1], "source": JUDGEMENT, "kind": "judgement", "impact": impact})
        rows += [{**row, "group": _group(config, row)} for row in own]
    table = table.assign(
        previous_mean=[means[each.key] for each in nowcasts],
        previous_yoy=[implied_yoy(dataset, before, means, each.key) for each in nowcasts],
        component_changes=pd.Series(
            contribution_changes(today, then[each.key], before.means[each.key], shifts[each.key])
            for today, each in zip(table["components"], nowcasts, strict=True)
        ),
    )
    return table, pd.DataFrame(rows, columns=CHANGE_COLUMNS)


def _group(config: Config, change: Mapping[str, Any]) -> str | None:
    """Return an indicator's group, or its concept where the config has no groups."""
    if change["kind"] not in ("release", "revision"):
        return None
    spec = config.indicators[change["source"]]
    return spec.group if any(each.group for each in config.indicators.values()) else spec.concept


def warn_unconverged(dataset: Dataset, nowcasts: Sequence[Nowcast]) -> None:
    labels = [dataset.describe(each.request.question) for each in nowcasts]
    warn(convergence_warnings(labels, [each.synthesis for each in nowcasts]), ConvergenceWarning)


def live_provenance(dataset: Dataset, now: AsOf, nowcasts: Sequence[Nowcast]) -> Provenance:
    """Return a provenance that depends on the data and judgement, not on the day or horizons."""
    externals = [
        projections.forecasts[:, model]
        for each in nowcasts
        if each.request.question.horizon == 0
        for projections in [each.projections]
        for model, name in enumerate(projections.models)
        if name in dataset.external_projections[each.request.question.target]
    ]
    made = provenance(dataset, Stage.SYNTHESIZE, now.vintage)
    judgement = [each.model_dump_json() for each in dataset.config.judgement]
    return replace(made, inputs=fingerprint(made.inputs, externals, *judgement))


def live_warnings(
    dataset: Dataset, now: AsOf, nowcasts: Sequence[Nowcast]
) -> Iterator[str | Notice]:
    """Yield the warnings about the data, and about missing or undated outside nowcasts."""
    current = [each for each in nowcasts if each.request.question.horizon == 0]
    for target, request in {each.key[0]: each.request for each in current}.items():
        yield from data_warnings(dataset.timelines[target].config, now.vintage, request.information)
    for each in current:
        question = each.request.question
        period = dataset.describe(question)
        for name, external in dataset.external_projections[question.target].items():
            if name not in each.projections.models:
                yield f"{name} has no nowcast of {period}, and is left out."
            elif now.cut and external.has_undated_live_row(question.period):
                yield f"{name}'s `live` row for {period} is used, but may be from after {now.day}."
