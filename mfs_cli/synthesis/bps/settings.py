"""The prior and the chain's settings for the paper's synthesis."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mfs_cli.config.fields import Positive, Section


class SynthesisPrior(Section):
    """The prior θ | v ~ N(m0, C0·v/s0) and 1/v ~ Gamma(n0/2, n0·s0/2).

    `mean` is m0, intercept first, and is (0, 1/J, …, 1/J) if left out.
    """

    mean: tuple[float, ...] | None = None
    state_variance: Positive = 0.00075
    external_state_variance: Positive | None = None
    dof: Positive = 12.0
    residual_variance: Positive = 0.75

    def suited(self, present: Sequence[bool], has_external: bool) -> Self:
        """Return the prior for a nowcast in which only some of the projections are `present`."""
        prior = self
        if self.external_state_variance and has_external:
            prior = prior.model_copy(update={"state_variance": self.external_state_variance})
        if self.mean is not None and len(self.mean) == len(present) + 1:
            intercept, *slopes = self.mean
            kept = np.array(slopes)[list(present)]
            if kept.size < len(slopes) and kept.sum():
                kept *= sum(slopes) / kept.sum()
            prior = prior.model_copy(update={"mean": (intercept, *kept.tolist())})
        return prior


@dataclass(frozen=True)
class SamplerSettings:
    """The grids of the discounts β and δ, the prior, and the length of the chain."""

    state_discount: tuple[float, ...]
    volatility_discount: tuple[float, ...]
    prior: SynthesisPrior
    burn_in: int
    draws: int
