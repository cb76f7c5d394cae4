"""What a user should be told about the data behind a nowcast."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping

import numpy as np

from mfs_cli.config.errors import Concern, InputError, Severity, StaleWarning
from mfs_cli.config.schema import Config
from mfs_cli.inputs.advice.components import component_concerns
from mfs_cli.inputs.advice.diagnosis import STALE_AFTER, misread_concerns
from mfs_cli.numerics.arrays import Integers
from mfs_cli.numerics.extremes import ordinary_range
from mfs_cli.series.assembly import assemble, regime_periods, target_calendar, usable_indicator
from mfs_cli.series.information import Indicator, InformationSet
from mfs_cli.series.periods import calendar_for, period_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.vintages import Snapshot

LATE_AFTER_QUARTERS = 8
MOST_GAPS_NAMED = 4
# In interquartile ranges, of which a normal sample has 1.35 standard deviations.
LEAP_RANGES = 5.0
# In standard deviations. Strikes and storms come to about half of it.
ABSURD = 20.0
GROWTH = ("log_diff", "pct_change")


def concerns(
    config: Config, snapshot: Snapshot, information: InformationSet
) -> list[str | Concern]:
    """Each misread series, gap, late start, stale series and indicator left out."""
    found: list[str | Concern] = [*misread_concerns(config, snapshot)]
    found += _target_concerns(config.target_name, snapshot, information)
    found += (e for e in component_concerns(config, snapshot) if e.severity < Severity.NOTE)
    found += outlier_concerns(information, config)
    leaps = []
    newest = max(int(raw.months.max(initial=0)) for raw in snapshot.values())
    used = {each.name: each for each in information.indicators}
    for name in sorted(config.indicators):
        raw = snapshot[name]
        if name in used:
            found += _indicator_concerns(name, raw, information, newest)
            leaps += _leaps(used[name], information)
            continue
        reason = usable_indicator(config, snapshot, name, information.origin, information.target)
        if isinstance(reason, str):
            span = " to ".join(period_label(day, raw.frequency) for day in _ends(raw))
            message = f"{name}{f' ({span})' if span else ''} is left out: {reason}."
            found.append(Concern(message, f"{{}} are left out; for each, {reason}.", name, span))
    if leaps:
        message = (
            f"The nowcast follows values far outside their usual range: {', '.join(leaps)}. "
            "Check that these are real, and not a change of units or base."
            + ("" if config.preadjust else " `preadjust: true` discounts one that stands alone.")
        )
        found.append(Concern(message, severity=Severity.WRONG))
    return found


def wild_values(config: Config, latest: Snapshot) -> list[Concern]:
    """The values that a nowcast from these data would discount, or should, if one can be made."""
    config = config.for_target(config.target_name)
    try:
        target = latest[config.target_name]
        calendar = target_calendar(config.target_name, target)
        last = max(int(raw.months.max(initial=0)) for raw in latest.values()) // calendar.months
        origin = max(last, int(target.months.max(initial=0)) // calendar.months + 1)
        screened = {"preadjust": True, "extreme_threshold": config.extreme_threshold or 5.0}
        information = assemble(config.model_copy(update=screened), latest, origin)
    except InputError:
        return []
    return list(outlier_concerns(information, config))


def outlier_concerns(information: InformationSet, config: Config) -> Iterator[Concern]:
    """Name the discounted values that are recent, or too wild to be anything but a mistake."""
    named = defaultdict(list)
    steps = {each.name: each.per_period for each in information.indicators}
    frequencies = {each.name: each.frequency for each in information.indicators}
    for each in information.outliers:
        period = each.period // steps[each.indicator]
        # An old collapse of one series may well be real, and an old splice has its own warning.
        mistaken = each.undone or config.indicators[each.indicator].transform not in GROWTH
        mistaken = mistaken and each.distance > ABSURD and period >= information.start
        if mistaken or period >= information.target.last:
            label = _label(information, steps[each.indicator], frequencies[each.indicator])
            named[each.indicator].append(f"{each.value:.3g} in {label(each.period)}")
    for name, values in named.items():
        shown = ", ".join(values[-MOST_GAPS_NAMED:])
        if len(values) > MOST_GAPS_NAMED:
            shown += f" and {len(values) - MOST_GAPS_NAMED} earlier"
        fate = "It is discounted; `preadjust: false` takes it as it is."
        if not config.preadjust or config.extreme_threshold is None:
            fate = "It counts in full; `preadjust: true` with an `extreme_threshold` discounts it."
        yield Concern(
            f"{name} ({shown}, under `{config.indicators[name].transform}`) has a wild value that "
            f"no other series bears out. Correct it if it is mistyped or a change of units. {fate}",
            f"{{}} each have a wild value that no other series bears out. {fate}",
            name,
            shown,
            Severity.WRONG,
        )


def _label(information: InformationSet, per_period: int, frequency: str) -> Callable[[int], str]:
    return (information.calendar if per_period == 1 else calendar_for(frequency)).label


def _ends(raw: RawSeries) -> list[np.datetime64]:
    return [raw.dates[0], raw.dates[-1]] if raw.dates.size else []


def _indicator_concerns(
    name: str, raw: RawSeries, information: InformationSet, newest: int
) -> Iterator[Concern]:
    calendar = information.calendar
    first, last = (period_label(day, raw.frequency) for day in _ends(raw))
    if gaps := _gaps(raw, calendar.first_month(information.start)):
        message = f"{name} has no value for {gaps}; the model fills that in."
        yield Concern(message, "{} have gaps, which the model fills in.", name, "", Severity.NOTE)
    late = information.start + calendar.periods_in(LATE_AFTER_QUARTERS)
    if raw.months[0] // calendar.months > late:
        start = calendar.label(information.start)
        message = (
            f"{name} starts in {first}, after the sample does ({start}); it counts from then on."
        )
        cause = f"{{}} start after the sample does ({start}), and count from then on."
        yield Concern(message, cause, name, first, Severity.NOTE)
    if newest - raw.months[-1] > STALE_AFTER[raw.frequency]:
        message = f"{name} is stale: it ends in {last}, so it tells little about now."
        cause = "{} are stale, so they tell little about now."
        yield Concern(message, cause, name, f"to {last}", category=StaleWarning)


def _target_concerns(name: str, snapshot: Snapshot, information: InformationSet) -> Iterator[str]:
    calendar = information.calendar
    end = min(calendar.period_of(snapshot[name].dates[-1]), information.target.last) + 1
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


def _leaps(indicator: Indicator, information: InformationSet) -> list[str]:
    """The newest value that is extreme and yet counts in full, because it enters the origin."""
    history, step = indicator.history, indicator.per_period
    entering = np.arange(step * information.origin - step + 1, history.last + 1)
    past = history.at(np.arange(step * information.start, step * information.origin - step + 1))
    past = past[~np.isnan(past)]
    if past.size < 2:
        return []
    lowest, highest = ordinary_range(past, LEAP_RANGES)
    if np.isinf(highest):
        lowest, highest = past.mean() + np.array([-1.35, 1.35]) * LEAP_RANGES * past.std()
    values = history.at(entering)
    leaps = np.flatnonzero((values < lowest) | (values > highest))
    label = _label(information, step, indicator.frequency)
    return [
        f"{indicator.name} ({values[index]:.3g} in {label(entering[index])})"
        for index in leaps[-1:]
    ]


def revisions_ignored(series: Mapping[str, RawSeries], day: np.datetime64) -> list[str]:
    """Say where a publication delay stands in for the real vintage of a day."""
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
    """The periods missing inside a series since a month, the latest ones by name."""
    calendar = calendar_for(raw.frequency)
    held = np.unique(raw.months // calendar.months)
    periods = np.arange(max(held[0], first_month // calendar.months), held[-1])
    return _named(np.setdiff1d(periods, held, assume_unique=True), calendar.label)


def _named(missing: Integers, label: Callable[[int], str]) -> str:
    if missing.size == 0:
        return ""
    runs = np.split(missing, np.flatnonzero(np.diff(missing) > 1) + 1)
    named = [
        label(run[0]) if run.size == 1 else f"{label(run[0])} to {label(run[-1])}"
        for run in runs[-MOST_GAPS_NAMED:]
    ]
    earlier = len(runs) - len(named)
    return ", ".join(named) + (f" and {earlier} earlier gaps" if earlier else "")
