"""Summaries of many mixtures at once, with their components laid end to end in flat arrays."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from mfs_cli.numerics import student
from mfs_cli.numerics.arrays import Flags, Floats, Integers
from mfs_cli.numerics.density import Density

# A point mass gets this share of its mixture's extent as its scale, so that one formula serves.
_ATOM_SCALE = 1e-12
_MOST_EVEN_NODES = 600
_QUANTILE_STEPS = 200


def _runs(counts: Integers) -> tuple[Integers, Integers, Integers]:
    """Lay runs of these lengths end to end. Return their starts, and each item's run and index."""
    starts = np.cumsum(counts) - counts
    run = np.repeat(np.arange(counts.size), counts)
    return starts, run, np.arange(run.size) - starts[run]


@dataclass(frozen=True, eq=False)
class _Grid:
    """Quadrature nodes for every mixture, ascending within each."""

    counts: Integers
    node: Floats
    width: Floats


class Mixtures:
    """A batch of densities with finite parameters. No result depends on the rest of the batch."""

    def __init__(self, densities: Sequence[Density]) -> None:
        parts = np.concatenate([density.to_array() for density in densities], axis=1)
        owner = np.repeat(np.arange(len(densities)), [density.weight.size for density in densities])
        kept = parts[0] > 0
        weight, self.location, scale, self.dof = parts[:, kept]
        self.counts = np.bincount(owner[kept], minlength=len(densities))
        self.starts, self.owner, _ = _runs(self.counts)
        self.weight = weight / self._sum(weight)[self.owner]
        self.mean = self._sum(self.weight * self.location)
        self.offset = self.location - self.mean[self.owner]
        self.atom = scale == 0
        self.is_point: Flags = np.logical_and.reduceat(self.atom, self.starts)
        extent = np.maximum.reduceat(np.abs(self.location) + scale, self.starts)
        floor = _ATOM_SCALE * np.where(extent > 0, extent, 1.0)
        self.scale = np.where(self.atom, floor[self.owner], scale)
        self._log_height = np.log(self.weight) - np.log(self.scale) + student.log_peak(self.dof)

    def _sum(self, by_component: Floats) -> Floats:
        return np.add.reduceat(by_component, self.starts)

    def _standardised(self, points: Floats) -> Floats:
        result: Floats = (points[self.owner] - self.location) / self.scale
        return result

    def sd(self) -> Floats:
        """Return each mixture's standard deviation, or NaN where a dof is 2 or less."""
        inflation = 1 + 2 / np.where(self.dof > 2, self.dof - 2, np.nan)
        variance = np.where(self.atom, 0.0, self.scale**2 * inflation)
        return np.sqrt(self._sum(self.weight * (variance + self.offset**2)))

    def cdf(self, points: Floats) -> Floats:
        """Return each mixture's distribution function at its own point."""
        total = self._sum(self.weight * student.cdf(self._standardised(points), self.dof))
        return np.minimum(total, 1.0)

    def log_density(self, points: Floats) -> Floats:
        """Return the log density of each mixture's continuous part, summed in logs."""
        terms = self._log_height + student.log_kernel(self._standardised(points), self.dof)
        terms[self.atom & ~self.is_point[self.owner]] = -np.inf
        top = np.maximum.reduceat(terms, self.starts)
        result: Floats = top + np.log(self._sum(np.exp(terms - top[self.owner])))
        return result

    def crps(self, points: Floats) -> Floats:
        """Return each mixture's CRPS at its own point, as Σ wᵢ·CRPS(Fᵢ) − ∫ Σ wᵢ·(Fᵢ − F)² dx.

        The first term has a closed form. The second is smooth, has thin tails and does not
        involve the outcome, so a few dozen nodes give it to about six digits.
        """
        z = self._standardised(points)
        error = np.abs(points[self.owner] - self.location)
        each = np.where(self.atom, error, self.scale * student.crps(z, self.dof))
        grid, _, disagreement = self._tabulated
        starts, _, _ = _runs(grid.counts)
        return self._sum(self.weight * each) - np.add.reduceat(grid.width * disagreement, starts)

    def quantiles(self, levels: Floats) -> Floats:
        """Return a row of quantiles for each mixture, at levels between 0.001 and 0.999."""
        result = np.empty((self.counts.size, levels.size))
        single = self.counts == 1
        first = self.starts[single, None]
        standard = student.quantile(levels, self.dof[first])
        result[single] = self.location[first] + self.scale[first] * standard
        mixed = np.flatnonzero(~single)
        if mixed.size:
            roots = self._invert(np.repeat(mixed, levels.size), np.tile(levels, mixed.size))
            result[mixed] = roots.reshape(mixed.size, levels.size)
        return result

    def _pairs(self, mixture: Integers) -> tuple[Integers, Integers, Integers]:
        """Pair each point with its mixture's components. Return starts, points and components."""
        starts, point, place = _runs(self.counts[mixture])
        return starts, point, self.starts[mixture][point] + place

    def _bracket(self, mixture: Integers, level: Floats) -> tuple[Floats, Floats, Floats]:
        """Return the nodes on either side of each quantile, and a guess on the probit scale."""
        grid, cdf, _ = self._tabulated
        first = _runs(grid.counts)[0][mixture]
        starts, point, place = _runs(grid.counts[mixture])
        below = np.add.reduceat((cdf[first[point] + place] < level[point]).astype(np.int64), starts)
        upper = first + np.clip(below, 1, grid.counts[mixture] - 1)
        left, right = (
            special.ndtri(np.clip(cdf[at], 1e-15, 1 - 1e-15)) for at in (upper - 1, upper)
        )
        share = np.clip((special.ndtri(level) - left) / np.maximum(right - left, 1e-300), 0, 1)
        low, high = grid.node[upper - 1], grid.node[upper]
        return low, high, low + share * (high - low)

    def _invert(self, mixture: Integers, level: Floats) -> Floats:
        """Return the quantiles, by Newton's method inside a shrinking bracket for each."""
        low, high, root = self._bracket(mixture, level)
        narrowest = np.minimum.reduceat(self.scale, self.starts)[mixture]
        active = np.arange(root.size)
        for _ in range(_QUANTILE_STEPS):
            starts, point, component = self._pairs(mixture[active])
            at, dof = root[active], self.dof[component]
            z = (at[point] - self.location[component]) / self.scale[component]
            excess = np.add.reduceat(self.weight[component] * student.cdf(z, dof), starts)
            excess -= level[active]
            heights = np.exp(self._log_height[component] + student.log_kernel(z, dof))
            step = excess / np.maximum(np.add.reduceat(heights, starts), 1e-300)
            low[active] = lower = np.where(excess < 0, at, low[active])
            high[active] = upper = np.where(excess < 0, high[active], at)
            inside = (at - step >= lower) & (at - step <= upper)
            root[active] = np.where(inside, at - step, (lower + upper) / 2)
            # Convergence is quadratic, so the error after a step of 1e-5 is about 1e-10.
            settled = inside & (np.abs(step) < 1e-5 * narrowest[active])
            active = active[~settled & (root[active] != at)]
            if not active.size:
                break
        return root

    @cached_property
    def _tabulated(self) -> tuple[_Grid, Floats, Floats]:
        """The grid, with F and Σ wᵢ·(Fᵢ − F)² at its nodes."""
        grid = self._grid()
        starts, point, component = self._pairs(_runs(grid.counts)[1])
        z = (grid.node[point] - self.location[component]) / self.scale[component]
        each, weight = student.cdf(z, self.dof[component]), self.weight[component]
        cdf = np.add.reduceat(weight * each, starts)
        return grid, cdf, np.add.reduceat(weight * (each - cdf[point]) ** 2, starts)

    def _grid(self) -> _Grid:
        """Return a trapezoid rule in t, for x = mean + stretch·sinh t, that resolves each part."""
        stretch = np.sqrt(self._sum(self.weight * (self.offset**2 + 4 * self.scale**2)))
        resolution = 0.7 * self.scale / np.hypot(stretch[self.owner], self.offset)
        step = np.minimum(np.minimum.reduceat(resolution, self.starts), 0.3)
        # How many scales out a component's squared tail probability stops mattering.
        tail = 4.5 * np.exp(np.minimum(12 / np.maximum(2 * self.dof - 1, self.dof), 200))
        reach = np.maximum.reduceat(np.abs(self.offset) + tail * self.scale, self.starts)
        half = np.ceil(np.arcsinh(reach / stretch) / step)
        uneven = (2 * half > _MOST_EVEN_NODES) & (self.counts > 1)
        half = np.where(uneven | (self.counts == 1), 0, half).astype(np.int64)
        counts = 2 * half + 1
        starts, mixture, place = _runs(counts)
        t = (place - half[mixture]) * step[mixture]
        node = self.mean[mixture] + stretch[mixture] * np.sinh(t)
        width = (stretch * step)[mixture] * np.cosh(t)
        if not uneven.any():
            return _Grid(counts, node, width)
        nodes, widths = np.split(node, starts[1:]), np.split(width, starts[1:])
        for index in np.flatnonzero(uneven):
            own = self.owner == index
            nodes[index], widths[index] = _panels(self.location[own], self.scale[own], reach[index])
            counts[index] = nodes[index].size
        return _Grid(counts, np.concatenate(nodes), np.concatenate(widths))


def _panels(location: Floats, scale: Floats, reach: float) -> tuple[Floats, Floats]:
    """Return Gauss–Legendre nodes and weights for a mixture with very unequal scales."""
    edges = [location.min() - 2 * reach]
    while edges[-1] < location.max() + 2 * reach:
        room = np.min(np.maximum(scale, np.abs(edges[-1] - location) / 2))
        edges.append(max(edges[-1] + room, np.nextafter(edges[-1], np.inf)))
    points, weights = np.polynomial.legendre.leggauss(5)
    half = np.diff(edges)[:, None] / 2
    return (np.array(edges[:-1])[:, None] + half * (points + 1)).ravel(), (half * weights).ravel()
