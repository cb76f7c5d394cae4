"""Rows of results as readers see them: with labels, and in the config's `report.units`.

All text and figures about a live nowcast start from these rows, so none converts a number itself.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
import pandas as pd

from mfs_cli.config.schema import JUDGEMENT, Config
from mfs_cli.evaluation.summaries import QUANTILES
from mfs_cli.report.text import cells as text
from mfs_cli.report.text.nowcasts import NowcastRow, listed, model_mean
from mfs_cli.report.text.projections import meanings_of
from mfs_cli.report.text.targets import Target, labels_of
from mfs_cli.series.periods import calendar_of

_Row = dict[Any, Any]


@dataclass(frozen=True)
class Scale:
    """The conversion of one period's transformed values to the report's units.

    Growth on a year before depends on the periods in between, so it is anchored: `yoy` is that
    growth when the period's own value is `mean`.
    """

    target: Target
    mean: float
    yoy: float

    def __call__(self, value: float) -> float:
        if self.target.basis != "yoy":
            return float(self.target.shown(value))
        own, anchor = self.target.log_growth([value, self.mean])
        return float((100 + self.yoy) * np.exp(own - anchor) - 100)

    def slope(self, other: float) -> float:
        """Return the mean slope from `other` to `mean`, so that converted parts still add up."""
        if not self.target.is_converted:
            return 1.0
        other = other if abs(other - self.mean) > 1e-7 else self.mean + 1e-7
        return (self(self.mean) - self(other)) / (self.mean - other)

    @property
    def earlier(self) -> str:
        """Return the name of earlier periods' part in growth on a year before."""
        return f"Earlier {self.target.calendar.noun}s"


@dataclass(frozen=True)
class Presentation:
    """The wording and units of results: the targets, series' labels and projections' meanings."""

    targets: Mapping[str, Target]
    labels: Mapping[str, str] = field(default_factory=dict)
    meanings: Mapping[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, config: Config | None, table: pd.DataFrame) -> Self:
        """Return the presentation of a table's targets. Without a config, nothing is converted."""
        calendar, targets = calendar_of(table["period"].iloc[0]), {}
        for name, own in table.groupby("target", sort=False):
            if config is None:
                how = "log_diff" if own["annualised"].notna().all() else "none"
                targets[str(name)] = Target(str(name), how, calendar)
            else:
                target = Target.of(config, calendar, str(name))
                targets[target.name] = (
                    target if all(map(has_yoy, own.to_dict("records"))) else target.per_period
                )
        meanings = meanings_of(config.model_dump()["projections"]) if config else {}
        return cls(targets, labels_of(config), meanings)

    def by_target(self, table: pd.DataFrame) -> list[list[NowcastRow]]:
        """Return each target's nowcasts, in the table's order."""
        tables = (own for _, own in table.groupby("target", sort=False))
        return [[self.nowcast(row) for row in own.to_dict("records")] for own in tables]

    def nowcast(self, row: NowcastRow) -> NowcastRow:
        """Return a nowcast with labels and in the report's units, its `changes` included."""
        # In the models' units, since a weighted mean does not survive compounding.
        combined = sum(each["weight"] * each["mean"] for each in listed(row, "projections"))
        row = {**row, "adjustment": model_mean(row) - combined}
        shown = self._described(row)
        if (target := self.targets[row["target"]]).is_converted:
            shown |= _converted(row, target)
        for name, key in _NAMED.items():
            if name in shown:
                shown[name] = [{**e, key: self._label(e[key])} for e in listed(shown, name)]
        shown["scenarios"] = [
            {**e, "assumed": [{**a, "name": self._label(a["name"])} for a in listed(e, "assumed")]}
            for e in listed(shown, "scenarios")
        ]
        observed = row.get("last_observed") or {}
        shown["last_observed"] = {self._label(name): last for name, last in observed.items()}
        shown["projections"] = [
            {**each, "meaning": self.meanings.get(each["name"], "")}
            for each in listed(shown, "projections")
        ]
        return shown

    def release(self, row: NowcastRow) -> NowcastRow:
        """Present a row of the calendar, adding `is_target` for the target's own release."""
        target = self.targets[row["target"]]
        scale, is_target = Scale(target, row["mean"], row["yoy"]), row["source"] == target.name
        impact = row["impact"] * scale.slope(row["mean"] + row["impact"])
        shown = {**self._described(row), "source": self._label(row["source"]), "impact": impact}
        if is_target:
            own = Scale(target.per_period, row["expected"], np.nan)
            shown["expected"] = own(own.mean)
            shown["surprise_sd"] = row["surprise_sd"] * own.slope(own.mean)
        return {**shown, "is_target": is_target}

    def _described(self, row: NowcastRow) -> _Row:
        target = self.targets[row["target"]]
        named = len(self.targets) > 1 or target.alias is not None
        return {
            **row,
            "about": target,
            "label": target.label,
            "units": target.units,
            "named": named,
        }

    def _label(self, name: str) -> str:
        return self.labels.get(name, name)


