"""A nowcast in the method's own steps. Backtests, live nowcasts, news and tuning all take them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mfs_cli.forecast.joint import OtherFigure, joined
from mfs_cli.forecast.projecting import make_projections
from mfs_cli.forecast.setting import Setting
from mfs_cli.forecast.syntheses import make_syntheses, record_is_needed
from mfs_cli.models.robust.attribution import Combination
from mfs_cli.models.robust.flags import Flag, flags_of, is_unprecedented
from mfs_cli.models.robust.protocol import OnCompleteData
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.timeline import Request
from mfs_cli.synthesis.panel import Synthesis
from mfs_cli.synthesis.projections import Projections


@dataclass(frozen=True, eq=False)
class Nowcast:
    """The result of one request: its projections, their synthesis, and what explains them.

    With several targets, `other_figures`, `move` and `residuals` are as in `JointFit`.
    """

    setting: Setting
    request: Request
    projections: Projections
    synthesis: Synthesis
    other_figures: Sequence[OtherFigure] = ()
    move: float = 0.0
    residuals: Floats | None = None

    @property
    def key(self) -> tuple[str, str]:
        """The target, and the period's label."""
        question = self.request.question
        return question.target, self.request.information.calendar.label(question.period)

    @property
    def mean(self) -> float:
        return self.synthesis.density.mean

    @property
    def weights(self) -> dict[str, float]:
        weights = self.synthesis.coefficients[1:].tolist()
        return dict(zip(self.projections.models, weights, strict=True))

    @cached_property
    def combination(self) -> Combination:
        """The projections on the joint model of the indicators, each with its weight."""
        specs = ((self.setting.config.projections[name], w) for name, w in self.weights.items())
        return Combination([(e, w) for e, w in specs if isinstance(e, OnCompleteData)])

    @cached_property
    def contributions(self) -> dict[str, float]:
        """How far each indicator moves the mean, through the projections that can tell."""
        moves = self.combination.drivers(self.request.information)
        for model, weight in self.weights.items():
            for name, move in self.projections.contributions.get(model, {}).items():
                moves[name] = moves.get(name, 0.0) + weight * move
        return moves

    @cached_property
    def flags(self) -> list[Flag]:
        """The values that are discounted, or that alone decide the nowcast."""
        # Imported here, since it loads scipy.
        from mfs_cli.numerics.mixtures import Mixtures

        density = self.synthesis.density
        sd = np.fmax(Mixtures([density]).sd()[0], density.width)
        return flags_of(self.request.information, self.key[0], self.combination, sd)

    @cached_property
    def unprecedented(self) -> bool:
        return is_unprecedented(self.request.information)


def make_nowcasts(
    setting: Setting, requests: Sequence[Request], projections: Sequence[Projections] | None = None
) -> list[Nowcast]:
    """Return a nowcast for each request, which holds the vintage that its origin could see.

    1. Project. Each model predicts the target period, and also the recent periods from what was
       known before each: its forecast record. The default models first complete the indicators.
    2. Synthesize. The weights are learned from that record.
    3. Where there are several targets, take in those that are already published.

    The first step is skipped if `projections` are given.
    """
    if projections is None:
        projections = make_projections(setting, requests, record_is_needed(setting.config))
    fits = make_syntheses(setting, projections, setting.config.synthesis)
    return [
        Nowcast(setting, request, own, *fit)
        for request, own, fit in zip(
            requests, projections, joined(setting, requests, fits), strict=True
        )
    ]
