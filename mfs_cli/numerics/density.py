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
    """A predictive density, which is the mixture Σ weight · T(location, scale², dof).

    Most models need only `Density.student`. Each parameter has one value for each component.

    Parameters
    ----------
    weight : ndarray
        The components' weights, which add up to one.
    location : ndarray
        The components' centres.
    scale : ndarray
        The components' scales. Zero is a point forecast.
    dof : ndarray
        The components' degrees of freedom. Infinity is a normal.

    Examples
    --------
    >>> from mfs_cli import Density
    >>> pool = Density.mix([Density.student(0.0, 4.0, dof=8), Density.student(6.0, 4.0)])
    >>> pool.mean, pool.width
    (3.0, 5.0)
    """

    weight: Floats
    location: Floats
    scale: Floats
    dof: Floats

    @classmethod
    def student(cls, location: ArrayLike, scale: ArrayLike, dof: ArrayLike = np.inf) -> "Density":
        """Make one Student-t, or an equal mixture of several where arrays are given.

        Parameters
        ----------
        location : float or array
            The centre.
        scale : float or array
            The scale, which for a normal is the standard deviation.
        dof : float or array, optional
            The degrees of freedom. The default, infinity, is a normal.

        Returns
        -------
        Density

        Examples
        --------
        >>> from mfs_cli import Density
        >>> Density.student([1.0, 2.0], 0.5, dof=8).weight.tolist()
        [0.5, 0.5]
        """
        shape = np.broadcast(location, scale, dof).shape or 1
        location, scale, dof = (np.full(shape, part, np.float64) for part in (location, scale, dof))
        return cls(np.full(location.size, 1 / location.size), location, scale, dof)

    @classmethod
    def mix(cls, parts: Sequence["Density"], weights: Floats | None = None) -> "Density":
        """Make the linear pool of several densities.

        Parameters
        ----------
        parts : sequence of Density
            The densities to pool.
        weights : ndarray, optional
            A weight for each density, adding up to one. The default is equal weights.

        Returns
        -------
        Density

        Examples
        --------
        >>> import numpy as np
        >>> from mfs_cli import Density
        >>> parts = [Density.student(0.0, 1.0), Density.student(4.0, 1.0)]
        >>> Density.mix(parts, np.array([0.75, 0.25])).mean
        1.0
        """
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
        """Make a density from the four rows that `to_array` returns."""
        return cls(rows[0], rows[1], rows[2], rows[3])

    def to_array(self) -> Floats:
        """Return the weights, locations, scales and dofs as four rows."""
        return np.array([self.weight, self.location, self.scale, self.dof])

    def rescaled(self, centre: float, spread: float) -> "Density":
        """Shift and stretch the density, as when undoing a standardisation.

        Parameters
        ----------
        centre : float
            The shift.
        spread : float
            The factor, which is positive.

        Returns
        -------
        Density
            The density of centre + spread · X, where X has this density.

        Examples
        --------
        >>> from mfs_cli import Density
        >>> Density.student(1.0, 0.5).rescaled(10.0, 2.0).mean
        12.0
        """
        return Density(self.weight, centre + spread * self.location, spread * self.scale, self.dof)

    @property
    def is_proper(self) -> bool:
        """Whether the parameters are finite and valid, and the weights add up to one."""
        finite = np.isfinite(self.location + self.scale).all() and self.weight.size
        signs = (self.weight >= 0).all() and (self.scale >= 0).all() and (self.dof > 0).all()
        return bool(finite and signs and abs(self.weight.sum() - 1) < 1e-6)

    @property
    def mean(self) -> float:
        """The weighted mean of the components' locations."""
        return float(self.weight @ self.location)

    @property
    def width(self) -> float:
        """The standard deviation that the mixture would have if its components were normal."""
        return float(np.sqrt(self.weight @ (self.scale**2 + (self.location - self.mean) ** 2)))

    @cached_property
    def as_student(self) -> tuple[float, float, float]:
        """The location, scale and dof of one Student-t that approximates the mixture."""
        if self.weight.size == 1:
            return self.location.item(), self.scale.item(), self.dof.item()
        return self.mean, self.width, float(self.dof.min())


def pack(densities: Sequence[Density | None]) -> dict[str, NDArray[Any]]:
    """Return several densities as two arrays, for storage. None stands for a missing density."""
    arrays = [np.empty((4, 0)) if each is None else each.to_array() for each in densities]
    sizes = np.array([each.shape[1] for each in arrays], dtype=np.int64)
    return {"sizes": sizes, "components": np.hstack([np.empty((4, 0)), *arrays])}


def unpack(packed: Mapping[str, NDArray[Any]]) -> list[Density | None]:
    """Return the densities that `pack` was given."""
    sizes, components = packed["sizes"], packed["components"]
    return [
        Density.from_array(components[:, stop - size : stop]) if size else None
        for size, stop in zip(sizes, np.cumsum(sizes), strict=True)
    ]
