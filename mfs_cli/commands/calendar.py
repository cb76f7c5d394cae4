"""`mfs calendar`: the coming releases, and how much each would matter."""

import pandas as pd

from mfs_cli.analysis.live import data_concerns, live_provenance, requests_on
from mfs_cli.analysis.release_calendar import MOST_DAYS, USUAL_DAYS, release_calendar
from mfs_cli.config.errors import InputError, warn
from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.nowcast import make_nowcasts
from mfs_cli.inputs.releases import read_releases
from mfs_cli.study.days import parse_day, vantage_on
from mfs_cli.study.judgement import require_unpublished
from mfs_cli.study.study import Study


def calendar(
    study: Study, workers: Workers, as_of: str | None = None, days: int = USUAL_DAYS
) -> pd.DataFrame:
    """Return a row for each coming release and unpublished period, and store them."""
    if not 1 <= days <= MOST_DAYS:
        raise InputError(f"--days is {days}. Give from 1 to {MOST_DAYS} days.")
    now = vantage_on(study, None if as_of is None else parse_day(as_of, "--as-of"))
    require_unpublished(study, now)
    announced = read_releases(study.config, study.series)
    with study.folder.lock():
        nowcasts = make_nowcasts(study.setting(workers), requests_on(study, now, now.edge))
        warn(data_concerns(study, now, nowcasts))
        table = release_calendar(study, now, nowcasts, announced, days)
        study.folder.write({"calendar": table}, study.config, live_provenance(study, now, nowcasts))
    return table
