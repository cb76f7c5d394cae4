"""A scenario's data: the series as they would stand after some assumed releases."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.config.views import Assumed
from mfs_cli.config.wording import printable, quoted, suggestion
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.forecast.nowcast import Nowcast
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.extremes import ordinary_range
from mfs_cli.series.assembly import usable_indicator
from mfs_cli.series.assumptions import next_date, own_values, with_next_levels, with_next_values
from mfs_cli.series.periods import period_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.transforms import NEEDS_POSITIVE
from mfs_cli.series.vintages import Vintage, period_ends

# These limits are in interquartile ranges from the median. US payrolls reached 70 in April 2020.
UNUSUAL, IMPLAUSIBLE = 5.0, 100.0
# A value this near the last level, as a share of it, may be a level.
NEAR_LEVEL = 0.25
NEGLIGIBLE_SDS = 1e-4
UNITS = {
    "log_diff": "growth on the period before, in per cent",
    "pct_change": "growth on the period before, in per cent",
    "yoy": "growth on a year before, in per cent",
    "log_diff2": "the change in its growth rate, in percentage points",
    "diff": "the change on the period before",
    "diff2": "the change in its change",
    "log": "100 times the natural log of its level",
    "none": "its value as the file has it",
}

Assumptions = Mapping[str, Assumed]


@dataclass(frozen=True)
class Scenario:
    """A baseline's data, and the same data with assumed values added.

    `as_of` holds the extended data, and `assumptions` the assumed values in transformed units.
    """

    baseline: AsOf
    as_of: AsOf
    assumptions: Mapping[str, Sequence[float]]

    @property
    def last_day(self) -> np.datetime64:
        """Return the end of the latest period that has an assumed value."""
        ends = (period_ends(self.as_of.vintage[name])[-1] for name in self.assumptions)
        day: np.datetime64 = max(ends)
        return day

    @property
    def rows(self) -> list[dict[str, Any]]:
        """Return each assumed value, with its period and the level that would give it."""
        return [
            {
                "name": name,
                "period": period_label(raw.dates[row], raw.frequency),
                "value": float(value),
                "level": float(raw.values[row]),
            }
            for name, values in self.assumptions.items()
            for raw in [self.as_of.vintage[name]]
            for row, value in enumerate(values, -len(values))
        ]


def parse_assumptions(options: Sequence[str]) -> dict[str, Assumed]:
    """Read the options of `--assume`, each like NAME=V1,V2 or NAME=level:V1,V2."""
    found: dict[str, Assumed] = {}
    for option in options:
        name, _, values = (part.strip() for part in option.rpartition("="))
        try:
            numbers = [float(value) for value in values.removeprefix("level:").split(",")]
        except ValueError:
            numbers = []
        if not (name and numbers):
            raise InputError(
                f"--assume is {quoted(option)}. Give an indicator and its next values, like "
                "production=0.3,-0.1 or unemployment=level:4.6, with a point for decimals and no "
                "per cent sign."
            )
        if name in found:
            raise InputError(
                f"--assume names {quoted(name)} twice. Give its values together, oldest first, "
                f"like {printable(name)}=0.3,-0.1."
            )
        found[name] = assumed_as(name, numbers, values.startswith("level:"))
    return found


def assumed_as(name: str, numbers: Sequence[float], are_levels: bool) -> Assumed:
    """Return the numbers of `--assume` as a config would hold them."""
    for value in numbers:
        if not np.isfinite(value):
            raise InputError(f"--assume: {value} is not a value of {name}. Give a number.")
    return Assumed.model_validate({"level" if are_levels else "values": list(numbers)})


def scenario(
    config: Config, now: AsOf, assumptions: Assumptions, place: str = "--assume"
) -> Scenario:
    """Add the assumed values to the data.

    Raises InputError for an unknown name, or for a value that cannot be in the right units. The
    message starts with `place`, the option or key that gave the assumptions.
    """
    vintage, values = dict(now.vintage), {}
    try:
        _require_indicators(config, assumptions)
        # A price index comes before the series that it deflates.
        for name in sorted(assumptions, key=lambda e: config.indicators[e].deflator is not None):
            if vintage[name].dates.size == 0:
                raise InputError(f"{name} has no values by {now.day} to carry on from.")
            extend = _with_levels if assumptions[name].level else _with_values
            numbers = assumptions[name].level or assumptions[name].values
            vintage[name], values[name] = extend(config, vintage, name, numbers)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return Scenario(now, replace(now, vintage=vintage), {e: values[e] for e in assumptions})


def still_to_come(raw: RawSeries, assumed: Assumed) -> Assumed | None:
    """Return the assumptions about periods that are not yet out, or None if all are out.

    Raises ValueError if `start` is not a period of the series, or would leave a gap after its end.
    """
    if assumed.start is None or raw.dates.size == 0:
        return assumed
    dates = np.append(raw.dates, next_date(raw))
    labels = [period_label(day, raw.frequency) for day in dates]
    if assumed.start not in labels:
        raise ValueError(f"`start` is {assumed.start}, and its next value is that of {labels[-1]}")
    out = len(labels) - 1 - labels.index(assumed.start)
    values, level = assumed.values[out:], assumed.level[out:]
    return Assumed(values=values, level=level) if values or level else None


def _require_indicators(config: Config, assumptions: Assumptions) -> None:
    for name in assumptions:
        if name not in config.indicators:
            fault = "is a target, not" if name in config.all_targets else "is not"
            by_column = (key for key, spec in config.indicators.items() if spec.series == name)
            advice = suggestion(next(by_column, name), config.indicators)
            raise InputError(f"{quoted(name)} {fault} an indicator. {advice}")


def _with_values(
    config: Config, vintage: Vintage, name: str, values: Sequence[float]
) -> tuple[RawSeries, Sequence[float]]:
    """Return the series extended by assumed transformed values, and those values."""
    _require_plausible(config, vintage, name, values)
    longer = with_next_values(config, vintage, name, values)
    if (count := longer.dates.size - vintage[name].dates.size) < len(values):
        raise InputError(
            f"no level of {name} after {period_label(longer.dates[-1], longer.frequency)} gives "
            f"{values[count]:g} under `{config.indicators[name].transform}`. Check the value, and "
            "that the levels that it would be compared with are in the data."
        )
    return longer, values


def _with_levels(
    config: Config, vintage: Vintage, name: str, levels: Sequence[float]
) -> tuple[RawSeries, Sequence[float]]:
    """Return the series extended by assumed levels, and the transformed values that they give."""
    raw, values = vintage[name], []
    lowest, highest = _range(past := own_values(config, vintage, name), IMPLAUSIBLE)
    lowest, highest = min(lowest, np.nanmin(past)), max(highest, np.nanmax(past))
    for level in levels:
        raw, value = with_next_levels(raw, [level]), -np.inf
        if level > 0 or config.indicators[name].transform not in NEEDS_POSITIVE:
            value = own_values(config, {**vintage, name: raw}, name)[-1]
        if value == -np.inf or value < lowest or value > highest:
            raise InputError(
                f"{level:g} is implausible as a level of {name}, which was last "
                f"{vintage[name].values[-1]:g}. Give it in the units of the file."
            )
        values.append(float(value))
    return raw, values


def scenario_warnings(
    dataset: Dataset, assumed: Scenario, nowcasts: Sequence[Nowcast], baselines: Sequence[Nowcast]
) -> Iterator[str]:
    """Warn of assumed values that are unusual, or that no model uses."""
    information, vintage = nowcasts[-1].request.information, assumed.as_of.vintage
    config, ignored = dataset.timelines[nowcasts[-1].key[0]].config, False
    for name, values in assumed.assumptions.items():
        spec, past = config.indicators[name], own_values(config, assumed.baseline.vintage, name)
        lowest, highest = _range(past, UNUSUAL)
        for value in [each for each in values if not lowest <= each <= highest][:1]:
            yield f"The assumed {value:g} is unusual for {name}. {_units(spec, past)}"
        used = usable_indicator(
            config, vintage, name, information.target_period, information.target
        )
        if isinstance(used, str):
            ignored = True
            yield f"Assuming values of {name} changes nothing. It is left out: {used}."
    # A series that no projection uses still has a slight say in which values are outliers.
    moves = (
        abs(each.mean - plain.mean) / plain.synthesis.density.width
        for each, plain in zip(nowcasts, baselines, strict=True)
    )
    if not ignored and max(moves) < NEGLIGIBLE_SDS:
        yield (
            "The assumed values change nothing: no projection uses them for these "
            f"{dataset.calendar.noun}s. Check `projections`, or look further with --ahead."
        )


def _require_plausible(
    config: Config, vintage: Vintage, name: str, values: Sequence[float]
) -> None:
    """Refuse a transformed value that looks like a level, or is far beyond the series' past."""
    past, spec = own_values(config, vintage, name), config.indicators[name]
    level = vintage[name].values[-1]
    usual, possible = _range(past, UNUSUAL), _range(past, IMPLAUSIBLE)
    for value in values:
        if usual[0] <= value <= usual[1] or np.nanmin(past) <= value <= np.nanmax(past):
            continue
        if spec.transform != "none" and abs(value - level) < NEAR_LEVEL * abs(level):
            problem = f"looks like a level of {name}, which was last {level:g}"
            remedy = f" For a level, write level:{value:g}, or {{level: {value:g}}} in a config."
        elif not possible[0] <= value <= possible[1]:
            problem, remedy = f"is implausible for {name}", ""
        else:
            continue
        raise InputError(f"{value:g} {problem}. {_units(spec, past)}{remedy}")


def _range(past: Floats, reach: float) -> tuple[float, float]:
    """Return the values within `reach` interquartile ranges of the median.

    A series that mostly stands still, like a policy rate, is scaled by its median move instead.
    """
    lowest, highest = ordinary_range(past, reach)
    if np.isinf(highest) and np.isfinite(past).any():
        middle = float(np.nanmedian(past))
        if (moves := np.abs(past - middle)[np.abs(past - middle) > 0]).size:
            return middle - reach * np.median(moves), middle + reach * np.median(moves)
    return lowest, highest


def _units(spec: SeriesSpec, past: Floats) -> str:
    low, high = np.nanquantile(past, [0.05, 0.95])
    return (
        f"Under `{spec.transform}`, a value is {UNITS[spec.transform]}; nine in ten have been "
        f"between {low:.3g} and {high:.3g}."
    )
