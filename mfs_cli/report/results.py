"""What a report is made from: the artifacts of a backtest, of a live nowcast, or of both."""

from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import pandas as pd

from mfs_cli.config.schema import Config
from mfs_cli.report.text.nowcasts import Nowcast
from mfs_cli.report.text.scorecards import Scorecard, scorecards
from mfs_cli.report.text.targets import Target, labels_of
from mfs_cli.series.periods import calendar_for

FREQUENCIES = {"A": "annual", "Q": "quarterly", "M": "monthly", "W": "weekly", "D": "daily"}


@dataclass(frozen=True, eq=False)
class Record:
    """The series, config and version that a result was made with, which may not be today's.

    `monthly` is a factor model's estimate of each target by month, and empty without one.
    Labels and units come from today's config, `current`, since they change no result.
    """

    data: pd.DataFrame
    config: dict[str, Any]
    version: str
    _: KW_ONLY
    monthly: pd.DataFrame = field(default_factory=pd.DataFrame)
    position: int = 0
    current: Config | None = None

    @cached_property
    def targets(self) -> list[Target]:
        rows = self.data[self.data["role"] == "target"].drop_duplicates("name")
        return [
            self._target(row["name"], row["transform"], row["frequency"])
            for row in rows.to_dict("records")
        ]

    def _target(self, name: str, transform: str, frequency: str) -> Target:
        spec = self.current.all_targets.get(name) if self.current else None
        if self.current and spec and spec.transform == transform:
            return Target.of(self.current, calendar_for(frequency), name)
        return Target(name, transform, calendar_for(frequency))

    @cached_property
    def labels(self) -> dict[str, str]:
        return labels_of(self.current)

    def label(self, name: str) -> str:
        """Return what readers call a series."""
        return self.labels.get(name, name)

    @property
    def target(self) -> Target:
        """The first target, or the one that `by_target` has narrowed the record to."""
        return self.targets[self.position]

    @property
    def published(self) -> pd.DataFrame:
        """The rows of `data` that hold the target's figures."""
        return self.data[(self.data["name"] == self.target.name) & self.data["value"].notna()]

    def by_target(self) -> list[Self]:
        """A record for each target, whose tables of results hold that target's rows alone."""
        return [
            replace(self._where("target", target.name), position=position)
            for position, target in enumerate(self.targets)
        ]

    def _where(self, column: str, value: object) -> Self:
        tables: dict[str, Any] = {
            name: table[table[column] == value]
            for name, table in ((each.name, getattr(self, each.name)) for each in fields(self))
            if isinstance(table, pd.DataFrame) and column in table
        }
        return replace(self, **tables)


@dataclass(frozen=True, eq=False)
class Backtest(Record):
    """`revised` names the series whose later revisions the models saw."""

    synthesis: pd.DataFrame
    nowcasts: pd.DataFrame
    scores: pd.DataFrame
    revised: tuple[str, ...]
    indicators: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def cards(self) -> list[Scorecard]:
        """The scores of each of `races`, as readers see them."""
        return scorecards(self.scores, self.indicators, self.targets, self.current)

    @property
    def timings(self) -> list[str]:
        return list(self.scores["timing"].unique())

    @property
    def horizon(self) -> int:
        """The first horizon, or the one that `races` has narrowed the backtest to."""
        return int(self.scores["horizon"].iloc[0])

    def races(self) -> list[Self]:
        """A backtest for each target and horizon."""
        return [
            each._where("horizon", horizon)
            for each in self.by_target()
            for horizon in each.scores["horizon"].unique()
        ]


@dataclass(frozen=True, eq=False)
class Live(Record):
    """`changes` is empty unless a nowcast from these data was made with `--since`."""

    nowcasts: pd.DataFrame
    history: pd.DataFrame
    changes: pd.DataFrame
    # The published contributions, where the config has components.
    components: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def rows(self) -> list[Nowcast]:
        return list(self.nowcasts.assign(named=len(self.targets) > 1).to_dict("records"))
