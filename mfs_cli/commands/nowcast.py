"""`mfs nowcast`: the unpublished periods, from what is known today or was known on a day."""

from pathlib import Path

import numpy as np
import pandas as pd

from mfs_cli.analysis.components import published_tables
from mfs_cli.analysis.judgement import require_unpublished
from mfs_cli.analysis.live.days import as_of_day, parse_day
from mfs_cli.analysis.live.draws import draws_table
from mfs_cli.analysis.live.steps import live_provenance
from mfs_cli.analysis.monthly_estimates import monthly_tables
from mfs_cli.analysis.nowcast_day import nowcast_day
from mfs_cli.analysis.scenarios.assumptions import Assumptions, scenario
from mfs_cli.analysis.scenarios.what_if import what_if
from mfs_cli.commands.study import Study
from mfs_cli.config.errors import ConfigWarning, InputError, warn
from mfs_cli.config.schema import LONGEST_HORIZON
from mfs_cli.execution.workers import Workers
from mfs_cli.storage.artifacts import Folder
from mfs_cli.storage.live_records import Stored, listed_changes


def nowcast(
    study: Study,
    workers: Workers,
    as_of: str | None = None,
    since: str | None = None,
    ahead: int = 0,
    assume: Assumptions | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """Return a row for each target and unpublished period, and with `since` what changed."""
    if not 0 <= ahead <= LONGEST_HORIZON:
        raise InputError(f"--ahead is {ahead}. Give from 0 to {LONGEST_HORIZON} periods.")
    now = as_of_day(study.dataset, None if as_of is None else parse_day(as_of, "--as-of"))
    require_unpublished(study.dataset, now, study.records())
    if assume and since is not None:
        raise InputError("--assume compares with the baseline, so leave out --since.")
    if assume:
        return what_if(study.setting(workers), scenario(study.config, now, assume), ahead), None
    with study.folder.lock():
        before = _earlier(study, since, now.day)
        table, changes, nowcasts, draws = nowcast_day(study.setting(workers), now, ahead, before)
        others = published_tables(study.dataset, now.vintage)
        requests = [each.request for each in nowcasts]
        others |= monthly_tables(study.dataset, requests, study.folder, "live_monthly")
        others |= {"draws": draws_table(nowcasts, draws)} if len(nowcasts) > 1 else {}
        made = live_provenance(study.dataset, now, nowcasts)
        study.records().record(table, changes, now.vintage, now.cut, made, others)
    return table, None if before is None else changes


def with_changes(table: pd.DataFrame, changes: pd.DataFrame | None) -> pd.DataFrame:
    """Return one table, in which each nowcast lists its own changes."""
    return table if changes is None else listed_changes(table, changes)


def _earlier(study: Study, since: str | None, today: np.datetime64) -> Stored | None:
    """Return the nowcast that --since names: a past day's, or the one stored in a folder."""
    if since is None:
        return None
    path = Path(since)
    if not path.is_dir():
        before = Stored(as_of_day(study.dataset, parse_day(since, "--since")), {})
    elif Folder(path).exists("live"):
        if (stored := study.records(Folder(path)).newest(study.dataset.series)) is None:
            warn(f"{path} holds parts of two nowcasts, so there is none to compare with.")
            return None
        before = stored
    elif path.resolve() == study.folder.path.resolve():
        # So that one cron line serves from its first run on.
        warn(f"{path} holds no earlier nowcast to compare with; this is its first.", ConfigWarning)
        return None
    else:
        raise InputError(f"--since {path} holds no nowcast. Give the --out of one, or a day.")
    if before.as_of.day > today:
        raise InputError(
            f"--since {since} is of {before.as_of.day}, after the nowcast's own day, "
            f"{today}. Give an earlier one."
        )
    return before
