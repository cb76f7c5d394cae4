"""`robust_bottom_up`: a robust regression for each component, on the joint model, added up.

    y_t = Σ_k c_kt + r_t,    r_t = a + b′c_t + e_t

c_k is component k's contribution to growth, from its own regression and its latest share. The
remainder r is what the components leave out.
"""

from typing import Literal, NamedTuple

import numpy as np

from mfs_cli.config.sources import REMAINDER
from mfs_cli.models.breakdown import AddsUp, Breakdown
from mfs_cli.models.robust.outlook import Outlook, outlook_of
from mfs_cli.models.robust.protocol import OnCompleteData, sensitivity
from mfs_cli.models.robust.regression import ERROR_DOF, Prediction, RobustPrior
from mfs_cli.models.robust.sample import Outcome
from mfs_cli.numerics import robust
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.components import in_target_units, published_changes
from mfs_cli.series.information import Component, InformationSet
from mfs_cli.series.year_on_year import carried_forward

PRIOR = RobustPrior(shrinkage=1, persistence=0.2, discount=0.99, concepts=False, linear=True)
# Discounts for a quarter. The remainder follows relative prices, which move faster than slopes.
REMAINDER_DISCOUNT, CORRELATION_DISCOUNT = 0.9, 0.97
REMAINDER_SLOPE_SD = 0.1
# Monthly data may give a component exactly once both are revised, but not while they are new. This
# is the scale of that error, as a share of the component's own.
PROVISIONAL = 0.2
FEWEST_FITTED = 4


class _ComponentFits(NamedTuple):
    """The contributions' means, covariance and slopes, with the remainder last."""

    mean: Floats
    covariance: Floats
    slopes: Floats


class RobustBottomUp(AddsUp, OnCompleteData):
    """The sum of the config's `components`. Its variance is 1′Σ1, so offsetting errors cancel."""

    kind: Literal["robust_bottom_up"] = "robust_bottom_up"

    def prediction(self, outlook: Outlook) -> Prediction | None:
        if (parts := _parts(outlook)) is None:
            return None
        return Prediction(parts.mean.sum(), parts.covariance.sum(), parts.slopes.sum(axis=0))

    def breakdown(self, information: InformationSet) -> Breakdown | None:
        outlook = outlook_of(information)
        if (parts := _parts(outlook)) is None:
            return None
        squared_scale = parts.covariance + sensitivity(outlook, parts.slopes).covariance
        names = (*(each.name for each in information.components), REMAINDER)
        return Breakdown(names, parts.mean, squared_scale * ERROR_DOF / (ERROR_DOF - 2))


def _parts(outlook: Outlook) -> _ComponentFits | None:
    information, periods = outlook.information, outlook.fit.periods
    if not (components := information.components):
        return None
    published = published_changes(components, outlook.target, information.transform, periods)
    if (whole := ~np.isnan(published).any(axis=1)).sum() < FEWEST_FITTED:
        return None
    found, scores = zip(*(_contribution(outlook, each) for each in components), strict=True)
    ages = outlook.fit.quarters * (periods[-1] - periods[whole])
    calm = outlook.pilot.precisions[whole] / outlook.pilot.turbulence[whole]
    level, slopes, variance = _remainder(published[whole], calm * REMAINDER_DISCOUNT**ages)

    table = robust.saturated(np.array(scores)[:, whole], 3)
    scatter = table * CORRELATION_DISCOUNT**ages @ table.T + np.eye(len(found))
    scale = np.sqrt([each.variance for each in found] / scatter.diagonal())
    adding = np.vstack([np.eye(len(found)), slopes])
    covariance = adding @ (scatter * scale * scale[:, None]) @ adding.T
    covariance[-1, -1] += variance
    mean = adding @ [each.mean for each in found]
    mean[-1] += level
    mean = in_target_units(mean, information.transform)
    return _ComponentFits(
        mean, covariance, np.tensordot(adding, [each.slopes for each in found], 1)
    )


def _contribution(outlook: Outlook, component: Component) -> tuple[Prediction, Floats]:
    """Return one component's part of the target's simple change, and its past errors in SDs."""
    fit, steps = outlook.fit, outlook.information.steps_ahead
    # A flow, like the change in inventories, is predicted as a level, of which this is the change.
    flow = None if component.growth else component.share
    history = component.growth or flow or component.change
    selected = outlook.selection(set(component.indicators))
    values, before = (history.at(fit.periods - back) for back in (0, 1))
    confirmed, plausible = np.zeros(values.size, np.bool_), selected * fit.aggregates.plausibility
    first = fit.pilot(Outcome(values, before, confirmed, 1, plausible, 0 * selected))
    regression, weights = fit.regression(first, PRIOR, selected), np.eye(steps)[-1]
    if flow and steps > 1:
        weights[-2] = -1
    mean, variance, slopes = regression.predict(outlook.regressors, weights)
    variance += (PROVISIONAL * regression.sample.scale) ** 2
    if component.share:
        shares = carried_forward(component.share)
        share = shares.values[min(fit.periods[-1], shares.last) - shares.first]
        if flow:
            mean -= share * (steps == 1)
        else:
            slope = share / 100 * np.exp(mean / 100)
            mean, variance, slopes = (
                share * np.expm1(mean / 100),
                slope**2 * variance,
                slope * slopes,
            )
    return Prediction(mean, variance, slopes), regression.scores


def _remainder(published: Floats, weights: Floats) -> tuple[float, Floats, float]:
    """Regress what the components leave out on them: an intercept, slopes and a variance.

    This learns both an uncovered part of the target and the gap that chained volumes leave.
    """
    means = weights @ published / weights.sum()
    table = published - means
    scatter = table.T * weights @ table
    penalty = (scatter[-1, -1] / weights.sum() + 1e-12) / REMAINDER_SLOPE_SD**2
    among = scatter[:-1, :-1] + penalty * np.eye(len(scatter) - 1)
    slopes = np.linalg.solve(among, scatter[:-1, -1])
    left = weights @ (table[:, -1] - table[:, :-1] @ slopes) ** 2 / weights.sum()
    return float(means[-1] - means[:-1] @ slopes), slopes, float(left)
