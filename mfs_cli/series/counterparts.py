"""The indicators in the same terms as the target, whatever their transforms."""

from dataclasses import replace

import numpy as np

from mfs_cli.config.schema import Config
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.numerics.extremes import ordinary_range
from mfs_cli.series.aggregation import (
    best_fitting,
    growth_weights,
    mean_weights,
    stock_weights,
    weights_between,
)
from mfs_cli.series.histories import PERIODS_PER_YEAR, target_history, trimmed
from mfs_cli.series.information import History, Indicator, InformationSet
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.vintages import Vintage
from mfs_cli.series.year_on_year import (
    autocorrelation,
    dropping_out,
    is_seasonal,
    is_year_on_year,
    published_part,
)

# A series with more autocorrelation than this over a quarter is a level, or a year-on-year rate.
PERSISTENT = 0.6
# Growth is clipped to this many interquartile ranges, so that one collapse hides no season.
SEASONAL_RANGES = 4.0


def with_weights(information: InformationSet, from_values: bool) -> tuple[Indicator, ...]:
    """Give each indicator the aggregation weights that suit its transform and the target's.

    With `from_values`, the data decide the weights wherever the transform `none` leaves them open.
    """
    target, calendar = information.transform, information.calendar
    periods = information.periods
    outcomes, found = information.usable_target(periods), []
    quarter = calendar.periods_in(1)
    is_slow = target == "none" and autocorrelation(information.target.values, quarter) > PERSISTENT
    for each in information.indicators:
        own, step, history = each.transform, each.per_period, each.history
        weights = weights_between(target, own, step, calendar.per_year)
        candidates = [stock_weights(step, own) if each.stock else weights]
        if from_values and not each.stock and "none" in (target, own):
            candidates = [weights, growth_weights(step), mean_weights(step)]
            if (
                is_slow
                and own == "none"
                and autocorrelation(history.values, quarter * step) > PERSISTENT
            ):
                candidates.reverse()
            if is_slow and own != "none":
                candidates.append(weights_between("yoy", own, step, calendar.per_year))
        if information.carry is not None and information.steps_ahead > 1:
            # The target is then the growth of all the periods that are not yet published.
            each_period = np.tile(np.r_[1.0, np.zeros(step - 1)], information.steps_ahead)
            each_period = np.trim_zeros(each_period)
            candidates = [np.convolve(weights, each_period) for weights in candidates]
        ends = step * (periods + 1) - 1 - history.first
        weights = best_fitting(candidates, history.values, ends, outcomes)
        is_same = weights.tobytes() == each.weights.tobytes()
        found.append(each if is_same else replace(each, weights=weights))
    return tuple(found)


def in_growth(
    config: Config, vintage: Vintage, information: InformationSet
) -> InformationSet | None:
    """Restate a year-on-year target's information set in terms of the unpublished growth.

    The new set's `carry` is the published rest of the rate. Any other target gives None.
    """
    rates, steps = information.target, information.steps_ahead
    per_year = information.calendar.per_year
    if steps >= per_year or not _is_rate(config, config.target, rates, per_year):
        return None
    name = config.target_name
    leaving = _leaving(name, vintage[name], config.target, rates, per_year)
    indicators = []
    for each in information.indicators:
        spec, year = config.indicators[each.name], per_year * each.per_period
        is_own_calendar = PERIODS_PER_YEAR[each.frequency] == year
        if is_own_calendar and _is_rate(config, spec, each.history, year):
            raw = None if spec.deflator else vintage[each.name]
            left = _leaving(each.name, raw, spec, each.history, year)
            growth = _rest(each.history, left, 1)
            each = replace(each, history=growth, transform="log_diff", dropping_out=left)
        indicators.append(each)
    carry = np.nan_to_num(
        published_part(rates, leaving, information.periods, steps), nan=information.centre
    )
    return replace(
        information,
        target=_rest(rates, leaving, steps),
        indicators=tuple(indicators),
        transform="log_diff",
        carry=History(information.start, carry),
    )


def _is_rate(config: Config, spec: SeriesSpec, history: History, per_year: int) -> bool:
    """Return whether a series is a year-on-year rate, by its transform or by its values."""
    if spec.transform == "none" and config.preadjust:
        return is_year_on_year(history.values, per_year)
    return spec.transform == "yoy"


def _leaving(
    name: str, raw: RawSeries | None, spec: SeriesSpec, rates: History, per_year: int
) -> History:
    """Return the growth that drops out of a year-on-year rate in each period.

    The growth is exact if there are levels with no seasonal pattern, and else estimated from the
    rates.
    """
    if raw is not None and spec.transform == "yoy":
        growth = target_history(name, raw, spec.model_copy(update={"transform": "log_diff"}))
        known = growth.values[: rates.last + 1 - growth.first]
        ordinary = np.clip(known, *ordinary_range(known, SEASONAL_RANGES))
        if not is_seasonal(ordinary[:, None], per_year)[0]:
            return History(growth.first + per_year, known)
    return dropping_out(rates, per_year)


def _rest(rates: History, leaving: History, steps: int) -> History:
    """Return the part of each rate that was still unpublished `steps` periods earlier."""
    periods = np.arange(rates.first, rates.last + 1)
    return trimmed(rates.first, rates.values - published_part(rates, leaving, periods, steps))
