"""Maximum likelihood for the dynamic factor model, by EM from principal components.

The complete data are the factors and each series' latent z, so that one M step serves every
frequency: a regression of z on the factors with AR(1) errors. As is usual, the M step leaves out
the density of the first state.
"""

from typing import NamedTuple

import numpy as np

from mfs_cli.models.kinds.dfm.state_space import (
    FactorData,
    FactorStructure,
    Parameters,
    estimates,
    loading,
    panel,
)
from mfs_cli.numerics import kalman
from mfs_cli.numerics.arrays import Floats, Integers

MOST_ITERATIONS = 500
# Bounds that keep the model stationary, and a series that a factor explains exactly from ending EM.
_LARGEST_ROOT = 0.995
_LEAST_VARIANCE = 1e-4
_RIDGE = 1e-8
_STRIDE_GROWTH, _LONGEST_STRIDE = 1.5, 8.0


class FactorFit(NamedTuple):
    parameters: Parameters
    log_likelihoods: list[float]  # at the start, and after each iteration


def fit(structure: FactorStructure, observations: Floats, tolerance: float) -> FactorFit:
    """Iterate until an EM step raises the log likelihood by less than the share `tolerance` of it.

    While they pay, steps go ever further in EM's direction (adaptive overrelaxation).
    """
    data = panel(structure, observations)
    parameters = _start(structure, observations)
    state = estimates(structure, parameters, data, smooth=True)
    path, stride = [state.log_likelihood], 1.0
    for _ in range(MOST_ITERATIONS):
        proposed = _overshoot(parameters, _maximise(structure, parameters, data, state), stride)
        reached = estimates(structure, proposed, data, smooth=True)
        gain = reached.log_likelihood - path[-1]
        if gain > 0:
            parameters, state = proposed, reached
            path.append(state.log_likelihood)
        if gain > tolerance * abs(path[-1]):
            stride = min(stride * _STRIDE_GROWTH, _LONGEST_STRIDE)
        elif stride > 1:
            stride = 1.0
        else:
            break
    return FactorFit(parameters, path)


def _overshoot(old: Parameters, new: Parameters, stride: float) -> Parameters:
    """Return `new` with each series' own parameters moved `stride` times as far from `old`."""
    persistence = old.persistence + stride * (new.persistence - old.persistence)
    variances = old.variances * (new.variances / old.variances) ** stride
    return new._replace(
        loadings=old.loadings + stride * (new.loadings - old.loadings),
        persistence=np.clip(persistence, -_LARGEST_ROOT, _LARGEST_ROOT),
        variances=np.maximum(variances, _LEAST_VARIANCE),
    )


