"""What was known at one time: now, on a day, or when a stored nowcast was made."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.inputs.advice.concerns import revisions_ignored
from mfs_cli.projection.external import live_timings
from mfs_cli.series.assembly import assemble, require_quarterly
from mfs_cli.series.periods import month_of
from mfs_cli.series.vintages import Snapshot, known_on, period_ends, with_delays
from mfs_cli.study.projections import Request
from mfs_cli.study.study import Study, warn


@dataclass(frozen=True)
class Moment:
    """The levels known on `day`: those that were public if `cut`, or else all that the files held.

    `means` are the nowcasts, by period, that were stored then.
    """

    snapshot: Snapshot
    day: np.datetime64
    cut: bool
    means: Mapping[str, float] = field(default_factory=dict)

    @property
    def newest_day(self) -> np.datetime64:
        """The end of the latest period that any series covers."""
        present = (raw for raw in self.snapshot.values() if raw.dates.size)
        day: np.datetime64 = max(period_ends(raw)[-1] for raw in present)
        return day

    def unpublished(self, config: Config) -> range:
        """From the quarter after the last figure to that of the day, or of the newest indicator."""
        first = int(self.snapshot[config.target_name].months[-1]) // 3 + 1
        return range(first, max(first, month_of(self._edge) // 3) + 1)

    def request(self, config: Config, origin: int) -> Request:
        return assemble(config, self.snapshot, origin), self.timings(origin)

    def timings(self, origin: int) -> tuple[str, ...]:
        return live_timings(self._edge, origin, later_too=not self.cut)

    @property
    def _edge(self) -> np.datetime64:
        return self.day if self.cut else self.newest_day


def moment_on(study: Study, day: np.datetime64 | None) -> Moment:
    """What was public on a day; without one, all that the files hold today."""
    config = study.config
    dated = with_delays(config, study.series)
    snapshot = known_on(dated, day)
    target = dated[config.target_name]
    require_quarterly(config.target_name, target)
    if snapshot[config.target_name].dates.size == 0:
        assert target.vintages is not None
        raise InputError(
            f"Nothing of {config.target_name} ({target.source}) was public on {day}: its first "
            f"vintage is of {target.vintages.min()}. Choose a later day."
        )
    if day is None:
        return Moment(snapshot, np.datetime64(dt.date.today()), cut=False)
    warn(revisions_ignored(dated, day))
    return Moment(snapshot, day, cut=True)
