"""What in a config's data would spoil a nowcast, each with the key that puts it right."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mfs_cli.config.errors import Concern, DataWarning, Severity, StaleWarning
from mfs_cli.config.schema import Config
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.advice import flaws, traits
from mfs_cli.inputs.advice.alignment import better_shift
from mfs_cli.series.assembly import fewest_periods
from mfs_cli.series.periods import (
    CALENDARS,
    Calendar,
    calendar_for,
    calendar_of,
    month_of,
    period_label,
)
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.transforms import KEEPS_LEVEL, NEEDS_POSITIVE

# Months behind the newest series, beyond any ordinary publication delay.
STALE_AFTER = {"A": 30, "Q": 9, "M": 4, "W": 2, "D": 2}
# Our seasonal adjustment learns from this many years before it gives a value.
SEASONAL_YEARS = 2


@dataclass(frozen=True, eq=False)
class _Series:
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

    @cached_property
    def levels(self) -> traits.Levels:
        header = self.raw.source.removeprefix(str(self.spec.file))
        header = re.sub(r"""^, sheet (['"]).*?\1(?=, )""", "", header)
        return traits.levels_of(self.raw, f"{self.name} {self.spec.series or ''} {header}")

    @cached_property
    def sample(self) -> traits.Levels:
        return self.levels.from_month(self.start)

    def usable(self, seasonal: bool) -> int:
        """How many values the sample has once they are transformed."""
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

    def concern(
        self, problem: str, cause: str, detail: str = "", severity: Severity = Severity.WEAKER
    ) -> Concern:
        """The target's stands alone, and counts as worse."""
        message = f"{self.name} {problem}"
        category = StaleWarning if problem.startswith("is stale") else DataWarning
        if self.is_target:
            return Concern(message, severity=Severity(max(severity - 1, 0)), category=category)
        return Concern(message, cause, self.name, detail, severity, category)


def misread_concerns(config: Config, latest: Mapping[str, RawSeries]) -> list[Concern]:
    """Values that are not the kind of number that the config takes them for.

    `latest` has one vintage of each series. This is quick enough for every nowcast.
    """
    return [found for series in _series(config, latest) if (found := _misread(series))]


def diagnose(
    config: Config, latest: Mapping[str, RawSeries], today: np.datetime64
) -> list[Concern]:
    """All that `check` warns about, from the latest vintage of every series."""
    newest = min(max(int(raw.months.max(initial=0)) for raw in latest.values()), month_of(today))
    everything = _series(config, latest)
    found: list[Concern] = []
    for series in everything:
        found += _about_dates(series, newest, today)
        if series.raw.dates.size:
            concern = _unusable(series) or _misread(series) or _ill_transformed(series)
            found += [concern] if concern else []
    indicators = {s.name: (s.sample, s.spec) for s in everything if not s.is_target}
    for series in everything:
        found += _about_alignment(series, indicators) if series.is_target else ()
    return sorted(found, key=lambda each: (each.severity, bool(each.cause)))


def _series(config: Config, latest: Mapping[str, RawSeries]) -> list[_Series]:
    start = 0
    if (label := config.sample.start) is not None:
        start = calendar_of(label).parse(label) * calendar_of(label).months
    calendar = calendar_for(latest[config.target_name].frequency)
    return [
        _Series(name, ".".join(config.key_of(name)), spec, latest[name], start, calendar)
        for name, spec in {**config.all_targets, **config.indicators}.items()
    ]


def _misread(series: _Series) -> Concern | None:
    """The first finding alone, since one flaw makes a series look odd in other ways too."""
    if series.sample.present.size < 2:
        return None
    checks = _coded, _cumulative, _already_growth, _fractions, _jump, _seasonal
    return next(filter(None, (check(series) for check in checks)), None)


def _coded(series: _Series) -> Concern | None:
    if not (codes := flaws.missing_codes(series.raw.values)):
        return None
    if "missing" in series.spec.model_fields_set and not series.spec.missing:
        return None
    listed = ", ".join(f"{code:.12g}" for code in (*series.spec.missing, *codes))
    where = flaws.places(series.raw, codes)
    return series.concern(
        f"is {where}, far from its other values, so that probably means missing. Set "
        f"`{series.key}.missing` to `[{listed}]`, or to `[]` if it is real.",
        "{} have values that probably mean missing. List those in each one's `missing`.",
        where,
        Severity.WRONG,
    )


def _cumulative(series: _Series) -> Concern | None:
    if series.spec.cumulative is not None or series.raw.frequency not in ("Q", "M"):
        return None
    if (month := flaws.cumulating_from(series.levels)) is None:
        return None
    fiscal = f", and `{series.key}.fiscal_start` to {month}"
    fiscal = "" if month == (series.spec.fiscal_start or 1) else fiscal
    return series.concern(
        "rises through each year and then drops, like a cumulative total for the year to date. "
        f"Set `{series.key}.cumulative` to `true`{fiscal}.",
        "{} look like totals for the year to date. Give each `cumulative: true`.",
        f"`fiscal_start: {month}`" if fiscal else "",
        Severity.WRONG,
    )


def _already_growth(series: _Series) -> Concern | None:
    if series.spec.transform not in NEEDS_POSITIVE or not series.levels.positive:
        return None
    indexed = traits.is_on_period_before(series.levels, series.is_target)
    if not (indexed or traits.is_growth(series.levels, series.is_target)):
        return None
    how = ", as an index on an earlier period = 100" if indexed else ""
    return series.concern(
        f"looks like a growth rate already{how}, and `{series.spec.transform}` would take its "
        "growth again. "
        f"Set `{series.key}.transform` to `none`.",
        "{} look like growth rates already. Give each `transform: none`.",
        severity=Severity.WRONG,
    )


def _fractions(series: _Series) -> Concern | None:
    if not series.is_target or series.spec.transform != "none":
        return None
    if not 0 < np.quantile(np.abs(series.sample.present), 0.9) < 0.15:
        return None
    return series.concern(
        "looks like growth as a fraction, as a spreadsheet holds cells shown in per cent, so a "
        "nowcast of 0.005 will mean 0.5%. For per cent, multiply it by 100 in "
        f"`{series.key}.file`.",
        "",
    )


def _jump(series: _Series) -> Concern | None:
    levels, calendar = series.sample, series.target_calendar
    if not (jump := flaws.unit_jump(levels)) or traits.is_growth(levels):
        return None
    index, factor = jump
    after = levels.month(index) // calendar.months + 1
    room = levels.month(levels.values.size - 1) // calendar.months - after
    later = f", or set `sample.start` to {calendar.label(after)} or later"
    return series.concern(
        f"jumps by a factor of {factor:.4g} in {levels.label(index)}, like a change of units or "
        f"base. Correct `{series.key}.file`{later * (room >= fewest_periods(calendar))}.",
        "{} jump as if their units or base had changed. Correct them, or set a later "
        "`sample.start`.",
        f"×{factor:.4g} in {levels.label(index)}",
        Severity.WRONG if abs(np.log(factor)) > np.log(2) else Severity.WEAKER,
    )


def _seasonal(series: _Series) -> Concern | None:
    if "seasonal" in series.spec.model_fields_set or series.spec.transform == "yoy":
        return None
    if series.spec.seasonal or not traits.is_seasonal(series.sample):
        return None
    if series.usable(seasonal=True) < series.needed:
        return series.concern(
            "is strongly seasonal, and too short to adjust, so the season will pass for news. Give "
            f"`{series.key}.file` an adjusted series or a longer history.",
            "{} are strongly seasonal and too short to adjust. Use adjusted series.",
        )
    return series.concern(
        f"is strongly seasonal. Set `{series.key}.seasonal` to `true`, or use an adjusted series.",
        "{} are strongly seasonal. Give each `seasonal: true`, or use adjusted series.",
    )


def _about_dates(series: _Series, newest: int, today: np.datetime64) -> Iterator[Concern]:
    raw, key = series.raw, series.key
    if raw.dates.size == 0:
        yield series.concern(
            f"has no values in its latest vintage. Check `{key}.series`.",
            "{} have no values in their latest vintage. Check each one's `series`.",
        )
        return
    last = series.label(-1)
    if series.is_target and raw.frequency not in CALENDARS:
        yield series.concern(
            f"is not monthly, quarterly or annual, as `{key}` must be. Make it an indicator.", ""
        )
    if raw.dates[-1] > today + np.timedelta64(7, "D"):
        yield series.concern(
            f"runs to {last}, which is in the future, and forecasts would be taken for facts. "
            f"Leave them out with `{key}.where`, or correct `{key}.file`.",
            "{} run into the future, and forecasts would be taken for facts. Leave those out with "
            "`where`, or correct the files.",
            f"to {last}",
            Severity.WRONG,
        )
    elif newest - raw.months[-1] > STALE_AFTER[raw.frequency]:
        yield series.concern(
            f"is stale: it ends in {last}, {newest - raw.months[-1]} months before the newest "
            f"series. Update `{key}.file`, or give it `fred` or `url` and run `mfs fetch`.",
            "{} are stale. Update their files, or give them `fred` or `url` and run `mfs fetch`.",
            f"to {last}",
            Severity.NOTE,
        )


def _unusable(series: _Series) -> Concern | None:
    if series.usable(series.spec.seasonal) < series.needed:
        return series.concern(
            f"has too short a history in the sample to be used. Give `{series.key}.file` a longer "
            "one, or set an earlier `sample.start`.",
            "{} have too short a history in the sample to be used.",
            severity=Severity.NOTE,
        )
    if np.ptp(series.sample.present) == 0:
        return series.concern(
            f"is constant, so it says nothing. Check `{series.key}.series`.",
            "{} are constant, so they say nothing. Check each one's `series`.",
            severity=Severity.NOTE,
        )
    raw, transform = series.raw, series.spec.transform
    if transform not in NEEDS_POSITIVE or (raw.values > 0).all():
        return None
    better, kind = traits.suitable_transform(series.levels, series.is_target)
    row, fix = int(np.argmax(raw.values <= 0)), "none" if better == "none" else "diff"
    return _coded(series) or series.concern(
        f"is {raw.values[row]:g} in {series.label(row)}, and `{transform}` needs levels above "
        f"zero.{f' It looks like {kind}.' * (better != 'log_diff')} "
        f"Set `{series.key}.transform` to `{fix}`.",
        "{} reach zero or below, which their `transform` cannot take. Set it as shown.",
        f"`{fix}`",
        Severity.WRONG,
    )


def _ill_transformed(series: _Series) -> Concern | None:
    if series.spec.transform not in KEEPS_LEVEL or not traits.is_trending(series.sample):
        return None
    better, _ = traits.suitable_transform(series.levels, series.is_target)
    if better == "none":
        return None
    return series.concern(
        f"is a trending level, which `{series.spec.transform}` leaves as it is. "
        f"Set `{series.key}.transform` to `{better}`.",
        "{} are trending levels, which their `transform` leaves as they are. Set it as shown.",
        f"`{better}`",
    )


def _about_alignment(
    target: _Series, indicators: Mapping[str, tuple[traits.Levels, SeriesSpec]]
) -> Iterator[Concern]:
    if target.raw.frequency not in CALENDARS or target.sample.present.size == 0:
        return
    if (shift := better_shift((target.sample, target.spec), indicators)) is None:
        return
    count, noun = abs(shift.periods), target.sample.calendar.noun
    yield target.concern(
        f"fits the indicators far better when moved {count} {noun}{'s' * (count > 1)} "
        f"{'later' if shift.periods > 0 else 'earlier'}: {shift.indicator} then explains "
        f"{shift.shifted:.0%} of it, and none explains over {shift.plain:.0%} now. Check the dates "
        "of both for fiscal years (`fiscal_start`) or days of release (`dated_by`); "
        f"`{target.key}.shift: {target.spec.shift + shift.periods}` would move it.",
        "",
    )
