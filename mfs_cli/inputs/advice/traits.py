"""What kind of series this is, judged from its values: for `check` to warn and `init` to choose.

The measures use ranks, medians or clipped values, so that a year like 2020 does not decide them.
"""

import re
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mfs_cli.config.sources import Transform
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.extremes import ordinary_range
from mfs_cli.series import year_on_year
from mfs_cli.series.calendars import monthly_means
from mfs_cli.series.periods import MONTHLY, Calendar, calendar_for
from mfs_cli.series.raw import RawSeries

FEWEST_VALUES = 12
# Rates and balances seldom exceed this, and levels mostly do.
SMALL = 35.0
_SEASONAL_YEARS = 15
# Changes are clipped at this many interquartile ranges from their median.
_SEASONAL_RANGES = 4.0


def _words(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z])({pattern})(?![a-z])")


_GROWTH = _words(
    r"growth|changes?|chg|pch|pc1|pca|yoy|qoq|mom|inflation|wachstum\w*|croissance|crecimiento"
    r"|veränderung\w*|variaci[oó]n|variation|variação|variazione|glissement|(inter)?anual"
    r"|[yqm] ?[/-](o-)? ?[yqm]|(year|quarter|month)[ -](on|over)[ -](year|quarter|month)|a/a"
    r"|同比|环比|增速|前年比|前期比|前年同[月期]比|전년동[월기]비"
)
# Names that leave no doubt, even where the values drift.
_ON_YEAR = _words(r"yoy|y ?/ ?y|y-o-y|year[ -](on|over)[ -]year|pc1|% ?(change|chg)|inflation|同比")
_SURVEY = _words(
    r"pmi|ism|napm\w*|diffusion|gap|conf|confidence|sentiment|climate?|expectations?|esi|eei|bci"
    r"|cci|ifo|zew|nfib|tankan|umcsentx?|barometer|\w*(klima|vertrauen|erwartungen)|confian[zcç][ae]"
    r"|fiducia|expectativas|^survey|(?<!monthly )(business|consumer)[ _]surveys?"
    r"|(tendency|opinion|outlook)[ _]surveys?|bs-\w+-(bal|i)|[bc]cicp|tendency|optimism|[bc]si"
    r"|cli|composite leading|watchers|\w*(barometern?|stimmung|vertrouwen)|güven|keyakinan|encuesta"
    r"|enquête|sondagem|景气|信心|景況|態度指数|심리|уверенност"
)
_RATE = _words(
    r"rates?|unrate|unemployment|spread|utili[sz]ation|tcu|cumfns|share|ratio|percent|"
    r"\w*quote|taux|tasa|tasso|of gdp"
)
# These are levels however small their numbers are, and even where they are called rates.
_LEVEL = _words(
    r"exchange[ _]rates?|fx|[rn]eer|wechselkurs|taux de change|tipo de cambio|wage[ _]rates?"
    r"|share[ _](prices?|index)|(mill|bill)ions?|thousands?|annual rate"
)
_INTEREST = _words(
    r"yields?|bonds?|bunds?|gilts?|jgb|treasury|t-?bills?|euribor|libor|eonia|sofr|fedfunds|interest"
    r"|\w*zins\w*|\w*rendite|(long|short|policy|repo|deposit|bank|call)[ _-](term[ _])?rates?"
    r"|d?gs\d+|\d+ ?(y|yr|-year)"
)
_LOG = _words(r"log|ln|logs|logarithm")
_ON_PERIOD_BEFORE = re.compile(
    r"(previous|preceding|prior|last|same|corresponding|before|earlier|ago\b|\bp[yq]\b|\bsppy"
    r"|\bcppy|vorjahr|vormonat|vorquartal|anterior|précédent|precedente|poprzedni|analogiczn"
    r"|предыдущ|соответств|上年|上月|上季|前年|전년)[^=\d]*= ?100"
    r"|% к (соответств|предыдущ)|in % (of|to) (the )?(previous|corresponding|same)"
)
_FIXED_BASE = re.compile(r"\d{4}\w{0,4} ?= ?100")


