"""The origin of a live nowcast: today's files, a past day's data, or a stored nowcast's data."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mfs_cli.series.assembly import assemble
from mfs_cli.series.questions import LIVE, Question
from mfs_cli.series.timeline import Request, Timeline
from mfs_cli.series.vintages import Vintage, period_ends


@dataclass(frozen=True)
class AsOf:
    """A vintage of the data, and the day from which it is seen.

    If `cut`, the vintage holds only what was public on `day`; otherwise it is all that the files
    held. `means` are the nowcasts that were stored on that day, by target and period.
    """

    vintage: Vintage
    day: np.datetime64
    cut: bool
    means: Mapping[tuple[str, str], float] = field(default_factory=dict)

    @property
    def newest_day(self) -> np.datetime64:
        """The last day of the latest period that any series covers."""
        present = (raw for raw in self.vintage.values() if raw.dates.size)
        day: np.datetime64 = max(period_ends(raw)[-1] for raw in present)
        return day

    @property
    def edge(self) -> np.datetime64:
        """The day that the nowcast speaks for."""
        return self.day if self.cut else self.newest_day

    def unpublished(self, timeline: Timeline) -> range:
        """Return the periods after the target's last figure, up to the period of `edge`."""
        calendar = timeline.calendar
        first = calendar.period_of(self.vintage[timeline.name].dates[-1]) + 1
        return range(first, max(first, calendar.period_of(self.edge)) + 1)

    def request(self, timeline: Timeline, period: int) -> Request:
        """Return the request for one period. Its horizon counts from the last unpublished one."""
        information = assemble(timeline.config, self.vintage, period)
        horizon = max(period - self.unpublished(timeline)[-1], 0)
        question = Question(timeline.name, horizon, LIVE, period)
        return timeline.request_on(self.edge, self.vintage, question, information, not self.cut)
