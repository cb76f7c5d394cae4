"""The assembly of an information set from a vintage. Every backtest and nowcast comes this way."""

from dataclasses import replace

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import LONGEST_HORIZON, Config
from mfs_cli.numerics.arrays import Flags, Floats, Integers
from mfs_cli.numerics.extremes import ordinary
from mfs_cli.series.components import components_of
from mfs_cli.series.counterparts import in_growth, with_weights
from mfs_cli.series.deflation import deflated
from mfs_cli.series.histories import indicator_history, target_history, trimmed
from mfs_cli.series.information import History, Indicator, InformationSet
from mfs_cli.series.periods import CALENDARS, Calendar, calendar_for
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.verdicts import confirmed_periods
from mfs_cli.series.vintages import Vintage

# Lengths of time, in quarters. `Calendar.periods_in` gives them at another frequency.
FEWEST_QUARTERS = 12
REGIME_QUARTERS = 24
# An indicator needs this much history, and is dropped once it is this far behind the target.
SHORTEST_INDICATOR = 4
STOPPED_AFTER = 4
TOO_SHORT = "it has less than a year of values"


def fewest_periods(calendar: Calendar) -> int:
    """Return the length of the shortest history of the target that allows a nowcast."""
    return max(calendar.periods_in(FEWEST_QUARTERS), 8)


def regime_periods(calendar: Calendar) -> int:
    """Return how many neighbours a period is compared with before it counts as extreme."""
    return max(calendar.periods_in(REGIME_QUARTERS), 16)


def target_calendar(name: str, raw: RawSeries) -> Calendar:
    """Return the target's calendar, and refuse a weekly or daily target."""
    if raw.frequency not in CALENDARS:
        raise InputError(
            f"The target {name} ({raw.source}) is {'weekly' if raw.frequency == 'W' else 'daily'}. "
            "Make `target` a monthly, quarterly or annual series, and list this one in "
            "`indicators`."
        )
    return CALENDARS[raw.frequency]


def assemble(config: Config, vintage: Vintage, target_period: int) -> InformationSet:
    """Return all that a model may use for `target_period`. The target is hidden from then on."""
    name = config.target_name
    raw = vintage[name]
    calendar = target_calendar(name, raw)
    target = target_history(name, raw.through(calendar.last_day(target_period - 1)), config.target)
    indicators = tuple(
        indicator
        for key in sorted(config.indicators)
        if isinstance(
            indicator := usable_indicator(config, vintage, key, target_period, target), Indicator
        )
    )
    start = _sample_start(config, calendar, target, indicators)
    _require_history(name, raw, target.at(np.arange(start, target_period)), target_period, target)
    bare = InformationSet(
        origin=target_period,
        start=start,
        target=target,
        indicators=indicators,
        standardise=config.standardise,
        extreme_threshold=config.extreme_threshold,
        calendar=calendar,
        transform=config.target.transform,
        components=components_of(config, vintage, target_period),
        preadjust=config.preadjust and config.extreme_threshold is not None,
        confirmed=confirmed_periods(raw, config.target),
    )
    information = _completed(config, raw, bare)
    if (growth := in_growth(config, vintage, information)) is None:
        return information
    return replace(information, growth=_completed(config, raw, growth))


def _completed(config: Config, raw: RawSeries, information: InformationSet) -> InformationSet:
    """Set the extreme periods aside, and add the target's scale and the indicators' weights."""
    periods = information.periods[:-1]
    known = information.target.at(periods)
    periods, known = periods[~np.isnan(known)], known[~np.isnan(known)]
    kept = _away_from_extremes(information.calendar, periods, known, config.extreme_threshold)
    if is_constant(known[kept]):
        raise InputError(
            f"The target {config.target_name} ({raw.source}) is constant after "
            f"`{config.target.transform}`, so there is nothing to nowcast. Check its `series` and "
            "`transform`."
        )
    centre, scale = (known[kept].mean(), known[kept].std()) if config.standardise else (0, 1)
    information = replace(
        information,
        set_aside=tuple(periods[~kept].tolist()),
        centre=float(centre),
        spread=float(scale),
    )
    return replace(information, indicators=with_weights(information, config.preadjust))


