"""What the targets that are already out say about one that is not."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from mfs_cli.numerics.arrays import Floats
from mfs_cli.synthesis.dependence import common_periods, errors_of
from mfs_cli.synthesis.diagnostics import diagnose
from mfs_cli.synthesis.joint_weights import Equation, condition
from mfs_cli.synthesis.panel import Synthesis
from mfs_cli.synthesis.projections import Projections, pooled_width

# A sweep for every ten prior_draws, so that `draws` sets the length of the chain too.
FEWEST_SWEEPS, MOST_SWEEPS = 50, 2000


@dataclass(frozen=True, eq=False)
class Margin:
    """One target's errors, in units of `unit`, and the weights that it might have.

    `errors` is (projection, period). Its last column is that of the period to nowcast.
    """

    prior_draws: Floats
    errors: Floats
    unit: float


def margin_of(
    projections: Projections, fit: Synthesis, prior_draws: Floats | None, value: float
) -> Margin:
    """`value` stands as the last outcome. Without `prior_draws`, the fit's weights are taken."""
    weights = fit.coefficients[None, 1:] if prior_draws is None else np.eye(len(projections.models))
    return Margin(
        np.ones((1, 1)) if prior_draws is None else prior_draws,
        errors_of(projections, fit.coefficients, weights, value),
        float(pooled_width(projections.forecasts)[-1]),
    )


def effect(margins: Sequence[Margin], discount: float, seed: int) -> dict[str, Floats]:
    """How observing the other targets moves the first's mean and width, and the errors left.

    Both are measured against the same model without the others, on the same periods.
    """
    rows, memory, prior = common_periods([each.errors[0, :-1] for each in margins], discount)
    equations = [
        Equation(each.prior_draws, each.errors[:, :-1][:, rows], each.errors[:, -1])
        for each in margins
    ]
    sweeps = min(max(len(margins[0].prior_draws) // 10, FEWEST_SWEEPS), MOST_SWEEPS)
    alone = condition(equations[:1], memory, prior, sweeps, seed)
    given = condition(equations, memory, prior, sweeps, seed)
    moves = margins[0].unit * (given.means - alone.means[0])
    residuals = np.full(margins[0].errors.shape[1] - 1, np.nan)
    residuals[rows] = given.residuals
    return {
        "change": np.array([moves.mean(), given.width / alone.width]),
        "diagnostics": np.array(diagnose(moves) if moves.size > 1 else [np.nan] * 3),
        "residuals": residuals,
    }


def with_effect(fit: Synthesis, found: dict[str, Floats]) -> Synthesis:
    """The target's own density, moved and narrowed. The move counts as part of the intercept."""
    (move, ratio), mean = found["change"], fit.density.mean
    coefficients = np.r_[fit.coefficients[0] + move, fit.coefficients[1:]]
    density = fit.density.rescaled(mean + move - ratio * mean, ratio)
    fit = replace(fit, density=density, coefficients=coefficients)
    rhat, ess, mcse = found["diagnostics"].tolist()
    return fit if np.isnan(rhat) else replace(fit, rhat=rhat, ess=ess, mcse=mcse)
