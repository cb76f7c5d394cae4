"""History without hindsight: a model's past nowcasts, made again from past information sets."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from mfs_cli.config.errors import InputError
from mfs_cli.execution.cache import Cache
from mfs_cli.execution.workers import Workers
from mfs_cli.models.protocol import Model
from mfs_cli.numerics.density import Density
from mfs_cli.series.information import InformationSet
from mfs_cli.series.questions import Question
from mfs_cli.series.timeline import Request, Timeline
from mfs_cli.study.fitting import Failure, Run, run_all

# Older nowcasts count for too little to be worth their time.
REPLAYED_QUARTERS = 40

Answer = Density | Failure | None


def past_questions(request: Request) -> list[Question]:
    """The request's question for each recent period whose outcome it knows."""
    information = request.information
    earliest = information.origin - max(information.calendar.periods_in(REPLAYED_QUARTERS), 20)
    periods = range(max(earliest, information.start), information.target.last + 1)
    return [replace(request.past, period=period) for period in periods]


def past_information(timeline: Timeline, question: Question) -> InformationSet | None:
    """None where too little was known then for a nowcast."""
    with suppress(InputError):
        return timeline.information(question)
    return None


def replay(
    models: Mapping[str, Model],
    requests: Sequence[Request],
    timelines: Mapping[str, Timeline],
    seed: int,
    workers: Workers,
    cache: Cache | None,
) -> list[dict[str, dict[int, Answer]]]:
    """For each request and model, its nowcasts by period: the past ones, and the request's own.

    A past one uses the fit of the latest period that is a multiple of the refit interval, so it
    is the same whichever request asks for it.
    """
    if not models:
        return [{} for _ in requests]
    pasts = [past_questions(request) for request in requests]
    wanted = {question for questions in pasts for question in questions}
    runs: dict[tuple[str, tuple[InformationSet, ...]], Run] = {}
    places: dict[tuple[str, Question], tuple[tuple[InformationSet, ...], int]] = {}
    for name, model in models.items():
        for block in _blocks(wanted, model, timelines):
            sets = tuple(block.values())
            runs[name, sets] = Run(model, sets)
            places |= {(name, question): (sets, row) for row, question in enumerate(block)}
        for request in requests:
            runs[name, (request.information,)] = Run(model, (request.information,))
    answers = dict(
        zip(runs, run_all([*runs.values()], seed, workers, cache, "Replaying"), strict=True)
    )

    def history(name: str, request: Request, questions: list[Question]) -> dict[int, Answer]:
        found = {request.question.period: answers[name, (request.information,)][0]}
        for question in questions:
            if place := places.get((name, question)):
                found[question.period] = answers[name, place[0]][place[1]]
        return found

    return [
        {name: history(name, request, questions) for name in models}
        for request, questions in zip(requests, pasts, strict=True)
    ]


def _blocks(
    questions: set[Question], model: Model, timelines: Mapping[str, Timeline]
) -> list[dict[Question, InformationSet]]:
    """The runs of periods that share a fit, each from its start to the last that is wanted."""
    ends: dict[Question, int] = {}
    for question in sorted(questions):
        interval = model.refit_every or timelines[question.target].calendar.per_year
        ends[replace(question, period=question.period // interval * interval)] = question.period
    blocks = []
    for first, last in ends.items():
        block = (replace(first, period=period) for period in range(first.period, last + 1))
        sets = {each: past_information(timelines[each.target], each) for each in block}
        blocks.append({each: found for each, found in sets.items() if found is not None})
    return [block for block in blocks if block]