def _maximise(
    structure: FactorStructure, old: Parameters, data: FactorData, state: kalman.Estimates
) -> Parameters:
    """Return the parameters after one M step."""
    factors, count = structure.blocks.size, len(structure.weights)
    # Steps at which nothing is seen, before or after the data, would only slow EM down.
    seen = np.flatnonzero((data.equations >= 0).any(axis=1))
    span = slice(seen[0], seen[-1] + 1)
    means, uses = state.means[span], np.bincount(state.slots[span], None, len(state.covariances))
    second = means.T @ means + np.tensordot(uses, state.covariances, 1)
    lagged = (structure.lags + 1) * factors
    dynamics, shocks = _factor_var(structure, second[:lagged, :lagged] / len(means))

    moments, sizes = _equation_moments(structure, data, state)
    steps = data.steps.copy()
    for series in structure.carried:
        # (z_t, f_t, z_{t−1}, f_{t−1}) as combinations of the state.
        rows = np.zeros((2, factors + 1, structure.size))
        rows[:, 0] = [loading(structure, old, series, unit) for unit in np.eye(2)]
        rows[:, 1:] = np.eye(2 * factors, structure.size).reshape(2, factors, -1)
        flat = rows.reshape(-1, structure.size)
        moments[series] = (flat @ second @ flat.T).reshape(moments.shape[1:])
        sizes[series], steps[series] = len(means), 1
    by_series = np.equal.outer(np.arange(count), data.series).astype(np.float64)

    # λ given ρ, by generalised least squares.
    differences, relative = _differencing(old.persistence[data.series], steps)
    weighted = np.einsum("ea,eaibj,eb->eij", differences / relative[:, None], moments, differences)
    loadings = _regress(structure, np.tensordot(by_series, weighted, 1))

    # ρ and σ² given λ. Across a gap ρ enters as a power, so the better of old and new is kept.
    residual = np.column_stack([np.ones(count), -loadings])[data.series]
    products = np.einsum("ei,eaibj,ej->eab", residual, moments, residual)
    adjacent = by_series * (steps == 1)
    ratio = adjacent @ products[:, 0, 1] / (adjacent @ products[:, 1, 1] + _RIDGE)
    candidates = np.array([old.persistence, np.clip(ratio, -_LARGEST_ROOT, _LARGEST_ROOT)])
    differences, relative = _differencing(candidates[:, data.series], steps)
    squares = np.einsum("cea,eab,ceb->ce", differences, products, differences) / relative
    totals = by_series @ sizes
    mean_squares = squares @ by_series.T / totals
    variances = np.maximum(mean_squares, _LEAST_VARIANCE)
    deviances = totals * (np.log(variances) + mean_squares / variances)
    best = (deviances + (sizes * np.log(relative)) @ by_series.T).argmin(axis=0), np.arange(count)
    return Parameters(loadings, dynamics, shocks, candidates[best], variances[best])


def _equation_moments(
    structure: FactorStructure, data: FactorData, state: kalman.Estimates
) -> tuple[Floats, Floats]:
    """Return each equation's Σ E[v v′] for v = (y_t, f_t; y_{t−k}, f_{t−k}), and its count.

    The moments have the shape (equations, 2, 1 + factors, 2, 1 + factors).
    """
    factors, equations = structure.blocks.size, data.series.size
    moments = np.zeros((equations, 2, factors + 1, 2, factors + 1))
    sizes = np.zeros(equations)
    for step in np.unique(data.steps):
        these = np.flatnonzero(data.steps == step)
        series = data.series[these]
        used = (data.equations[:, series] == these).T.astype(np.float64)
        indices = np.r_[:factors, step * factors : (step + 1) * factors]
        means = state.means[:, indices]
        covariances = state.covariances[:, indices[:, None], indices][state.slots]
        second = (covariances + means[:, :, None] * means[:, None]).reshape(len(means), -1)
        values = np.stack([data.values.T[series], data.earlier.T[series]], axis=1) * used[:, None]
        cross = (values @ means).reshape(-1, 2, 2, factors)
        moments[these, :, 1:, :, 1:] = (used @ second).reshape(-1, 2, factors, 2, factors)
        moments[these, :, 0, :, 0] = values @ values.transpose(0, 2, 1)
        moments[these, :, 0, :, 1:] = cross
        moments[these, :, 1:, :, 0] = cross.transpose(0, 2, 3, 1)
        sizes[these] = used.sum(axis=1)
    return moments, sizes


def _differencing(persistence: Floats, steps: Integers) -> tuple[Floats, Floats]:
    """Return the filter (1, −ρ^k) on a last axis, and the variance of the filtered e over σ²."""
    decay = np.where(steps > 0, persistence**steps, 0.0)
    return np.stack([np.ones_like(decay), -decay], axis=-1), (1 - decay**2) / (1 - persistence**2)


def _regress(structure: FactorStructure, moments: Floats) -> Floats:
    """Return each series' coefficients on its own factors, from the moments of both."""
    loads = structure.loads
    gram = moments[:, 1:, 1:] * (loads[:, :, None] & loads[:, None])
    gram += _RIDGE * np.eye(structure.blocks.size)
    cross = moments[:, 0, 1:] * loads
    return np.linalg.solve(gram, cross[:, :, None])[:, :, 0].astype(np.float64)


