"""The one kind of predictive density: a mixture of Student-t components."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mfs_cli.numerics.arrays import Floats


@dataclass(frozen=True, eq=False)
class Density:
    """Σ weight · T(location, scale², dof).

    An infinite dof is a normal, and a scale of zero is a point forecast.

    >>> from mfs_cli import Density
    >>> Density.mix([Density.student(0.0, 0.5, dof=8), Density.student(1.0, 0.5)]).mean
    0.5
    """

    weight: Floats
    location: Floats
    scale: Floats
    dof: Floats

    @classmethod
    def student(cls, location: ArrayLike, scale: ArrayLike, dof: ArrayLike = np.inf) -> "Density":
        """One component, or equally weighted ones where arrays are given."""
        shape = np.broadcast(location, scale, dof).shape or 1
        location, scale, dof = (np.full(shape, part, np.float64) for part in (location, scale, dof))
        return cls(np.full(location.size, 1 / location.size), location, scale, dof)

    @classmethod
    def mix(cls, parts: Sequence["Density"], weights: Floats | None = None) -> "Density":
        """The linear pool, with equal weights unless others are given."""
        shares = np.full(len(parts), 1 / len(parts)) if weights is None else weights
        return cls(
            np.concatenate(
                [share * part.weight for share, part in zip(shares, parts, strict=True)]
            ),
            np.concatenate([part.location for part in parts]),
            np.concatenate([part.scale for part in parts]),
            np.concatenate([part.dof for part in parts]),
        )

    @classmethod
    def from_array(cls, rows: Floats) -> "Density":
        return cls(rows[0], rows[1], rows[2], rows[3])

    def to_array(self) -> Floats:
        """Weights, locations, scales and dofs as four rows."""
        return np.stack([self.weight, self.location, self.scale, self.dof])

    def rescaled(self, centre: float, spread: float) -> "Density":
        """The density of centre + spread · X."""
        return Density(self.weight, centre + spread * self.location, spread * self.scale, self.dof)

    @property
    def is_proper(self) -> bool:
        """Whether it is finite, with weights that add up to one."""
        finite = np.isfinite(self.location + self.scale).all() and self.weight.size
        signs = (self.weight >= 0).all() and (self.scale >= 0).all() and (self.dof > 0).all()
        return bool(finite and signs and abs(self.weight.sum() - 1) < 1e-6)

    @property
    def mean(self) -> float:
        return float(self.weight @ self.location)

    @property
    def width(self) -> float:
        """Like the standard deviation, but there whatever the degrees of freedom."""
        return float(np.sqrt(self.weight @ (self.scale**2 + (self.location - self.mean) ** 2)))

    @cached_property
    def as_student(self) -> tuple[float, float, float]:
        """The location, scale and dof of one Student-t that is much like it."""
        return self.mean, self.width, float(self.dof.min())


def pack(densities: Sequence[Density | None]) -> dict[str, NDArray[Any]]:
    """Several densities, or None for a missing one, as two arrays."""
    arrays = [np.empty((4, 0)) if each is None else each.to_array() for each in densities]
    sizes = np.array([each.shape[1] for each in arrays], dtype=np.int64)
    return {"sizes": sizes, "components": np.hstack([np.empty((4, 0)), *arrays])}


def unpack(packed: Mapping[str, NDArray[Any]]) -> list[Density | None]:
    sizes, components = packed["sizes"], packed["components"]
    return [
        Density.from_array(components[:, stop - size : stop]) if size else None
        for size, stop in zip(sizes, np.cumsum(sizes), strict=True)
    ]
