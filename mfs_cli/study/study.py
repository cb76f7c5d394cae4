"""One config at work: its data, its folder, and the hashes that tell a stale artifact."""

import shlex
import warnings
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TypeVar

from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.config.models import External
from mfs_cli.config.schema import Config
from mfs_cli.execution.cache import Cache
from mfs_cli.execution.fingerprint import fingerprint
from mfs_cli.projection.external import ExternalNowcasts
from mfs_cli.series.periods import quarter_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.storage.artifacts import Folder
from mfs_cli.study.backtest import Occasion, backtest_sets
from mfs_cli.study.configuration import load_config
from mfs_cli.study.sources import load_series

Stored = TypeVar("Stored")


class Study:
    """`arguments` repeat this study on the command line, for messages that say what to run."""

    def __init__(self, config: Config, folder: Folder, arguments: Sequence[str] = ()) -> None:
        self.config = config
        self.folder = folder
        self._arguments = arguments

    @classmethod
    def open(
        cls, config: str | Path, out: str | Path | None = None, overrides: Sequence[str] = ()
    ) -> "Study":
        loaded = load_config(config, overrides)
        arguments = [str(config), *(word for each in overrides for word in ("--set", each))]
        if out is None:
            return cls(loaded, Folder(Path("runs") / loaded.name), arguments)
        return cls(loaded, Folder(Path(out)), [*arguments, "--out", str(out)])

    def command(self, name: str) -> str:
        return shlex.join(["mfs", name, *self._arguments])

    def for_each_occasion(
        self, stored: Mapping[tuple[str, int], Stored], artifact: str, stage: str
    ) -> list[Stored]:
        """What an artifact holds for each occasion, by timing and origin. It may hold more."""
        keys = [(occasion.timing, occasion.information.origin) for occasion in self.occasions]
        for timing, origin in keys:
            if (timing, origin) not in stored:
                raise InputError(
                    f"{self.folder.path / artifact}.parquet is stale: it has nothing for "
                    f"{quarter_label(origin)} at {timing}. Run `{self.command(stage)}`."
                )
        return [stored[key] for key in keys]

    @cached_property
    def cache(self) -> Cache:
        return Cache(self.folder.path / "cache")

    @cached_property
    def series(self) -> dict[str, RawSeries]:
        return load_series(self.config)

    @cached_property
    def occasions(self) -> list[Occasion]:
        return backtest_sets(self.config, self.series)

    @cached_property
    def external_projections(self) -> dict[str, ExternalNowcasts]:
        return _read_externals(self.config.projections)

    @cached_property
    def external_benchmarks(self) -> dict[str, ExternalNowcasts]:
        return _read_externals(self.config.benchmarks)

    @cached_property
    def projection_inputs(self) -> str:
        """Leaves out which quarters are scored, so that a sub-period needs no refit."""
        return self.inputs_from(self.series)

    @cached_property
    def synthesis_inputs(self) -> str:
        return fingerprint(self.projection_inputs, self.config.synthesis, self.config.seed)

    @cached_property
    def evaluation_inputs(self) -> str:
        benchmarks = _models(self.config.benchmarks, self.external_benchmarks)
        return fingerprint(self.synthesis_inputs, benchmarks, self.config.outcome)

    def inputs_from(self, series: Mapping[str, RawSeries]) -> str:
        """A hash of what the projections depend on: values and settings, but not file names."""
        config = self.config
        data = {
            name: (
                (raw.frequency, raw.dates, raw.values, raw.vintages),
                (spec.transform, spec.seasonal, spec.group, spec.delay),
            )
            for name, spec in sorted(config.all_series.items())
            for raw in [series[name]]
        }
        return fingerprint(
            data,
            _models(config.projections, self.external_projections),
            (config.sample.start, config.sample.synthesis_start),
            (config.standardise, config.extreme_threshold),
        )


def warn(messages: Iterable[str]) -> None:
    for message in dict.fromkeys(messages):
        warnings.warn(message, MfsWarning, stacklevel=3)


def _read_externals(specs: Mapping[str, object]) -> dict[str, ExternalNowcasts]:
    externals = {name: spec for name, spec in specs.items() if isinstance(spec, External)}
    if not externals:
        return {}
    from mfs_cli.inputs.reading.external import read_external

    return {name: ExternalNowcasts(read_external(spec)) for name, spec in externals.items()}


def _models(specs: Mapping[str, object], externals: Mapping[str, ExternalNowcasts]) -> object:
    return {
        name: list(externals[name].values.items()) if name in externals else spec
        for name, spec in specs.items()
    }
