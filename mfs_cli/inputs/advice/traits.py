"""What kind of series this is, judged from its values: for `check` to warn and `init` to choose.

Every measure uses ranks or medians, so that a year like 2020 does not decide it.
"""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from mfs_cli.config.sources import Transform
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.calendars import monthly_means
from mfs_cli.series.histories import on_grid
from mfs_cli.series.periods import month_label, quarter_label
from mfs_cli.series.raw import RawSeries

FEWEST_VALUES = 12
_SEASONAL_YEARS = 15
# The 0.1% points of χ² with one degree of freedom fewer than there are seasons.
_SEASONAL_CRITICAL = {4: 16.27, 12: 31.26}
_SMALL = 35.0

_GROWTH_WORDS = r"growth|change|chg|pch|pc1|pca|yoy|qoq|mom|inflation|wachstum|croissance"
_SURVEY_WORDS = r"pmi|ism|napm\w*|diffusion|gap"
_RATE_WORDS = (
    r"rates?|unrate|unemployment|yields?|spread|utili[sz]ation|tcu|cumfns|share|ratio|percent|"
    r"\w*quote|taux|tasa|tasso"
)


@dataclass(frozen=True, eq=False)
class Levels:
    """Consecutive quarters or months from `first`, with NaN in gaps, and the series' names."""

    first: int
    values: Floats
    per_year: int
    names: str = ""

    @property
    def present(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @property
    def positive(self) -> bool:
        return bool((self.present > 0).all())

    def label(self, index: int) -> str:
        return (quarter_label if self.per_year == 4 else month_label)(self.first + index)

    def quarter(self, index: int) -> int:
        return (self.first + index) * 4 // self.per_year

    def since(self, quarter: int) -> "Levels":
        skipped = max(quarter * self.per_year // 4 - self.first, 0)
        return Levels(self.first + skipped, self.values[skipped:], self.per_year, self.names)

    def named(self, words: str) -> bool:
        return re.search(rf"(?<![a-z])({words})(?![a-z])", self.names.casefold()) is not None


def levels_of(raw: RawSeries, names: str = "") -> Levels:
    """From one vintage. Weeks and days become months, as they do for the models."""
    if raw.frequency in ("W", "D"):
        means = monthly_means(raw)
        return Levels(means.first, means.levels, 12, names)
    return Levels(*on_grid(raw), 4 if raw.frequency == "Q" else 12, names)


def suitable_transform(levels: Levels, is_target: bool = False) -> tuple[Transform, str]:
    """A transform, and a few words on what the series seems to be."""
    if is_growth(levels):
        return "none", "already a growth rate or a change"
    if not levels.positive:
        if not is_target and (is_trending(levels) or _persistence(levels, levels.per_year) > 0.8):
            return "diff", "a rate or level that reaches zero"
        return "none", "a balance or a growth rate"
    if not is_target and not (is_trending(levels) and _trend(levels) > 0):
        if levels.named(_SURVEY_WORDS) and levels.present.max() <= 100:
            return "none", "a survey index"
        if levels.present.max() <= (100 if levels.named(_RATE_WORDS) else _SMALL):
            return "diff", "a rate"
    return "log_diff", "a level"


def is_growth(levels: Levels) -> bool:
    """Whether the values are already rates of change."""
    values = levels.present
    if values.size < FEWEST_VALUES or np.ptp(values) == 0 or is_trending(levels):
        return False
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95])
    forgetful = _persistence(levels, 1) < 0.7
    if not levels.positive:
        return bool(low < 0 < high and forgetful) or levels.named(_GROWTH_WORDS)
    if high < _SMALL:
        jumpy = np.nanmedian(np.abs(np.diff(np.log(levels.values)))) > 0.1
        return bool(forgetful and jumpy and not is_seasonal(levels)) or levels.named(_GROWTH_WORDS)
    # Some offices publish growth as an index on the period before.
    near_hundred = 95 < low < 100.5 and 100 < middle < 103 and high < 106
    return bool(near_hundred and values.size >= 40 and _persistence(levels, 1) < 0.5)


def is_trending(levels: Levels) -> bool:
    """Whether the values wander off, and do not return to a mean."""
    if levels.present.size < FEWEST_VALUES:
        return False
    lag = levels.per_year if levels.present.size >= 3 * levels.per_year else 1
    if abs(_trend(levels)) > 0.85 and _persistence(levels, lag) > 0.7:
        return True
    # A level that rose and fell, like a country's output around a long slump.
    return levels.positive and levels.present.min() > 100 and _persistence(levels, 1) > 0.95


def is_seasonal(levels: Levels) -> bool:
    """Whether the season explains much of recent changes, by their ranks or by their size.

    Ranks (Kruskal and Wallis's test) find a pattern that runs through the year. They make little
    of one huge month, such as December's sales, which the seasons' medians find.
    """
    values = levels.values[-_SEASONAL_YEARS * levels.per_year - 1 :]
    changes = pd.Series(np.diff(np.log(values) if levels.positive else values)).dropna().round(10)
    if changes.size < 3 * levels.per_year or changes.nunique() == 1:
        return False
    seasons = changes.index.to_numpy() % levels.per_year
    ranks = changes.rank().to_numpy()
    explained = np.var(pd.Series(ranks).groupby(seasons).transform("mean")) / np.var(ranks)
    if explained > 0.4 and explained * (ranks.size - 1) > _SEASONAL_CRITICAL[levels.per_year]:
        return True
    usual = changes.groupby(seasons).transform("median")
    # Two thirds of a normal sample lie within one standard deviation.
    noise = np.quantile(np.abs(changes - usual), 2 / 3)
    return bool(changes.size >= 5 * levels.per_year and np.std(usual) > 2 * noise)


def unit_jump(levels: Levels) -> tuple[int, float] | None:
    """The index and factor of the latest step that looks like new units or a new base.

    A crisis is told from it by the turmoil after the step, and by the recovery.
    """
    index = np.flatnonzero(~np.isnan(levels.values))
    if index.size < FEWEST_VALUES or not levels.positive:
        return None
    values = levels.values[index]
    steps = np.diff(np.log(values))
    usual = np.median(np.abs(steps))
    for at in np.flatnonzero(np.abs(steps) > max(np.log(1.2), 15 * usual))[::-1]:
        size = abs(steps[at])
        before, after = steps[max(at - 3, 0) : at], steps[at + 1 : at + 1 + levels.per_year]
        calm_before = np.abs(before).max(initial=0) < size / 5
        lasting = np.abs(after).max(initial=0) < size / 5 and abs(after.sum()) < size / 3
        if size > np.log(50):
            found = calm_before
        elif values[at : at + 2].max() < _SMALL or np.diff(index)[at] > 3:
            # Interest rates double and halve, and much can happen in a long gap.
            found = False
        else:
            found = calm_before and lasting and (after.size >= 3 or size > np.log(8))
        if found:
            return int(index[at + 1]), float(np.exp(steps[at]))
    return None


def _trend(levels: Levels) -> float:
    return _rank_correlation(np.arange(levels.values.size, dtype=float), levels.values)


def _persistence(levels: Levels, lag: int) -> float:
    return _rank_correlation(levels.values[lag:], levels.values[:-lag])


def _rank_correlation(first: Floats, second: Floats) -> float:
    ranks = pd.DataFrame({"first": first, "second": second}).dropna().rank().to_numpy()
    if len(ranks) < 3 or (np.ptp(ranks, axis=0) == 0).any():
        return 0.0
    return float(np.corrcoef(ranks.T)[0, 1])
