"""The stored results that a report is made from: a backtest, a live nowcast, or both."""

from dataclasses import KW_ONLY, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from mfs_cli.config.schema import Config
from mfs_cli.report.text.nowcasts import NowcastRow, listed
from mfs_cli.report.text.presentation import Presentation, Scale, has_yoy
from mfs_cli.report.text.projections import meanings_of
from mfs_cli.report.text.scorecards import Scorecard, scorecards
from mfs_cli.report.text.targets import Target, labels_of
from mfs_cli.report.trail import chained
from mfs_cli.series.periods import calendar_for
from mfs_cli.storage.live_records import listed_changes

FREQUENCIES = {"A": "annual", "Q": "quarterly", "M": "monthly", "W": "weekly", "D": "daily"}
_COMPARISON = ("target", "period", "since")
_MOST_NAMED = 12


@dataclass(frozen=True, eq=False)
class Results:
    """A stored result, with the data, config and version that it was made with.

    `monthly` is a factor model's estimate of each target by month, and is empty without such a
    model. `current` is today's config, which gives the labels and units since they change no
    result. `position` is the index of the target in view.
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
        """Return the first target, or the target that `by_target` has selected."""
        return self.targets[self.position]

    @property
    def published(self) -> pd.DataFrame:
        """Return the rows of `data` that hold the target's figures."""
        return self.data[(self.data["name"] == self.target.name) & self.data["value"].notna()]

    def by_target(self) -> list[Self]:
        """Return a copy for each target, whose tables hold only that target's rows."""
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
class Backtest(Results):
    """A stored backtest. `revised` names the series whose later revisions the models saw."""

    synthesis: pd.DataFrame
    nowcasts: pd.DataFrame
    scores: pd.DataFrame
    revised: tuple[str, ...]
    indicators: pd.DataFrame = field(default_factory=pd.DataFrame)

    @cached_property
    def cards(self) -> list[Scorecard]:
        """Return a scorecard for each of `comparisons`, in the same order."""
        return scorecards(self.scores, self.indicators, self.targets, self.current)

    @property
    def revisions_sentence(self) -> str:
        """Say which series' revisions the models saw, or return "" if they saw none."""
        if not (revised := self.revised):
            return ""
        named = ", ".join(map(self.label, revised))
        which = named if len(revised) <= _MOST_NAMED else f"{len(revised)} series"
        everything = set(revised) >= {self.target.name, *self.config["indicators"]}
        seen = "data" if everything else f"figures for {which}"
        return f"The models saw revised {seen}, not the figures published at the time."

    @property
    def timings(self) -> list[str]:
        return list(self.scores["timing"].unique())

    @property
    def horizon(self) -> int:
        """Return the first horizon, or the horizon that `comparisons` has selected."""
        return int(self.scores["horizon"].iloc[0])

    def comparisons(self) -> list[Self]:
        """Return a copy of the backtest for each target and horizon."""
        return [
            each._where("horizon", horizon)
            for each in self.by_target()
            for horizon in each.scores["horizon"].unique()
        ]


