"""What every command opens: a config, its data and its output folder."""

import shlex
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import pandas as pd

from mfs_cli.analysis.backtest.requests import backtest_requests
from mfs_cli.config.errors import InputError
from mfs_cli.config.loading import ConfigSource, Overrides, read_config
from mfs_cli.execution.cache import Cache
from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.configuration import configure
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.forecast.setting import Setting
from mfs_cli.series.questions import Question
from mfs_cli.series.timeline import Request
from mfs_cli.storage.artifacts import Folder, MemoryFolder
from mfs_cli.storage.live_records import LiveRecords
from mfs_cli.storage.ownership import require_own
from mfs_cli.storage.provenance import Stage, read_current

Stored = TypeVar("Stored")


class Study:
    """A config with its data and its output folder. Commands hand each step a part of it.

    `data` holds pandas objects that take the place of the config's files.
    """

    def __init__(
        self,
        config: ConfigSource,
        out: str | Path | None = None,
        overrides: Overrides = (),
        data: object = None,
    ) -> None:
        document = read_config(config, overrides)
        self.config = configure(document, needs_files=data is None)
        self.dataset = Dataset(self.config, document, data)
        self._arguments: Sequence[str] | None = None
        from_files = not isinstance(config, Mapping) and data is None
        if from_files and not isinstance(overrides, Mapping):
            settings = (word for each in overrides for word in ("--set", each))
            self._arguments = [str(config), *settings, *(["--out", str(out)] if out else [])]
        self.folder: Folder = MemoryFolder()
        if out is not None or from_files:
            path = Path("runs") / self.config.name if out is None else Path(out)
            self.folder = Folder(
                path, document.path, lambda: require_own(self.dataset, self.folder)
            )

    def command(self, name: str) -> str:
        """Return a command line for this study, for messages that say what to run next."""
        if self._arguments is None:
            return f"mfs_cli.{name}(…)"
        return shlex.join(["mfs", name, *self._arguments])

    def for_each_request(
        self, stored: Mapping[Question, Stored], artifact: str, stage: str
    ) -> list[Stored]:
        """Pick what an artifact holds for each of the backtest's questions. It may hold more."""
        for request in self.requests:
            if request.question not in stored:
                raise InputError(
                    f"{self.folder.path / artifact}.parquet is stale: it has nothing for "
                    f"{self.dataset.describe(request.question)}. Run `{self.command(stage)}`."
                )
        return [stored[request.question] for request in self.requests]

    def read_current(self, artifact: str, stage: Stage, command: str) -> pd.DataFrame:
        """Read an artifact that follows from today's data and config, and that `command` writes."""
        remedies = self.command(command), self.command("run")
        return read_current(self.dataset, self.folder, artifact, stage, *remedies)

    def records(self, folder: Folder | None = None) -> LiveRecords:
        """Return the stored live nowcasts, of the study's own folder unless another is given."""
        return LiveRecords(folder or self.folder, self.config, self.command("nowcast"))

    def setting(self, workers: Workers) -> Setting:
        """Return what a forecast needs."""
        return Setting(self.config, self.dataset, workers, self.cache)

    @cached_property
    def cache(self) -> Cache | None:
        return Cache(self.folder.path / "cache") if self.folder.keeps else None

    @cached_property
    def requests(self) -> list[Request]:
        """The backtest's nowcasts, by target, horizon, timing and period."""
        timelines = self.dataset.timelines.values()
        return [each for timeline in timelines for each in backtest_requests(timeline)]
