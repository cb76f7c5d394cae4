"""Values that a config takes for the wrong kind of number: one small check for each way."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mfs_cli.config.errors import DataWarning, Notice, Severity, StaleWarning
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.config.writing import scalar
from mfs_cli.inputs.advice import flaws, traits
from mfs_cli.series.assembly import fewest_periods
from mfs_cli.series.periods import (
    Calendar,
    period_label,
)
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.transforms import KEEPS_LEVEL, NEEDS_POSITIVE
from mfs_cli.series.verdicts import confirmed_periods

# Our seasonal adjustment learns from this many years before it gives a value.
SEASONAL_YEARS = 2
MARKET_PRICES = ("share_prices", "exchange_rate")


@dataclass(frozen=True, eq=False)
class Examined:
    """One series of a config. `key` is its place there, and `start` the sample's first month."""

    name: str
    key: str
    spec: SeriesSpec
    raw: RawSeries
    start: int
    target_calendar: Calendar

    @property
    def is_target(self) -> bool:
        return not self.key.startswith("indicators.")

    @property
    def origin(self) -> str:
        """The key that says where the series comes from, for advice to name."""
        given = (each for each in ("sdmx", "fred", "url") if getattr(self.spec, each))
        return f"`{self.key}.{next(given, 'file')}`"

    @cached_property
    def levels(self) -> traits.Levels:
        header = self.raw.source.removeprefix(str(self.spec.file))
        header = re.sub(r"""^, sheet (['"]).*?\1(?=, )""", "", header)
        return traits.levels_of(self.raw, f"{self.name} {self.spec.series or ''} {header}")

    @cached_property
    def sample(self) -> traits.Levels:
        return self.levels.from_month(self.start)

    def usable(self, seasonal: bool) -> int:
        """Count the values that the sample has once they are transformed."""
        year = self.levels.per_year
        lags = {"none": 0, "log": 0, "diff2": 2, "log_diff2": 2, "yoy": year}
        lost = lags.get(self.spec.transform, 1) + (SEASONAL_YEARS * year + 1) * seasonal
        return min(self.sample.present.size, self.levels.present.size - lost)

    @property
    def needed(self) -> int:
        return (
            fewest_periods(self.levels.calendar) if self.is_target else max(self.levels.per_year, 4)
        )

    def label(self, row: int) -> str:
        return period_label(self.raw.dates[row], self.raw.frequency)

    def notice(
        self, problem: str, cause: str, detail: str = "", severity: Severity = Severity.WEAKER
    ) -> Notice:
        """Build a warning about the series. A target's is more severe, and stands alone."""
        message = f"{self.name} {problem}"
        category = StaleWarning if problem.startswith("is stale") else DataWarning
        if self.is_target:
            return Notice(message, severity=Severity(max(severity - 1, 0)), category=category)
        return Notice(message, cause, self.name, detail, severity, category)


def misread(series: Examined) -> Notice | None:
    """Return the first warning only, since one flaw makes a series look odd in other ways too."""
    if series.sample.present.size < 2:
        return None
    checks = coded_as_missing, _cumulative, _already_growth, _fractions, _jump, _seasonal, _trending
    return next(filter(None, (check(series) for check in checks)), None)


def coded_as_missing(series: Examined) -> Notice | None:
    if not (codes := flaws.missing_codes(series.raw.values)):
        return None
    if "missing" in series.spec.model_fields_set and not series.spec.missing:
        return None
    all_codes = *series.spec.missing, *codes
    listed = ", ".join(scalar(e) if isinstance(e, str) else f"{e:.12g}" for e in all_codes)
    where = flaws.places(series.raw, codes)
    return series.notice(
        f"is {where}, far from its other values, so that probably means missing. Set "
        f"`{series.key}.missing` to `[{listed}]`, or to `[]` if it is real.",
        "{} have values that probably mean missing. List those in each one's `missing`.",
        where,
        Severity.WRONG,
    )


def _cumulative(series: Examined) -> Notice | None:
    if series.spec.cumulative is not None or series.raw.frequency not in ("Q", "M"):
        return None
    if (month := flaws.cumulating_from(series.levels)) is None:
        return None
    fiscal = f", and `{series.key}.fiscal_start` to {month}"
    fiscal = "" if month == (series.spec.fiscal_start or 1) else fiscal
    if fiscal and series.raw.frequency == "Q":
        # `fiscal_start` makes numbered quarters fiscal ones, which these cannot be.
        fiscal += f" (with `shift: {-(month // 3)}` if the file numbers its quarters)"
    return series.notice(
        "rises through each year and then drops, like a cumulative total for the year to date. "
        f"Set `{series.key}.cumulative` to `true`{fiscal}.",
        "{} look like totals for the year to date. Give each `cumulative: true`.",
        f"`fiscal_start: {month}`" if fiscal else "",
        Severity.WRONG,
    )