def _factor_var(structure: FactorStructure, second: Floats) -> tuple[Floats, Floats]:
    """Return A and Q, block by block, from E[v v′] with v = (f_t … f_{t−p})."""
    factors, lags = structure.blocks.size, structure.lags
    dynamics, shocks = np.zeros((factors, lags * factors)), np.zeros((factors, factors))
    for block in np.unique(structure.blocks):
        own = np.flatnonzero(structure.blocks == block)
        indices = (factors * np.arange(lags + 1)[:, None] + own).ravel()
        moments, size = second[np.ix_(indices, indices)] + _RIDGE * np.eye(indices.size), own.size
        slopes = np.linalg.solve(moments[size:, size:], moments[size:, :size]).T
        companion = np.vstack([slopes, np.eye((lags - 1) * size, lags * size)])
        root = np.abs(np.linalg.eigvals(companion)).max()
        if root > _LARGEST_ROOT:
            slopes = slopes * np.repeat((_LARGEST_ROOT / root) ** np.arange(1, lags + 1), size)
        residual = np.hstack([np.eye(size), -slopes])
        dynamics[np.ix_(own, indices[size:] - factors)] = slopes
        shocks[np.ix_(own, own)] = residual @ moments @ residual.T
    return dynamics, (shocks + shocks.T) / 2


def _start(structure: FactorStructure, observations: Floats) -> Parameters:
    """Return starting values, from each block's principal components of what earlier ones leave."""
    periods, count = observations.shape
    seen = ~np.isnan(observations)
    values = np.where(seen, observations, 0.0)
    # A slower series is spread back over the steps that it covers.
    left = values.copy()
    for series in structure.carried:
        weights = np.abs(structure.weights[series])
        smeared = np.convolve(values[::-1, series], weights)[:periods][::-1]
        cover = np.convolve(seen[::-1, series], weights)[:periods][::-1]
        left[:, series] = smeared / np.where(cover > 0, cover, 1)
    factors = np.zeros((periods, structure.blocks.size))
    for block in np.unique(structure.blocks):
        own = np.flatnonzero(structure.blocks == block)
        members = structure.loads[:, own[0]]
        directions = np.linalg.eigh(left[:, members].T @ left[:, members])[1][:, ::-1]
        factors[:, own] = left[:, members] @ directions[:, : own.size]
        left[:, members] -= factors[:, own] @ directions[:, : own.size].T
    factors /= np.sqrt((factors**2).mean(axis=0) + _RIDGE)

    padded = np.vstack([np.zeros((structure.depth - 1, factors.shape[1])), factors])
    recent = np.lib.stride_tricks.sliding_window_view(padded, structure.depth, axis=0)[:, :, ::-1]
    stacked = recent[:, :, : structure.lags + 1].transpose(0, 2, 1).reshape(periods, -1)
    dynamics, shocks = _factor_var(structure, stacked.T @ stacked / periods)

    rows = np.empty((count, periods, 1 + factors.shape[1]))
    for series, weights in enumerate(structure.weights):
        rows[series] = np.column_stack([values[:, series], recent[:, :, : weights.size] @ weights])
    rows *= seen.T[:, :, None]
    loadings = _regress(structure, rows.transpose(0, 2, 1) @ rows)
    errors = rows[:, :, 0] - np.einsum("stf,sf->st", rows[:, :, 1:], loadings)
    squares = (errors**2).sum(axis=1) + _RIDGE
    persistence = np.clip((errors[:, 1:] * errors[:, :-1]).sum(axis=1) / squares, -0.9, 0.9)
    # A start with no noise of its own would tie a factor to that series for good.
    variances = np.maximum(squares / seen.sum(axis=0), 0.05) * (1 - persistence**2)
    variances /= [weights @ weights for weights in structure.weights]
    return Parameters(loadings, dynamics, shocks, persistence, variances)
