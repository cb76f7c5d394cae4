"""Bayesian variable selection, refitted for every row from the rows before it.

    y = α + X_S·β + N(0, σ²),    β ~ N(0, g·σ²·(X_S′X_S)⁻¹),    p(α, σ²) ∝ 1/σ²

X_S is a subset S of the centred regressors, and β has Zellner's (1986) g-prior. Each subset takes
the g that maximises its likelihood (Liang, Paulo, Molina, Clyde and Berger, 2008). A beam search
finds the likeliest subsets of each size, and they are averaged by posterior probability. The search
draws no random numbers.
"""

import math
from typing import NamedTuple

import numpy as np

from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.numerics.compiled import compiled

BEAM = 8
LARGEST = 5
FEWEST_ROWS = 6.0
# A regressor of which the others leave less than this share adds nothing but rounding.
_COLLINEAR = 1e-6
# The empty subset, and then a beam of each size.
_SIZES = np.repeat(np.arange(LARGEST + 1), [1] + [BEAM] * LARGEST)
# The tables in the search's arrays: `given` (of which `left` has three), `fits` and `best`.
_COVARIANCE, _VARIANCE, _NEWEST, _MEAN, _FLOOR, _LOG_ODDS = range(6)
_LOG_PRIOR, _SQUARES, _PREDICTION, _LEVERAGE = range(4)
_SCORE, _PARENT, _MEMBER = range(3)


class SelectionForecasts(NamedTuple):
    """A Student-t for each row, and each regressor's mean slope and probability in the last row."""

    location: Floats
    scale: Floats
    dof: Floats
    slopes: Floats
    inclusion: Floats


def select(
    outcomes: Floats, regressors: Floats, discounts: Floats, log_odds: Floats
) -> SelectionForecasts:
    """Predict the last len(discounts) rows of `outcomes`, with NaN where too few rows come before.

    `discounts[i, t]` is the weight of row t in the i-th prediction. From one prediction to the
    next, all earlier weights must shrink by one factor. `regressors` is (row, regressor).
    `log_odds` is (prediction, regressor), and holds the prior log odds of inclusion.
    """
    count, columns = discounts.sum(axis=1), regressors.shape[1]
    enough = count >= FEWEST_ROWS
    found = np.full((3, count.size), np.nan)
    if not enough[-1]:
        return SelectionForecasts(
            found[0], found[1], found[2], np.zeros(columns), np.zeros(columns)
        )
    newest = regressors[-count.size :][enough]
    discounts, count, log_odds = discounts[enough], count[enough], log_odds[enough]
    means, level = discounts @ regressors / count[:, None], discounts @ outcomes / count
    total = np.maximum(discounts @ outcomes**2 - count * level**2, 1e-300)
    squares = discounts @ regressors**2
    variance = squares - count[:, None] * means**2
    covariance = discounts @ (regressors * outcomes[:, None]) - (count * level)[:, None] * means
    floor = _COLLINEAR * variance + 1e-9 * squares + 1e-300
    fits = np.zeros((4, count.size, _SIZES.size))
    fits[_LOG_PRIOR, :, 1:], fits[_SQUARES] = -np.inf, total[:, None]
    members = np.zeros((_SIZES.size, LARGEST), dtype=np.int64)
    basis = np.zeros((_SIZES.size, LARGEST, columns))
    _search(
        np.ascontiguousarray(regressors),
        discounts,
        discounts.shape[1] - (discounts[:, ::-1] > 0).argmax(axis=1),
        count,
        np.stack([covariance, variance, newest - means, means, floor, log_odds]),
        fits,
        members,
        basis,
        np.zeros((_SIZES.size, 3, columns)),
        np.zeros((columns, columns)),
        np.full(columns, -1),
        np.zeros((3, BEAM + 1)),
    )
    weights, shrinkage, location, squared_scale = _posterior(fits, count, total)
    mean = (weights * location).sum(axis=1)
    mixed_squares = (weights * (squared_scale + (location - mean[:, None]) ** 2)).sum(axis=1)
    found[:, enough] = level + mean, np.sqrt(mixed_squares), count - 1
    slopes, inclusion = _slopes(members, basis, covariance[-1], weights[-1], shrinkage[-1])
    return SelectionForecasts(found[0], found[1], found[2], slopes, inclusion)


