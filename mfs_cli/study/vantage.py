"""What a live nowcast knows: today's files, a past day's data, or a stored nowcast's."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mfs_cli.config.errors import InputError, warn
from mfs_cli.series.assembly import assemble
from mfs_cli.series.questions import LIVE, Question
from mfs_cli.series.timeline import Request, Timeline
from mfs_cli.series.vintages import Snapshot, known_on, period_ends, with_delays
from mfs_cli.study.concerns import revisions_ignored
from mfs_cli.study.study import Study


@dataclass(frozen=True)
class Vantage:
    """The levels known on `day`: those that were public if `cut`, or else all that the files held.

    `means` are the nowcasts that were stored then, by target and period.
    """

    snapshot: Snapshot
    day: np.datetime64
    cut: bool
    means: Mapping[tuple[str, str], float] = field(default_factory=dict)

    @property
    def newest_day(self) -> np.datetime64:
        """The end of the latest period that any series covers."""
        present = (raw for raw in self.snapshot.values() if raw.dates.size)
        day: np.datetime64 = max(period_ends(raw)[-1] for raw in present)
        return day

    @property
    def edge(self) -> np.datetime64:
        """The day that the nowcast speaks for."""
        return self.day if self.cut else self.newest_day

    def unpublished(self, timeline: Timeline) -> range:
        """From the period after the last figure to that of the day, or of the newest indicator."""
        calendar = timeline.calendar
        first = calendar.period_of(self.snapshot[timeline.name].dates[-1]) + 1
        return range(first, max(first, calendar.period_of(self.edge)) + 1)

    def request(self, timeline: Timeline, period: int) -> Request:
        """`horizon` counts the periods past the last unpublished one."""
        information = assemble(timeline.config, self.snapshot, period)
        horizon = max(period - self.unpublished(timeline)[-1], 0)
        question = Question(timeline.name, horizon, LIVE, period)
        past = timeline.like(self.snapshot, information)
        request = Request(question, information, self.edge, past, latest_files=not self.cut)
        return timeline.informed(request, self.snapshot)


def vantage_on(study: Study, day: np.datetime64 | None) -> Vantage:
    """What was public on a day; without one, all that the files hold today."""
    dated = with_delays(study.config, study.series)
    snapshot = known_on(dated, day)
    for name in study.timelines:
        if snapshot[name].dates.size == 0:
            vintages = dated[name].vintages
            assert vintages is not None
            raise InputError(
                f"Nothing of {name} ({dated[name].source}) was public on {day}: its first "
                f"vintage is of {vintages.min()}. Choose a later day."
            )
    if day is None:
        return Vantage(snapshot, np.datetime64(dt.date.today()), cut=False)
    warn(revisions_ignored(dated, day))
    return Vantage(snapshot, day, cut=True)
