"""The paper's synthesis: free, drifting weights on latent states, by Gibbs sampling.

`gibbs.py` has the model's equations and source. This file averages over a grid of discounts.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.bps.chains import Draws, Problem, sample
from mfs_cli.synthesis.bps.settings import SamplerSettings
from mfs_cli.synthesis.compression import COMPONENTS, compress
from mfs_cli.synthesis.diagnostics import diagnose
from mfs_cli.synthesis.panel import Panel, Synthesis

# A pair of discounts is judged on this many of the latest outcomes, each nowcast by a short chain.
_SCORED_QUARTERS = 32
_SCORING_BURN_IN = 50
_SCORING_DRAWS = 200
_NEGLIGIBLE_WEIGHT = 1e-4


def predictive_synthesis(
    panels: Sequence[Panel], spec: SamplerSettings, seeds: Sequence[int]
) -> list[Synthesis]:
    """Return a synthesis for each panel and seed."""
    owners, weights, problems = [], [], []
    for owner, (panel, seed) in enumerate(zip(panels, seeds, strict=True)):
        grid = discount_grid(panel, spec, seed)
        for problem, weight in zip(grid, grid_weights(grid), strict=True):
            if weight > _NEGLIGIBLE_WEIGHT:
                owners.append(owner)
                weights.append(weight)
                problems.append(problem)
    fits = dict(sample(problems, spec.burn_in, spec.draws))
    for position, problem in enumerate(problems):
        _check(fits[position], problem)
    groups = (np.flatnonzero(np.equal(owners, owner)) for owner in range(len(panels)))
    return [_average([fits[int(at)] for at in group], np.take(weights, group)) for group in groups]


def discount_grid(panel: Panel, spec: SamplerSettings, seed: int) -> list[Problem]:
    """Return a problem for each pair of discounts. They share a seed, so their noise is alike."""
    count, prior = panel.weight.shape[1], spec.prior
    mean = np.r_[0, np.full(count, 1 / count)] if prior.mean is None else np.array(prior.mean)
    if mean.size != count + 1:
        raise InputError(
            f"The synthesis's `prior.mean` has {mean.size} values and needs {count + 1}: the "
            f"intercept, then one for each of the {count} projections that have a nowcast. "
            "Leave it out for equal weights."
        )
    panel = _rounded(panel)
    data = panel.outcomes, panel.weight, panel.location, panel.scale, panel.dof
    variances = prior.state_variance, prior.dof, prior.residual_variance
    pairs = product(sorted(set(spec.state_discount)), sorted(set(spec.volatility_discount)))
    return [Problem(*data, *pair, mean, *variances, seed) for pair in pairs]


def _rounded(panel: Panel) -> Panel:
    """Return the panel with its history rounded to about seven digits.

    Under a diffuse prior a sweep magnifies differences, so without this the rounding error from
    rebasing an index would grow until it was as large as the Monte Carlo error.
    """
    known = np.unique(panel.outcomes[~np.isnan(panel.outcomes)])
    if known.size < 2:
        return panel
    resolution = 2.0 ** (
        np.floor(np.log2(known[-1 - known.size // 4] - known[known.size // 4])) - 22
    )
    location, scale, dof = panel.location.copy(), panel.scale.copy(), panel.dof.copy()
    location[:-1] = np.round(location[:-1] / resolution) * resolution
    for part in scale[:-1], dof[:-1]:
        mantissa, exponent = np.frexp(part)
        part[:] = np.ldexp(mantissa.astype(np.float32).astype(np.float64), exponent)
    return Panel(
        np.round(panel.outcomes / resolution) * resolution, panel.weight, location, scale, dof
    )


def grid_weights(grid: Sequence[Problem]) -> Floats:
    """Weigh each problem by the density that its past nowcasts gave to the latest outcomes."""
    if len(grid) == 1:
        return np.ones(1)
    from mfs_cli.numerics.student import log_kernel, log_peak

    outcomes = grid[0].outcomes
    rows = np.flatnonzero(~np.isnan(outcomes))[-_SCORED_QUARTERS:].tolist()
    earlier = [_before(problem, row) for problem in grid for row in rows]
    scores = np.zeros((len(grid), len(rows)))
    for position, draws in sample(earlier, _SCORING_BURN_IN, _SCORING_DRAWS):
        density = draws.density
        _check(draws, earlier[position])
        errors = (outcomes[rows[position % len(rows)]] - density.location) / density.scale
        dof = density.dof[:1]
        logs = log_peak(dof) + log_kernel(errors, dof) - np.log(density.scale)
        scores.flat[position] = np.logaddexp.reduce(logs)
    totals = scores.sum(axis=1)
    weights: Floats = np.exp(totals - np.logaddexp.reduce(totals))
    return weights


def _before(problem: Problem, row: int) -> Problem:
    """Return the problem of nowcasting an earlier row."""
    return replace(
        problem,
        outcomes=problem.outcomes[:row],
        weight=problem.weight[: row + 1],
        location=problem.location[: row + 1],
        scale=problem.scale[: row + 1],
        dof=problem.dof[: row + 1],
        seed=problem.seed + 1 + row,
    )


def _check(draws: Draws, problem: Problem) -> None:
    """Refuse runaway coefficients, which discounting causes where no data bear on them."""
    if not (np.isfinite(draws.density.scale).all() and np.abs(draws.coefficients[1:]).max() < 1e9):
        raise InputError(
            f"The synthesis's coefficients ran away with `state_discount` {problem.state_discount}."
            " Raise it, leave out any point forecast that is constant or repeats another, and "
            "check that the projections are in the target's units."
        )


def _average(fits: Sequence[Draws], weights: Floats) -> Synthesis:
    weights = weights / weights.sum()

    def mean(parts: list[Floats]) -> Floats:
        return np.asarray(sum(weight * part for weight, part in zip(weights, parts, strict=True)))

    return Synthesis(
        _mix([fit.density for fit in fits], weights),
        mean([fit.coefficients for fit in fits]),
        _r_squared(mean([fit.state_covariance for fit in fits])),
        *diagnose(mean([fit.nowcasts for fit in fits])),
    )


def _mix(densities: Sequence[Density], weights: Floats) -> Density:
    """Mix and compress the densities. Components merge only with others of the same dof."""
    dofs = np.array([density.dof[0] for density in densities])
    parts, shares = [], []
    for dof in np.unique(dofs):
        alike = np.flatnonzero(dofs == dof)
        share = weights[alike].sum()
        mixed = Density.mix([densities[int(at)] for at in alike], weights[alike] / share)
        parts.append(compress(mixed, max(round(share * COMPONENTS), COMPONENTS // 2)))
        shares.append(share)
    return Density.mix(parts, np.array(shares))


def _r_squared(covariance: Floats) -> Floats:
    """Return the latent states' pairwise R². A point forecast's state is fixed, and gets NaN."""
    variance = np.where(covariance.diagonal() > 0, covariance.diagonal(), np.nan)
    r_squared: Floats = np.minimum(covariance**2 / np.outer(variance, variance), 1)
    return r_squared
