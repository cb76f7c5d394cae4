"""`external`: someone else's nowcasts, read from a file."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from mfs_cli.config.fields import FilePath
from mfs_cli.config.schema import Kind
from mfs_cli.config.sources import Source
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.series.periods import month_of
from mfs_cli.series.questions import LIVE, Timing, timings_in
from mfs_cli.series.timeline import Request, Timeline

if TYPE_CHECKING:
    import pandas as pd

# A horizon and the label of a timing. An empty label serves at every timing.
Slot = tuple[int, str]
# What tells one nowcast from another: its timing, period, horizon, and the day it was public.
Row = tuple[str, int, int, str]


class External(Source, Kind):
    """A file of nowcasts. They are looked up, and nothing is fitted."""

    kind: Literal["external"] = "external"
    file: FilePath


class ExternalNowcasts:
    """One target's external nowcasts, looked up by timing or by the day they became public.

    Draws are fitted with a small Student-t mixture on first use.
    """

    def __init__(self, rows: "pd.DataFrame", timeline: Timeline) -> None:
        self._timeline = timeline
        self._drawn = "draw" in rows
        numbers = rows[["draw"] if self._drawn else ["location", "scale", "dof"]].to_numpy(float)
        days = rows["as_of"].to_numpy().astype("datetime64[D]").astype(str).tolist()
        keys = zip(*(rows[name].tolist() for name in ("timing", "period", "horizon")), strict=True)
        positions: dict[Row, list[int]] = {}
        for position, ((timing, period, horizon), day) in enumerate(zip(keys, days, strict=True)):
            row = timing, period, horizon, "" if day == "NaT" else day
            positions.setdefault(row, []).append(position)
        self.values = {key: np.sort(numbers[positions[key]], axis=0) for key in sorted(positions)}
        days_labelled = {Timing.parse(key[0]) for key in self.values if key[0].startswith("day")}
        self._timings = (*timings_in(timeline.calendar.months), *sorted(days_labelled))
        self._densities: dict[Row, Density] = {}
        self._by_period: dict[int, list[Row]] = {}
        for key in sorted(self.values, key=lambda key: (key[3], -key[2])):
            self._by_period.setdefault(key[1], []).append(key)

    def benchmark(self, request: Request) -> Density | None:
        """Return the row of a backtest's own timing, or the latest that was public on its day.

        Few files are labelled by `days`, so there an earlier timing's row serves too.
        """
        question = request.question
        slots = [(question.horizon, str(question.timing)), (question.horizon, "")]
        if question.timing.scheme == "day":
            slots += self._slots(request)
        found = self._find(question.period, slots, request.day is None, self._cut(request))
        return self._density(found)

    def history(self, request: Request, periods: range) -> list[Density | None]:
        """Return a nowcast for each period, none of them better informed than the last one."""
        slots, cut = self._slots(request), self._cut(request)
        newest = self._find(periods[-1], slots, request.day is None, cut)
        if newest is None:
            return [None] * len(periods)
        timing, _, horizon, public = newest
        if timing and (horizon, timing) in slots:
            slots = slots[slots.index((horizon, timing)) :]
        timeline = self._timeline
        dated = public and request.day is not None
        month = month_of(
            np.datetime64(public) if dated else cut if request.day is None else request.day
        )
        month += 1 - timeline.calendar.first_month(periods[-1])
        found = []
        for period in periods[:-1]:
            then = timeline.day_at(period, Timing("month", month))
            found.append(self._find(period, slots, request.day is None, then))
        return [self._density(key) for key in (*found, newest)]

    @property
    def is_timed(self) -> bool:
        """Whether any row says when it was made."""
        return any(timing or day for timing, _, _, day in self.values)

    def has_undated_live_row(self, period: int) -> bool:
        return (str(LIVE), period, 0, "") in self.values

    def _cut(self, request: Request) -> np.datetime64:
        """Return the last day whose rows count. A lead ends with its last month."""
        if request.day is None:
            question = request.question
            return self._timeline.day_at(question.period - question.horizon, question.timing)
        return np.datetime64("9999-01-01") if request.latest_files else request.day

    def _slots(self, request: Request) -> list[Slot]:
        """Return the slots whose undated rows a projection may take, best first."""
        question, day = request.question, request.day
        if day is None:
            return [(question.horizon, str(question.timing)), (question.horizon, "")]
        slots: list[Slot] = []
        for horizon in sorted({key[2] for key in self.values if key[2] >= question.horizon}):
            ends = {each: self._end(question.period - horizon, each) for each in self._timings}
            timings = sorted(ends, key=lambda each: ends[each])[::-1]
            ended = [each for each in timings if ends[each] <= day]
            later = [each for each in timings if each not in ended and request.latest_files]
            live = [LIVE] if question.timing == LIVE else []
            slots += [(horizon, str(each)) for each in (*later, *live, *ended, "")]
        return slots

    def _end(self, period: int, timing: Timing) -> np.datetime64:
        """Return when a timing's rows are public. A lead's months come out in the month after."""
        dated = Timing("month", timing.count + 1) if timing.scheme == "lead" else timing
        return self._timeline.day_at(period, dated)

    def _find(
        self, period: int, slots: Sequence[Slot], at_lead: bool, cut: np.datetime64
    ) -> Row | None:
        """Return the latest row dated up to `cut`, or else the row of the best slot.

        At a lead, a row that is labelled with that lead comes first.
        """
        keys, last = self._by_period.get(period, []), str(cut)
        labelled = [key for key in keys if not key[3] or (at_lead and key[0])]
        timed = [key for slot in slots for key in labelled[::-1] if (key[2], key[0]) == slot]
        dated = [key for key in keys[::-1] if key[3] and key[3] <= last]
        return next(iter(timed + dated if at_lead else dated + timed), None)

    def _density(self, key: Row | None) -> Density | None:
        if key is not None and key not in self._densities:
            self._densities[key] = self._fit(self.values[key])
        return None if key is None else self._densities[key]

    def _fit(self, values: Floats) -> Density:
        if not self._drawn:
            return Density.student(*values[0])
        from mfs_cli.models.kinds.external.mixture_fit import fit_draws

        return fit_draws(values[:, 0])
