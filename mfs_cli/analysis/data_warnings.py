"""What a user should be told about the data behind a nowcast."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from mfs_cli.config.errors import DataNote, Notice, Severity, StaleWarning
from mfs_cli.config.schema import Config
from mfs_cli.inputs.advice.components import component_warnings
from mfs_cli.inputs.advice.diagnosis import STALE_AFTER, misread_warnings
from mfs_cli.numerics.arrays import Integers
from mfs_cli.series.assembly import TOO_SHORT, regime_periods, usable_indicator
from mfs_cli.series.information import InformationSet
from mfs_cli.series.periods import calendar_for, period_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.vintages import Vintage

LATE_AFTER_QUARTERS = 8
MOST_GAPS_NAMED = 4


def data_warnings(
    config: Config, vintage: Vintage, information: InformationSet
) -> list[str | Notice]:
    """Warn of each misread series, gap, late start, stale series and unused indicator."""
    found: list[str | Notice] = [*misread_warnings(config, vintage)]
    found += _target_warnings(config.target_name, vintage, information)
    found += (e for e in component_warnings(config, vintage) if e.severity < Severity.NOTE)
    newest = max(int(raw.months.max(initial=0)) for raw in vintage.values())
    used = {each.name for each in information.indicators}
    for name in sorted(config.indicators):
        raw = vintage[name]
        if name in used:
            found += _indicator_warnings(name, raw, information, newest)
            continue
        reason = usable_indicator(
            config, vintage, name, information.target_period, information.target
        )
        if isinstance(reason, str):
            span = " to ".join(period_label(day, raw.frequency) for day in _ends(raw))
            message = f"{name}{f' ({span})' if span else ''} is left out: {reason}."
            about = message, f"{{}} are left out; for each, {reason}.", name, span
            # Each fetch lengthens a downloaded series, so there is nothing to do but wait.
            will_grow = reason == TOO_SHORT and config.indicators[name].online
            found.append(Notice(*about, Severity.NOTE, DataNote) if will_grow else Notice(*about))
    return found


def _ends(raw: RawSeries) -> list[np.datetime64]:
    return [raw.dates[0], raw.dates[-1]] if raw.dates.size else []


def _indicator_warnings(
    name: str, raw: RawSeries, information: InformationSet, newest: int
) -> Iterator[Notice]:
    calendar = information.calendar
    first, last = (period_label(day, raw.frequency) for day in _ends(raw))
    if gaps := _gaps(raw, calendar.first_month(information.start)):
        message = f"{name} has no value for {gaps}; the model fills that in."
        cause = "{} have gaps, which the model fills in."
        yield Notice(message, cause, name, "", Severity.NOTE, DataNote)
    late = information.start + calendar.periods_in(LATE_AFTER_QUARTERS)
    if raw.months[0] // calendar.months > late:
        start = calendar.label(information.start)
        message = (
            f"{name} starts in {first}, after the sample does ({start}); it counts from then on."
        )
        cause = f"{{}} start after the sample does ({start}), and count from then on."
        yield Notice(message, cause, name, first, Severity.NOTE, DataNote)
    if newest - raw.months[-1] > STALE_AFTER[raw.frequency]:
        message = f"{name} is stale: it ends in {last}, so it tells little about now."
        cause = "{} are stale, so they tell little about now."
        yield Notice(message, cause, name, f"to {last}", category=StaleWarning)


def _target_warnings(name: str, vintage: Vintage, information: InformationSet) -> Iterator[str]:
    calendar = information.calendar
    end = min(calendar.period_of(vintage[name].dates[-1]), information.target.last) + 1
    periods = np.arange(information.start, end)
    if gaps := _named(periods[np.isnan(information.target.at(periods))], calendar.label):
        yield f"{name}, once transformed, has no value for {gaps}; the fit skips that."
    window = regime_periods(calendar)
    recent = np.isin(periods[-window:], information.set_aside)
    if recent.sum() > window / 3:
        yield (
            f"{recent.sum()} of the last {recent.size} {calendar.noun}s of {name} are set aside, "
            "so the intervals may be too narrow. Raise `extreme_threshold`, or `sample.start`."
        )


def revisions_ignored(series: Mapping[str, RawSeries], day: np.datetime64) -> list[str]:
    """Warn if a publication delay stands in for any series' real vintage of this day."""
    names = [
        name
        for name, raw in series.items()
        if raw.revisions_from is not None and day < raw.revisions_from
    ]
    if not names:
        return []
    which = "The data have" if len(names) == len(series) else f"For {', '.join(names)} there are"
    return [
        f"{which} no vintages from then, so revisions are ignored: a value counts as known once "
        "its series' publication `delay` has passed."
    ]


def _gaps(raw: RawSeries, first_month: int) -> str:
    """Name the periods that are missing inside a series, from `first_month` on."""
    calendar = calendar_for(raw.frequency)
    held = np.unique(raw.months // calendar.months)
    periods = np.arange(max(held[0], first_month // calendar.months), held[-1])
    return _named(np.setdiff1d(periods, held, assume_unique=True), calendar.label)


def _named(missing: Integers, label: Callable[[int], str]) -> str:
    """Name the latest runs of missing periods, and count the earlier runs."""
    if missing.size == 0:
        return ""
    runs = np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1)
    named = [
        label(run[0]) if run.size == 1 else f"{label(run[0])} to {label(run[-1])}"
        for run in runs[-MOST_GAPS_NAMED:]
    ]
    earlier = len(runs) - len(named)
    return ", ".join(named) + (f" and {earlier} earlier gaps" if earlier else "")
