"""`bma`: Bayesian model averaging with forgetting (Raftery, Kárný and Ettler, 2010).

    h = Σ_j w_j·h_j,    w_j ∝ Π_t h_tj(y_t)^(α^age)

h_tj is projection j's density in period t, α is `forgetting`, and age is in quarters.
"""

from typing import Literal, Self

import numpy as np

from mfs_cli.config.fields import Discount
from mfs_cli.config.schema import Config
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.panel import Panel
from mfs_cli.synthesis.projections import Projections
from mfs_cli.synthesis.protocol import ClosedForm


class ModelAverage(ClosedForm):
    """A pool that weighs each projection by its discounted predictive likelihood."""

    ignores = ClosedForm.ignores - {"forgetting"}

    kind: Literal["bma"] = "bma"
    forgetting: Discount = 1.0

    def suited(self, projections: Projections, config: Config) -> Self:
        return self.model_copy(
            update={"forgetting": projections.calendar.discount(self.forgetting)}
        )

    def combine(self, panel: Panel) -> tuple[Density, Floats]:
        # Imported here, since it loads scipy.
        from mfs_cli.synthesis.geometric_pool import component_log_densities

        rows = np.flatnonzero(~np.isnan(panel.outcomes))
        history = (part[rows] for part in (panel.weight, panel.location, panel.scale, panel.dof))
        logs = component_log_densities(panel.outcomes[rows, None, None], *history)
        discounts = self.forgetting ** (panel.outcomes.size - rows)
        scores = (discounts[:, None] * np.logaddexp.reduce(logs, axis=2)).sum(axis=0)
        weights = np.exp(scores - scores.max())
        weights /= weights.sum()
        kept = weights > 0
        parts = [part for part, keep in zip(panel.nowcasts(), kept, strict=True) if keep]
        return Density.mix(parts, weights[kept]), weights
