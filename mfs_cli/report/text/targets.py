"""A target as readers see it: its label, its units, and the words for them."""

import re
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from mfs_cli.config.schema import Config
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.periods import Calendar
from mfs_cli.series.transforms import log_growth

UNITS = {
    "log_diff": "% change (log)",
    "pct_change": "% change",
    "yoy": "% change on a year earlier (log)",
    "diff": "change",
    "diff2": "change in the change",
    "log_diff2": "change in growth, % points",
    "log": "100 × log",
    "none": "as published",
}
# How a sentence names a transformed target that is neither growth nor the series itself.
TRANSFORMED = {
    "diff": "the change in {}",
    "diff2": "the change in the change in {}",
    "log_diff2": "the change in the growth rate of {}",
    "log": "100 × the log of {}",
}
_PRICES = re.compile(
    r"(?i)(?<![a-z])(cpi|hicp|pcepi|pcepilfe|ppi(?![a-z]))|inflation|deflator|price index"
    r"|(consumer|producer|core) prices|^prices?$"
)


@dataclass(frozen=True)
class Target:
    """A target series, with the config's choices about how to show it.

    `rate` is the series' `rate`, `wanted` is the units to show, and `alias` is the series' `label`.
    """

    name: str
    transform: str
    calendar: Calendar
    rate: str | None = None
    wanted: str | None = None
    alias: str | None = None
    is_prices: bool = False

    @classmethod
    def of(cls, config: Config, calendar: Calendar, name: str) -> Self:
        """Return one of a config's targets."""
        spec = config.all_targets[name]
        names = (each for each in (name, spec.series, spec.label) if each)
        prices = spec.concept == "prices" if spec.concept else any(map(_PRICES.search, names))
        # Such a target can be shown in no other units.
        wanted = "yoy" if spec.transform == "yoy" else config.report.units
        return cls(name, spec.transform, calendar, spec.rate, wanted, spec.label, prices)

    @property
    def label(self) -> str:
        return self.alias or self.name

    @property
    def noun(self) -> str:
        """Return what a rise in the target is called."""
        return "inflation" if self.is_prices else "growth"

    @property
    def is_growth(self) -> bool:
        """Say whether the transformed target is growth from one period to the next."""
        return self.transform in ("log_diff", "pct_change") or self.rate is not None

    @property
    def values_in_a_year(self) -> int:
        """Return how many transformed values are compounded into growth on a year before."""
        return self.calendar.per_year if self.is_growth else 1

    @property
    def modelled(self) -> Self:
        """Return the target in the units of the models, the JSON and the artifacts."""
        return replace(self, wanted=None)

    @property
    def per_period(self) -> Self:
        """Return the target in units that need no other period, so `yoy` gives way."""
        return self.modelled if self.basis == "yoy" else self

    @property
    def basis(self) -> str | None:
        """Return `period`, `annualised` or `yoy`, or None if the target is no growth rate."""
        if not self.is_growth:
            return "yoy" if self.transform == self.wanted == "yoy" else None
        return "period" if self.calendar.per_year == 1 else self.wanted or self.rate or "period"

    @property
    def is_converted(self) -> bool:
        """Say whether the report's units differ from the models'."""
        return self.basis != self.modelled.basis

    @property
    def basis_words(self) -> str:
        """Return what follows a number in per cent, such as "at an annual rate"."""
        words = {"annualised": "at an annual rate", "yoy": "on a year earlier", None: ""}
        return words.get(self.basis, f"on the previous {self.calendar.noun}")

    @property
    def units(self) -> str:
        """Return the words above an axis."""
        if self.basis:
            return f"% change {self.basis_words}"
        return UNITS[self.transform].capitalize()

    @property
    def error_units(self) -> str:
        is_plain = not self.is_growth and self.transform in ("none", "diff", "diff2")
        return "target units" if is_plain else "percentage points"

    def log_growth(self, values: ArrayLike) -> Floats:
        """Return the log of each level over the one before, from transformed values."""
        # A rate on the year before moves with the newest period's growth, one for one.
        how = "log_diff" if self.transform == "yoy" else self.transform
        return log_growth(values, how, self.rate, self.calendar.per_year)

    def shown(self, values: ArrayLike) -> Floats:
        """Convert transformed values, each on its own, to the units of `per_period`."""
        if not self.per_period.is_converted:
            return np.asarray(values, dtype=np.float64)
        periods = self.calendar.per_year if self.basis == "annualised" else 1
        return 100 * np.expm1(periods * self.log_growth(values))


def labels_of(config: Config | None) -> dict[str, str]:
    """Return the label of each series that has one, by the series' name."""
    series = [*config.components.items(), *config.all_series.items()] if config else []
    return {name: spec.label for name, spec in series if spec.label}
