"""Bayesian variable selection, refitted for every row from the rows before it.

Each subset of the regressors has Zellner's g-prior. A beam search finds the likeliest subsets of
each size, and they are averaged by posterior probability. It draws no random numbers.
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


class SelectionForecasts(NamedTuple):
    """A Student-t for each row, and for the last each regressor's mean slope and probability."""

    location: Floats
    scale: Floats
    dof: Floats
    slopes: Floats
    inclusion: Floats


def select(
    outcomes: Floats, regressors: Floats, memory: Floats, log_odds: Floats
) -> SelectionForecasts:
    """Predict the last len(memory) rows. `memory[i, t]` is the weight of row t in the i-th of them.

    From one row of `memory` to the next, all earlier weights must shrink by one factor. `outcomes`
    is (row,), `regressors` (row, regressor), and `log_odds` (predicted row, regressor) the prior
    log odds of being in. A row with too little before it gets NaN.
    """
    count, width = memory.sum(axis=1), regressors.shape[1]
    enough = count >= FEWEST_ROWS
    found = np.full((3, count.size), np.nan)
    if not enough[-1]:
        return SelectionForecasts(found[0], found[1], found[2], np.zeros(width), np.zeros(width))
    newest = regressors[-count.size :][enough]
    memory, count, log_odds = memory[enough], count[enough], log_odds[enough]
    means, level = memory @ regressors / count[:, None], memory @ outcomes / count
    total = np.maximum(memory @ outcomes**2 - count * level**2, 1e-300)
    squares = memory @ regressors**2
    variance = squares - count[:, None] * means**2
    covariance = memory @ (regressors * outcomes[:, None]) - (count * level)[:, None] * means
    floor = _COLLINEAR * variance + 1e-9 * squares + 1e-300
    fits = np.zeros((4, count.size, _SIZES.size))
    fits[0, :, 1:], fits[1] = -np.inf, total[:, None]
    members = np.zeros((_SIZES.size, LARGEST), dtype=np.int64)
    basis = np.zeros((_SIZES.size, LARGEST, width))
    _search(
        np.ascontiguousarray(regressors),
        memory,
        memory.shape[1] - (memory[:, ::-1] > 0).argmax(axis=1),
        count,
        np.stack([covariance, variance, newest - means, means, floor, log_odds]),
        fits,
        members,
        basis,
        np.zeros((_SIZES.size, 3, width)),
        np.zeros((width, width)),
        np.full(width, -1),
        np.zeros((3, BEAM + 1)),
    )
    weights, shrinkage, location, squared_scale = _posterior(fits, count, total)
    mean = (weights * location).sum(axis=1)
    spread = (weights * (squared_scale + (location - mean[:, None]) ** 2)).sum(axis=1)
    found[:, enough] = level + mean, np.sqrt(spread), count - 1
    slopes, inclusion = _slopes(members, basis, covariance[-1], weights[-1], shrinkage[-1])
    return SelectionForecasts(found[0], found[1], found[2], slopes, inclusion)


@compiled
def _search(
    regressors: Floats,
    memory: Floats,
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
    """Fill `fits`: each (row, subset)'s log prior, residual squares, prediction and leverage.

    `members` and `basis`, the Cholesky rows of the moments, are left as the last row has them.
    `left` is what each regressor has left to add to each subset: its covariance with the outcome,
    its variance and its newest value. `moments[j]` is as of the row `summed[j]`. `best` holds the
    score, parent and new member of the subsets that lead. The caller allocates everything, which
    halves the time to compile.
    """
    width = regressors.shape[1]
    for row in range(count.size):
        for part in range(3):
            for j in range(width):
                left[0, part, j] = given[part, row, j]
        for size in range(LARGEST):
            if count[row] < FEWEST_ROWS + 2 * size:
                break
            first, kept = 1 + size * BEAM, 0
            for parent in range(max(first - BEAM, 0), first):
                for j in range(width):
                    prior = fits[0, row, parent] + given[5, row, j]
                    if left[parent, 1, j] <= given[4, row, j] or prior == -math.inf:
                        continue
                    rest = fits[1, row, parent] - left[parent, 0, j] ** 2 / left[parent, 1, j]
                    score = prior - (count[row] - 1) / 2 * math.log(max(rest, 1e-300))
                    if kept == BEAM and score <= best[0, BEAM - 1]:
                        continue
                    # A subset can be reached from each of its members.
                    repeated = False
                    for rank in range(kept):
                        other, shared = int(best[1, rank]), 0
                        for a in range(size + 1):
                            own = members[parent, a] if a < size else j
                            shared += own == int(best[2, rank])
                            for b in range(size):
                                shared += own == members[other, b]
                        repeated |= shared == size + 1
                    if repeated:
                        continue
                    rank = kept
                    while rank > 0 and best[0, rank - 1] < score:
                        for part in range(3):
                            best[part, rank] = best[part, rank - 1]
                        rank -= 1
                    best[0, rank], best[1, rank], best[2, rank] = score, parent, j
                    kept = min(kept + 1, BEAM)
            for rank in range(kept):
                child, parent, new = first + rank, int(best[1, rank]), int(best[2, rank])
                if summed[new] < row:
                    start = 0 if summed[new] < 0 else stops[summed[new]]
                    faded = (
                        memory[row, start - 1] / memory[summed[new], start - 1] if start else 0.0
                    )
                    for j in range(width):
                        moments[new, j] *= faded
                    for t in range(start, stops[row]):
                        weighted = memory[row, t] * regressors[t, new]
                        for j in range(width):
                            moments[new, j] += weighted * regressors[t, j]
                    summed[new] = row
                # One step of the Cholesky factorisation.
                root = math.sqrt(left[parent, 1, new])
                fit, value = left[parent, 0, new] / root, left[parent, 2, new] / root
                for j in range(width):
                    direction = moments[new, j] - count[row] * given[3, row, new] * given[3, row, j]
                    for a in range(size):
                        basis[child, a, j] = basis[parent, a, j]
                        direction -= basis[parent, a, new] * basis[parent, a, j]
                    direction /= root
                    basis[child, size, j] = direction
                    left[child, 0, j] = left[parent, 0, j] - fit * direction
                    left[child, 1, j] = left[parent, 1, j] - direction**2
                    left[child, 2, j] = left[parent, 2, j] - value * direction
                for a in range(size):
                    members[child, a] = members[parent, a]
                members[child, size] = new
                fits[0, row, child] = fits[0, row, parent] + given[5, row, new]
                fits[1, row, child] = fits[1, row, parent] - fit**2
                fits[2, row, child] = fits[2, row, parent] + fit * value
                fits[3, row, child] = fits[3, row, parent] + value**2


def _posterior(fits: Floats, count: Floats, total: Floats) -> tuple[Floats, Floats, Floats, Floats]:
    """Each subset's probability, g/(1 + g), and its prediction's location and squared scale.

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
    """Solves all the subsets at once, each padded with an identity matrix."""
    used = (np.arange(LARGEST) < _SIZES[:, None]) & (weights > 0)[:, None]
    roots = np.take_along_axis(basis, members[:, None, :], axis=2)
    roots = np.where(used[:, None] & used[..., None], np.triu(roots), np.eye(LARGEST))
    solved = np.linalg.solve(roots.mT @ roots, covariance[members, None])[..., 0]
    places, shares = members[used], np.broadcast_to(weights[:, None], used.shape)[used]
    slopes = np.bincount(places, shares * (shrinkage[:, None] * solved)[used], covariance.size)
    return slopes.astype(np.float64), np.bincount(places, shares, covariance.size).astype(
        np.float64
    )
