"""Bayesian variable selection, refitted for every row from the rows before it.

Each subset of the regressors has Zellner's g-prior. A beam search finds the likeliest subsets of
each size, and they are averaged by posterior probability. It draws no random numbers.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mfs_cli.numerics.arrays import Floats, Integers

BEAM = 8
LARGEST = 5
FEWEST_ROWS = 6.0
# A regressor of which the others leave less than this share adds nothing but rounding.
_COLLINEAR = 1e-6


class Selection(NamedTuple):
    """A Student-t for each row, and for the last each regressor's mean slope and probability."""

    location: Floats
    scale: Floats
    dof: Floats
    slopes: Floats
    inclusion: Floats


@dataclass(frozen=True)
class _Subsets:
    """Least squares on each (row, subset). The last axis is what each regressor has left to add."""

    members: Integers  # (row, subset, size)
    basis: Floats  # (row, subset, size, regressor): Cholesky rows of the moments
    log_prior: Floats  # (row, subset)
    squares: Floats  # (row, subset)
    prediction: Floats  # (row, subset)
    leverage: Floats  # (row, subset)
    covariance: Floats  # (row, subset, regressor), with the outcome
    variance: Floats  # (row, subset, regressor)
    newest: Floats  # (row, subset, regressor)


def select(
    outcomes: Floats, regressors: Floats, memory: Floats, log_odds: Floats, largest: int = LARGEST
) -> Selection:
    """Predict the last len(memory) rows. `memory[i, t]` is the weight of row t in the i-th of them.

    `outcomes` is (row,), `regressors` (row, regressor), and `log_odds` (predicted row, regressor)
    the prior log odds of being in. A row with too little before it gets NaN.
    """
    targets = regressors[-len(memory) :]
    used = memory.any(axis=0)
    outcomes, regressors, memory = outcomes[used], regressors[used], memory[:, used]
    count = memory.sum(axis=1)
    enough = count >= FEWEST_ROWS
    found = np.full((3, count.size), np.nan)
    if not enough[-1]:
        nothing = np.zeros(log_odds.shape[1])
        return Selection(found[0], found[1], found[2], nothing, nothing)
    memory, count, targets, log_odds = (e[enough] for e in (memory, count, targets, log_odds))
    means, level = memory @ regressors / count[:, None], memory @ outcomes / count
    total = np.maximum(memory @ outcomes**2 - count * level**2, 1e-300)
    variance = memory @ regressors**2 - count[:, None] * means**2
    floor = (_COLLINEAR * variance + 1e-9 * (memory @ regressors**2))[:, None] + 1e-300
    zeros = np.zeros((count.size, 1))
    subsets = _Subsets(
        members=np.empty((count.size, 1, 0), dtype=np.int64),
        basis=np.empty((count.size, 1, 0, log_odds.shape[1])),
        log_prior=zeros,
        squares=total[:, None],
        prediction=zeros,
        leverage=zeros,
        covariance=(memory @ (regressors * outcomes[:, None]) - (count * level)[:, None] * means)[
            :, None
        ],
        variance=variance[:, None],
        newest=(targets - means)[:, None],
    )
    visited = [subsets]
    for _ in range(min(largest, log_odds.shape[1])):
        parent, added, log_prior = _likeliest(subsets, count, log_odds, floor)
        weighted = memory[:, None] * regressors.T[added]
        moments = (weighted.reshape(-1, outcomes.size) @ regressors).reshape(*added.shape, -1)
        moments -= (count[:, None] * np.take_along_axis(means, added, 1))[..., None] * means[
            :, None
        ]
        subsets = _grown(subsets, parent, added, log_prior, moments, floor)
        visited.append(subsets)
    weights, shrinkage, location, squared_scale = _posterior(visited, count, total)
    mean = (weights * location).sum(axis=1)
    spread = (weights * (squared_scale + (location - mean[:, None]) ** 2)).sum(axis=1)
    found[:, enough] = level + mean, np.sqrt(spread), count - 1
    centred = regressors - means[-1], outcomes - level[-1]
    slopes, inclusion = _last_slopes(visited, weights[-1], shrinkage[-1], *centred, memory[-1])
    return Selection(found[0], found[1], found[2], slopes, inclusion)