@dataclass(frozen=True, eq=False)
class Levels:
    """A series' values on consecutive periods from `first`, with NaN in gaps, and its names."""

    first: int
    values: Floats
    calendar: Calendar
    names: str = ""

    @property
    def per_year(self) -> int:
        return self.calendar.per_year

    @cached_property
    def present(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    @cached_property
    def positive(self) -> bool:
        return bool((self.present > 0).all())

    @cached_property
    def trend(self) -> float:
        """Return the rank correlation with time."""
        return rank_correlation(np.arange(self.values.size, dtype=float), self.values)

    def persistence(self, lag: int) -> float:
        return rank_correlation(self.values[lag:], self.values[:-lag])

    def label(self, index: int) -> str:
        return self.calendar.label(self.first + index)

    def month(self, index: int) -> int:
        """Return the first month of a period."""
        return (self.first + index) * self.calendar.months

    def from_month(self, month: int) -> "Levels":
        skipped = max(month // self.calendar.months - self.first, 0)
        return replace(self, first=self.first + skipped, values=self.values[skipped:])

    def named(self, words: re.Pattern[str]) -> bool:
        return words.search(self.names.casefold()) is not None


def levels_of(raw: RawSeries, names: str = "") -> Levels:
    """Put one vintage on consecutive periods. Weeks and days become months, as for the models."""
    if raw.frequency in ("W", "D") and raw.dates.size:
        means = monthly_means(raw)
        return Levels(means.first, means.levels, MONTHLY, names)
    calendar = calendar_for(raw.frequency)
    periods = raw.months // calendar.months
    first = int(periods[0]) if periods.size else 0
    values = np.full(periods.max(initial=first - 1) - first + 1, np.nan)
    values[periods - first] = raw.values
    return Levels(first, values, calendar, names)


def suitable_transform(levels: Levels, is_target: bool = False) -> tuple[Transform, str]:
    """Return a transform, and a few words on what the series seems to be."""
    top = np.abs(levels.present).max()
    if is_on_period_before(levels, is_target):
        return "none", "an index on an earlier period, which is growth plus 100"
    if is_growth(levels, is_target):
        return "none", "already a growth rate or a change"
    if levels.named(_LOG) and is_trending(levels) and top < SMALL:
        return "diff", "a logarithm"
    if not is_target and (named := _by_name(levels)):
        return named
    if not levels.positive:
        lasting = levels.persistence(levels.per_year) > 0.8
        # Interest rates move smoothly, and go only a little below zero.
        floored = levels.present.min() > -1 and top < SMALL and levels.per_year == 12
        smooth = floored and levels.persistence(1) > 0.9
        if not is_target and (is_trending(levels) or lasting or smooth):
            return "diff", "a rate or level that reaches zero"
        return "none", "a balance or a growth rate"
    if not is_target and not (is_trending(levels) and levels.trend > 0):
        low, middle, high = np.quantile(levels.present, [0.05, 0.5, 0.95])
        crosses = 35 < low < 50 < high < 65 and 48 < middle < 56 and high - low > 4
        if crosses and levels.persistence(levels.per_year) < 0.7 and not is_seasonal(levels):
            return "none", "a survey index"
        if top <= SMALL or (top <= 100 and _swings(levels)):
            return "diff", "a rate"
    return "log_diff", "a level"


def _by_name(levels: Levels) -> tuple[Transform, str] | None:
    """Go by an indicator's name where its size allows, so that every country's gets the same."""
    middle = np.median(np.abs(levels.present))
    if levels.named(_INTEREST) and middle < SMALL:
        return "diff", "an interest rate"
    if levels.named(_SURVEY) and middle < 150 and not (levels.positive and levels.trend > 0.97):
        return "none", "a survey's index or balance"
    if levels.named(_LEVEL) and levels.positive:
        return "log_diff", "a level"
    if levels.named(_RATE) and middle < 200:
        return "diff", "a rate"
    return None


def is_growth(levels: Levels, is_target: bool = False) -> bool:
    """Tell whether the values are already rates of change."""
    values = levels.present
    if values.size < FEWEST_VALUES or np.ptp(values) == 0 or values.min() >= SMALL:
        return False
    low, high = np.quantile(values, [0.05, 0.95])
    climbs = levels.positive and high > SMALL and levels.trend > 0.95
    if levels.named(_ON_YEAR) and low < SMALL and not climbs:
        return True
    if low >= SMALL:
        return False
    if is_target and levels.positive and high < SMALL and levels.trend < 0.5 and _swings(levels):
        return not levels.named(_RATE) or levels.named(_GROWTH)
    if levels.named(_GROWTH):
        return not is_trending(levels) or (levels.trend < 0 and high < SMALL)
    if is_trending(levels):
        return False
    forgetful = levels.persistence(1) < 0.7
    if not levels.positive:
        return bool(low < 0 < high and forgetful)
    jumpy = np.nanmedian(np.abs(np.diff(np.log(levels.values)))) > 0.1
    return bool(high < SMALL and forgetful and jumpy and not is_seasonal(levels))


def _swings(levels: Levels) -> bool:
    """Tell whether positive values move, from one year to the next, by more than levels do."""
    logs = np.log(levels.values)
    changes = np.abs(logs[levels.per_year :] - logs[: -levels.per_year])
    changes = changes[~np.isnan(changes)]
    return bool(changes.size and np.median(changes) > 0.08 and np.ptp(np.log(levels.present)) > 0.7)


def is_on_period_before(levels: Levels, is_target: bool = False) -> bool:
    """Tell whether the values are an index on which the year, quarter or month before is 100."""
    values = levels.present
    if values.size and levels.named(_ON_PERIOD_BEFORE):
        return bool(50 < np.median(values) < 200)
    if values.size < 2 * FEWEST_VALUES or not 95 < values.mean() < 116 or levels.named(_FIXED_BASE):
        return False
    low, middle, high = np.quantile(values, [0.05, 0.5, 0.95])
    near_hundred = 95 < low < 100.5 and 100 < middle < 103 and high < 106
    if near_hundred and values.size >= 40 and levels.persistence(1) < 0.5:
        return True
    # Output that hovers just above 100 for years is growing; a survey's index may simply hover.
    if (
        not is_target
        or not (low > 85 and 100.5 < middle < 115 and high < 125)
        or levels.trend > 0.6
    ):
        return False
    return bool(low > 101 or levels.persistence(levels.per_year) < 0.35) and not is_seasonal(levels)


def is_trending(levels: Levels) -> bool:
    """Tell whether the values wander off, and do not return to a mean."""
    if levels.present.size < FEWEST_VALUES:
        return False
    lag = levels.per_year if levels.present.size >= 3 * levels.per_year else 1
    if abs(levels.trend) > 0.85 and levels.persistence(lag) > 0.7:
        return True
    # A level that rose and fell, like a country's output around a long slump.
    return levels.positive and levels.present.min() > 100 and levels.persistence(1) > 0.95


def is_seasonal(levels: Levels) -> bool:
    """Tell whether recent changes differ by season, by the F test that the models use."""
    year = levels.per_year
    values = levels.values[-_SEASONAL_YEARS * year - 1 :]
    changes = np.diff(np.log(values) if levels.positive else values).round(10)
    changes = np.clip(changes, *ordinary_range(changes, _SEASONAL_RANGES))
    years = changes[changes.size % year :].reshape(-1, year)
    # A month that is seldom published, like China's January, would leave no year complete.
    years = years[:, np.isnan(years).sum(axis=0) <= len(years) / 3]
    complete = int((~np.isnan(years).any(axis=1)).sum())
    if years.shape[1] < 2 or complete < 2:
        return False
    # For quarters, this is close to the 0.1% point of the F distribution.
    statistic = 5 + 22 / (complete - 1) * (year == 4)
    return bool(year_on_year.is_seasonal(years.reshape(-1, 1), years.shape[1], statistic)[0])


def ranks(values: Floats) -> Floats:
    """Rank some values, giving equal values the mean of their ranks."""
    ordered = np.sort(values)
    return (ordered.searchsorted(values, "left") + ordered.searchsorted(values, "right")) / 2


def rank_correlation(first: Floats, second: Floats) -> float:
    """Return Spearman's correlation over the pairs without a gap."""
    both = ~(np.isnan(first) | np.isnan(second))
    x, y = (ranks(each[both]) - both.sum() / 2 for each in (first, second))
    scale = np.sqrt((x @ x) * (y @ y))
    return float(x @ y / scale) if x.size >= 3 and scale else 0.0
