"""The forecast record: each model's past nowcasts, made again from past information sets."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace

from mfs_cli.config.errors import InputError
from mfs_cli.forecast.setting import Setting
from mfs_cli.forecast.tasks import Answer, Run, answer_all
from mfs_cli.models.protocol import Model, RecursiveModel
from mfs_cli.models.robust.protocol import OnCompleteData
from mfs_cli.series.information import InformationSet
from mfs_cli.series.questions import Question, Timing
from mfs_cli.series.timeline import Request, Timeline

# Older nowcasts count for too little to be worth their time.
RECORD_QUARTERS, FEWEST_PERIODS = 40, 20
# In a larger panel the record of the models that are always refitted shortens, to this at least.
MOST_INDICATORS, SHORTEST_RECORD = 100, 4

# Each model's answers by period, the request's own among them.
ForecastRecord = dict[str, dict[int, Answer]]


def on_the_eve(request: Request, timeline: Timeline) -> Question:
    """Return the request's question as it would be put just before the target comes out."""
    months = timeline.calendar.months
    timing = Timing("lead", months) if request.day is None else Timing("month", months + 1)
    return replace(request.past, horizon=0, timing=timing)


def forecast_records(
    setting: Setting, requests: Sequence[Request], pasts: Sequence[Question], of_filters: bool
) -> list[ForecastRecord]:
    """Answer each request, and its question in `pasts` for each recent period that it knows.

    A filter has a history of its own, so its record is made only if `of_filters`. A costly model's
    past nowcast uses the fit of the latest period that is a multiple of its refit interval, so it
    is the same whichever request asks for it.
    """
    models = {k: e for k, e in setting.config.projections.items() if isinstance(e, Model)}
    filters = {k: e for k, e in models.items() if isinstance(e, RecursiveModel)}
    joint = {k: e for k, e in models.items() if isinstance(e, OnCompleteData)}
    costly = {k: e for k, e in models.items() if k not in filters and k not in joint}
    pairs = list(zip(requests, pasts, strict=True))
    is_wanted = bool(joint or (filters and of_filters))
    past_sets = [_past_sets(setting, *pair) if is_wanted else [] for pair in pairs]
    today = [request.information for request in requests]
    # Today's sets come last, so that their fits are still in memory when a nowcast is explained.
    every = list(dict.fromkeys([*(each for sets in past_sets for each in sets), *today]))

    runs = [Run(filters, (each,)) for each in (every if of_filters else dict.fromkeys(today))]
    runs += [Run(joint, sets) for sets in _by_vintage(every)]
    runs += [Run({k: e}, (each,)) for k, e in costly.items() for each in dict.fromkeys(today)]
    fresh = len(runs := [run for run in runs if run.models])
    questions = [_past_questions(*pair, 1.0) if costly else [] for pair in pairs]
    wanted = {question for own in questions for question in own}
    blocks = [
        (k, b) for k, e in costly.items() for b in _blocks(wanted, e, setting.dataset.timelines)
    ]
    runs += [Run({name: costly[name]}, tuple(block.values())) for name, block in blocks]
    results = answer_all(runs, setting, "Projecting")

    by_set: dict[InformationSet, dict[str, Answer]] = defaultdict(dict)
    for run, result in zip(runs[:fresh], results, strict=False):
        for information, answers in zip(run.sets, result, strict=True):
            by_set[information] |= answers
    by_question: dict[Question, dict[str, Answer]] = defaultdict(dict)
    for (_, block), result in zip(blocks, results[fresh:], strict=True):
        for question, answers in zip(block, result, strict=True):
            by_question[question] |= answers

    records = []
    for own, sets, asked in zip(today, past_sets, questions, strict=True):
        record: ForecastRecord = {name: {own.target_period: by_set[own][name]} for name in models}
        for each in sets:
            for name in (*joint, *(filters if of_filters else ())):
                record[name][each.target_period] = by_set[each][name]
        for question in asked:
            for name, answer in by_question[question].items():
                record[name][question.period] = answer
        records.append(record)
    return records


def _past_questions(request: Request, past: Question, share: float) -> list[Question]:
    """Return the question `past` for each period of the record, or for a `share` of them."""
    information = request.information
    length = max(information.calendar.periods_in(RECORD_QUARTERS), FEWEST_PERIODS)
    first = information.target_period - length
    if past != request.past or share < 1:
        # The record of the eve is the same for every horizon.
        first = information.target.last + 1 - max(round(share * length), SHORTEST_RECORD)
    periods = range(max(first, information.start), information.target.last + 1)
    return [Question(past.target, past.horizon, past.timing, period) for period in periods]


def _past_sets(setting: Setting, request: Request, past: Question) -> list[InformationSet]:
    share = min(MOST_INDICATORS / max(len(setting.config.indicators), 1), 1)
    timeline = setting.dataset.timelines[past.target]
    sets = (_past_set(timeline, each) for each in _past_questions(request, past, share))
    return [each for each in sets if each is not None]


def _past_set(timeline: Timeline, question: Question) -> InformationSet | None:
    """Return a past information set, or None if too little was known then for a nowcast."""
    with suppress(InputError):
        return timeline.information(question)
    return None


def _by_vintage(sets: Iterable[InformationSet]) -> Iterator[tuple[InformationSet, ...]]:
    """Group the information sets that have the same figures of the target, and so share a fit."""
    groups = defaultdict(list)
    for each in sets:
        groups[each.target.values.tobytes()].append(each)
    return map(tuple, groups.values())


def _blocks(
    questions: set[Question], model: Model, timelines: Mapping[str, Timeline]
) -> list[dict[Question, InformationSet]]:
    """Return each run of periods that share a fit, from its first period to the last one wanted."""
    ends: dict[Question, int] = {}
    for question in sorted(questions):
        interval = model.refit_every or timelines[question.target].calendar.per_year
        ends[replace(question, period=question.period // interval * interval)] = question.period
    blocks = []
    for first, last in ends.items():
        block = (replace(first, period=period) for period in range(first.period, last + 1))
        sets = {each: _past_set(timelines[each.target], each) for each in block}
        blocks.append({each: found for each, found in sets.items() if found is not None})
    return [block for block in blocks if block]
