"""The paper's synthesis, as one of the two ways that `kind: bps` weighs the projections."""

from collections.abc import Sequence
from dataclasses import dataclass

from mfs_cli.synthesis.bps.settings import SamplerSettings
from mfs_cli.synthesis.panel import Panel, Synthesis
from mfs_cli.synthesis.tails import with_wide_tails


@dataclass(frozen=True)
class FreeWeights(SamplerSettings):
    """Weights of any sign that drift over time, on latent states drawn from the projections."""

    tail_probability: float

    def prior_draws(self, projections: int) -> None:
        """Return None, since only the sampler can explore these weights."""

    def synthesize(self, panels: Sequence[Panel], seeds: Sequence[int]) -> list[Synthesis]:
        # Imported here, so that nothing else has to load or compile the sampler.
        from mfs_cli.synthesis.bps.latent_states import predictive_synthesis

        fits = predictive_synthesis(panels, self, seeds)
        return [with_wide_tails(fit, self.tail_probability) for fit in fits]
