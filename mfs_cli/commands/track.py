"""`mfs track`: a period's nowcast after each day with news."""

import pandas as pd

from mfs_cli.analysis.judgement import require_unpublished
from mfs_cli.analysis.live.days import as_of_day, parse_day
from mfs_cli.analysis.live.path import path_of, span_of
from mfs_cli.analysis.live.steps import live_provenance
from mfs_cli.commands.study import Study
from mfs_cli.execution.workers import Workers
from mfs_cli.storage.data_table import data_table
from mfs_cli.storage.live_records import as_stored


def track(
    study: Study,
    workers: Workers,
    period: str | None = None,
    start: str | None = None,
    end: str | None = None,
) -> pd.DataFrame:
    """Store and return the path's rows. The live nowcast and the history are left alone."""
    first = None if start is None else parse_day(start, "--from")
    last = None if end is None else parse_day(end, "--to")
    span = span_of(study.dataset, period, first, last)
    with study.folder.lock():
        require_unpublished(
            study.dataset, as_of_day(study.dataset, span[1], quiet=True), study.records()
        )
        rows, now, nowcasts = path_of(study.setting(workers), *span)
        frames = {"path": as_stored(rows), "path_data": data_table(study.config, now.vintage)}
        study.folder.write(frames, study.config, live_provenance(study.dataset, now, nowcasts))
    return rows
