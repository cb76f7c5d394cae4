"""How the errors of several nowcasts go together, and joint draws that keep each one's density."""

from collections.abc import Sequence

import numpy as np

from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.projections import Projections, pooled_width

# The discount on past errors, for a quarter.
MEMORY = 0.98
# The prior is worth this many periods of uncorrelated errors.
PRIOR_PERIODS = 2.0
DRAWS = 4000
_QUANTILE_NODES = 101


def past_errors(projections: Projections, coefficients: Floats) -> Floats:
    """The errors of today's combination in earlier periods, in units of the pooled width.

    The last is of the period before the origin. They are NaN where nothing may be learned.
    """
    location, covered = projections.forecasts[0], projections.fitted
    pooled = np.nanmean(location[:, covered], axis=0)
    filled = np.where(np.isnan(location[:, covered]), pooled, location[:, covered])
    errors = np.full(covered.size, np.nan)
    errors[covered] = projections.outcomes[covered] - coefficients[0] - coefficients[1:] @ filled
    errors /= pooled_width(projections.forecasts)
    return errors[:-1]


def error_scatter(errors: Sequence[Floats], discount: float) -> tuple[Floats, float]:
    """Σ discount^age · e·e′ with the prior added, and the number of periods that it is worth.

    The histories end together, so a row holds errors that were made from one information set. Only
    complete rows count.
    """
    length = min(each.size for each in errors)
    table = np.column_stack([each[each.size - length :] for each in errors])
    table = table[~np.isnan(table).any(axis=1)]
    weights = discount ** np.arange(len(table))[::-1]
    scatter = table.T * weights @ table
    variances = (scatter.diagonal() + 1) / (weights.sum() + 1)
    return scatter + PRIOR_PERIODS * np.diag(variances), float(weights.sum() + PRIOR_PERIODS)


def joint_draws(densities: Sequence[Density], scatter: Floats, dof: float, seed: int) -> Floats:
    """A row of draws for each density, joined by a Student-t copula.

    Each row holds its density's evenly spaced quantiles, so the margins have no sampling error.
    """
    from scipy import special

    from mfs_cli.numerics.mixtures import Mixtures

    random = np.random.default_rng(seed)
    mixing = np.sqrt(random.chisquare(dof, DRAWS))
    latent = np.linalg.cholesky(scatter) @ random.standard_normal((len(densities), DRAWS)) / mixing
    probits = special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS)
    nodes = np.linspace(probits[0], probits[-1], _QUANTILE_NODES)
    quantiles = Mixtures(densities).quantiles(special.ndtr(nodes))
    draws = np.empty_like(latent)
    for row, order in enumerate(np.argsort(latent, axis=1)):
        draws[row, order] = np.interp(probits, nodes, quantiles[row])
    return draws
