"""A backtest's scores as readers see them: by target and horizon, in their units and labels."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from mfs_cli.config.schema import SYNTHESIS, Config
from mfs_cli.evaluation.scores import LATER_COLUMNS
from mfs_cli.report.text.nowcasts import listed
from mfs_cli.report.text.projections import meanings_of
from mfs_cli.report.text.questions import horizon_label
from mfs_cli.report.text.targets import Target, labels_of
from mfs_cli.series.periods import Calendar

# A p-value below this is called more than luck.
SIGNIFICANT = 0.05
# The power of the target's units that each column is in.
_POWERS = {"msne": 2, **dict.fromkeys(("rmse", "bias", "crps", "mz_intercept", "rmse_without"), 1)}


@dataclass(frozen=True, eq=False)
class Scorecard:
    """The scores and the indicators' ranking for one target and horizon, in the report's units.

    `title` is empty where a backtest has only one card. `labels` are the series' labels.
    `is_papers` says that the method is the paper's, whose table then comes first. `meanings` say
    what each projection is.
    """

    scores: pd.DataFrame
    indicators: pd.DataFrame
    target: Target
    title: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)
    is_papers: bool = False
    meanings: Mapping[str, str] = field(default_factory=dict)

    @property
    def horizon(self) -> int:
        return int(self.scores["horizon"].iloc[0])

    @property
    def ours(self) -> pd.DataFrame:
        """Return the scores of MFS, at each timing that has any."""
        return self.scores[(self.scores["model"] == SYNTHESIS) & (self.scores["n"] > 0)]

    def label(self, name: str) -> str:
        """Return what readers call a series."""
        return self.labels.get(name, name)


def scorecards(
    scores: pd.DataFrame, indicators: pd.DataFrame, targets: Sequence[Target], config: Config | None
) -> list[Scorecard]:
    """Return a card for each target and horizon. Stored scores may lack the later columns."""
    lacking = dict.fromkeys(set(LATER_COLUMNS) - set(scores.columns), np.nan)
    scores = scores.assign(**lacking).fillna({"rmse_ratio": np.sqrt(1 - scores["percent"] / 100)})
    named, labels = {target.name: target for target in targets}, labels_of(config)
    is_papers = config is not None and _is_papers(config)
    meanings = meanings_of(config.model_dump()["projections"]) if config else {}
    cards = []
    for title, own in comparisons(scores, targets[0].calendar, labels):
        name, horizon = own[["target", "horizon"]].iloc[0]
        scale, ranked = error_scale(named[name]), indicators
        if not ranked.empty:
            ranked = ranked[(ranked["target"] == name) & (ranked["horizon"] == horizon)]
        own = _rescaled(own, scale).assign(log_score=own["log_score"] - own["n"] * np.log(scale))
        if config and "components" in own:
            parts = [_components(row, scale, config) for row in own.to_dict("records")]
            own["components"] = pd.Series(parts, own.index)
        # Results that an earlier release stored may be of other projections.
        shown = {model: words for model, words in meanings.items() if model in {*own["model"]}}
        cards.append(
            Scorecard(own, _rescaled(ranked, scale), named[name], title, labels, is_papers, shown)
        )
    return cards


def comparisons(
    scores: pd.DataFrame, calendar: Calendar, labels: Mapping[str, str] | None = None
) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the scores of each target and horizon, with a title where there are several."""
    several, ahead = scores["target"].nunique() > 1, bool(scores["horizon"].any())
    for _, own in scores.groupby(["target", "horizon"], sort=False):
        name, horizon = own["target"].iloc[0], int(own["horizon"].iloc[0])
        target = (labels or {}).get(name, name)
        when = horizon_label(horizon, calendar) if ahead else ""
        yield ", ".join(filter(None, [target, when])) if several else when.capitalize(), own


def error_scale(target: Target) -> float:
    """Return the factor that turns an error in the models' units into the report's units.

    It is the same for all periods, so that ratios and tests do not depend on the units.
    """
    per_year = target.calendar.per_year
    shown, modelled = (e.basis == "annualised" for e in (target.per_period, target.modelled))
    return float(per_year) ** (shown - modelled)


def error_units(target: Target) -> str:
    """Return the units of an error after `error_scale`."""
    shown = target.per_period
    is_unusual = shown.basis == "annualised" or shown.basis != target.basis
    return f"{target.error_units} {shown.basis_words * is_unusual}".rstrip()


def _is_papers(config: Config) -> bool:
    return getattr(config.synthesis, "weights", None) == "free" and not config.standardise


def _rescaled(table: pd.DataFrame, scale: float) -> pd.DataFrame:
    present = ((name, power) for name, power in _POWERS.items() if name in table)
    return table.assign(**{name: table[name] * scale**power for name, power in present})


def _components(row: Any, scale: float, config: Config) -> list[dict[str, Any]]:
    labels = {name: spec.label for name, spec in config.components.items()}
    return [
        {**each, "name": labels.get(each["name"]) or each["name"]}
        | {name: each[name] * scale for name in ("rmse", "bias")}
        for each in listed(row, "components")
    ]