def usable_indicator(
    config: Config, vintage: Vintage, name: str, target_period: int, target: History
) -> Indicator | str:
    """Return an indicator up to the end of the target period, or the reason to leave it out."""
    calendar = calendar_for(vintage[config.target_name].frequency)
    spec = config.indicators[name]
    raw = deflated(config, vintage, vintage[name].through(calendar.last_day(target_period)), spec)
    if raw.dates.size == 0:
        return "it has no values yet"
    confirmed = confirmed_periods(raw, spec)
    if spec.deflator is not None:
        confirmed += confirmed_periods(raw, config.indicators[spec.deflator])
    indicator = indicator_history(name, raw, spec, calendar)
    if confirmed:
        indicator = replace(indicator, confirmed=confirmed)
    indicator = _on_calendar(indicator, calendar, target_period)
    history, step = indicator.history, indicator.per_period
    known = history.values == history.values
    if np.count_nonzero(known) < max(calendar.periods_in(SHORTEST_INDICATOR) * step, 4):
        return TOO_SHORT
    # A series that first moves in the target period has no history from which to fit its effect.
    start = 0 if config.sample.start is None else calendar.parse(config.sample.start)
    rows = slice(*(max(step * each - history.first, 0) for each in (start, target.last + 1)))
    fitted = history.values[rows][known[rows]]
    if fitted.size and is_constant(fitted):
        return f"it is constant over the fitted {calendar.noun}s, once transformed"
    if history.last // step <= target.last - max(calendar.periods_in(STOPPED_AFTER), 2):
        return "it has stopped"
    return indicator


def _on_calendar(indicator: Indicator, calendar: Calendar, target_period: int) -> Indicator:
    """Put an indicator on the target's calendar.

    Each value of a slower indicator is repeated over the target's periods that follow its own.
    """
    own = calendar_for(indicator.frequency).months
    step = max(calendar.months // own, 1)
    history = indicator.history
    if own > calendar.months:
        repeats = own // calendar.months
        first = repeats * (history.first + 1)
        history = trimmed(
            first, np.repeat(history.values, repeats)[: max(target_period + 1 - first, 0)]
        )
        confirmed = [repeats * (e + 1) + k for e in indicator.confirmed for k in range(repeats)]
        indicator = replace(indicator, history=history, levels=None, confirmed=tuple(confirmed))
    return indicator if step == indicator.per_period else replace(indicator, per_period=step)


def _sample_start(
    config: Config, calendar: Calendar, target: History, indicators: tuple[Indicator, ...]
) -> int:
    """Return `sample.start`, or else the first period with both the target and an indicator."""
    if config.sample.start is not None:
        return max(calendar.parse(config.sample.start), target.first)
    firsts = [each.history.first // each.per_period for each in indicators]
    latest = target.last - 2 * fewest_periods(calendar)
    return max(target.first, min(min(firsts, default=0), latest))


def _away_from_extremes(
    calendar: Calendar, periods: Integers, values: Floats, threshold: float | None
) -> Flags:
    """Flag the periods that are more than a quarter away from any extreme period.

    The neighbours share the extreme period's shock. They are kept if under half would be left.
    """
    extreme = periods[~ordinary(values, threshold, regime_periods(calendar))]
    apart = (np.abs(periods[:, None] - extreme) > calendar.periods_in(1)).all(axis=1)
    return apart if 2 * apart.sum() >= apart.size else ~np.isin(periods, extreme)


def is_constant(values: Floats) -> bool:
    # Steady growth leaves rounding noise, which standardising would blow up.
    low, high = float(values.min()), float(values.max())
    return high - low <= 1e-9 * max(high, -low)


def _require_history(
    name: str, raw: RawSeries, known: Floats, target_period: int, target: History
) -> None:
    """Refuse a target whose history is too short, or ends too long before the target period."""
    calendar = calendar_for(raw.frequency)
    label, noun, fewest = calendar.label(target_period), calendar.noun, fewest_periods(calendar)
    known = known[~np.isnan(known)]
    if known.size < fewest:
        raise InputError(
            f"The sample is too short to nowcast {label}: {known.size} {noun}s of "
            f"{name} ({raw.source}) were known by then, and {fewest} are needed. Give a "
            "longer history, an earlier `sample.start`, or a later `sample.evaluation_start` or "
            "--as-of."
        )
    if target_period - target.last > (longest := calendar.periods_in(LONGEST_HORIZON) + 2):
        raise InputError(
            f"{name} ({raw.source}) ends in {calendar.label(target.last)}, more than "
            f"{longest} {noun}s before {label}. Update it, choose an earlier day with --as-of, or "
            "look less far ahead."
        )
