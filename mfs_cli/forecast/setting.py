"""What every step of a forecast is given: the models, the data through time, and the workers."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from mfs_cli.config.schema import Config
from mfs_cli.execution.cache import Cache
from mfs_cli.execution.workers import Workers
from mfs_cli.models.kinds.external import ExternalNowcasts
from mfs_cli.series.questions import Question
from mfs_cli.series.timeline import Timeline


@dataclass(frozen=True)
class Setting:
    """`timelines` and `externals` are by target. `describe` names a question in a message."""

    config: Config
    timelines: Mapping[str, Timeline]
    externals: Mapping[str, Mapping[str, ExternalNowcasts]]
    workers: Workers
    cache: Cache | None
    describe: Callable[[Question], str]