# The lists in a row that name a series, and the field that does.
_NAMED = {
    **dict.fromkeys(("components", "component_changes", "drivers", "assumed"), "name"),
    **dict.fromkeys(("changes", "flags"), "source"),
    "informed_by": "target",
}


def has_yoy(row: NowcastRow) -> bool:
    """Say whether a row can be shown on a year before. A nowcast needs that growth's density."""
    return isinstance(row.get("yoy_density"), dict) or (
        "release" in row and not np.isnan(row["yoy"])
    )


def _converted(row: NowcastRow, target: Target) -> _Row:
    """Return the fields that depend on the target's units, converted to the report's."""

    def scale_at(mean: str, yoy: str) -> Scale:
        return Scale(target, row[mean], row.get(yoy, np.nan))

    scale = scale_at("mean", "yoy")
    model = scale if text.is_missing(row.get("model_mean")) else scale_at("model_mean", "model_yoy")
    slope = scale.slope(scale.mean)
    found: _Row = {name: scale(row[name]) for name in ("mean", *QUANTILES)}
    found |= {"sd": row["sd"] * slope, "model_mean": model(model.mean)}
    if target.basis == "yoy":
        found |= row["yoy_density"]
    found["projections"] = [{**e, "mean": model(e["mean"])} for e in listed(row, "projections")]
    found["adjustment"] = row["adjustment"] * model.slope(model.mean)
    found["drivers"] = _scaled(listed(row, "drivers"), slope, "contribution")
    found["flags"] = _scaled(listed(row, "flags"), slope, "effect")
    found["informed_move"] = row.get("informed_move", 0.0) * slope
    found["judgement"] = _scaled(listed(row, "judgement"), scale.slope(model.mean), "shift", "sd")
    found["scenarios"] = [
        {**each, "mean": Scale(target, each["mean"], each["yoy"])(each["mean"])}
        for each in listed(row, "scenarios")
    ]
    if not text.is_missing(row.get("outcome")):
        found["outcome"] = scale_at("outcome", "outcome_yoy")(row["outcome"])
    if "baseline_mean" in row:
        found["baseline_mean"] = scale_at("baseline_mean", "baseline_yoy")(row["baseline_mean"])
    if components := listed(row, "components"):
        found["components"] = shown_components(components, scale)
    if "previous_mean" in row:
        found |= _converted_news(row, scale, scale_at("previous_mean", "previous_yoy"))
    return found


def shown_components(components: Sequence[Mapping[str, Any]], scale: Scale) -> list[dict[str, Any]]:
    """Convert contributions to the report's units, so that they still add up to the mean.

    Judgement is converted on top of the others, so that it reads as it does in the sentences.
    """
    model = scale.mean - sum(e["contribution"] for e in components if e["name"] == JUDGEMENT)
    usual = Scale(scale.target, model, scale(model)).slope(0.0)
    found = []
    for each in components:
        slope = scale.slope(model) if each["name"] == JUDGEMENT else usual
        found += _scaled([each], slope, "contribution", "sd")
    if scale.target.basis == "annualised":
        for each in found:
            factor = 1 + each.get("growth", np.nan) / 100
            each["growth"] = 100 * (factor**scale.target.calendar.per_year - 1)
    if scale.target.basis == "yoy":
        found.append({"name": scale.earlier, "contribution": scale(0.0), "sd": np.nan})
    return found


def _converted_news(row: NowcastRow, scale: Scale, before: Scale) -> _Row:
    """Convert the earlier mean and the impacts, so that they still add up to the change."""
    previous, slope = before(before.mean), scale.slope(before.mean)
    if np.isnan(previous):
        return {"previous_mean": previous, "changes": [], "component_changes": []}
    changes = _scaled(listed(row, "changes"), slope, "impact")
    parts = _scaled(listed(row, "component_changes"), slope, "change")
    for each in changes:
        if each["source"] == scale.target.name:
            each["releases"] = [
                {**e, **{key: float(scale.target.shown(e[key])) for key in ("value", "expected")}}
                for e in listed(each, "releases")
            ]
    if changes and abs(rest := scale(before.mean) - previous) > 1e-9:
        base: _Row = {"source": scale.earlier, "kind": "base", "releases": [], "group": None}
        changes.append({**base, "impact": rest})
        parts += [{"name": scale.earlier, "change": rest}] * bool(parts)
    return {"previous_mean": previous, "changes": changes, "component_changes": parts}


def _scaled(items: Sequence[Mapping[str, Any]], factor: float, *keys: str) -> list[dict[str, Any]]:
    return [{**e, **{key: e[key] * factor for key in keys if key in e}} for e in items]
