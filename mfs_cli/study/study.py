"""One config at work: its data, its questions and its output folder."""

import shlex
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from mfs_cli.config.errors import InputError
from mfs_cli.config.kinds import Kind
from mfs_cli.config.loading import ConfigSource, Document, Overrides, read_config
from mfs_cli.config.schema import Config
from mfs_cli.execution.cache import Cache
from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.setting import Setting
from mfs_cli.models.kinds.external import External, ExternalNowcasts
from mfs_cli.series.periods import Calendar
from mfs_cli.series.questions import Question
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.timeline import Request, Timeline
from mfs_cli.storage.artifacts import Folder, MemoryFolder
from mfs_cli.study.backtest import backtest_requests, calendar_faults
from mfs_cli.study.configuration import configure
from mfs_cli.study.ownership import require_own
from mfs_cli.study.sources import load_series

Stored = TypeVar("Stored")
# By target, and then by model.
Externals = dict[str, dict[str, ExternalNowcasts]]


class Study:
    """`data` holds pandas objects that take the place of the config's files."""

    def __init__(
        self,
        config: ConfigSource,
        out: str | Path | None = None,
        overrides: Overrides = (),
        data: object = None,
    ) -> None:
        self.document: Document = read_config(config, overrides)
        self.config = configure(self.document, needs_files=data is None)
        self._data = data
        self._arguments: Sequence[str] | None = None
        from_files = not isinstance(config, Mapping) and data is None
        if from_files and not isinstance(overrides, Mapping):
            settings = (word for each in overrides for word in ("--set", each))
            self._arguments = [str(config), *settings, *(["--out", str(out)] if out else [])]
        self.folder: Folder = MemoryFolder()
        if out is not None or from_files:
            path = Path("runs") / self.config.name if out is None else Path(out)
            self.folder = Folder(path, self.document.path, lambda: require_own(self))

    def command(self, name: str) -> str:
        """How to run a command on this study, for messages that say what to do next."""
        if self._arguments is None:
            return f"mfs_cli.{name}(…)"
        return shlex.join(["mfs", name, *self._arguments])

    def for_each_request(
        self, stored: Mapping[Question, Stored], artifact: str, stage: str
    ) -> list[Stored]:
        """What an artifact holds for each of the backtest's questions. It may hold more."""
        for request in self.requests:
            if request.question not in stored:
                raise InputError(
                    f"{self.folder.path / artifact}.parquet is stale: it has nothing for "
                    f"{self.describe(request.question)}. Run `{self.command(stage)}`."
                )
        return [stored[request.question] for request in self.requests]

    def describe(self, question: Question) -> str:
        """Such as "2008Q4 at month2", with the target and horizon where they are needed."""
        target = f"{question.target} in " if len(self.timelines) > 1 else ""
        timing = "" if question.timing.scheme == "live" else f" at {question.timing}"
        horizon = f", horizon {question.horizon}" if question.horizon and timing else ""
        return f"{target}{self.calendar.label(question.period)}{timing}{horizon}"

    def setting(self, workers: Workers, config: Config | None = None) -> Setting:
        """Return what a forecast needs. `config` may differ from the study's in its models."""
        parts = self.timelines, self.external_projections, workers, self.cache, self.describe
        return Setting(config or self.config, *parts)

    @cached_property
    def cache(self) -> Cache | None:
        return Cache(self.folder.path / "cache") if self.folder.keeps else None

    @cached_property
    def series(self) -> dict[str, RawSeries]:
        series = load_series(self.config, self._data)
        if self._data is not None and "indicators" not in self.document.root.children:
            from mfs_cli.inputs.frames import warn_of_unused

            warn_of_unused(self._data, self.config.all_series)
        return series

    @cached_property
    def timelines(self) -> dict[str, Timeline]:
        """One for each target."""
        config = self.config
        found = {
            name: Timeline(config.for_target(name), self.series) for name in config.all_targets
        }
        calendar = found[config.target_name].calendar
        for name, timeline in found.items():
            timeline.others = [each for each in found.values() if each is not timeline]
            if timeline.calendar != calendar:
                raise self.document.root.fault(
                    config.key_of(name),
                    f"this is {timeline.calendar.adjective}, and {config.target_name} is "
                    f"{calendar.adjective}. Targets must share a frequency; list one of them in "
                    "`indicators`.",
                )
        self.document.refuse(calendar_faults(config, calendar))
        return found

    @property
    def calendar(self) -> Calendar:
        return self.timelines[self.config.target_name].calendar

    @cached_property
    def requests(self) -> list[Request]:
        """The backtest's nowcasts, by target, horizon, timing and period."""
        return [each for line in self.timelines.values() for each in backtest_requests(line)]

    @cached_property
    def outcomes(self) -> list[float]:
        """The figure that each of `requests` is scored on. No model receives these."""
        return self.outcomes_of(self.requests)

    def outcomes_of(self, requests: Sequence[Request]) -> list[float]:
        questions = (request.question for request in requests)
        return [self.timelines[each.target].outcome(each.period) for each in questions]

    @cached_property
    def external_projections(self) -> Externals:
        return self._externals(self.config.projections)

    @cached_property
    def external_benchmarks(self) -> Externals:
        return self._externals(self.config.benchmarks)

    def _externals(self, specs: Mapping[str, Kind]) -> Externals:
        found: Externals = {target: {} for target in self.timelines}
        for name, spec in specs.items():
            if not isinstance(spec, External):
                continue
            from mfs_cli.inputs.reading.external import read_external, rows_for_targets

            rows = read_external(spec, self.calendar)
            for target, own in rows_for_targets(rows, list(self.timelines), spec).items():
                found[target][name] = ExternalNowcasts(own, self.timelines[target])
        return found
