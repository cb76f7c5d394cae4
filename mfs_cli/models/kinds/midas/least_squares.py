"""Least squares with a constant, whatever the regressors' units and however collinear they are."""

from typing import NamedTuple

import numpy as np

from mfs_cli.models.regressors.lag_weights import exponential_weights
from mfs_cli.numerics.arrays import Flags, Floats

# Relative differences below this are rounding noise.
_NOISE = 1e-9
_GRID_POINTS = 41
_MOST_SEARCHES = 4


class OlsPrediction(NamedTuple):
    """A prediction, which is Student-t with the squared scale (1 + leverage) · squares / dof."""

    location: float
    squares: float
    leverage: float
    dof: int


def varies(columns: Floats) -> Flags:
    """Return which columns are not constant."""
    high, low = columns.max(axis=0), columns.min(axis=0)
    found: Flags = high - low > _NOISE * np.abs(high)
    return found


def _orthonormalise(regressors: Floats) -> tuple[Floats, Floats, Floats]:
    """Return the mean, a rotation, and the orthonormal basis (regressors − mean) · rotation."""
    mean = regressors.sum(axis=0) / len(regressors)
    centred = regressors - mean
    length = np.where(varies(regressors), np.sqrt((centred * centred).sum(axis=0)), np.inf)
    basis, singular, directions = np.linalg.svd(centred / length, full_matrices=False)
    rank = np.count_nonzero(singular > _NOISE)
    return mean, directions[:rank].T / singular[:rank] / length[:, None], basis[:, :rank]


def predict(target: Floats, regressors: Floats, new: Floats) -> OlsPrediction:
    """Regress `target` on a constant and `regressors`, and predict it at the row `new`."""
    mean, rotation, basis = _orthonormalise(regressors)
    level = target.sum() / target.size
    coefficients = (target - level) @ basis
    residuals = target - level - basis @ coefficients
    position = (new - mean) @ rotation
    return OlsPrediction(
        location=float(level + position @ coefficients),
        squares=float(residuals @ residuals),
        leverage=float(1 / target.size + position @ position),
        dof=target.size - 1 - coefficients.size,
    )


def best_weights(
    target: Floats, controls: Floats, terms: Floats, statistics: Floats, limits: tuple[float, float]
) -> Floats:
    """Return the w ∝ exp(shapes · statistics) that best fit target = a + controls·b + c·terms·w.

    The linear coefficients are solved out, which leaves a partial R² in two shapes. It can have
    several peaks, so the search climbs from the highest few on a grid within `limits`.
    """
    from scipy.ndimage import maximum_filter
    from scipy.optimize import minimize

    basis = _orthonormalise(controls)[2]
    both = np.column_stack([target, terms])
    both -= both.mean(axis=0)
    floor = _NOISE * np.mean(both[:, 1:] ** 2) * len(both)
    both -= basis @ (basis.T @ both)
    target, terms = both[:, 0] / (np.linalg.norm(both[:, 0]) or 1), both[:, 1:]

    # Shapes are searched as sinh(point): finely near flat weights and coarsely far from them.
    def loss(point: Floats) -> tuple[float, Floats]:
        weights = exponential_weights(statistics, np.sinh(point))
        index = terms @ weights
        slope = index @ target / (index @ index + floor)
        by_weight = -2 * slope * ((target - slope * index) @ terms)
        by_shape = statistics @ (weights * (by_weight - by_weight @ weights))
        return float(-slope * (index @ target)), by_shape * np.cosh(point)

    low, high = np.arcsinh(limits)
    axis = np.linspace(low, high, _GRID_POINTS)
    grid = np.stack(np.meshgrid(axis, axis), axis=-1)
    indices = exponential_weights(statistics, np.sinh(grid)) @ terms.T
    # Rounded, so that ties on a plateau fall the same way in any units.
    explained = np.round((indices @ target) ** 2 / ((indices**2).sum(axis=-1) + floor), 10)
    peaks = explained == maximum_filter(explained, size=3, mode="nearest")
    highest = np.unique(-explained[peaks], return_index=True)[1][:_MOST_SEARCHES]
    searches = [
        minimize(
            loss,
            start,
            jac=True,
            method="L-BFGS-B",
            bounds=[(low, high)] * 2,
            options={"ftol": 1e-13, "gtol": 1e-9},
        )
        for start in grid[peaks][highest]
    ]
    best = min(searches, key=lambda search: search.fun)
    return exponential_weights(statistics, np.sinh(best.x))
