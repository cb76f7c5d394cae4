"""`bottom_up`: nowcast each component from its own indicators, and add the components up.

    y_t = Σ_k c_tk + r_t,    g_tk = a_k + φ_k·g_{t−h,k} + b_k′x_tk + d_k′x_{t−1,k} + ε_tk

c_tk is component k's contribution, which follows from its growth g_tk and its last known share. A
flow that can be negative has no growth, so its contribution is regressed directly. x_tk holds the
aggregates of the component's indicators. The remainder r_t is regressed on the contributions.
`recursive_ridge.py` fits each regression. Adding up bridge equations is the approach of GDPNow
(Higgins, 2014).
"""

from typing import Literal, NamedTuple

import numpy as np

from mfs_cli.config.sources import REMAINDER
from mfs_cli.models.breakdown import AddsUp, Breakdown
from mfs_cli.models.kinds.bottom_up import recursive_ridge
from mfs_cli.models.protocol import Forecasts, RecursiveModel
from mfs_cli.models.regressors.companions import Companions
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.components import in_target_units, published_changes
from mfs_cli.series.information import Component, InformationSet
from mfs_cli.series.transforms import lagged

# Discounts for a quarter. The remainder follows relative prices, which move faster than slopes.
SLOPE_DISCOUNT = 0.99
REMAINDER_DISCOUNT = 0.9
ERROR_DISCOUNT = 0.95
# Prior standard deviations of standardised slopes, before they are shared among the indicators.
SLOPE_SD = 0.3
FLOW_LEVEL_SD = 1.0
# In standard deviations: an extreme period is not expected to repeat.
LAG_REACH = 4.0
FEWEST_FITTED = 4
FEWEST_ERRORS = 3


class BottomUp(AddsUp, RecursiveModel):
    """The sum of the config's `components`, each predicted by a small discounted regression.

    Its variance is that of its own past errors, 1′Σ1, so errors that offset each other cancel.
    """

    kind: Literal["bottom_up"] = "bottom_up"

    def forecasts(self, information: InformationSet) -> Forecasts | None:
        if not information.components:
            return None
        parts = _nowcast_parts(information)
        location = parts.contributions.sum(axis=1)
        errors = (information.usable_target(information.periods) - location) / parts.inflation
        weights = _weights(information, ERROR_DISCOUNT, information.steps_ahead) * ~np.isnan(errors)
        dof = np.where((weights > 0).sum(axis=1) >= FEWEST_ERRORS, weights.sum(axis=1), np.nan)
        scale = parts.inflation * np.sqrt(weights @ np.nan_to_num(errors) ** 2 / dof)
        if np.isnan(scale[-1] + location[-1]):
            return None
        absent = np.where(np.isnan(scale + location), np.nan, 0.0)
        scale = np.maximum(scale, 1e-6 * information.spread)
        return Forecasts(location + absent, scale + absent, dof + absent, parts.effects)

    def breakdown(self, information: InformationSet) -> Breakdown | None:
        if not information.components:
            return None
        parts = _nowcast_parts(information)
        published = in_target_units(_published(information), information.transform)
        errors = (published - parts.contributions) / parts.inflation[:, None]
        known = ~np.isnan(errors).any(axis=1)
        if known.sum() < FEWEST_ERRORS or np.isnan(parts.contributions[-1]).any():
            return None
        weights = _weights(information, ERROR_DISCOUNT, information.steps_ahead)[-1, known]
        covariance = errors[known].T @ (errors[known] * weights[:, None]) / weights.sum()
        names = (*(each.name for each in information.components), REMAINDER)
        return Breakdown(names, parts.contributions[-1], covariance * parts.inflation[-1] ** 2)


class _Parts(NamedTuple):
    """Each period's predicted contributions, and the factor by which leverage widens its errors."""

    contributions: Floats
    inflation: Floats
    effects: dict[str, float]


class _Regressor(NamedTuple):
    """One regressor, both as it turned out and as it looked on today's ragged edge.

    A foreseen value counts for at most `reach` standard deviations.
    """

    actual: Floats
    foreseen: Floats
    prior_sd: float
    reach: float = np.inf
    indicator: str | None = None


