"""Shrink a mixture of thousands of draws to one that is cheap to score."""

from functools import lru_cache

import numpy as np

from mfs_cli.numerics.arrays import Integers
from mfs_cli.numerics.density import Density

COMPONENTS = 100
# Cuts between bands of scale, as ranks. The widest components make the far tails.
_BANDS = np.array([0, 0.4, 0.75, 0.93, 0.994, 1])


def compress(density: Density, components: int = COMPONENTS) -> Density:
    """Merge neighbouring components, which must share one dof, keeping the mean exactly.

    Components are cut in two by location, each side into bands by scale, and each band into cells
    by location, ever finer outwards. Cuts go by rank, so the result moves smoothly with the input.
    """
    size = density.weight.size
    if size <= components:
        return density
    ranked: list[Integers] = []
    side_starts = []
    for sign, side in zip((1, -1), np.array_split(np.argsort(density.location), 2), strict=True):
        bands, cells = _cuts(side.size, components // 2)
        side_starts.append(cells + sum(band.size for band in ranked))
        for band in np.split(side[np.argsort(density.scale[side])], bands[1:-1]):
            ranked.append(band[np.argsort(sign * density.location[band])])
    order, starts = np.concatenate(ranked), np.concatenate(side_starts)
    weight, location = density.weight[order], density.location[order]
    merged = np.add.reduceat(weight, starts)
    centre = np.add.reduceat(weight * location, starts) / merged
    offset = location - np.repeat(centre, np.diff(starts, append=size))
    # A variance is scale²·dof/(dof − 2). Where there is hardly one, the scale must still widen.
    share = max(1 - 2 / density.dof[0], 0.5)
    squares = np.add.reduceat(weight * (density.scale[order] ** 2 + share * offset**2), starts)
    return Density(merged, centre, np.sqrt(squares / merged), density.dof[: starts.size].copy())


@lru_cache(maxsize=32)
def _cuts(size: int, components: int) -> tuple[Integers, Integers]:
    """Return the ranks that bound the bands, and the ranks at which the cells start."""
    bands = np.unique(np.round(_BANDS * size).astype(np.int64))
    cells = components // (bands.size - 1)
    starts = []
    for start, count in zip(bands[:-1], np.diff(bands), strict=True):
        # Even steps in the normal quantile (by Tukey's λ = 0.14), from an outermost cell of one.
        levels = np.arange(count + 1) / count
        quantiles = levels**0.14 - (1 - levels) ** 0.14
        edges = np.linspace(quantiles[1], 0.2, cells)[:-1]
        starts.append(start + np.r_[0, np.searchsorted(quantiles, edges).clip(max=count - 1)])
    return bands, np.unique(np.concatenate(starts))