def _already_growth(series: Examined) -> Notice | None:
    if series.spec.transform not in NEEDS_POSITIVE or not series.levels.positive:
        return None
    indexed = traits.is_on_period_before(series.levels, series.is_target)
    if not (indexed or traits.is_growth(series.levels, series.is_target)):
        return None
    how = ", as an index on an earlier period = 100" if indexed else ""
    return series.notice(
        f"looks like a growth rate already{how}, and `{series.spec.transform}` would take its "
        "growth again. "
        f"Set `{series.key}.transform` to `none`.",
        "{} look like growth rates already. Give each `transform: none`.",
        severity=Severity.WRONG,
    )


def _fractions(series: Examined) -> Notice | None:
    if not series.is_target or series.spec.transform != "none":
        return None
    if not 0 < np.quantile(np.abs(series.sample.present), 0.9) < 0.15:
        return None
    return series.notice(
        "looks like growth as a fraction, as a spreadsheet holds cells shown in per cent, so a "
        "nowcast of 0.005 will mean 0.5%. For per cent, multiply it by 100 in "
        f"`{series.key}.file`.",
        "",
    )


def _jump(series: Examined) -> Notice | None:
    levels, calendar = series.sample, series.target_calendar
    if not (jump := flaws.unit_jump(levels)) or traits.is_growth(levels):
        return None
    index, factor = jump
    is_large, label = abs(np.log(factor)) > np.log(2), levels.label(index)
    # A market's price moves in steps that last, so only a large one is suspect.
    if series.spec.concept in MARKET_PRICES and not is_large:
        return None
    if levels.first + index in confirmed_periods(series.raw, series.spec):
        return None
    after = levels.month(index) // calendar.months + 1
    room = levels.month(levels.values.size - 1) // calendar.months - after
    later = f", or set `sample.start` to {calendar.label(after)} or later"
    return series.notice(
        f"jumps by a factor of {factor:.4g} in {label}, like a change of units or base. Correct "
        f"{series.origin}{later * (room >= fewest_periods(calendar))}. If the jump is real, list "
        f"'{label}' under `{series.key}.confirmed`.",
        "{} jump as if their units or base had changed. Correct them, or set a later "
        "`sample.start`. List a real jump under `confirmed`.",
        f"×{factor:.4g} in {label}",
        Severity.WRONG if is_large else Severity.WEAKER,
    )


def _seasonal(series: Examined) -> Notice | None:
    if "seasonal" in series.spec.model_fields_set or series.spec.transform == "yoy":
        return None
    # A short sample needs the periods before it too.
    is_short = series.sample.present.size < 5 * series.levels.per_year
    if series.spec.seasonal or not traits.is_seasonal(series.levels if is_short else series.sample):
        return None
    if series.usable(seasonal=True) < series.needed:
        return series.notice(
            "is strongly seasonal, and too short to adjust, so the season will pass for news. Give "
            f"{series.origin} an adjusted series or a longer history.",
            "{} are strongly seasonal and too short to adjust. Use adjusted series.",
        )
    return series.notice(
        f"is strongly seasonal. Set `{series.key}.seasonal` to `true`, with its country's "
        "code as `holidays`, or use an adjusted series.",
        "{} are strongly seasonal. Give each `seasonal: true`, or use adjusted series.",
    )


def _trending(series: Examined) -> Notice | None:
    sample = series.sample
    if series.spec.transform not in KEEPS_LEVEL:
        return None
    # Only a level is given a log, so a trend that slumps have broken is evidence enough there.
    drifts = series.spec.transform == "log" and sample.trend > 0.7 and sample.persistence(1) > 0.85
    if not (drifts or traits.is_trending(sample)):
        return None
    better, _ = traits.suitable_transform(series.levels, series.is_target)
    if better == "none":
        return None
    return series.notice(
        f"is a trending level, which `{series.spec.transform}` leaves as it is. "
        f"Set `{series.key}.transform` to `{better}`.",
        "{} are trending levels, which their `transform` leaves as they are. Set it as shown.",
        f"`{better}`",
    )
