"""What if: the data as they would stand after some assumed releases."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.config.wording import printable, quoted, suggestion
from mfs_cli.forecast.nowcast import Nowcast
from mfs_cli.forecast.vantage import Vantage
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.extremes import ordinary_range
from mfs_cli.series.assembly import usable_indicator
from mfs_cli.series.assumptions import own_values, with_next_values
from mfs_cli.series.periods import period_label
from mfs_cli.series.vintages import Snapshot, period_ends
from mfs_cli.study.study import Study

# In interquartile ranges from the median. April 2020 took US payrolls about 70 away.
UNUSUAL, IMPLAUSIBLE = 5.0, 100.0
# A value this near the last level, as a share of it, may be a level.
NEAR_LEVEL = 0.25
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

Assumptions = Mapping[str, Sequence[float]]


@dataclass(frozen=True)
class Scenario:
    """`vantage` has the assumed values beside those of `baseline`."""

    baseline: Vantage
    vantage: Vantage
    assumptions: Assumptions

    @property
    def last_day(self) -> np.datetime64:
        """The end of the latest period that has an assumed value."""
        ends = (period_ends(self.vantage.snapshot[name])[-1] for name in self.assumptions)
        day: np.datetime64 = max(ends)
        return day

    @property
    def rows(self) -> list[dict[str, Any]]:
        """Each assumed value, with its period and the level in the file that would give it."""
        return [
            {
                "name": name,
                "period": period_label(raw.dates[row], raw.frequency),
                "value": float(value),
                "level": float(raw.values[row]),
            }
            for name, values in self.assumptions.items()
            for raw in [self.vantage.snapshot[name]]
            for row, value in enumerate(values, -len(values))
        ]


def parse_assumptions(options: Sequence[str]) -> dict[str, list[float]]:
    """From the texts of `--assume`, each like NAME=V1,V2."""
    found: dict[str, list[float]] = {}
    for option in options:
        name, _, values = (part.strip() for part in option.rpartition("="))
        try:
            numbers = [float(value) for value in values.split(",")]
        except ValueError:
            numbers = []
        if not (name and numbers):
            raise InputError(
                f"--assume is {quoted(option)}. Give an indicator and its next values, like "
                "production=0.3,-0.1, with a point for decimals and no per cent sign."
            )
        if name in found:
            raise InputError(
                f"--assume names {quoted(name)} twice. Give its values together, oldest first, "
                f"like {printable(name)}=0.3,-0.1."
            )
        found[name] = numbers
    return found


def scenario(config: Config, now: Vantage, assumptions: Assumptions) -> Scenario:
    """Raises InputError for a wrong name, or for a value that cannot be in the right units."""
    snapshot = dict(now.snapshot)
    for name in assumptions:
        if name not in config.indicators:
            fault = "is a target, not" if name in config.all_targets else "is not"
            by_column = (key for key, spec in config.indicators.items() if spec.series == name)
            advice = suggestion(next(by_column, name), config.indicators)
            raise InputError(f"--assume: {quoted(name)} {fault} an indicator. {advice}")
    # A price index comes before the series that it deflates.
    for name in sorted(assumptions, key=lambda name: config.indicators[name].deflator is not None):
        raw, spec, values = snapshot[name], config.indicators[name], assumptions[name]
        if raw.dates.size == 0:
            raise InputError(f"--assume: {name} has no values by {now.day} to carry on from.")
        _require_plausible(config, snapshot, name, values)
        snapshot[name] = longer = with_next_values(config, snapshot, name, values)
        if (count := longer.dates.size - raw.dates.size) < len(values):
            raise InputError(
                f"--assume: no level of {name} after "
                f"{period_label(longer.dates[-1], raw.frequency)} gives {values[count]:g} under "
                f"`{spec.transform}`. Check the value, and that the levels that it would be "
                "compared with are in the data."
            )
    return Scenario(now, replace(now, snapshot=snapshot), assumptions)


def scenario_concerns(
    study: Study, assumed: Scenario, nowcasts: Sequence[Nowcast], baselines: Sequence[Nowcast]
) -> Iterator[str]:
    """The assumed values that are unusual, or that the models do not use."""
    information, snapshot = nowcasts[-1].request.information, assumed.vantage.snapshot
    config, ignored = study.timelines[nowcasts[-1].key[0]].config, False
    for name, values in assumed.assumptions.items():
        spec, past = config.indicators[name], own_values(config, assumed.baseline.snapshot, name)
        lowest, highest = _range(past, UNUSUAL)
        for value in [each for each in values if not lowest <= each <= highest][:1]:
            yield f"The assumed {value:g} is unusual for {name}. {_units(spec, past)}"
        used = usable_indicator(config, snapshot, name, information.origin, information.target)
        if isinstance(used, str):
            ignored = True
            yield f"Assuming values of {name} changes nothing. It is left out: {used}."
    if not ignored and [each.mean for each in nowcasts] == [each.mean for each in baselines]:
        yield (
            "The assumed values change nothing: no projection uses them for these "
            f"{study.calendar.noun}s. Check `projections`, or look further with --ahead."
        )


def _require_plausible(
    config: Config, snapshot: Snapshot, name: str, values: Sequence[float]
) -> None:
    past, spec = own_values(config, snapshot, name), config.indicators[name]
    level = snapshot[name].values[-1]
    usual, possible = _range(past, UNUSUAL), _range(past, IMPLAUSIBLE)
    for value in values:
        if not np.isfinite(value):
            raise InputError(f"--assume: {value} is not a value of {name}. Give a number.")
        if usual[0] <= value <= usual[1] or np.nanmin(past) <= value <= np.nanmax(past):
            continue
        if spec.transform != "none" and abs(value - level) < NEAR_LEVEL * abs(level):
            problem = f"looks like a level of {name}, which was last {level:g}"
        elif not possible[0] <= value <= possible[1]:
            problem = f"is implausible for {name}"
        else:
            continue
        raise InputError(f"--assume: {value:g} {problem}. {_units(spec, past)}")


def _range(past: Floats, reach: float) -> tuple[float, float]:
    """A series that mostly stands still, like a policy rate, is judged by its moves."""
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
