"""Nowcasts of several targets, in which a published target informs the unpublished ones."""

from collections.abc import Sequence
from typing import NamedTuple

from mfs_cli.execution.cache import Result
from mfs_cli.forecast.projecting import make_projections
from mfs_cli.forecast.setting import Setting
from mfs_cli.forecast.syntheses import as_learned, make_syntheses, record_is_needed
from mfs_cli.forecast.tasks import period_seed
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.timeline import Request
from mfs_cli.synthesis.dependence import ERROR_DISCOUNT
from mfs_cli.synthesis.multivariate import Margin, effect, margin_of, with_effect
from mfs_cli.synthesis.panel import Synthesis
from mfs_cli.synthesis.projections import Projections
from mfs_cli.synthesis.protocol import SynthesisFunction


class OtherFigure(NamedTuple):
    """Another target's published figure, beside its nowcast from the same indicators."""

    target: str
    period: str
    value: float
    expected: float


class JointFit(NamedTuple):
    """A synthesis whose mean `other_figures` have moved by `move`.

    `residuals` are the past errors that those targets' errors leave unexplained.
    """

    synthesis: Synthesis
    other_figures: Sequence[OtherFigure] = ()
    move: float = 0.0
    residuals: Floats | None = None


def timed_records(setting: Setting, requests: Sequence[Request]) -> list[Projections]:
    """Return the projections with a record at each request's own timing and horizon.

    Only those errors show how two nowcasts from one day go together.
    """
    config = setting.config
    found = make_projections(setting, requests, record_is_needed(config), as_timed=True)
    return [as_learned(each, config.synthesis, config) for each in found]


def joined(
    setting: Setting, requests: Sequence[Request], fits: Sequence[Synthesis]
) -> list[JointFit]:
    """Move each synthesis by the surprises in the other targets that are already published."""
    if not (informed := [request for request in requests if request.informants]):
        return [JointFit(fit) for fit in fits]
    config, function = setting.config, setting.config.synthesis
    assert isinstance(function, SynthesisFunction)
    calendar = informed[0].information.calendar
    asked = [each.request for request in informed for each in request.informants]
    theirs = make_projections(setting, asked, record_is_needed(config))
    syntheses = dict(zip(requests, fits, strict=True))
    syntheses |= zip(asked, make_syntheses(setting, theirs, function), strict=True)
    records = dict(zip(informed + asked, timed_records(setting, informed + asked), strict=True))

    def margin(request: Request, value: float) -> Margin:
        own = records[request]
        prior_draws = function.suited(own, config).prior_draws(len(own.models))
        return margin_of(own, syntheses[request], prior_draws, value)

    def problem(request: Request) -> tuple[list[Margin], float, int]:
        margins = [margin(request, syntheses[request].density.mean)]
        margins += [margin(each.request, each.value) for each in request.informants]
        seed = period_seed(config.seed, request.question.period)
        return margins, calendar.discount(ERROR_DISCOUNT), seed

    problems = [problem(request) for request in informed]
    found = setting.workers.map(_effect, problems, label="Joining", cache=setting.cache)
    effects = dict(zip(informed, found, strict=True))

    def result(request: Request, fit: Synthesis) -> JointFit:
        if (own := effects.get(request)) is None:
            return JointFit(fit)
        other_figures = [
            OtherFigure(other.target, calendar.label(other.period), each.value, expected)
            for each in request.informants
            for other, expected in [(each.request.question, syntheses[each.request].density.mean)]
        ]
        return JointFit(
            with_effect(fit, own), other_figures, float(own["change"][0]), own["residuals"]
        )

    return [result(request, fit) for request, fit in zip(requests, fits, strict=True)]


def _effect(problem: tuple[list[Margin], float, int]) -> Result:
    return effect(*problem)
