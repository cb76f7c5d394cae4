"""A ridge regression (Hoerl and Kennard, 1970), refitted in each period to the earlier periods.

    b_t = argmin Σ_s w_ts·(y_s − a − b′x_s)² + σ²·Σ_j (b_j / prior_sd_j)²

y and x are standardised under the same weights w_ts, which discount the older periods.
"""

from typing import NamedTuple

import numpy as np

from mfs_cli.numerics.arrays import Floats

# The share of the outcome's variance that is taken to be noise, before any data say otherwise.
PRIOR_NOISE = 0.5
ERROR_DOF = 4.0
# From a mean absolute error to a standard deviation.
_NORMAL_DEVIATION = 1.25


class Predictions(NamedTuple):
    """The predictions for T periods.

    `leverage` is the variance of the fitted value over that of the noise. `effects` is (T, k), and
    holds what each regressor adds to the mean.
    """

    mean: Floats
    leverage: Floats
    effects: Floats


def discounts(size: int, discount: float, horizon: int) -> Floats:
    """Return the weight [t, s] of period s for period t, which is zero unless s ≤ t − horizon."""
    age = np.subtract.outer(np.arange(size), np.arange(size)) - horizon
    return np.append(discount ** np.arange(size), 0.0)[np.where(age >= 0, age, size)]


def robust(outcomes: Floats, regressors: Floats, weights: Floats, prior_sd: Floats) -> Floats:
    """Return `weights`, lowered for the periods that were predicted badly.

    This is one step of the EM algorithm for Student-t errors. Row t takes the errors' scale from
    the periods that t learns from, so it has no hindsight.
    """
    found = predict(outcomes, regressors, regressors, weights, prior_sd)
    errors = np.abs(np.nan_to_num(outcomes) - found.mean) / np.sqrt(1 + found.leverage)
    weights = np.where(np.isnan(outcomes), 0.0, weights)
    scale = _NORMAL_DEVIATION * (weights @ errors) / np.maximum(weights.sum(axis=1), 1e-9)
    distances = np.where(weights > 0, errors, 0.0) / np.maximum(scale, 1e-100)[:, None]
    return np.asarray(weights * (ERROR_DOF + 1) / (ERROR_DOF + distances**2))


def predict(
    outcomes: Floats,
    regressors: Floats,
    foreseen: Floats,
    weights: Floats,
    prior_sd: Floats,
    reach: Floats | float = np.inf,
) -> Predictions:
    """Learn from `regressors` as they turned out, and predict from those that were `foreseen`.

    `outcomes` is (T,), NaN where unusable, and both tables are (T, k). Row t of `weights` (T, T)
    weighs the periods that t learns from. A foreseen value counts for at most `reach` standard
    deviations. In standardised units, slope j has the prior N(0, prior_sd_j²) and the noise σ² is
    estimated, so the penalty σ² / prior_sd_j² fades where regressors give the outcome by identity.
    """
    size, count = regressors.shape
    weights = np.where(np.isnan(outcomes), 0.0, weights)
    rows = np.maximum(weights.sum(axis=1), 1e-9)
    weights = weights / rows[:, None]
    table = np.column_stack([regressors, np.nan_to_num(outcomes)])
    means = weights @ table
    products = (table[:, :, None] * table[:, None, :]).reshape(size, -1)
    squares = (weights @ products).reshape(size, count + 1, count + 1)
    covariance = squares - means[:, :, None] * means[:, None, :]
    variance = np.diagonal(covariance, axis1=1, axis2=2)
    # A column that has not varied yet holds only rounding, and gets no slope.
    varies = variance > 1e-10 * np.diagonal(squares, axis1=1, axis2=2)
    sd = np.sqrt(np.where(varies, variance, 0.0))
    inverse = np.where(varies, 1 / np.where(varies, sd, 1.0), 0.0)
    correlation = covariance * inverse[:, :, None] * inverse[:, None, :]
    scores = np.clip((foreseen - means[:, :-1]) * inverse[:, :-1], -reach, reach)

    among, with_outcome = correlation[:, :-1, :-1], correlation[:, :-1, -1]
    penalty = np.diag(prior_sd**-2.0) / rows[:, None, None]
    slopes = np.linalg.solve(among + PRIOR_NOISE * penalty, with_outcome[:, :, None])[:, :, 0]
    misfit = (among @ slopes[:, :, None])[:, :, 0] - 2 * with_outcome
    unexplained = np.maximum(1 + (slopes * misfit).sum(axis=1), 0.0)
    noise = (rows * unexplained + PRIOR_NOISE) / (rows + 1)
    solved = np.linalg.solve(
        among + noise[:, None, None] * penalty, np.stack([with_outcome, scores], axis=2)
    )
    effects = sd[:, -1:] * scores * solved[:, :, 0]
    leverage = (1 + (scores * solved[:, :, 1]).sum(axis=1)) / rows
    return Predictions(means[:, -1] + effects.sum(axis=1), leverage, effects)
