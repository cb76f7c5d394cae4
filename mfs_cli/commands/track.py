"""`mfs track`: a period's nowcast after each day with news."""

import pandas as pd

from mfs_cli.analysis.live import live_provenance
from mfs_cli.analysis.path import path_of, span_of
from mfs_cli.execution.workers import Workers
from mfs_cli.storage.data_table import data_table
from mfs_cli.storage.live_records import as_stored
from mfs_cli.study.days import parse_day
from mfs_cli.study.study import Study


def track(
    study: Study,
    workers: Workers,
    period: str | None = None,
    start: str | None = None,
    end: str | None = None,
) -> pd.DataFrame:
    """Store and return the path's rows. The newest nowcast and the history stay as they are."""
    first = None if start is None else parse_day(start, "--from")
    last = None if end is None else parse_day(end, "--to")
    span = span_of(study, period, first, last)
    with study.folder.lock():
        rows, now, nowcasts = path_of(study, workers, *span)
        frames = {"path": as_stored(rows), "path_data": data_table(study.config, now.snapshot)}
        study.folder.write(frames, study.config, live_provenance(study, now, nowcasts))
    return rows
