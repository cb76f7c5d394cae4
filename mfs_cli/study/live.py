"""Both steps for a few live nowcasts: the backtest's own code, on what is known on one day."""

from collections.abc import Sequence
from dataclasses import dataclass

from mfs_cli.execution.workers import Workers
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.timeline import Request
from mfs_cli.study.joint import Surprise, joint_syntheses
from mfs_cli.study.projecting import make_projections
from mfs_cli.study.study import Study
from mfs_cli.synthesis.panel import Synthesis
from mfs_cli.synthesis.projections import Projections
from mfs_cli.synthesis.protocol import SynthesisFunction


@dataclass(frozen=True, eq=False)
class Nowcast:
    """The fields after `projections` are those of a `JointFit`."""

    request: Request
    projections: Projections
    synthesis: Synthesis
    errors: Floats
    surprises: Sequence[Surprise]
    move: float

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

    @property
    def contributions(self) -> dict[str, float]:
        """How far each indicator moves the mean, through the projections that can tell."""
        moves: dict[str, float] = {}
        for model, weight in self.weights.items():
            for name, move in self.projections.contributions.get(model, {}).items():
                moves[name] = moves.get(name, 0.0) + weight * move
        return moves


def make_nowcasts(study: Study, requests: Sequence[Request], workers: Workers) -> list[Nowcast]:
    config, function = study.config, study.config.synthesis
    assert isinstance(function, SynthesisFunction)
    record = function.learns_from_track_record
    projections = make_projections(study, requests, workers, track_record=record)
    fits = joint_syntheses(study, requests, projections, workers, config)
    return [
        Nowcast(request, each, *fit)
        for request, each, fit in zip(requests, projections, fits, strict=True)
    ]
