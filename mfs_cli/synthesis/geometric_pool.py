"""The normalised geometric mean of densities, as a mixture."""

from collections.abc import Sequence

import numpy as np

from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.numerics.student import log_kernel, log_peak

_NODES = 100
# The kernels cover the values whose log density is within this of the peak.
_DEPTH = 40.0
_KERNEL_WIDTH = 0.85  # in node spacings: wide enough to leave no ripple
_CORRECTIONS = 40


def component_log_densities(
    values: Floats, weight: Floats, location: Floats, scale: Floats, dof: Floats
) -> Floats:
    """Return log(weight · T(value)), broadcast, with −∞ for a component that has no weight."""
    used = weight > 0
    weight, scale, dof = (np.where(used, part, 1.0) for part in (weight, scale, dof))
    logs = np.log(weight / scale) + log_peak(dof) + log_kernel((values - location) / scale, dof)
    return np.where(used, logs, -np.inf)


def geometric_pool(parts: Sequence[Density]) -> Density:
    """Return the normalised geometric mean of the densities.

    The result is exact for normals. Otherwise it is a mixture of kernels, which are weighted to
    match the pool's height at their centres.
    """
    if len(parts) == 1:
        return parts[0]
    every = Density.mix(parts)
    if every.weight.size == len(parts) and np.isinf(every.dof).all():
        precision = every.scale**-2
        location = np.average(every.location, weights=precision)
        return Density.student(location, precision.mean() ** -0.5)
    nodes = _place_nodes(parts)
    heights, _ = _evaluate(parts, nodes)
    heights = np.exp(np.maximum(heights - heights.max(), -2 * _DEPTH))
    spacing = np.gradient(nodes)
    scale = _KERNEL_WIDTH * spacing
    kernels = np.exp(-0.5 * ((nodes[:, None] - nodes) / scale) ** 2) / scale
    weight = heights * spacing
    # Smoothing widens a density; each pass takes back some of that.
    for _ in range(_CORRECTIONS):
        weight *= heights / (kernels * weight).sum(axis=1)
    # The outermost kernels carry on with the pool's own power of decay.
    dof = np.full(nodes.size, np.inf)
    dof[[0, -1]] = np.mean([part.dof.min() for part in parts])
    return Density(weight / weight.sum(), nodes, scale, dof)


def _evaluate(parts: Sequence[Density], values: Floats) -> tuple[Floats, Floats]:
    """Return the pool's log height, and a bound on its curvature: (ν + 1)/(ν·scale² + error²)."""
    heights, curvature = np.zeros(values.size), np.zeros(values.size)
    for part in parts:
        logs = component_log_densities(values[:, None], *part.to_array())
        height = np.logaddexp.reduce(logs, axis=1)
        errors = values[:, None] - part.location
        bounds = (1 + 1 / part.dof) / (part.scale**2 + errors**2 / part.dof)
        # A narrow component needs close nodes some way beyond where it dominates.
        shares = np.exp((logs - height[:, None]) / 4)
        heights += height
        curvature += (shares * bounds).sum(axis=1) / shares.sum(axis=1)
    return heights / len(parts), curvature / len(parts)


def _place_nodes(parts: Sequence[Density]) -> Floats:
    """Return nodes that are spaced in proportion to the pool's local scale."""
    every = Density.mix(parts)
    reach = np.sinh(np.linspace(-12, 12, max(4000 // every.weight.size, 50)))
    values = np.unique(every.location[:, None] + every.scale[:, None] * reach)
    # The pool may lie far from every part, so close in on it.
    for _ in range(3):
        heights, curvature = _evaluate(parts, values)
        inside = np.flatnonzero(heights > heights.max() - _DEPTH)
        span = slice(max(inside[0] - 1, 0), inside[-1] + 2)
        values, closeness = values[span], np.sqrt(curvature[span])
        distance = np.r_[0, np.cumsum(np.diff(values) * (closeness[1:] + closeness[:-1]) / 2)]
        values = np.interp(np.linspace(0, distance[-1], 10 * _NODES - 9), distance, values)
    return values[::10]