@compiled
def _search(
    regressors: Floats,
    discounts: Floats,
    stops: Integers,
    count: Floats,
    given: Floats,
    fits: Floats,
    members: Integers,
    basis: Floats,
    left: Floats,
    moments: Floats,
    summed: Integers,
    best: Floats,
) -> None:
    """Run the beam search for each row, and write each subset's results to `fits`.

    `members` and `basis`, the Cholesky rows of the moments, are left as the last row has them.
    `left` holds each regressor's covariance with the outcome, variance and newest value, after
    regressing it on each subset. `moments[j]` is up to date as of the row `summed[j]`. `best` holds
    the leading subsets of the current size. The caller allocates everything, which halves the time
    to compile.
    """
    columns = regressors.shape[1]
    for row in range(count.size):
        for part in range(3):
            for j in range(columns):
                left[0, part, j] = given[part, row, j]
        for size in range(LARGEST):
            if count[row] < FEWEST_ROWS + 2 * size:
                break
            first, kept = 1 + size * BEAM, 0
            for parent in range(max(first - BEAM, 0), first):
                for j in range(columns):
                    prior = fits[_LOG_PRIOR, row, parent] + given[_LOG_ODDS, row, j]
                    if left[parent, _VARIANCE, j] <= given[_FLOOR, row, j] or prior == -math.inf:
                        continue
                    explained = left[parent, _COVARIANCE, j] ** 2 / left[parent, _VARIANCE, j]
                    rest = fits[_SQUARES, row, parent] - explained
                    score = prior - (count[row] - 1) / 2 * math.log(max(rest, 1e-300))
                    if kept == BEAM and score <= best[_SCORE, BEAM - 1]:
                        continue
                    # A subset can be reached from each of its members.
                    repeated = False
                    for rank in range(kept):
                        other, shared = int(best[_PARENT, rank]), 0
                        for a in range(size + 1):
                            own = members[parent, a] if a < size else j
                            shared += own == int(best[_MEMBER, rank])
                            for b in range(size):
                                shared += own == members[other, b]
                        repeated |= shared == size + 1
                    if repeated:
                        continue
                    rank = kept
                    while rank > 0 and best[_SCORE, rank - 1] < score:
                        for part in range(3):
                            best[part, rank] = best[part, rank - 1]
                        rank -= 1
                    best[_SCORE, rank], best[_PARENT, rank], best[_MEMBER, rank] = score, parent, j
                    kept = min(kept + 1, BEAM)
            for rank in range(kept):
                child, parent, new = (
                    first + rank,
                    int(best[_PARENT, rank]),
                    int(best[_MEMBER, rank]),
                )
                if summed[new] < row:
                    start = 0 if summed[new] < 0 else stops[summed[new]]
                    faded = (
                        discounts[row, start - 1] / discounts[summed[new], start - 1]
                        if start
                        else 0.0
                    )
                    for j in range(columns):
                        moments[new, j] *= faded
                    for t in range(start, stops[row]):
                        weighted = discounts[row, t] * regressors[t, new]
                        for j in range(columns):
                            moments[new, j] += weighted * regressors[t, j]
                    summed[new] = row
                # One step of the Cholesky factorisation.
                root = math.sqrt(left[parent, _VARIANCE, new])
                fit = left[parent, _COVARIANCE, new] / root
                value = left[parent, _NEWEST, new] / root
                for j in range(columns):
                    direction = (
                        moments[new, j] - count[row] * given[_MEAN, row, new] * given[_MEAN, row, j]
                    )
                    for a in range(size):
                        basis[child, a, j] = basis[parent, a, j]
                        direction -= basis[parent, a, new] * basis[parent, a, j]
                    direction /= root
                    basis[child, size, j] = direction
                    left[child, _COVARIANCE, j] = left[parent, _COVARIANCE, j] - fit * direction
                    left[child, _VARIANCE, j] = left[parent, _VARIANCE, j] - direction**2
                    left[child, _NEWEST, j] = left[parent, _NEWEST, j] - value * direction
                for a in range(size):
                    members[child, a] = members[parent, a]
                members[child, size] = new
                fits[_LOG_PRIOR, row, child] = (
                    fits[_LOG_PRIOR, row, parent] + given[_LOG_ODDS, row, new]
                )
                fits[_SQUARES, row, child] = fits[_SQUARES, row, parent] - fit**2
                fits[_PREDICTION, row, child] = fits[_PREDICTION, row, parent] + fit * value
                fits[_LEVERAGE, row, child] = fits[_LEVERAGE, row, parent] + value**2


def _posterior(fits: Floats, count: Floats, total: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Return each subset's probability, g/(1 + g), and prediction's location and squared scale.

    g is the subset's F statistic less one, which maximises its likelihood, and at least √n.
    """
    log_prior, squares, prediction, leverage = fits
    n, unexplained = count[:, None] - 1, np.clip(squares / total[:, None], 1e-10, 1)
    statistic = (1 - unexplained) / unexplained * np.maximum(n - _SIZES, 1) / np.maximum(_SIZES, 1)
    g = np.maximum(statistic - 1, np.sqrt(n))
    logs = log_prior + (n - _SIZES) / 2 * np.log1p(g) - n / 2 * np.log1p(g * unexplained)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    shrinkage = g / (1 + g)
    noise = total[:, None] * (1 + g * unexplained) / (1 + g) / n
    squared_scale = noise * (1 + 1 / (n + 1) + shrinkage * leverage)
    return weights, shrinkage, shrinkage * prediction, squared_scale


def _slopes(
    members: Integers, basis: Floats, covariance: Floats, weights: Floats, shrinkage: Floats
) -> tuple[Floats, Floats]:
    """Return each regressor's mean slope and inclusion probability, over all the subsets."""
    used = (np.arange(LARGEST) < _SIZES[:, None]) & (weights > 0)[:, None]
    roots = np.take_along_axis(basis, members[:, None, :], axis=2)
    roots = np.where(used[:, None] & used[..., None], np.triu(roots), np.eye(LARGEST))
    solved = np.linalg.solve(roots.mT @ roots, covariance[members, None])[..., 0]
    included, probabilities = members[used], np.broadcast_to(weights[:, None], used.shape)[used]
    slopes = np.bincount(
        included, probabilities * (shrinkage[:, None] * solved)[used], covariance.size
    )
    inclusion = np.bincount(included, probabilities, covariance.size)
    return slopes.astype(np.float64), inclusion.astype(np.float64)
