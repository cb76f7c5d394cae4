"""A small Student-t mixture fitted to draws, so that they can be used like any other density."""

import math
from collections.abc import Iterator

import numpy as np

from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.compiled import compiled
from mfs_cli.numerics.density import Density

_DRAWS_A_COMPONENT = 20
_MOST_COMPONENTS = 5
_CELLS = 80
_DOFS = np.array([1, 1.25, 1.5, 2, 2.5, 3, 3.5, 4, 5, 6, 7, 8, 10, 12, 15, 20, 30, 50, 100, 1e6])
# One imagined draw at this distance, in robust standard deviations, keeps a component from
# collapsing on an outlier.
_PRIOR_SCALE = 0.1
# An outlier is moved in to this distance, so that it cannot dictate the shape of the rest.
_FARTHEST = 200.0


def fit_draws(draws: Floats) -> Density:
    """Fit a mixture by EM, with one dof for all components and their number chosen by BIC.

    Identical draws give a point forecast. Draws too few or too alike to show a shape give a normal.
    """
    draws = np.sort(draws)
    if draws[0] == draws[-1]:
        return Density.student(draws[0], 0.0)
    low, centre, high = draws[[draws.size // 6, draws.size // 2, -1 - draws.size // 6]]
    if draws.size < _DRAWS_A_COMPONENT or low == high:
        return Density.student(draws.mean(), draws.std(ddof=1))
    robust_sd = (high - low) / 2
    draws = (draws - centre) / robust_sd
    # Draws rounded to a grid must not become a spike on each of its values.
    gaps = np.diff(np.unique(draws))
    floor = float(np.median(gaps)) ** 2 / 4 if gaps.size >= 4 else 0.0
    cells = _summarise(draws.clip(-_FARTHEST, _FARTHEST))
    fits = []
    for count in range(1, min(_MOST_COMPONENTS, draws.size // _DRAWS_A_COMPONENT) + 1):
        penalty = 1.5 * count * math.log(draws.size)
        for parameters in _starts(draws, count):
            fits.append((_maximise(cells, parameters, floor) - penalty, parameters))
        _, best = max(fits, key=lambda fit: fit[0])
        if best.shape[1] <= count - 2:
            break
    weight, location, variance, dof = best[:, np.argsort(-best[0], kind="stable")]
    # The mean is that of the draws, unless outliers have made theirs the worse estimate.
    if dof[0] > 2 and abs(shift := draws.mean() - weight @ location) < 0.1:
        location = location + shift
    dof = np.where(dof == _DOFS[-1], np.inf, dof)
    return Density(weight, location, np.sqrt(variance), dof).rescaled(centre, robust_sd)


def _summarise(draws: Floats) -> Floats:
    """Return the count, mean and variance of runs of sorted draws, shorter towards the tails."""
    steps = np.linspace(0, 1, _CELLS + 1)
    levels = steps**3 * (10 - 15 * steps + 6 * steps**2)
    # A run across the gap between two modes would put mass where there is none.
    ranks = np.arange(1, draws.size)
    valleys = ranks[np.argsort(np.diff(draws) * ranks * ranks[::-1], kind="stable")[-8:]]
    edges = np.union1d(np.round(levels * draws.size).astype(np.int64), valleys)
    counts = np.diff(edges)
    means = np.add.reduceat(draws, edges[:-1]) / counts
    variances = np.add.reduceat((draws - np.repeat(means, counts)) ** 2, edges[:-1]) / counts
    return np.stack([counts, means, variances])


def _starts(draws: Floats, count: int) -> Iterator[Floats]:
    """Yield starting values, as rows of weights, locations, squared scales and dofs.

    One start cuts the draws into equal counts. The other cuts them into equal intervals, which
    finds a small and distant mode.
    """
    ranks = [np.arange(1, count) * draws.size // count]
    if count > 1:
        reach = draws[[draws.size // 200, -1 - draws.size // 200]]
        ranks.append(np.searchsorted(draws, np.linspace(reach[0], reach[1], count + 1)[1:-1]))
    for cuts in ranks:
        runs = [run for run in np.split(draws, cuts) if run.size]
        low, middle, high = np.array([run[np.arange(1, 4) * run.size // 4] for run in runs]).T
        weight = np.array([run.size / draws.size for run in runs])
        if len(runs) == count:
            variance = (high - low) ** 2 + _PRIOR_SCALE**2
            yield np.stack([weight, middle, variance, np.full(count, 8.0)])


@compiled
def _expect(cells: Floats, parameters: Floats, shares: Floats) -> float:
    """Return the log likelihood, and write each component's count in each cell to `shares`."""
    count, dof = parameters.shape[1], parameters[3, 0]
    peak = math.lgamma((dof + 1) / 2) - math.lgamma(dof / 2) - math.log(dof * math.pi) / 2
    for k in range(count):
        height = peak + math.log(parameters[0, k]) - math.log(parameters[2, k]) / 2
        for cell in range(cells.shape[1]):
            distance = (cells[1, cell] - parameters[1, k]) ** 2 + cells[2, cell]
            shares[k, cell] = height - (dof + 1) / 2 * math.log(
                1 + distance / parameters[2, k] / dof
            )
    likelihood = 0.0
    for cell in range(cells.shape[1]):
        top, total = -math.inf, 0.0
        for k in range(count):
            top = max(top, shares[k, cell])
        for k in range(count):
            shares[k, cell] = math.exp(shares[k, cell] - top)
            total += shares[k, cell]
        for k in range(count):
            shares[k, cell] *= cells[0, cell] / total
        likelihood += cells[0, cell] * (top + math.log(total))
    return likelihood


@compiled
def _update(cells: Floats, parameters: Floats, shares: Floats, floor: float) -> None:
    """Take the M step in place, with Kent, Tyler and Vardi's (1994) divisor for the scale."""
    draws, dof = 0.0, parameters[3, 0]
    for cell in range(cells.shape[1]):
        draws += cells[0, cell]
    for k in range(parameters.shape[1]):
        members, pull, first, second = 1e-9, 1e-9, 0.0, _PRIOR_SCALE**2
        for cell in range(cells.shape[1]):
            error = cells[1, cell] - parameters[1, k]
            distance = error**2 + cells[2, cell]
            weight = shares[k, cell] * (dof + 1) / (dof + distance / parameters[2, k])
            members += shares[k, cell]
            pull += weight
            first += weight * error
            second += weight * distance
        parameters[0, k] = members / draws
        parameters[1, k] += first / pull
        parameters[2, k] = max((second - first**2 / pull) / (pull + 1), floor)


@compiled
def _set_dof(parameters: Floats, dof: float) -> None:
    """Set the dof, and keep scale·(1 + 1/dof) fixed, since its best value barely moves with dof."""
    for k in range(parameters.shape[1]):
        parameters[2, k] *= ((1 + 1 / parameters[3, k]) / (1 + 1 / dof)) ** 2
        parameters[3, k] = dof


@compiled
def _maximise(cells: Floats, parameters: Floats, floor: float) -> float:
    """Improve `parameters` in place and return their log likelihood.

    Rounds of EM alternate with a climb along the ladder of dofs, until a round gains little.
    """
    shares = np.empty((parameters.shape[1], cells.shape[1]))
    rung, likelihood = _DOFS.size // 2, -math.inf
    _set_dof(parameters, _DOFS[rung])
    for _ in range(40):
        for _ in range(4):
            _expect(cells, parameters, shares)
            _update(cells, parameters, shares, floor)
        previous, likelihood = likelihood, _expect(cells, parameters, shares)
        for step in (-1, 1):
            while 0 <= rung + step < _DOFS.size:
                _set_dof(parameters, _DOFS[rung + step])
                trial = _expect(cells, parameters, shares)
                if trial <= likelihood:
                    _set_dof(parameters, _DOFS[rung])
                    break
                rung, likelihood = rung + step, trial
        if likelihood - previous < 0.1:
            break
    return likelihood
