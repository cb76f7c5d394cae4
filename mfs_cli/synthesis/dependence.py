"""How the errors of several nowcasts go together, and joint draws that keep each one's density."""

from collections.abc import Sequence

import numpy as np

from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.projections import Projections, pooled_scale

# The discount on past errors for each quarter.
ERROR_DISCOUNT = 0.98
# The prior is worth this many periods of uncorrelated errors, and fades as they do, but not away.
PRIOR_PERIODS, LEAST_PRIOR = 2.0, 0.2
DRAWS = 4000
_QUANTILE_NODES = 101


def errors_of(
    projections: Projections, coefficients: Floats, weights: Floats, value: float = np.nan
) -> Floats:
    """Return the errors of each row of `weights` in each period, over the equal pool's scale.

    The intercept is that of `coefficients`, and `value` stands for the target period's outcome. An
    error is NaN in a period that may not be learned from.
    """
    location = projections.forecasts[0]
    outcomes = np.append(np.where(projections.fitted, projections.outcomes, np.nan)[:-1], value)
    absent = np.isnan(location)
    pooled = np.nansum(location, axis=0) / np.maximum((~absent).sum(axis=0), 1)
    means = coefficients[0] + weights @ np.where(absent, pooled, location)
    errors: Floats = (outcomes - means) / pooled_scale(projections.forecasts)
    return errors


def past_errors(projections: Projections, coefficients: Floats) -> Floats:
    """Return the errors that today's combination would have made before the target period."""
    errors: Floats = errors_of(projections, coefficients, coefficients[None, 1:])[0, :-1]
    return errors


def common_periods(errors: Sequence[Floats], discount: float) -> tuple[Integers, Floats, float]:
    """Return the periods in which every history has an error, their discounts, and the prior's.

    The periods are negative indices. Histories end together, so the errors at one index were made
    from one information set.
    """
    rows = np.arange(-min(each.size for each in errors), 0, dtype=np.int64)
    rows = rows[~np.isnan([each[rows] for each in errors]).any(axis=0)]
    prior = max(PRIOR_PERIODS * discount**rows.size, LEAST_PRIOR)
    return rows, discount ** np.arange(rows.size, dtype=np.float64)[::-1], prior


def error_scatter(errors: Sequence[Floats], discount: float) -> tuple[Floats, float]:
    """Return Σ discount^age · e·e′ with the prior added, and the number of periods it is worth."""
    rows, discounts, prior = common_periods(errors, discount)
    table = np.array([each[rows] for each in errors])
    scatter = table * discounts @ table.T
    variances = (scatter.diagonal() + 1) / (discounts.sum() + 1)
    return scatter + prior * np.diag(variances), float(discounts.sum() + prior)


def joint_draws(densities: Sequence[Density], scatter: Floats, dof: float, seed: int) -> Floats:
    """Return a row of draws for each density, joined by a Student-t copula.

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
