"""`log_pool`: the log-linear pool, h ∝ Π_j h_j^(1/J) (Genest and Zidek, 1986)."""

from typing import Literal

from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.panel import Panel
from mfs_cli.synthesis.protocol import ClosedForm


class LogPool(ClosedForm):
    kind: Literal["log_pool"] = "log_pool"

    def combine(self, panel: Panel) -> tuple[Density, Floats]:
        # Imported here, since it loads scipy.
        from mfs_cli.synthesis.geometric_pool import geometric_pool

        return geometric_pool(panel.nowcasts()), panel.equal_weights
