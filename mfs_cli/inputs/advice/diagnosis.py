"""What in a config's data would spoil a nowcast, each with the key that puts it right."""

from collections.abc import Iterator, Mapping

import numpy as np

from mfs_cli.config.errors import Concern, Severity
from mfs_cli.config.schema import Config
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.inputs.advice import traits
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.assembly import FEWEST_QUARTERS
from mfs_cli.series.periods import month_of, parse_quarter, period_label, quarter_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.transforms import KEEPS_LEVEL, NEEDS_POSITIVE

# Months behind the newest series, beyond any ordinary publication delay.
STALE_AFTER = {"A": 24, "Q": 9, "M": 4, "W": 2, "D": 2}


def misread_concerns(config: Config, latest: Mapping[str, RawSeries]) -> list[Concern]:
    """Values that are not the kind of number that the config takes them for. Quick."""
    name, target = config.target_name, latest[config.target_name]
    if config.target.transform != "none" or not target.dates.size:
        return []
    if not _like_fractions(target.values):
        return []
    message = (
        f"{name} looks like growth as a fraction, as a spreadsheet holds cells shown in per cent, "
        "so a nowcast of 0.005 will mean 0.5%. For per cent, multiply it by 100 in `target.file`."
    )
    return [Concern(message, severity=Severity.WRONG)]


def diagnose(config: Config, latest: Mapping[str, RawSeries], today: np.datetime64) -> list[str]:
    """One message for each finding, from the latest vintage of every series."""
    newest = min(max(int(raw.months.max(initial=0)) for raw in latest.values()), month_of(today))
    start = parse_quarter(config.sample.start) if config.sample.start else 0
    found = []
    for name, spec in config.all_series.items():
        key = "target" if name == config.target_name else f"indicators.{name}"
        raw = latest[name]
        problems = list(_about_dates(raw, key, newest, today))
        if raw.dates.size:
            levels = traits.levels_of(raw, f"{name} {spec.series or ''}")
            problems += _about_transform(raw, levels, spec, key, start)
            problems += _about_values(levels.since(start), spec, key)
        found += [f"{name} {problem}" for problem in problems]
    return found


def _about_dates(raw: RawSeries, key: str, newest: int, today: np.datetime64) -> Iterator[str]:
    if raw.dates.size == 0:
        yield f"has no values in its latest vintage. Check `{key}.series`."
        return
    last = period_label(raw.dates[-1], raw.frequency)
    if key == "target" and raw.frequency != "Q":
        yield "is not quarterly. Make `target` a quarterly series, and this one an indicator."
    if raw.dates[-1] > today + np.timedelta64(7, "D"):
        yield (
            f"runs to {last}, which is in the future, and forecasts would be taken for facts. "
            f"Leave them out with `{key}.where`, or correct `{key}.file`."
        )
    elif newest - raw.months[-1] > STALE_AFTER[raw.frequency]:
        yield (
            f"is stale: it ends in {last}, {newest - raw.months[-1]} months before the newest "
            f"series. Update `{key}.file`, or give it `fred` or `url` and run `mfs fetch`."
        )


def _about_transform(
    raw: RawSeries, levels: traits.Levels, spec: SeriesSpec, key: str, start: int
) -> Iterator[str]:
    better, kind = traits.suitable_transform(levels, key == "target")
    if spec.transform in NEEDS_POSITIVE and (raw.values <= 0).any():
        row = int(np.argmax(raw.values <= 0))
        yield (
            f"is {raw.values[row]:g} in {period_label(raw.dates[row], raw.frequency)}, and "
            f"`{spec.transform}` needs levels above zero."
            + (f" It looks like {kind}." if better != "log_diff" else "")
            + f" Set `{key}.transform` to `{'none' if better == 'none' else 'diff'}`."
        )
    elif spec.transform in NEEDS_POSITIVE and traits.is_growth(levels):
        yield (
            f"looks like a growth rate already, and `{spec.transform}` would take its growth "
            f"again. Set `{key}.transform` to `none`."
        )
    elif (
        spec.transform in KEEPS_LEVEL
        and better != "none"
        and traits.is_trending(levels.since(start))
    ):
        yield (
            f"is a trending level, which `{spec.transform}` leaves as it is. "
            f"Set `{key}.transform` to `{better}`."
        )


def _about_values(levels: traits.Levels, spec: SeriesSpec, key: str) -> Iterator[str]:
    values = levels.present
    if values.size < (FEWEST_QUARTERS if key == "target" else levels.per_year) + 1:
        yield (
            f"has too short a history in the sample to be used. Give `{key}.file` a longer one, "
            "or set an earlier `sample.start`."
        )
        return
    if np.ptp(values) == 0:
        yield f"is constant, so it says nothing. Check `{key}.series`."
        return
    if key == "target" and spec.transform == "none" and _like_fractions(values):
        yield (
            "looks like growth as a fraction, as a spreadsheet holds cells shown in per cent, so "
            f"a nowcast of 0.005 will mean 0.5%. For per cent, multiply it by 100 in `{key}.file`."
        )
    if not spec.seasonal and spec.transform != "yoy" and traits.is_seasonal(levels):
        yield f"is strongly seasonal. Set `{key}.seasonal` to `true`, or use an adjusted series."
    if not traits.is_growth(levels) and (jump := traits.unit_jump(levels)):
        index, factor = jump
        after = levels.quarter(index) + 1
        room = levels.quarter(levels.values.size - 1) - after >= FEWEST_QUARTERS
        yield (
            f"jumps by a factor of {factor:.4g} in {levels.label(index)}, like a change of units "
            f"or base. Correct `{key}.file`"
            + (f", or set `sample.start` to {quarter_label(after)} or later." if room else ".")
        )


def _like_fractions(growth: Floats) -> bool:
    return bool(np.quantile(np.abs(growth), 0.9) < 0.1)
