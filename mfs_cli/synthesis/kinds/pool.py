"""`pool`: the equal linear pool of the projections' densities, h = Σ_j h_j / J (Stone, 1961)."""

from typing import Literal

from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.panel import Panel
from mfs_cli.synthesis.protocol import ClosedForm


class EqualPool(ClosedForm):
    kind: Literal["pool"] = "pool"

    def combine(self, panel: Panel) -> tuple[Density, Floats]:
        return Density.mix(panel.nowcasts()), panel.equal_weights
