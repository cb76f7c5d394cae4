"""A regression's sample: one outcome, its regressors, and how turbulent each period was."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mfs_cli.models.indicators.aggregates import CompleteRegressors
from mfs_cli.numerics import robust
from mfs_cli.numerics.arrays import Flags, Floats

# s = (CALM + (1 − CALM)·mean square of the aggregates)·h^VOLATILITY_POWER
CALM, PREVIOUS_SHARE, VOLATILITY_POWER = 0.5, 0.3, 0.3
# Up to this, turbulence is expected to last.
LASTING_TURBULENCE = 2.0
# A regressor's prior variance, and its part in s, grow with its squared correlation by this.
RELEVANCE = 15.0
# Slopes are scaled by 1 + κ·(q²/(q² + BEND) − USUAL_BEND), with κ = CONVEXITY·(1 − R²).
CONVEXITY, BEND, USUAL_BEND = 1.4, 6.0, 0.15


class Outcome(NamedTuple):
    """The series that a regression predicts, in each fitted period, with NaN in gaps.

    `before` holds its values `lag` periods earlier. `selected` weighs the regressors that bear on
    it, and `prior_slopes` are the other economies' slopes.
    """

    values: Floats
    before: Floats
    confirmed: Flags
    lag: int
    selected: Floats
    prior_slopes: Floats


@dataclass(frozen=True, eq=False)
class RegressionSample:
    """The standardised outcome y, which is zero unless `known`, with its lag and regressors.

    `regressors` have one more period, before the first. `relevance` is each regressor's share of
    the prior variance. `prior_slopes` give g, and `index` gives q, the regressors' common signal.
    `curvature` is κ, and `quarters` is the length of a period.
    """

    outcomes: Floats
    lags: Floats
    known: Flags
    confirmed: Flags
    lag: int
    centre: float
    scale: float
    regressors: CompleteRegressors
    relevance: Floats
    prior_slopes: Floats
    index: Floats
    curvature: float
    quarters: float

    def turbulence(self, regressors: CompleteRegressors) -> Floats:
        """Return s for each period but the first. An unpublished month counts at its variance."""
        squares = regressors.values**2 + regressors.unpublished * regressors.volatility[:, None]
        squares = squares @ self.relevance + (1 - self.relevance.sum())
        squares = (1 - PREVIOUS_SHARE) * squares[1:] + PREVIOUS_SHARE * squares[:-1]
        found = (CALM + (1 - CALM) * squares) * regressors.volatility[1:] ** VOLATILITY_POWER
        return np.asarray(found)

    def convexity(self, values: Floats) -> tuple[Floats, Floats]:
        """Return each period's multiple of the slopes, and its derivative with respect to q.

        The target follows large moves more closely than small ones, which are mostly noise.
        That matters as far as noise has held the slopes down, which 1 − R² measures.
        """
        signal = values @ self.index
        multiple = 1 + self.curvature * (signal**2 / (signal**2 + BEND) - USUAL_BEND)
        return multiple, 2 * self.curvature * BEND * signal / (signal**2 + BEND) ** 2


def sample_of(
    outcome: Outcome, regressors: CompleteRegressors, quarters: float
) -> RegressionSample:
    """Standardise the outcome, and see how closely each regressor has followed it."""
    centre = robust.quantile(outcome.values[:, None], 0.5).item()
    scale = robust.robust_scale(outcome.values[:, None] - centre, 0.9).item()
    scale = scale if np.isfinite(scale) else 1e-9 * max(abs(centre), 1)
    outcomes, lags = (robust.filled((each - centre) / scale) for each in outcome[:2])
    y, x = robust.saturated(outcomes, 3), robust.saturated(regressors.values[1:], 3)
    correlation = y @ x / np.sqrt((y @ y) * (x**2).sum(axis=0) + 1e-9)
    relevance = outcome.selected * (1 + RELEVANCE * correlation**2)
    index = outcome.selected * correlation
    signal = x @ index
    explained = (y @ signal) ** 2 / ((y @ y) * (signal @ signal) + 1e-9)
    explained = max(explained, (outcome.selected * correlation**2).max(initial=0))
    index = 0.6 * index / np.sqrt(np.mean(signal**2) + 1e-9)
    return RegressionSample(
        outcomes=outcomes,
        lags=lags,
        known=outcome.values == outcome.values,
        confirmed=outcome.confirmed,
        lag=outcome.lag,
        centre=centre,
        scale=scale,
        regressors=regressors,
        relevance=relevance / max(relevance.sum(), 1e-9),
        prior_slopes=outcome.prior_slopes,
        index=outcome.prior_slopes if outcome.prior_slopes.any() else index,
        curvature=float(CONVEXITY * (1 - explained)),
        quarters=quarters,
    )