def _nowcast_parts(information: InformationSet) -> _Parts:
    # Imported here, so that reading a config does not load numba.
    from mfs_cli.models.regressors.aggregates import aggregate

    needed = {name for each in information.components for name in each.indicators}
    used = [each for each in information.indicators if each.name in needed]
    companions = {step: Companions(information, step) for step in {e.per_period for e in used}}
    aggregates = {
        each.name: aggregate(information, each, companions[each.per_period]) for each in used
    }
    effects = dict.fromkeys(aggregates, 0.0)
    found = [_nowcast(information, each, aggregates, effects) for each in information.components]
    changes, leverages = (np.column_stack(each) for each in zip(*found, strict=True))
    table = np.column_stack([changes, _remainder(information, changes)])
    inflation = np.sqrt(1 + leverages.mean(axis=1))
    return _Parts(in_target_units(table, information.transform), inflation, effects)


def _nowcast(
    information: InformationSet,
    component: Component,
    aggregates: dict[str, tuple[Floats, Floats]],
    effects: dict[str, float],
) -> tuple[Floats, Floats]:
    """Return a component's predicted change and its leverage, and add to `effects` in place."""
    periods, steps = information.periods, information.target_period - component.change.last
    outcomes = (component.growth or component.change).at(periods)
    outcomes[np.isnan(information.usable_target(periods))] = np.nan
    columns = _columns(information, component, aggregates, steps)
    actual = np.column_stack([each.actual for each in columns])
    # A period from before an indicator began says less about the others' slopes.
    weights = _weights(information, SLOPE_DISCOUNT, steps) * np.isfinite(actual).mean(axis=1) ** 2
    present = max(len(aggregates.keys() & set(component.indicators)), 1)
    actual = np.nan_to_num(actual)
    prior_sd = np.array([each.prior_sd for each in columns]) / np.sqrt(present)
    found = recursive_ridge.predict(
        outcomes,
        actual,
        np.nan_to_num(np.column_stack([each.foreseen for each in columns])),
        recursive_ridge.robust(outcomes, actual, weights, prior_sd),
        prior_sd,
        np.array([each.reach for each in columns]),
    )
    change, share = found.mean, np.ones(periods.size)
    if component.growth and component.share:
        share = component.share.at(periods - steps) / 100
        change = share * 100 * np.expm1(found.mean / 100)
    for column, effect in zip(columns, found.effects[-1], strict=True):
        if column.indicator is not None:
            effects[column.indicator] += float(share[-1] * effect)
    fitted = ((weights > 0) & ~np.isnan(outcomes)).sum(axis=1)
    return np.where(fitted >= FEWEST_FITTED, change, np.nan), found.leverage


def _columns(
    information: InformationSet,
    component: Component,
    aggregates: dict[str, tuple[Floats, Floats]],
    steps: int,
) -> list[_Regressor]:
    """Return the component's last value, and each indicator in this period and the one before."""
    own = (component.growth or component.change).at(information.periods - steps)
    columns = [_Regressor(own, own, SLOPE_SD, LAG_REACH)]
    flow = None if component.growth else component.share
    if flow:
        level = flow.at(information.periods - steps)
        columns.append(_Regressor(level, level, FLOW_LEVEL_SD))
    for indicator in information.indicators:
        if (name := indicator.name) not in component.indicators:
            continue
        (now, before), actual = aggregates[name][0].T, aggregates[name][1]
        earlier, reach = lagged(actual, 1), LAG_REACH
        if flow and indicator.stock:
            # A flow is a stock's change, so its contribution is the change in that change.
            now, actual, reach = now - before, actual - earlier, np.inf
        columns.append(_Regressor(actual, now, SLOPE_SD, np.inf, name))
        columns.append(_Regressor(earlier, before, SLOPE_SD, reach, name))
    return columns


def _remainder(information: InformationSet, changes: Floats) -> Floats:
    """Predict the part of the target that the components leave out, from their changes.

    This learns both an uncovered part of the target and the gap that chained volumes leave.
    """
    published = _published(information)
    steps = information.target_period - min(each.change.last for each in information.components)
    return recursive_ridge.predict(
        published[:, -1],
        np.nan_to_num(published[:, :-1]),
        np.nan_to_num(changes),
        _weights(information, REMAINDER_DISCOUNT, max(steps, information.steps_ahead)),
        np.full(changes.shape[1], SLOPE_SD),
    ).mean


def _published(information: InformationSet) -> Floats:
    """Return the published changes, the remainder last, with NaN in the periods set aside."""
    periods = information.periods
    table = published_changes(
        information.components, information.target, information.transform, periods
    )
    table[np.isnan(information.usable_target(periods))] = np.nan
    return table


def _weights(information: InformationSet, quarterly_discount: float, steps: int) -> Floats:
    discount = quarterly_discount ** (information.calendar.months / 3)
    return recursive_ridge.discounts(information.periods.size, discount, steps)