@dataclass(frozen=True, eq=False)
class Live(Results):
    """A stored live nowcast, with its history, path and calendar.

    The tables are in transformed units, and the properties give rows in the report's units.
    `changes` is empty unless a nowcast from these data was made with `--since`.
    """

    nowcasts: pd.DataFrame
    history: pd.DataFrame
    changes: pd.DataFrame
    # The published contributions, where the config has components.
    components: pd.DataFrame = field(default_factory=pd.DataFrame)
    path: pd.DataFrame = field(default_factory=pd.DataFrame)
    calendar: pd.DataFrame = field(default_factory=pd.DataFrame)

    def _target(self, name: str, transform: str, frequency: str) -> Target:
        """Return a target, in its own units if its nowcasts cannot be shown on a year before."""
        target, rows = super()._target(name, transform, frequency), self.nowcasts
        own = rows[rows["target"] == name].to_dict("records")
        return target if all(map(has_yoy, own)) else target.per_period

    @cached_property
    def presentation(self) -> Presentation:
        targets = {each.name: each for each in self.targets}
        return Presentation(targets, self.labels, meanings_of(self.config.get("projections", {})))

    @cached_property
    def rows(self) -> list[NowcastRow]:
        """Return the newest nowcasts, each with what last moved it.

        A rerun on the same data keeps the changes but not the earlier mean, so that is worked out.
        """
        if self.changes.empty:
            return [self.presentation.nowcast(row) for row in self.nowcasts.to_dict("records")]
        found, history = [], self.history.to_dict("records")
        for row in listed_changes(self.nowcasts, self.changes).to_dict("records"):
            row["previous_mean"] = row["mean"] - sum(each["impact"] for each in row["changes"])
            first = (e for e in history if all(e.get(k) == row[k] for k in _COMPARISON))
            row["previous_yoy"] = next(first, row).get("previous_yoy", np.nan)
            found.append(self.presentation.nowcast(row))
        return found

    @cached_property
    def lead(self) -> NowcastRow:
        """Return the nowcast of the target's next period, with news from its path if needed."""
        row = self.rows[0]
        if any(each["impact"] for each in listed(row, "changes")):
            return row
        steps = (e for e in reversed(self.trail(row["period"])) if e["as_of"] <= row["as_of"])
        last = next((each for each in steps if listed(each, "changes")), None)
        if last is None or abs(last["mean"] - row["mean"]) > 1e-6:
            return row
        return {**row, **{name: last[name] for name in ("since", "previous_mean", "changes")}}

    @cached_property
    def releases(self) -> list[NowcastRow]:
        return [self.presentation.release(row) for row in self.calendar.to_dict("records")]

    @cached_property
    def periods(self) -> list[str]:
        """List the periods with a path: those nowcast or replayed, and the last published."""
        past = set(self.history["period"]) & set(self.published["period"].tail(1))
        current = self.nowcasts["period"][self.nowcasts["horizon"] == 0]
        return sorted({*past, *current, *self.path.get("period", ())})

    def trail(self, period: str) -> list[NowcastRow]:
        """Return one target's nowcasts of a period in order, each with its changes."""
        day = self.nowcasts["as_of"].iloc[0]
        recorded = [e for table in (self.history, self.nowcasts) for e in self._of(table, period)]
        rows = chained(self._of(self.path, period), [e for e in recorded if e["as_of"] <= day])
        shown = [self.presentation.nowcast(row) for row in rows]
        outcome = self._outcome(period)
        return [{**row, "outcome": outcome} for row in shown]

    @cached_property
    def judged(self) -> list[NowcastRow]:
        """Return each published period's last nowcast that had judgement, with its `outcome`."""
        rows = sorted(self._of(self.history), key=lambda row: (row["period"], row["as_of"]))
        last = {row["period"]: row for row in rows if listed(row, "judgement")}
        found = (
            {**self.presentation.nowcast(e), "outcome": self._latest(k)} for k, e in last.items()
        )
        return [row for row in found if not np.isnan(row["outcome"])]

    @cached_property
    def scales(self) -> dict[str, Scale]:
        """Return a `Scale` for each published period, whose `mean` is the period's figure."""
        target, rows = self.target, self.data[self.data["name"] == self.target.name]
        logs = pd.Series(target.log_growth(rows["value"]))
        yoy = 100 * np.expm1(logs.rolling(target.values_in_a_year).sum())
        figures = zip(rows["period"], rows["value"], yoy, strict=True)
        return {period: Scale(target, x, y) for period, x, y in figures if not np.isnan(x)}

    def _of(self, table: pd.DataFrame, period: str | None = None) -> list[NowcastRow]:
        """Return a table's rows, or one period's, that can be shown in the target's units."""
        own = table if period is None or table.empty else table[table["period"] == period]
        return [row for row in own.to_dict("records") if self.target.basis != "yoy" or has_yoy(row)]

    def _outcome(self, period: str) -> float:
        """Return a period's outcome as the replay has it, or else its latest published figure."""
        for row in self._of(self.path, period)[-1:]:
            if not np.isnan(row["outcome"]):
                return float(self.presentation.nowcast(row)["outcome"])
        return self._latest(period)

    def _latest(self, period: str) -> float:
        scale = self.scales.get(period)
        return scale(scale.mean) if scale else np.nan
