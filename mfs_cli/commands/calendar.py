"""`mfs calendar`: the coming releases, and how much each would matter."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from mfs_cli.analysis.calendar.impacts import MOST_DAYS, USUAL_DAYS, release_calendar
from mfs_cli.analysis.judgement import require_unpublished
from mfs_cli.analysis.live.days import as_of_day, parse_day
from mfs_cli.analysis.live.steps import live_provenance, live_warnings, requests_on
from mfs_cli.commands.study import Study
from mfs_cli.config.errors import InputError, warn
from mfs_cli.execution.fingerprint import fingerprint
from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.nowcast import make_nowcasts
from mfs_cli.inputs.releases import Announced, read_releases

# A larger panel's calendar takes too long for a report to make it unasked.
_MOST_UNASKED = 60


def calendar(
    study: Study, workers: Workers, as_of: str | None = None, days: int = USUAL_DAYS
) -> pd.DataFrame:
    """Store and return a row for each coming release and unpublished period."""
    if not 1 <= days <= MOST_DAYS:
        raise InputError(f"--days is {days}. Give from 1 to {MOST_DAYS} days.")
    now = as_of_day(study.dataset, None if as_of is None else parse_day(as_of, "--as-of"))
    require_unpublished(study.dataset, now, study.records())
    announced = read_releases(study.config, study.dataset.series)
    with study.folder.lock():
        nowcasts = make_nowcasts(study.setting(workers), requests_on(study.dataset, now, now.edge))
        warn(live_warnings(study.dataset, now, nowcasts))
        table = release_calendar(study.dataset, now, nowcasts, announced, days)
        made = live_provenance(study.dataset, now, nowcasts)
        made = replace(made, inputs=_inputs(made.inputs, str(now.day), announced))
        study.folder.write({"calendar": table}, study.config, made)
    return table


def calendar_beside(study: Study, day: str, cut: bool, inputs: str) -> pd.DataFrame:
    """Return the calendar for a stored nowcast, which was made on `day` from `inputs`.

    `cut` says that the nowcast used `--as-of`. The stored calendar is used if it matches and has
    rows; otherwise a new one is made. Raises InputError if the data have changed or the panel is
    large.
    """
    announced = read_releases(study.config, study.dataset.series)
    with suppress(InputError):
        if not (kept := study.folder.read("calendar", "", _inputs(inputs, day, announced))).empty:
            return kept
    if len(study.config.indicators) > _MOST_UNASKED:
        raise InputError(f"for a panel this large, first run `{study.command('calendar')}`.")
    now = as_of_day(study.dataset, np.datetime64(day) if cut else None, quiet=True)
    now = replace(now, day=np.datetime64(day))
    nowcasts = make_nowcasts(study.setting(Workers(1)), requests_on(study.dataset, now, now.edge))
    if live_provenance(study.dataset, now, nowcasts).inputs != inputs:
        again = study.command("nowcast")
        raise InputError(f"the data or the config have changed since the nowcast. Run `{again}`.")
    return release_calendar(study.dataset, now, nowcasts, announced, None)


def _inputs(inputs: str, day: str, announced: Announced) -> str:
    return fingerprint(inputs, day, repr(sorted(announced.items())))
