"""What a synthesis function receives, and what it returns."""

from dataclasses import dataclass

import numpy as np

from mfs_cli.numerics.arrays import Flags, Floats
from mfs_cli.numerics.density import Density


@dataclass(frozen=True, eq=False)
class Panel:
    """The projections of one target period, with their history, in standardised units.

    `weight`, `location`, `scale` and `dof` are (period, projection, component). They have no gaps,
    and their last row is the target period's. Unused components have zero weight. `outcomes` has
    one row fewer, so that the target period's outcome cannot be seen, and is NaN where a period is
    unknown or set aside. `absent` is (period, projection), and marks the gaps that were filled with
    the pool of the other projections.
    """

    outcomes: Floats
    weight: Floats
    location: Floats
    scale: Floats
    dof: Floats
    absent: Flags | None = None

    def density(self, row: int, projection: int) -> Density:
        used = self.weight[row, projection] > 0
        parts = (self.weight, self.location, self.scale, self.dof)
        return Density(*(part[row, projection][used] for part in parts))

    def nowcasts(self) -> list[Density]:
        return [self.density(-1, projection) for projection in range(self.weight.shape[1])]

    @property
    def equal_weights(self) -> Floats:
        return np.full(self.weight.shape[1], 1 / self.weight.shape[1])


@dataclass(frozen=True, eq=False)
class Synthesis:
    """One target period's nowcast, in the panel's units.

    `coefficients` are the on-line posterior means, intercept first. `r_squared` holds the latent
    states' pairwise R² in the last period with an outcome. `rhat`, `ess` and `mcse` describe the
    nowcast's mean. Those four are NaN for a synthesis in closed form.
    """

    density: Density
    coefficients: Floats
    r_squared: Floats
    rhat: float = np.nan
    ess: float = np.nan
    mcse: float = np.nan
