"""The update of one target's nowcast by the other targets that are already published.

`joint_weights.py` has the model's equations.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mfs_cli.numerics.arrays import Floats
from mfs_cli.synthesis.dependence import common_periods, errors_of
from mfs_cli.synthesis.diagnostics import diagnose
from mfs_cli.synthesis.joint_weights import Equation, condition
from mfs_cli.synthesis.panel import Synthesis
from mfs_cli.synthesis.projections import Projections, pooled_scale

# The chain has one sweep for every ten prior draws, so that `draws` sets its length too.
FEWEST_SWEEPS, MOST_SWEEPS = 50, 2000


@dataclass(frozen=True, eq=False)
class Margin:
    """One target's errors, divided by `scale`, and the prior draws of its weights.

    `errors` is (projection, period). Its last column is that of the target period.
    """

    prior_draws: Floats
    errors: Floats
    scale: float


def margin_of(
    projections: Projections, fit: Synthesis, prior_draws: Floats | None, value: float
) -> Margin:
    """Return a target's margin, with `value` standing for the target period's outcome.

    Without `prior_draws`, the weights are fixed at those of `fit`.
    """
    weights = fit.coefficients[None, 1:] if prior_draws is None else np.eye(len(projections.models))
    return Margin(
        np.ones((1, 1)) if prior_draws is None else prior_draws,
        errors_of(projections, fit.coefficients, weights, value),
        float(pooled_scale(projections.forecasts)[-1]),
    )


def effect(margins: Sequence[Margin], discount: float, seed: int) -> dict[str, Floats]:
    """Return how observing the other targets moves the first target's mean and scale.

    Both moves are measured against the same model without the other targets, on the same periods.
    The result also has the chain's diagnostics, and the past errors that the others leave
    unexplained.
    """
    rows, discounts, prior = common_periods([each.errors[0, :-1] for each in margins], discount)
    equations = [
        Equation(each.prior_draws, each.errors[:, :-1][:, rows], each.errors[:, -1])
        for each in margins
    ]
    sweeps = min(max(len(margins[0].prior_draws) // 10, FEWEST_SWEEPS), MOST_SWEEPS)
    alone = condition(equations[:1], discounts, prior, sweeps, seed)
    given = condition(equations, discounts, prior, sweeps, seed)
    moves = margins[0].scale * (given.means - alone.means[0])
    residuals = np.full(margins[0].errors.shape[1] - 1, np.nan)
    residuals[rows] = given.residuals
    return {
        "change": np.array([moves.mean(), given.scale / alone.scale]),
        "diagnostics": np.array(diagnose(moves) if moves.size > 1 else [np.nan] * 3),
        "residuals": residuals,
    }


def with_effect(fit: Synthesis, found: dict[str, Floats]) -> Synthesis:
    """Return `fit` moved and rescaled by an `effect`. The move counts as part of the intercept."""
    (move, ratio), mean = found["change"], fit.density.mean
    coefficients = np.r_[fit.coefficients[0] + move, fit.coefficients[1:]]
    density = fit.density.rescaled(mean + move - ratio * mean, ratio)
    fit = replace(fit, density=density, coefficients=coefficients)
    rhat, ess, mcse = found["diagnostics"].tolist()
    return fit if np.isnan(rhat) else replace(fit, rhat=rhat, ess=ess, mcse=mcse)
