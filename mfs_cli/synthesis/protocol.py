"""The base classes of syntheses, which turn one target period's projections into one density."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from mfs_cli.config.schema import Config, Kind
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.panel import Panel, Synthesis
from mfs_cli.synthesis.projections import Projections

# The number of panels, with histories of like length, that fills the sampler's lanes in one call.
BATCH = 16


class Synthesizer(Protocol):
    """A synthesis with all its settings fixed, which a worker can be given."""

    def prior_draws(self, projections: int) -> Floats | None:
        """Return draws of the weights from their prior, or None if it has no such draws."""

    def synthesize(self, panels: Sequence[Panel], seeds: Sequence[int]) -> list[Synthesis]:
        """Return a synthesis for each panel and seed."""


class SynthesisFunction(Kind):
    """A kind of synthesis. Its fields are its config keys. Any kind can also be a benchmark."""

    @property
    def learns_from_track_record(self) -> bool:
        """Whether the synthesis learns from the nowcasts that were made at the time."""
        return False

    def suited(self, projections: Projections, config: Config) -> Synthesizer:
        """Return the synthesizer for one target period, which may lack some projections."""
        return self

    def prior_draws(self, projections: int) -> Floats | None:
        """Return draws of the weights from their prior, or None if there are no such draws."""
        return None

    @abstractmethod
    def synthesize(self, panels: Sequence[Panel], seeds: Sequence[int]) -> list[Synthesis]:
        """Return a synthesis for each panel and seed, which the other panels must not affect."""


class ClosedForm(SynthesisFunction):
    """A synthesis that weighs the projections by a formula, and needs no sampler."""

    ignores = frozenset(
        {"weights", "state_discount", "volatility_discount", "prior", "burn_in", "draws"}
        | {"surprise", "forgetting"}
    )

    @abstractmethod
    def combine(self, panel: Panel) -> tuple[Density, Floats]:
        """Return the nowcast, and each projection's weight."""

    def synthesize(self, panels: Sequence[Panel], seeds: Sequence[int]) -> list[Synthesis]:
        return [
            Synthesis(density, np.r_[0.0, weights], np.full((weights.size,) * 2, np.nan))
            for density, weights in map(self.combine, panels)
        ]