def _likeliest(
    subsets: _Subsets, count: Floats, log_odds: Floats, floor: Floats
) -> tuple[Integers, Integers, Floats]:
    """The best distinct ways to add a regressor: the parent, the regressor and the log prior."""
    rows, _, size = subsets.members.shape
    usable = subsets.variance > floor
    gain = subsets.covariance**2 / np.where(usable, subsets.variance, np.inf)
    left = np.maximum(subsets.squares[..., None] - gain, 1e-300)
    log_prior = np.where(usable, subsets.log_prior[..., None] + log_odds[:, None], -np.inf)
    log_prior[count < FEWEST_ROWS + 2 * size] = -np.inf
    scores = (log_prior - (count[:, None, None] - 1) / 2 * np.log(left)).reshape(rows, -1)
    # A subset can be reached from each of its members, so look far enough to fill the beam.
    reach = min(BEAM * (size + 1), scores.shape[1])
    best = np.argpartition(-scores, reach - 1, axis=1)[:, :reach]
    row = np.arange(rows)[:, None]
    parent, added = np.divmod(best, log_odds.shape[1])
    members = np.concatenate([subsets.members[row, parent], added[..., None]], axis=2)
    names = np.sort(members, axis=2) @ log_odds.shape[1] ** np.arange(size + 1)
    scores = scores[row, best]
    order = np.lexsort((-scores, names))
    repeated = np.zeros(names.shape, dtype=np.bool_)
    repeated[row, order[:, 1:]] = np.diff(names[row, order]) == 0
    kept = np.argsort(np.where(repeated, np.inf, -scores), axis=1)[:, :BEAM]
    parent, added = parent[row, kept], added[row, kept]
    return parent, added, np.where(repeated[row, kept], -np.inf, log_prior[row, parent, added])


def _grown(
    subsets: _Subsets,
    parent: Integers,
    added: Integers,
    log_prior: Floats,
    moments: Floats,
    floor: Floats,
) -> _Subsets:
    """One step of the Cholesky factorisation, with `moments` the added regressor's row."""
    row, own = np.arange(len(parent))[:, None], np.arange(parent.shape[1])
    basis, variance = subsets.basis[row, parent], subsets.variance[row, parent]
    covariance, newest = subsets.covariance[row, parent], subsets.newest[row, parent]
    alive = np.isfinite(log_prior)
    root = np.sqrt(np.where(alive, variance[row, own, added], np.inf))
    explained = np.einsum("rsk,rskj->rsj", basis[row, own, :, added], basis)
    direction = (moments - explained) / root[..., None]
    fit, value = covariance[row, own, added] / root, newest[row, own, added] / root
    return _Subsets(
        members=np.concatenate([subsets.members[row, parent], added[..., None]], axis=2),
        basis=np.concatenate([basis, direction[:, :, None]], axis=2),
        log_prior=log_prior,
        squares=subsets.squares[row, parent] - fit**2,
        prediction=subsets.prediction[row, parent] + fit * value,
        leverage=subsets.leverage[row, parent] + value**2,
        covariance=covariance - fit[..., None] * direction,
        variance=variance - direction**2,
        newest=newest - value[..., None] * direction,
    )


def _posterior(
    visited: list[_Subsets], count: Floats, total: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Each subset's probability, g/(1 + g), and its prediction's location and squared scale.

    g is the subset's F statistic less one, which maximises its likelihood, and at least √n.
    """
    log_prior, squares, prediction, leverage = (
        np.hstack([getattr(each, name) for each in visited])
        for name in ("log_prior", "squares", "prediction", "leverage")
    )
    size = np.concatenate([np.full(each.members.shape[1], k) for k, each in enumerate(visited)])
    n, unexplained = count[:, None] - 1, np.clip(squares / total[:, None], 1e-10, 1)
    statistic = (1 - unexplained) / unexplained * np.maximum(n - size, 1) / np.maximum(size, 1)
    g = np.maximum(statistic - 1, np.sqrt(n))
    logs = log_prior + (n - size) / 2 * np.log1p(g) - n / 2 * np.log1p(g * unexplained)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    shrinkage = g / (1 + g)
    noise = total[:, None] * (1 + g * unexplained) / (1 + g) / n
    squared_scale = noise * (1 + 1 / (n + 1) + shrinkage * leverage)
    return (
        weights / weights.sum(axis=1, keepdims=True),
        shrinkage,
        shrinkage * prediction,
        squared_scale,
    )


def _last_slopes(
    visited: list[_Subsets],
    weights: Floats,
    shrinkage: Floats,
    regressors: Floats,
    outcomes: Floats,
    memory: Floats,
) -> tuple[Floats, Floats]:
    slopes, inclusion = np.zeros((2, regressors.shape[1]))
    products = (memory * outcomes) @ regressors
    subsets = (
        pair for each in visited for pair in zip(each.members[-1], each.basis[-1], strict=True)
    )
    for (members, basis), weight, share in zip(subsets, weights, shrinkage, strict=True):
        if members.size and weight > 1e-9:
            root = basis[:, members]
            slopes[members] += weight * share * np.linalg.solve(root.T @ root, products[members])
            inclusion[members] += weight
    return slopes, inclusion
