"""The live nowcast: the backtest's own code, on what is known today or was known on a day."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.evaluation.summaries import QUANTILES, summarise
from mfs_cli.execution.fingerprint import fingerprint
from mfs_cli.execution.workers import Workers
from mfs_cli.inputs.advice.concerns import concerns
from mfs_cli.projection.external import LIVE
from mfs_cli.series.information import InformationSet
from mfs_cli.series.periods import period_label, quarter_label
from mfs_cli.series.transforms import annualise
from mfs_cli.series.vintages import Snapshot
from mfs_cli.storage.artifacts import Folder
from mfs_cli.storage.live_records import read_earlier, record
from mfs_cli.study.moments import Moment, moment_on
from mfs_cli.study.news import explain
from mfs_cli.study.projections import Projections, Request, make_projections
from mfs_cli.study.study import Study, warn
from mfs_cli.study.syntheses import convergence_concerns, make_syntheses
from mfs_cli.synthesis.panel import Synthesis

CHANGE_COLUMNS = ["period", "since", "source", "kind", "impact", "releases"]


def nowcast(
    study: Study, workers: Workers, as_of: str | None = None, since: str | None = None
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """A row for each unpublished quarter and, with `since`, the rows of what changed."""
    config = study.config
    now = moment_on(study, None if as_of is None else _day(as_of, "--as-of"))
    origins = now.unpublished(config)
    requests = [now.request(config, origin) for origin in origins]
    information, count = requests[-1][0], len(origins)
    with study.folder.lock():
        before = _earlier(study, since, now.day)
        # The earlier nowcasts ride along in the same batch of the sampler.
        requests += [] if before is None else _earlier_requests(config, before, origins)
        projections = make_projections(config, study.external_projections, requests, workers)
        fits = make_syntheses(projections, config.synthesis, config, workers)
        table = _table(config, now, information, origins, fits[:count])
        warn(concerns(config, now.snapshot, information))
        warn(convergence_concerns(list(table["period"]), fits[:count]))
        warn(_external_concerns(study, now, projections[:count]))
        rows: list[dict[str, Any]] = []
        if before is not None:
            refitted = {
                quarter_label(each.origin): fit.density.mean
                for each, fit in zip(projections[count:], fits[count:], strict=True)
            }
            before = replace(before, means={**refitted, **before.means})
            table["previous_mean"] = table["period"].map(before.means)
            for each, fit in zip(projections[:count], fits, strict=False):
                rows += explain(study, before, now, each, fit, workers)
        changes = pd.DataFrame(rows, columns=CHANGE_COLUMNS)
        record(study, table, changes, now, _inputs(study, now, projections[:count]))
    return table, None if before is None else changes


def _inputs(study: Study, now: Moment, projections: list[Projections]) -> str:
    """The same for two nowcasts from the same data, whatever their days."""
    externals = [
        each.students[:, model]
        for each in projections
        for model, name in enumerate(each.models)
        if name in study.external_projections
    ]
    config = study.config
    return fingerprint(study.inputs_from(now.snapshot), externals, config.synthesis, config.seed)


def _table(
    config: Config,
    now: Moment,
    information: InformationSet,
    origins: range,
    fits: list[Synthesis],
) -> pd.DataFrame:
    summary = summarise([fit.density for fit in fits], np.full(len(fits), np.nan))
    return pd.DataFrame(
        {
            "period": quarter_label(origin),
            "timing": "live",
            "mean": fit.density.mean,
            **{column: summary[column][index] for column in ("sd", *QUANTILES)},
            "annualised": annualise(fit.density.mean, config.target.transform),
            "prob_negative": summary["prob_negative"][index],
            "last_observed": _last_observed(config, now.snapshot),
            "as_of": str(now.day),
            "data_through": str(now.newest_day),
            "set_aside": [quarter_label(quarter) for quarter in information.set_aside],
        }
        for index, (origin, fit) in enumerate(zip(origins, fits, strict=True))
    )


def _external_concerns(study: Study, now: Moment, projections: list[Projections]) -> Iterator[str]:
    for each in projections:
        period = quarter_label(each.origin)
        for name, external in study.external_projections.items():
            if name not in each.models:
                yield f"{name} has no nowcast of {period}, and is left out."
            elif now.cut and (LIVE, each.origin) in external.values:
                yield f"{name}'s `live` row for {period} is used, but may be from after {now.day}."


def _day(text: str, option: str) -> np.datetime64:
    try:
        return np.datetime64(dt.date.fromisoformat(text.strip()))
    except ValueError:
        folder = ", or the folder of an earlier nowcast" if option == "--since" else ""
        raise InputError(f"{option} is {text!r}. Give a day like 2008-10-31{folder}.") from None


def _earlier(study: Study, since: str | None, today: np.datetime64) -> Moment | None:
    """The moment to compare with."""
    if since is None:
        return None
    path = Path(since)
    if not path.is_dir():
        before = moment_on(study, _day(since, "--since"))
    elif Folder(path).exists("live"):
        before = read_earlier(study, Folder(path))
    elif path.samefile(study.folder.path):
        # So that one cron line serves from its first run on.
        warn([f"{path} holds no earlier nowcast to compare with; this is its first."])
        return None
    else:
        raise InputError(f"--since {path} holds no nowcast. Give the --out of one, or a day.")
    if before.day > today:
        raise InputError(
            f"--since {since} is of {before.day}, after the nowcast's own day, {today}. "
            "Give an earlier one."
        )
    return before


def _earlier_requests(config: Config, before: Moment, origins: range) -> list[Request]:
    """Today's quarters, and those published since, whose nowcasts are what was expected of them."""
    first = min(before.unpublished(config)[0], origins[0])
    try:
        return [before.request(config, origin) for origin in range(first, origins.stop)]
    except InputError as error:
        raise InputError(
            f"--since {before.day} is too far back: {quarter_label(origins[-1])} could not be "
            "nowcast from what was known then. Give a later day."
        ) from error


def _last_observed(config: Config, snapshot: Snapshot) -> dict[str, str | None]:
    return {
        name: period_label(raw.dates[-1], raw.frequency) if raw.dates.size else None
        for name in config.indicators
        for raw in [snapshot[name]]
    }
