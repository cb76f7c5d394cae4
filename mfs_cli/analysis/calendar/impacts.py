"""What comes out next, what is expected of it, and how far a surprise would move the nowcast."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from mfs_cli.analysis.calendar.expected import Expected, expected_values
from mfs_cli.analysis.calendar.release_days import Due, coming
from mfs_cli.analysis.judgement import judged
from mfs_cli.analysis.live.news import has_weights
from mfs_cli.config.errors import InputError
from mfs_cli.evaluation.summaries import summarise
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.forecast.nowcast import Nowcast
from mfs_cli.forecast.tasks import Run, answer_all
from mfs_cli.inputs.releases import Announced
from mfs_cli.models.protocol import Model
from mfs_cli.series.assembly import assemble
from mfs_cli.series.assumptions import with_next_values
from mfs_cli.series.information import InformationSet
from mfs_cli.series.levels import level_paths

COLUMNS = [
    *("date", "source", "release", "period", "expected", "surprise_sd", "impact"),
    *("basis", "overdue", "target", "as_of", "mean", "yoy"),
]
USUAL_DAYS, MOST_DAYS = 30, 366
# Each release needs its own copy of the data, so a large panel's are made a few at a time.
_BATCH = 32


def release_calendar(
    dataset: Dataset, now: AsOf, nowcasts: Sequence[Nowcast], announced: Announced, days: int | None
) -> pd.DataFrame:
    """Return a row for each nowcast and each value that is due within `days`.

    Without `days`, it covers the usual number, and each series' next value however late that is.
    """
    span, rows = (now.day, now.day + np.timedelta64(days or USUAL_DAYS, "D")), []
    for target, timeline in dataset.timelines.items():
        own = [each for each in nowcasts if each.key[0] == target]
        used = (each.name for each in own[-1].request.information.indicators)
        due = {
            name: list(coming(name, spec, dataset.series[name], known, announced, span, not days))
            for name in (target, *used)
            for spec, known in [(timeline.config.all_series[name], now.vintage[name])]
            if known.frequency != "D"
        }
        densities = [judged(each) for each in own]
        sds = summarise(densities, np.full(len(own), np.nan))["sd"]
        figures = [Expected(each.mean, sd) for each, sd in zip(densities, sds, strict=True)]
        # A figure that is not yet nowcast has no expectation, and bears on no nowcast.
        del due[target][len(own) :]
        indicators = {name: each for name, each in due.items() if name != target}
        expected = {target: figures, **expected_values(timeline.config, now, own[-1], indicators)}
        means = np.array([[each.value] for each in figures])
        levels = level_paths(now.vintage[target], timeline.config.target, means)
        for nowcast, figure in zip(own, figures, strict=True):
            about = {"period": nowcast.key[1], "target": target, "as_of": str(now.day)}
            yoy = levels.year_on_year(nowcast.request.question.period)[0]
            found = _rows(now, nowcast, due, expected)
            rows += [{**row, **about, "mean": figure.value, "yoy": yoy} for row in found]
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.sort_values(["date", "source", "release"], kind="stable", ignore_index=True)


def _rows(
    now: AsOf,
    nowcast: Nowcast,
    due: Mapping[str, Sequence[Due]],
    expected: Mapping[str, Sequence[Expected]],
) -> Iterator[dict[str, Any]]:
    """Yield each coming value's expectation, and its impact on one nowcast."""
    listed = [(each, expected[name][: k + 1]) for name in due for k, each in enumerate(due[name])]
    end = nowcast.request.information.calendar.last_day(nowcast.request.question.period)
    # A nowcast's own figure replaces it, and a later period's data do not enter it.
    impacts = {
        each: np.nan if (each.source, each.release) == nowcast.key else 0.0
        for each, _ in listed
        if each.dated > end or (each.source, each.release) == nowcast.key
    }
    bearing = [pair for pair in listed if pair[0] not in impacts]
    for start in range(0, len(bearing), _BATCH):
        impacts |= _impacts(now, nowcast, bearing[start : start + _BATCH])
    for each, values in listed:
        fields = {"expected": values[-1].value, "surprise_sd": values[-1].sd}
        yield {**each._asdict(), "date": str(each.date), **fields, "impact": impacts[each]}


def _impacts(
    now: AsOf, nowcast: Nowcast, releases: Sequence[tuple[Due, Sequence[Expected]]]
) -> dict[Due, float]:
    """Return how far each release would move the mean, at today's weights, if one SD high.

    A release comes with the expectations of its series' values up to its own. The earlier values
    are taken to come out as expected.
    """
    setting, today = nowcast.setting, nowcast.request.information
    pairs = {}
    for each, values in releases:
        usual = [value for value, _ in values]
        high = _given(now, nowcast, each.source, [*usual[:-1], usual[-1] + values[-1].sd])
        # To the joint model, an indicator that comes out as expected is no news.
        is_no_news = has_weights(setting.config) and each.source != nowcast.key[0]
        pairs[each] = today if is_no_news else _given(now, nowcast, each.source, usual), high
    specs = ((name, setting.config.projections[name]) for name in nowcast.weights)
    models = {name: spec for name, spec in specs if isinstance(spec, Model)}
    sets = tuple(dict.fromkeys([today, *(e for pair in pairs.values() for e in pair if e)]))
    answers = dict(zip(sets, answer_all([Run(models, sets)], setting, "Weighing")[0], strict=True))

    def move(low: InformationSet, high: InformationSet) -> float:
        densities = ((k, answers[low][k].density, answers[high][k].density) for k in models)
        return sum(
            (nowcast.weights[k] * (b.mean - a.mean) for k, a, b in densities if a and b), 0.0
        )

    return {
        each: move(low, high) if low and high else np.nan for each, (low, high) in pairs.items()
    }


def _given(
    now: AsOf, nowcast: Nowcast, name: str, values: Sequence[float]
) -> InformationSet | None:
    """Return the nowcast's information with a series extended, or None if that is impossible."""
    config = nowcast.setting.dataset.timelines[nowcast.key[0]].config
    longer = with_next_values(config, now.vintage, name, values)
    if longer.dates.size == now.vintage[name].dates.size + len(values):
        with suppress(InputError):
            return assemble(config, {**now.vintage, name: longer}, nowcast.request.question.period)
    return None
