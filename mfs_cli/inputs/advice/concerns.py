"""What a user should be told about the data behind a nowcast."""

from collections.abc import Callable, Iterator, Mapping

import numpy as np

from mfs_cli.config.schema import Config
from mfs_cli.inputs.advice.traits import levels_of
from mfs_cli.numerics.arrays import Integers
from mfs_cli.numerics.extremes import ordinary_range
from mfs_cli.series.assembly import REGIME_QUARTERS, usable_indicator
from mfs_cli.series.information import Indicator, InformationSet
from mfs_cli.series.periods import month_label, period_label, quarter_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.vintages import Snapshot

# Months behind the newest series, beyond any ordinary publication delay.
STALE_AFTER = {"Q": 9, "M": 4, "W": 2, "D": 2}
LATE_AFTER_QUARTERS = 8
MOST_GAPS_NAMED = 4
# In interquartile ranges, of which a normal sample has 1.35 standard deviations.
LEAP_RANGES = 5.0


def concerns(config: Config, snapshot: Snapshot, information: InformationSet) -> list[str]:
    """One sentence for each gap, late start, stale series and indicator left out."""
    found = list(_target_concerns(config.target_name, snapshot, information))
    leaps = []
    newest = max(int(raw.months.max(initial=0)) for raw in snapshot.values())
    for name in sorted(config.indicators):
        raw = snapshot[name]
        usable = usable_indicator(config, snapshot, name, information.origin, information.target)
        if raw.dates.size == 0:
            found.append(f"{name} is left out: {usable}.")
            continue
        first, last = (period_label(day, raw.frequency) for day in raw.dates[[0, -1]])
        if isinstance(usable, str):
            found.append(f"{name} ({first} to {last}) is left out: {usable}.")
            continue
        if gaps := _gaps(raw, information.start):
            found.append(f"{name} has no value for {gaps}; the model fills that in.")
        if raw.months[0] // 3 > information.start + LATE_AFTER_QUARTERS:
            found.append(
                f"{name} starts in {first}, after the sample does "
                f"({quarter_label(information.start)}); it counts from then on."
            )
        leaps += _leaps(usable, information)
        if newest - raw.months[-1] > STALE_AFTER[raw.frequency]:
            found.append(f"{name} is stale: it ends in {last}, so it tells little about now.")
    if leaps:
        found.append(
            f"The nowcast follows values far outside their usual range: {', '.join(leaps)}. "
            "Check that these are real, and not a change of units or base."
        )
    return found


def _target_concerns(name: str, snapshot: Snapshot, information: InformationSet) -> Iterator[str]:
    end = min(int(snapshot[name].months[-1]) // 3 + 1, information.origin)
    quarters = np.arange(information.start, end)
    if gaps := _named(quarters[np.isnan(information.target.at(quarters))], quarter_label):
        yield f"{name}, once transformed, has no value for {gaps}; the fit skips that."
    recent = np.isin(quarters[-REGIME_QUARTERS:], information.set_aside)
    if recent.sum() > REGIME_QUARTERS / 3:
        yield (
            f"{recent.sum()} of the last {recent.size} quarters of {name} are set aside, "
            "so the intervals may be too narrow. Raise `extreme_threshold`, or `sample.start`."
        )


def _leaps(indicator: Indicator, information: InformationSet) -> list[str]:
    """The newest value that is extreme and yet counts in full, because it enters the origin."""
    history, step = indicator.history, indicator.periods_per_quarter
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
    label = quarter_label if step == 1 else month_label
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


def _gaps(raw: RawSeries, start: int) -> str:
    """The periods missing inside a series since the quarter `start`, the latest ones by name."""
    levels = levels_of(raw).since(start)
    return _named(np.flatnonzero(np.isnan(levels.values)), levels.label)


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
