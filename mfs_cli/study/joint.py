"""The second step with several targets: one that is out informs those that are not."""

from collections.abc import Sequence
from typing import NamedTuple

from mfs_cli.config.schema import Config
from mfs_cli.execution.cache import Cache, Result
from mfs_cli.execution.workers import Workers
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.timeline import Request
from mfs_cli.study.fitting import origin_seed
from mfs_cli.study.projecting import make_projections
from mfs_cli.study.study import Study
from mfs_cli.study.syntheses import make_syntheses
from mfs_cli.synthesis.dependence import MEMORY, past_errors
from mfs_cli.synthesis.multivariate import Margin, effect, margin_of, with_effect
from mfs_cli.synthesis.panel import Synthesis
from mfs_cli.synthesis.projections import Projections
from mfs_cli.synthesis.protocol import SynthesisFunction


class Surprise(NamedTuple):
    """Another target's figure, beside its nowcast from the same indicators."""

    target: str
    period: str
    value: float
    expected: float


class JointFit(NamedTuple):
    """`surprises` have moved the mean by `move`. `errors` are the past ones that they leave."""

    synthesis: Synthesis
    errors: Floats
    surprises: Sequence[Surprise] = ()
    move: float = 0.0


def joint_syntheses(
    study: Study,
    requests: Sequence[Request],
    projections: Sequence[Projections],
    workers: Workers,
    config: Config,
    cache: Cache | None = None,
) -> list[JointFit]:
    """Each request's synthesis. Without informants, it is what the target would get alone."""
    function = config.synthesis
    assert isinstance(function, SynthesisFunction)
    record = function.learns_from_track_record
    informants = [each for request in requests for each in request.informants]
    asked = [each.request for each in informants]
    if asked:
        projections = [
            *projections,
            *make_projections(study, asked, workers, cache, config, record),
        ]
    fits = make_syntheses(projections, function, config, workers, cache)
    if record:
        projections = [each.track_record(config.outcome == "first") for each in projections]
    answers = dict(zip([*requests, *asked], zip(projections, fits, strict=True), strict=True))

    def margin(request: Request, value: float) -> Margin:
        own, fit = answers[request]
        return margin_of(own, fit, function.suited(own, config).candidates(len(own.models)), value)

    def problem(request: Request) -> tuple[list[Margin], float, int]:
        margins = [margin(request, answers[request][1].density.mean)]
        margins += [margin(each.request, each.value) for each in request.informants]
        seed = origin_seed(config.seed, request.question.period)
        return margins, study.calendar.discount(MEMORY), seed

    informed = [request for request in requests if request.informants]
    found = (
        workers.map(_effect, [*map(problem, informed)], label="Joining", cache=cache)
        if asked
        else []
    )
    effects = dict(zip(informed, found, strict=True))

    def joined(request: Request) -> JointFit:
        own, fit = answers[request]
        if (result := effects.get(request)) is None:
            return JointFit(fit, past_errors(own, fit.coefficients))
        surprises = [
            Surprise(asked.target, study.calendar.label(asked.period), each.value, expected)
            for each in request.informants
            for asked, expected in [(each.request.question, answers[each.request][1].density.mean)]
        ]
        move = float(result["change"][0])
        return JointFit(with_effect(fit, result), result["residuals"], surprises, move)

    return [joined(request) for request in requests]


def _effect(problem: tuple[list[Margin], float, int]) -> Result:
    return effect(*problem)
