"""What in a config's data would spoil a nowcast, each with the key that puts it right."""

import datetime
from calendar import month_name
from collections.abc import Iterator, Mapping

import numpy as np

from mfs_cli.config.errors import Notice, Severity
from mfs_cli.config.schema import Config
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.advice import traits
from mfs_cli.inputs.advice.alignment import better_shift
from mfs_cli.inputs.advice.misreadings import Examined, coded_as_missing, misread
from mfs_cli.series.periods import (
    CALENDARS,
    calendar_for,
    calendar_of,
    month_of,
)
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.transforms import NEEDS_POSITIVE

# Months behind the newest series, beyond any ordinary publication delay.
STALE_AFTER = {"A": 30, "Q": 9, "M": 4, "W": 2, "D": 2}


def misread_warnings(config: Config, latest: Mapping[str, RawSeries]) -> list[Notice]:
    """Warn of values in the future, or of another kind than the config takes them for.

    `latest` has one vintage of each series. This is quick enough for every nowcast.
    """
    today = np.datetime64(datetime.date.today(), "D")
    return [
        found
        for series in _series(config, latest)
        for found in (_in_the_future(series, today), misread(series))
        if found
    ]


def diagnose(config: Config, latest: Mapping[str, RawSeries], today: np.datetime64) -> list[Notice]:
    """Return all of `check`'s warnings, from the latest vintage of every series."""
    newest = min(max(int(raw.months.max(initial=0)) for raw in latest.values()), month_of(today))
    everything = _series(config, latest)
    found: list[Notice] = []
    for series in everything:
        found += _about_dates(series, newest, today)
        if series.raw.dates.size:
            notice = _unusable(series) or misread(series)
            found += [notice] if notice else []
    indicators = {s.name: (s.sample, s.spec) for s in everything if not s.is_target}
    for series in everything:
        found += _about_alignment(series, indicators) if series.is_target else ()
    return sorted(found, key=lambda each: (each.severity, bool(each.cause)))


def _series(config: Config, latest: Mapping[str, RawSeries]) -> list[Examined]:
    start = 0
    if (label := config.sample.start) is not None:
        start = calendar_of(label).parse(label) * calendar_of(label).months
    calendar = calendar_for(latest[config.target_name].frequency)
    return [
        Examined(name, ".".join(config.key_of(name)), spec, latest[name], start, calendar)
        for name, spec in {**config.all_targets, **config.indicators}.items()
    ]


def _about_dates(series: Examined, newest: int, today: np.datetime64) -> Iterator[Notice]:
    raw, key = series.raw, series.key
    if raw.dates.size == 0:
        yield series.notice(
            f"has no values in its latest vintage. Check `{key}.series`.",
            "{} have no values in their latest vintage. Check each one's `series`.",
        )
        return
    last = series.label(-1)
    if series.is_target and raw.frequency not in CALENDARS:
        yield series.notice(
            f"is not monthly, quarterly or annual, as `{key}` must be. Make it an indicator.", ""
        )
    if absent := _absent_seasons(raw):
        yield series.notice(
            f"has no value for {absent} of any year. If `{key}.file` has those values, head and "
            "date them as the others are.",
            "{} lack the same periods in every year. Check how their files name those.",
            absent,
        )
    if forecasts := _in_the_future(series, today):
        yield forecasts
    elif newest - raw.months[-1] > STALE_AFTER[raw.frequency]:
        own = f"Update `{key}.file`, or give it `fred` or `url` and run `mfs fetch`."
        shared = "Update their files, or give them `fred` or `url` and run `mfs fetch`."
        if series.spec.online:
            own = shared = "Run `mfs fetch`. If that brings nothing, the publisher has stopped."
        yield series.notice(
            f"is stale: it ends in {last}, {newest - raw.months[-1]} months before the newest "
            f"series. {own}",
            f"{{}} are stale. {shared}",
            f"to {last}",
            Severity.NOTE,
        )


def _absent_seasons(raw: RawSeries) -> str:
    """Name the months or quarters that a series has in no year, as when a table is misread."""
    if raw.frequency not in ("M", "Q") or np.ptp(raw.months) < 36:
        return ""
    step = CALENDARS[raw.frequency].months
    absent = np.setdiff1d(np.arange(0, 12, step), raw.months % 12)
    if raw.frequency == "Q":
        return ", ".join(f"Q{month // 3 + 1}" for month in absent)
    # China publishes nothing for January, or for January and February.
    return ", ".join(month_name[month + 1] for month in absent) if (absent > 1).any() else ""


def _in_the_future(series: Examined, today: np.datetime64) -> Notice | None:
    if not (series.raw.dates[-1:] > today + np.timedelta64(7, "D")).any():
        return None
    last, key = series.label(-1), series.key
    return series.notice(
        f"runs to {last}, which is in the future, and forecasts would be taken for facts. "
        f"Leave them out with `{key}.where`, or correct {series.origin}.",
        "{} run into the future, and forecasts would be taken for facts. Leave those out with "
        "`where`, or correct the files.",
        f"to {last}",
        Severity.WRONG,
    )


def _unusable(series: Examined) -> Notice | None:
    if series.usable(series.spec.seasonal) < series.needed:
        return series.notice(
            f"has too short a history in the sample to be used. Give {series.origin} a longer "
            "one, or set an earlier `sample.start`.",
            "{} have too short a history in the sample to be used.",
            severity=Severity.NOTE,
        )
    if np.ptp(series.sample.present) == 0:
        return series.notice(
            f"is constant, so it says nothing. Check `{series.key}.series`.",
            "{} are constant, so they say nothing. Check each one's `series`.",
            severity=Severity.NOTE,
        )
    raw, transform = series.raw, series.spec.transform
    if transform not in NEEDS_POSITIVE or (raw.values > 0).all():
        return None
    better, kind = traits.suitable_transform(series.levels, series.is_target)
    row, fix = int(np.argmax(raw.values <= 0)), "none" if better == "none" else "diff"
    return coded_as_missing(series) or series.notice(
        f"is {raw.values[row]:g} in {series.label(row)}, and `{transform}` needs levels above "
        f"zero.{f' It looks like {kind}.' * (better != 'log_diff')} "
        f"Set `{series.key}.transform` to `{fix}`.",
        "{} reach zero or below, which their `transform` cannot take. Set it as shown.",
        f"`{fix}`",
        Severity.WRONG,
    )


def _about_alignment(
    target: Examined, indicators: Mapping[str, tuple[traits.Levels, SeriesSpec]]
) -> Iterator[Notice]:
    if target.raw.frequency not in CALENDARS or target.sample.present.size == 0:
        return
    if (shift := better_shift((target.sample, target.spec), indicators)) is None:
        return
    count, noun = abs(shift.periods), target.sample.calendar.noun
    yield target.notice(
        f"fits the indicators far better when moved {count} {noun}{'s' * (count > 1)} "
        f"{'later' if shift.periods > 0 else 'earlier'}: {shift.indicator} then explains "
        f"{shift.shifted:.0%} of it, and none explains over {shift.plain:.0%} now. Check the dates "
        "of both for fiscal years (`fiscal_start`) or days of release (`dated_by`); "
        f"`{target.key}.shift: {target.spec.shift + shift.periods}` would move it.",
        "",
    )
