"""One day's nowcasts, with the kept scenarios and the changes since an earlier day."""

from typing import NamedTuple

import pandas as pd

from mfs_cli.analysis.flag_warnings import doubt_warnings
from mfs_cli.analysis.judgement import judgement_warnings
from mfs_cli.analysis.live.draws import draws_of
from mfs_cli.analysis.live.steps import (
    compared,
    earlier_requests,
    live_warnings,
    requests_on,
    warn_unconverged,
)
from mfs_cli.analysis.live.table import live_table
from mfs_cli.analysis.scenarios.what_if import kept_scenarios
from mfs_cli.config.errors import ConfigWarning, warn
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.forecast.nowcast import Nowcast, make_nowcasts
from mfs_cli.forecast.setting import Setting
from mfs_cli.numerics.arrays import Floats
from mfs_cli.storage.live_records import CHANGE_COLUMNS, Stored


class Day(NamedTuple):
    """The rows that `mfs nowcast` prints, and the nowcasts and joint draws behind them."""

    table: pd.DataFrame
    changes: pd.DataFrame
    nowcasts: list[Nowcast]
    draws: Floats


def nowcast_day(setting: Setting, now: AsOf, ahead: int, before: Stored | None) -> Day:
    """Nowcast the unpublished periods and `ahead` more, and explain their change since `before`."""
    dataset = setting.dataset
    requests = requests_on(dataset, now, now.edge, ahead)
    # The earlier nowcasts go in the same batch, so that they share the forecast record.
    earlier = [] if before is None else earlier_requests(dataset, before.as_of, requests)
    found = make_nowcasts(setting, requests + earlier)
    nowcasts, then = found[: len(requests)], found[len(requests) :]
    draws = draws_of(dataset, nowcasts)
    table, changes = live_table(dataset, now, nowcasts, draws), pd.DataFrame(columns=CHANGE_COLUMNS)
    warn([*live_warnings(dataset, now, nowcasts), *doubt_warnings(nowcasts)])
    warn(judgement_warnings(dataset.config, nowcasts), ConfigWarning)
    warn_unconverged(dataset, nowcasts)
    if dataset.config.scenarios:
        table["scenarios"] = pd.Series(kept_scenarios(dataset, now, nowcasts))
    if before is not None:
        table, changes = compared(dataset, table, now, nowcasts, before.as_of, then, before.shifts)
    return Day(table, changes, nowcasts, draws)
