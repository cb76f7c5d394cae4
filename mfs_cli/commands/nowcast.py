"""`mfs nowcast`: the unpublished periods, from what is known today or was known on a day."""

from pathlib import Path

import numpy as np
import pandas as pd

from mfs_cli.analysis.live import (
    compared,
    data_concerns,
    earlier_requests,
    live_provenance,
    requests_on,
    warn_unconverged,
)
from mfs_cli.analysis.what_if import kept_scenarios, what_if
from mfs_cli.config.errors import ConfigWarning, InputError, warn
from mfs_cli.config.schema import LONGEST_HORIZON
from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.nowcast import make_nowcasts
from mfs_cli.storage.artifacts import Folder
from mfs_cli.storage.live_records import CHANGE_COLUMNS, LiveRecords, Stored, listed_changes
from mfs_cli.study.contributions import published_tables
from mfs_cli.study.days import parse_day, vantage_on
from mfs_cli.study.doubts import doubt_concerns
from mfs_cli.study.judgement import judgement_concerns, require_unpublished
from mfs_cli.study.live_table import live_table
from mfs_cli.study.monthly_estimates import monthly_tables
from mfs_cli.study.outlook import draws_of, draws_table
from mfs_cli.study.scenarios import Assumptions, scenario
from mfs_cli.study.study import Study


def nowcast(
    study: Study,
    workers: Workers,
    as_of: str | None = None,
    since: str | None = None,
    ahead: int = 0,
    assume: Assumptions | None = None,
) -> tuple[pd.DataFrame, pd.DataFrame | None]:
    """A row for each target and unpublished period and, with `since`, the rows of what changed."""
    if not 0 <= ahead <= LONGEST_HORIZON:
        raise InputError(f"--ahead is {ahead}. Give from 0 to {LONGEST_HORIZON} periods.")
    now = vantage_on(study, None if as_of is None else parse_day(as_of, "--as-of"))
    require_unpublished(study, now)
    if assume and since is not None:
        raise InputError("--assume compares with the baseline, so leave out --since.")
    if assume:
        return what_if(study, workers, scenario(study.config, now, assume), ahead), None
    requests = requests_on(study, now, now.edge, ahead)
    with study.folder.lock():
        before = _earlier(study, since, now.day)
        # The earlier nowcasts ride along in the same batch of the sampler.
        earlier = [] if before is None else earlier_requests(study, before.vantage, requests)
        found = make_nowcasts(study.setting(workers), requests + earlier)
        nowcasts, then = found[: len(requests)], found[len(requests) :]
        draws = draws_of(study, nowcasts)
        table, changes = (
            live_table(study, now, nowcasts, draws),
            pd.DataFrame(columns=CHANGE_COLUMNS),
        )
        warn([*data_concerns(study, now, nowcasts), *doubt_concerns(nowcasts)])
        warn(judgement_concerns(study.config, nowcasts), ConfigWarning)
        warn_unconverged(study, nowcasts)
        if study.config.scenarios:
            table["scenarios"] = pd.Series(kept_scenarios(study, now, nowcasts))
        if before is not None:
            table, changes = compared(
                study, table, now, nowcasts, before.vantage, then, before.shifts
            )
        made = live_provenance(study, now, nowcasts)
        others = published_tables(study, now.snapshot)
        others |= monthly_tables(study, requests, "live_monthly")
        others |= {"draws": draws_table(nowcasts, draws)} if len(nowcasts) > 1 else {}
        _records(study, study.folder).record(table, changes, now.snapshot, now.cut, made, others)
    return table, None if before is None else changes


def with_changes(table: pd.DataFrame, changes: pd.DataFrame | None) -> pd.DataFrame:
    """Return one table, in which each nowcast lists its own changes."""
    return table if changes is None else listed_changes(table, changes)


def _records(study: Study, folder: Folder) -> LiveRecords:
    return LiveRecords(folder, study.config, study.command("nowcast"))


def _earlier(study: Study, since: str | None, today: np.datetime64) -> Stored | None:
    """What to compare with."""
    if since is None:
        return None
    path = Path(since)
    if not path.is_dir():
        before = Stored(vantage_on(study, parse_day(since, "--since")), {})
    elif Folder(path).exists("live"):
        if (stored := _records(study, Folder(path)).newest(study.series)) is None:
            warn(f"{path} holds parts of two nowcasts, so there is none to compare with.")
            return None
        before = stored
    elif path.resolve() == study.folder.path.resolve():
        # So that one cron line serves from its first run on.
        warn(f"{path} holds no earlier nowcast to compare with; this is its first.", ConfigWarning)
        return None
    else:
        raise InputError(f"--since {path} holds no nowcast. Give the --out of one, or a day.")
    if before.vantage.day > today:
        raise InputError(
            f"--since {since} is of {before.vantage.day}, after the nowcast's own day, "
            f"{today}. Give an earlier one."
        )
    return before
