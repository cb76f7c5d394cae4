"""A period's path: its nowcast after each day with news, and what moved it."""

import datetime as dt

import numpy as np
import pandas as pd

from mfs_cli.analysis.flag_warnings import doubt_warnings
from mfs_cli.analysis.live.days import as_of_day
from mfs_cli.analysis.live.draws import draws_by_day
from mfs_cli.analysis.live.steps import compared, live_warnings, requests_on, warn_unconverged
from mfs_cli.analysis.live.table import live_table
from mfs_cli.config.errors import InputError, warn
from mfs_cli.config.fields import period_text
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.forecast.nowcast import Nowcast, make_nowcasts
from mfs_cli.forecast.setting import Setting
from mfs_cli.numerics.arrays import Days
from mfs_cli.series.levels import level_paths
from mfs_cli.series.periods import last_day
from mfs_cli.series.timeline import Timeline
from mfs_cli.storage.live_records import listed_changes

_DAY = np.timedelta64(1, "D")


def span_of(
    dataset: Dataset, label: str | None, first: np.datetime64 | None, last: np.datetime64 | None
) -> tuple[int, np.datetime64, np.datetime64]:
    """Return the path's period, first day and last day, with defaults for those not given."""
    calendar, today = dataset.calendar, np.datetime64(dt.date.today())
    if first is not None and last is not None and first > last:
        raise InputError(f"--from {first} is after --to {last}. Swap them.")
    if label is not None:
        try:
            period = calendar.parse(period_text(label))
        except ValueError as error:
            raise InputError(f"--period: {error}.") from None
    elif first is not None and last is None:
        period = calendar.period_of(first)
    else:
        timeline = dataset.timelines[dataset.config.target_name]
        period = as_of_day(dataset, today if last is None else last, quiet=True).unpublished(
            timeline
        )[0]
    first = last_day(calendar.first_month(period) - 1) + _DAY if first is None else first
    last = today if last is None else last
    if first > last:
        raise InputError(
            f"The path of {calendar.label(period)} would start on {first}, after its last day, "
            f"{last}. Give an earlier --from or --period, or a later --to."
        )
    releases = [timeline.release(period) for timeline in dataset.timelines.values()]
    if all(day is not None for day in releases):
        release = max(day for day in releases if day is not None)
        if release <= first:
            raise InputError(
                f"{calendar.label(period)} was published on {release}, so it has no nowcast from "
                f"{first} on. Give an earlier --from, or a later --period."
            )
        last = min(last, release - _DAY)
    return period, first, last


def path_of(
    setting: Setting, period: int, first: np.datetime64, last: np.datetime64
) -> tuple[pd.DataFrame, AsOf, list[Nowcast]]:
    """Return a row for each target and day with news, and the last day's data and nowcasts.

    Each row's changes are measured from the row before, and the first row's from the eve of
    `first`.
    """
    dataset = setting.dataset
    label = dataset.calendar.label(period)
    nothing = InputError(
        f"Nothing that bears on {label} came out from {first} to {last}. Give an earlier --from, a "
        "later --to or another --period; `mfs check` shows where the data end."
    )
    if not (days := _release_days(dataset, first, last)).size:
        raise nothing
    before, end = as_of_day(dataset, first - _DAY), dataset.calendar.last_day(period)
    later_days = [as_of_day(dataset, day, quiet=True) for day in days]
    # All days go in one batch, so that they share the forecast record.
    try:
        asked = [requests_on(dataset, before, end)]
    except InputError as error:
        raise InputError(
            f"Too little was known on {before.day} to start the path of {label}. Give a later "
            f"--from or --period; `mfs nowcast --as-of {before.day}` says if data are lacking."
        ) from error
    asked += [requests_on(dataset, each, end) for each in later_days]
    found = iter(make_nowcasts(setting, [each for requests in asked for each in requests]))
    earlier, *later = ([next(found) for _ in requests] for requests in asked)
    tables, every = [], []
    for now, nowcasts, draws in zip(later_days, later, draws_by_day(dataset, later), strict=True):
        own = [each for each in nowcasts if each.key[1] == label]
        table = live_table(dataset, now, nowcasts, draws, label)
        table, changes = compared(dataset, table, now, own, before, earlier, {})
        # A later period's data are no news of this one.
        if (changes["kind"] != "refit").any() or changes["impact"].any():
            tables.append(listed_changes(table, changes))
            before, earlier, newest = now, nowcasts, own
            every += own
    if not tables:
        raise nothing
    warn([*live_warnings(dataset, before, earlier), *doubt_warnings(newest)])
    warn_unconverged(dataset, every)
    rows = pd.concat(tables, ignore_index=True)
    outcomes = [_outcome(dataset.timelines[name], period) for name in rows["target"]]
    rows[["outcome", "outcome_yoy"]] = outcomes
    return rows, before, earlier


def _outcome(timeline: Timeline, period: int) -> tuple[float, float]:
    """Return the figure that a backtest would score, and that vintage's growth on a year before."""
    if (release := timeline.release(period)) is None:
        return np.nan, np.nan
    raw = timeline.dated[timeline.name].vintage(
        release if timeline.config.outcome == "first" else None
    )
    raw = raw.through(timeline.calendar.last_day(period))
    levels = level_paths(raw, timeline.config.target, np.empty((0, 1)))
    return timeline.outcome(period), float(levels.year_on_year(period)[0])


def _release_days(dataset: Dataset, first: np.datetime64, last: np.datetime64) -> Days:
    """Return the days on which any series has a vintage, or an outside projection a nowcast."""
    dated = (raw for timeline in dataset.timelines.values() for raw in timeline.dated.values())
    files = (each for own in dataset.external_projections.values() for each in own.values())
    outside = np.array([row[3] for each in files for row in each.values if row[3]], "datetime64[D]")
    vintages = (raw.vintages for raw in dated if raw.vintages is not None)
    days: Days = np.unique(np.concatenate([outside, *vintages]).astype("datetime64[D]"))
    return days[(first <= days) & (days <= last)]
