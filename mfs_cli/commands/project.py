"""The first stage: from the data to `projections.parquet`."""

from collections.abc import Iterator

import pandas as pd

from mfs_cli.execution.workers import Workers
from mfs_cli.inputs.advice.concerns import concerns, revisions_ignored
from mfs_cli.series.periods import quarter_label
from mfs_cli.series.vintages import known_on, with_delays
from mfs_cli.storage.data_table import data_table
from mfs_cli.storage.projection_table import from_table, to_table
from mfs_cli.study.projections import Projections, backtest_request, make_projections
from mfs_cli.study.study import Study, warn


def project(study: Study, workers: Workers) -> tuple[pd.DataFrame, list[Projections]]:
    """Write the artifact. Returns its rows, and each occasion's projections."""
    config, occasions = study.config, study.occasions
    requests = [backtest_request(occasion) for occasion in occasions]
    with study.folder.lock():
        projections = make_projections(
            config, study.external_projections, requests, workers, study.cache
        )
        warn(_concerns(study, projections))
        frames = {
            "projections": to_table(occasions, projections),
            "data": data_table(config, known_on(study.series, None)),
        }
        study.folder.write(frames, config, study.projection_inputs)
    return frames["projections"], projections


def read_projections(study: Study) -> list[Projections]:
    """The stored projections of each of the study's occasions."""
    table = study.folder.read("projections", study.command("project"), study.projection_inputs)
    return study.for_each_occasion(from_table(table), "projections", "project")


def _concerns(study: Study, projections: list[Projections]) -> Iterator[str]:
    config, occasions = study.config, study.occasions
    dated = with_delays(config, study.series)
    if occasions[0].day is not None:
        yield from revisions_ignored(dated, occasions[0].day)
    if config.outcome == "first" and dated[config.target_name].revisions_from is not None:
        yield (
            f"`outcome: first` needs vintages of {config.target_name}. Where it has none, the "
            "value that it has is scored."
        )
    last = occasions[-1]
    yield from concerns(config, known_on(dated, last.day), last.information)
    used = [
        {*each.models, *(indicator.name for indicator in occasion.information.indicators)}
        for occasion, each in zip(occasions, projections, strict=True)
    ]
    for name in (*config.indicators, *study.external_projections):
        without = [
            each.origin for each, names in zip(projections, used, strict=True) if name not in names
        ]
        if without:
            yield (
                f"{name} had nothing usable for {len(without)} of the {len(used)} nowcasts, from "
                f"{quarter_label(min(without))} to {quarter_label(max(without))}, and is left out "
                "of those."
            )
