"""The default synthesis: weights on the simplex, learned from the projections' track record.

    y_t = Σ_j w_j·(h_tj + b_j) + u_t·√v·ε_t,    w ~ an equal mixture of Dirichlet distributions

h_tj is projection j's mean, b_j its bias, u_t the projections' median scale in period t, and ε a
Student-t. Errors are discounted, v is integrated out, and w by importance sampling from its prior.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.numerics.robust import doubt
from mfs_cli.synthesis.compression import compress
from mfs_cli.synthesis.panel import Panel, Synthesis
from mfs_cli.synthesis.tails import with_wide_tails
from mfs_cli.synthesis.track_record import CombinedErrors, TrackRecord, track_record

# From "one projection is all that matters" to "they are much alike", for up to this many of them.
SHAPES, USUAL_PROJECTIONS = (0.05, 0.3, 2.0), 10
# 1/v ~ Gamma(n0/2, n0·s0/2). It is discounted like the errors.
PRIOR_DOF, PRIOR_VARIANCE = 4.0, 0.75
ERROR_DOF = 6.0
# Strong evidence leaves few draws with any weight. Then four times as many are taken.
FEWEST_EFFECTIVE_DRAWS, REFINEMENTS = 50, 2
COMPONENTS = 24


@dataclass(frozen=True)
class SimplexWeights:
    """Weights that are positive and add up to one. `simplex_synthesis` explains the settings."""

    state_discount: float
    volatility_discount: float
    draws: int
    tail_probability: float
    concentrations: tuple[int, ...] | None = None
    fallible: tuple[int, ...] = ()

    def prior_draws(self, projections: int) -> Floats:
        return prior_draws(self.concentrations or (1,) * projections, self.draws)

    def synthesize(self, panels: Sequence[Panel], seeds: Sequence[int]) -> list[Synthesis]:
        settings = self.state_discount, self.volatility_discount, self.draws
        fits = (simplex_synthesis(e, *settings, self.concentrations, self.fallible) for e in panels)
        return [with_wide_tails(fit, self.tail_probability) for fit in fits]


def simplex_synthesis(
    panel: Panel,
    state_discount: float,
    volatility_discount: float,
    draws: int,
    concentrations: tuple[int, ...] | None = None,
    fallible: tuple[int, ...] = (),
) -> Synthesis:
    """Return the predictive density, averaged over the posterior of the weights.

    `concentrations` multiply the Dirichlet prior's shape for each projection. `fallible` lists the
    projections that may be biased, or whose nowcast may be a mistake.
    """
    record = track_record(panel, state_discount, fallible)
    concentrations = concentrations or (1,) * record.nowcasts.size
    for refinement in range(REFINEMENTS + 1):
        weights = prior_draws(concentrations, draws * 4**refinement)
        probabilities, precisions = posterior(record, weights)
        if 1 / (probabilities @ probabilities) >= FEWEST_EFFECTIVE_DRAWS:
            break
    kept = probabilities > 1e-6 * probabilities.max()
    weights, probabilities = weights[kept], probabilities[kept] / probabilities[kept].sum()
    variances, dof = _variances(
        record.combine(weights), volatility_discount**record.ages, precisions
    )
    weights = weights * _trust(record, fallible)
    weights /= weights.sum(axis=1, keepdims=True)
    locations, mean = weights @ record.nowcasts, probabilities @ weights
    # One Student-t with the variance that both ε's tails and the doubt about v give.
    inflation = ERROR_DOF / (ERROR_DOF - 2) * max(dof, 4) / (max(dof, 4) - 2)
    dofs = np.full(locations.size, 2 * inflation / (inflation - 1))
    mixture = Density(probabilities, locations, record.scale * np.sqrt(variances), dofs)
    return Synthesis(
        compress(mixture, COMPONENTS),
        np.r_[mean @ record.biases, mean],
        np.full((mean.size,) * 2, np.nan),
        *_diagnostics(probabilities, locations - mixture.mean),
    )


@lru_cache(maxsize=8)
def prior_draws(concentrations: tuple[int, ...], draws: int) -> Floats:
    """Draw w from its prior, as (draw, projection).

    A projection with a higher concentration is as likely to deserve it as to be like the rest.
    """
    even = (1,) * len(concentrations)
    if concentrations == even:
        return _dirichlet_draws(even, draws)
    halves = [_dirichlet_draws(each, draws // 2) for each in (even, concentrations)]
    return np.vstack(halves)


def _dirichlet_draws(concentrations: tuple[int, ...], draws: int) -> Floats:
    """Draw from the mixture of Dirichlet distributions, with each draw in all its rotations.

    Rotating makes the mean exactly proportional to `concentrations`. The draws are a fixed grid of
    integration, the same for every seed.
    """
    projections = sum(concentrations)
    random = np.random.default_rng(0)
    count = max(draws // (projections * len(SHAPES)), 4)
    shapes = np.repeat(SHAPES, count) * min(USUAL_PROJECTIONS / projections, 1)
    gammas = np.maximum(random.standard_gamma(shapes[:, None], (shapes.size, projections)), 1e-30)
    weights = gammas / gammas.sum(axis=1, keepdims=True)
    rotated = np.vstack([np.roll(weights, shift, axis=1) for shift in range(projections)])
    return np.add.reduceat(rotated, np.cumsum([0, *concentrations[:-1]]), axis=1)


def posterior(record: TrackRecord, weights: Floats) -> tuple[Floats, Floats]:
    """Return each prior draw's posterior probability, and each period's latent precision.

    A period in which the synthesis erred widely counts for less. The precisions come from three
    steps of the EM algorithm for the Student-t.
    """
    errors, precisions = record.combine(weights), np.ones(record.rows.size)
    for _ in range(3):
        variances, dof = _variances(errors, record.discounts, precisions)
        probabilities = (variances / variances.min()) ** (-dof / 2)
        probabilities /= probabilities.sum()
        precisions = (ERROR_DOF + 1) / (ERROR_DOF + errors.over_draws(probabilities / variances))
    return probabilities, precisions


def _trust(record: TrackRecord, fallible: tuple[int, ...]) -> Floats:
    """Return the probability that each nowcast is no mistake, from its distance to the others."""
    trust = np.ones(record.nowcasts.size)
    table = np.vstack([-record.errors, record.nowcasts / record.scale])
    for each in fallible if trust.size > 1 else ():
        distances = table[:, each] - np.median(np.delete(table, each, axis=1), axis=1)
        past = np.abs(distances[:-1][record.present[:, each]])
        scale = np.hypot(1, np.median(past) if past.size else 0)
        trust[each] = max(1 - doubt(distances[-1] / scale, ERROR_DOF).item(), 1e-100)
    return trust


def _variances(
    errors: CombinedErrors, discounts: Floats, precisions: Floats
) -> tuple[Floats, float]:
    """Return the posterior's scale s of v for each draw, and its degrees of freedom n."""
    prior = PRIOR_DOF * (discounts[0] if discounts.size else 1)
    dof = float(prior + discounts.sum())
    return (prior * PRIOR_VARIANCE + errors.over_periods(precisions * discounts)) / dof, dof


def _diagnostics(probabilities: Floats, deviations: Floats) -> tuple[float, float, float]:
    """Return R-hat between the draws' halves, their effective number, and the mean's error."""
    halves = np.arange(probabilities.size) % 2
    mass, total = (
        np.bincount(halves, each) for each in (probabilities, probabilities * deviations)
    )
    variance, between = probabilities @ deviations**2, (total**2 / mass).sum()
    rhat = np.sqrt(variance / (variance - between)) if variance > between else 1.0
    ess, mcse = 1 / (probabilities @ probabilities), np.linalg.norm(probabilities * deviations)
    return float(rhat), float(ess), float(mcse)
