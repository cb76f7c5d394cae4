"""One target's data through time: what was known at each timing, and what came out afterwards."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.series.assembly import assemble, target_calendar
from mfs_cli.series.histories import target_history
from mfs_cli.series.information import History, InformationSet
from mfs_cli.series.periods import calendar_for, last_day, month_of
from mfs_cli.series.questions import Question, Timing
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.vintages import (
    Vintage,
    first_release,
    has_vintage,
    known_on,
    latest_release,
    with_delays,
)


@dataclass(frozen=True, eq=False)
class Request:
    """A nowcast to make, with its data. Only `information` goes to a model.

    `day` is the as-of day; a lead has none. With `latest_files`, an outside nowcast counts whatever
    its date. `past` is the same question as a backtest would put it, and gives the timing of the
    earlier nowcasts that the synthesis learns from. `informants` are the other targets that are
    already published for a period for which this target is not.
    """

    question: Question
    information: InformationSet
    day: np.datetime64 | None
    past: Question
    latest_files: bool = False
    informants: tuple["Informant", ...] = ()


@dataclass(frozen=True, eq=False)
class Informant:
    """Another target's published `value`, and the request that would nowcast that value."""

    request: Request
    value: float


class Timeline:
    """The series of a config with one target, and the information sets that they give.

    `others` are the timelines of the config's other targets.
    """

    def __init__(self, config: Config, series: Mapping[str, RawSeries]) -> None:
        self.config, self.name = config, config.target_name
        self.calendar = target_calendar(self.name, series[self.name])
        self.dated = with_delays(config, series)
        self.others: list[Timeline] = []
        self._sets: dict[tuple[int, int, object], InformationSet] = {}
        self._asked: dict[Question, InformationSet] = {}
        self._last_vintage: tuple[Question, Vintage] | None = None
        self._days: dict[Question, np.datetime64 | None] = {}
        self._releases: dict[int, np.datetime64 | None] = {}
        self._first_figures: dict[int, float] = {}

    @cached_property
    def latest(self) -> Vintage:
        """Return the latest vintage of every series."""
        return known_on(self.dated, None)

    @cached_property
    def target(self) -> History:
        """Return the transformed target in its latest vintage."""
        return target_history(self.name, self.latest[self.name], self.config.target)

    @property
    def target_is_revised(self) -> bool:
        """Return whether any of the target's past vintages are on record."""
        return has_vintage(self.dated[self.name], np.datetime64("9999-01-01"))

    def has_vintages(self, day: np.datetime64) -> bool:
        """Return whether any series has a real vintage by a day, and the target has begun."""
        return self._first_vintage is not None and bool(day >= self._first_vintage)

    @cached_property
    def _first_vintage(self) -> np.datetime64 | None:
        """Return the first day on which `has_vintages` holds, if there is one."""
        starts = [
            raw.vintages.min() if raw.revisions_from is None else raw.revisions_from
            for raw in self.dated.values()
            if raw.vintages is not None and raw.vintages.size
        ]
        target = self.dated[self.name].vintages
        return max(min(starts), target.min()) if target is not None and target.size else None

    def release(self, period: int) -> np.datetime64 | None:
        """Return the day on which the target's figure for a period first came out, if it has."""
        if period not in self._releases:
            self._releases[period] = first_release(self.dated[self.name], period)
        return self._releases[period]

    def day_at(self, period: int, timing: Timing) -> np.datetime64:
        """Return the day of a period's timing.

        A day after the period is no later than the eve of the period's first release. A lead's day
        is the end of its last month.
        """
        end = self.calendar.last_day(period)
        if timing.scheme == "day":
            day = end + np.timedelta64(timing.count, "D")
        else:
            day = last_day(self.calendar.first_month(period) + timing.count - 1)
        if day <= end or (release := self.release(period)) is None:
            return day
        return max(min(day, release - np.timedelta64(1, "D")), end)

    def day(self, question: Question) -> np.datetime64 | None:
        """Return the as-of day of a backtest's question. A lead has none."""
        if question.timing.scheme != "lead" and question not in self._days:
            self._days[question] = self.day_at(question.period - question.horizon, question.timing)
        return self._days.get(question)

    def vintage(self, question: Question) -> Vintage:
        """Return the levels known at a question's origin, hiding the target from that period on."""
        base, day = question.period - question.horizon, self.day(question)
        # Making a request needs the same vintage twice in a row.
        if self._last_vintage is None or self._last_vintage[0] != question:
            known = (
                self._at_lead(base, question.timing) if day is None else known_on(self.dated, day)
            )
            hidden = known[self.name].through(self.calendar.last_day(base - 1))
            self._last_vintage = question, {**known, self.name: hidden}
        return self._last_vintage[1]

    def information(self, question: Question) -> InformationSet:
        """Return a question's information set. Questions with the same data share one set."""
        if question not in self._asked:
            self._asked[question] = self._information(question)
        return self._asked[question]

    def _information(self, question: Question) -> InformationSet:
        base, day = question.period - question.horizon, self.day(question)
        when: object = (base, question.timing) if day is None else day
        # Hiding a figure that was not yet out changes nothing.
        while day is not None and base > self.target.first:
            if (release := self.release(base - 1)) is not None and release <= day:
                break
            base -= 1
        if (key := (question.period, base, when)) not in self._sets:
            self._sets[key] = assemble(self.config, self.vintage(question), question.period)
        return self._sets[key]

    def request(self, question: Question) -> Request:
        """Return the request that answers a backtest's question."""
        information, day = self.information(question), self.day(question)
        if day is None:
            return Request(question, information, None, question)
        others = {name: raw for each in self.others for name, raw in each.dated.items()}
        vintage = {**known_on(others, day), **self.vintage(question)}
        return self.request_on(day, vintage, question, information)

    def request_on(
        self,
        day: np.datetime64,
        vintage: Vintage,
        question: Question,
        information: InformationSet,
        latest_files: bool = False,
    ) -> Request:
        """Make the request of a day, in a backtest or live, from the levels known on it."""
        request = Request(question, information, day, self.like(vintage, information), latest_files)
        return self._informed(request, vintage) if self.others else request

    def _informed(self, request: Request, vintage: Vintage) -> Request:
        """Add the other targets' newest figures where the target has none yet."""
        informants = []
        for other in self.others:
            raw = vintage[other.name].through(self.calendar.last_day(request.question.period))
            history = target_history(other.name, raw, other.config.target)
            if history.values.size == 0 or history.last <= request.information.target.last:
                continue
            hidden = {**vintage, other.name: raw.through(self.calendar.last_day(history.last - 1))}
            # A target with too short a history to be nowcast has no news to pass on.
            with suppress(InputError):
                information = assemble(other.config, hidden, history.last)
                question = Question(other.name, 0, request.question.timing, history.last)
                past = other.like(hidden, information)
                asked = Request(question, information, request.day, past, request.latest_files)
                informants.append(Informant(asked, float(history.values[-1])))
        return replace(request, informants=tuple(informants))

    def like(self, vintage: Vintage, information: InformationSet) -> Question:
        """Return the backtest's question that knows about as much as a vintage does.

        The question depends on the values alone, so the same data give the same nowcast on any day.
        """
        base = information.target.last + 1
        known = {name: vintage[name] for name in self.dated}
        month = month_of(latest_release(self.dated, known)) - self.calendar.first_month(base) + 1
        target_period = information.target_period
        return Question(self.name, target_period - base, Timing("month", month), target_period)

    def first_figures(self, periods: Integers) -> Floats:
        """Return the transformed target as first released, with NaN where it is not out yet."""
        for period in set(periods.tolist()) - self._first_figures.keys():
            figure = np.nan
            if (release := self.release(period)) is not None:
                raw = self.dated[self.name].vintage(release)
                history = target_history(self.name, raw, self.config.target)
                figure = history.at(np.array([period]))[0]
            self._first_figures[period] = float(figure)
        return np.array([self._first_figures[period] for period in periods.tolist()])

    def outcome(self, period: int) -> float:
        """Return the figure that a nowcast of a period is scored on."""
        figures = self.first_figures if self.config.outcome == "first" else self.target.at
        return float(figures(np.array([period]))[0])

    def _at_lead(self, period: int, lead: Timing) -> Vintage:
        """Return the latest vintage, cut to the whole periods that end within a lead's months.

        A quarterly or annual series that is as slow as the target ends with the period before.
        """
        start, known = self.calendar.first_month(period), {}
        for name, raw in self.latest.items():
            own = calendar_for(raw.frequency).months
            end = start if own > 1 and own >= self.calendar.months else start + lead.count
            known[name] = raw.through(last_day(end // own * own - 1))
        return known
