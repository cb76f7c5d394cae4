"""The first stage: from the data to `projections.parquet`."""

from collections.abc import Iterator

import pandas as pd

from mfs_cli.analysis.data_warnings import data_warnings, revisions_ignored
from mfs_cli.analysis.flag_warnings import doubtful_values, flag_warnings
from mfs_cli.commands.study import Study
from mfs_cli.config.errors import Notice, Severity, warn
from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.projecting import make_projections
from mfs_cli.series.timeline import Timeline
from mfs_cli.series.vintages import has_vintage, known_on
from mfs_cli.storage.data_table import data_table
from mfs_cli.storage.projection_table import from_table, to_table
from mfs_cli.storage.provenance import Stage, provenance
from mfs_cli.storage.questions import with_question_columns
from mfs_cli.synthesis.projections import Projections


def project(study: Study, workers: Workers) -> tuple[pd.DataFrame, list[Projections]]:
    """Write the artifact, and return its rows with each request's projections."""
    config, requests = study.config, study.requests
    with study.folder.lock():
        projections = make_projections(study.setting(workers), requests)
        warn(
            each
            for line in study.dataset.timelines.values()
            for each in _warnings(study, line, projections)
        )
        questions = [request.question for request in requests]
        frames = {
            "projections": to_table(questions, projections, study.dataset.outcomes(study.requests)),
            "data": data_table(config, known_on(study.dataset.series, None)),
        }
        study.folder.write(frames, config, provenance(study.dataset, Stage.PROJECT))
    return frames["projections"], projections


def read_projections(study: Study) -> list[Projections]:
    """Return the stored projections of each of the study's requests."""
    table = study.read_current("projections", Stage.PROJECT, "project")
    stored = from_table(with_question_columns(table, study.config.target_name))
    return study.for_each_request(stored, "projections", "project")


def _warnings(
    study: Study, timeline: Timeline, projections: list[Projections]
) -> Iterator[str | Notice]:
    config, label = timeline.config, timeline.calendar.label
    own = [
        (request, each)
        for request, each in zip(study.requests, projections, strict=True)
        if request.question.target == timeline.name
    ]
    first = own[0][0]
    last = max(reversed(own), key=lambda pair: (-pair[0].question.horizon, pair[1].target_period))[
        0
    ]
    if first.day is not None:
        yield from revisions_ignored(timeline.dated, first.day)
    release, target = timeline.release(first.question.period), timeline.dated[timeline.name]
    if config.outcome == "first" and release is not None and not has_vintage(target, release):
        yield (
            f"`outcome: first` needs vintages of {timeline.name}. Where it has none, the "
            "value that it has is scored."
        )
    yield from data_warnings(config, known_on(timeline.dated, last.day), last.information)
    yield from flag_warnings(config, doubtful_values(config, last.information))
    used = [
        (
            each.target_period,
            {*each.models, *(series.name for series in request.information.indicators)},
        )
        for request, each in own
    ]
    for name in (*config.indicators, *study.dataset.external_projections[timeline.name]):
        if without := [target_period for target_period, names in used if name not in names]:
            span = f"{label(min(without))} to {label(max(without))}"
            yield Notice(
                f"{name} had nothing usable for {len(without)} of the {len(used)} nowcasts, from "
                f"{span}, and is left out of those.",
                cause="{} had nothing usable for some nowcasts, and are left out of those.",
                series=name,
                detail=span,
                severity=Severity.NOTE,
            )
