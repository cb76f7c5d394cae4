"""The accounts: what each component added to the target, all within one vintage."""

import math
from dataclasses import replace

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.config.sources import ComponentSpec, SeriesSpec, nominal_name
from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.series.deflation import deflated
from mfs_cli.series.histories import adjusted, on_grid, trimmed
from mfs_cli.series.information import Component, History
from mfs_cli.series.periods import calendar_for
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.transforms import lagged
from mfs_cli.series.vintages import Vintage

# An index that never comes within this fraction of the target has another base or other units.
SAME_BASE = 0.1


def components_of(config: Config, vintage: Vintage, target_period: int) -> tuple[Component, ...]:
    """Return the components with any history before `target_period`, in the config's order."""
    if not config.components:
        return ()
    accounts = Accounts(config, vintage, target_period)
    found = (accounts.component(name, spec) for name, spec in config.components.items())
    return tuple(each for each in found if each.change.values.size)


class Accounts:
    """The levels of the target and of its components, in the periods before `target_period`.

    A component contributes its share in the period before, times its growth. The share is at
    current prices if the component and the target both have those, and else at the volumes' prices.
    """

    def __init__(self, config: Config, vintage: Vintage, target_period: int) -> None:
        self._config, self._vintage, name = config, vintage, config.target_name
        self._frequency = vintage[name].frequency
        self._calendar = calendar = calendar_for(self._frequency)
        self._end = calendar.last_day(target_period - 1)
        first = int(vintage[name].months.min(initial=calendar.first_month(target_period)))
        self.periods: Integers = np.arange(first // calendar.months, target_period)
        self.total = self._levels(name, config.target)
        self._nominal_total = self._nominal(name, config.target)

    def component(self, name: str, spec: ComponentSpec) -> Component:
        """Return a component's contributions, shares and growth rates."""
        how = self._config.target.transform
        series = self._config.component_series(name)
        volume = self._levels(series, spec)
        worth = spec.sign * self._worth(series, spec, volume)
        if how == "none":
            return Component(name, spec.indicators, self._history(worth * volume))
        if how != "diff":
            worth = 100 * worth / self.total
        change = self._history(lagged(worth, 1) * (volume - lagged(volume, 1)))
        found = Component(name, spec.indicators, change, self._history(worth * volume))
        if is_flow(spec, volume):
            return found
        return replace(found, growth=self._history(100 * np.log(volume / lagged(volume, 1))))

    def _worth(self, name: str, spec: ComponentSpec, volume: Floats) -> Floats:
        """Return what one unit of the component is worth in units of the target, in each period."""
        ones = np.ones(volume.size)
        weight = 1.0 if spec.weight is None else spec.weight / weights_total(self._config)
        if is_flow(spec, volume) or self._config.target.transform == "none":
            return weight * ones
        prices = self._nominal(name, spec) / volume * self.total / self._nominal_total
        if (known := np.flatnonzero(np.isfinite(prices))).size:
            # Figures at current prices may come later; the last relative price then holds.
            latest = np.searchsorted(known, np.arange(volume.size), side="right") - 1
            return np.asarray(prices[known[np.maximum(latest, 0)]])
        if spec.weight is None or (np.abs(volume / self.total - 1) < SAME_BASE).any():
            return weight * ones
        return weight * self.total / volume

    def _nominal(self, name: str, spec: SeriesSpec) -> Floats:
        if spec.nominal is not None:
            return self._on_periods(nominal_name(name), self._vintage[nominal_name(name)], spec)
        if spec.deflator is not None:
            return self._on_periods(name, self._vintage[name], spec)
        return np.full(self.periods.size, np.nan)

    def _levels(self, name: str, spec: SeriesSpec) -> Floats:
        raw = self._vintage[name].through(self._end)
        return self._on_periods(name, deflated(self._config, self._vintage, raw, spec), spec)

    def _on_periods(self, name: str, raw: RawSeries, spec: SeriesSpec) -> Floats:
        if raw.frequency != self._frequency:
            raise InputError(
                f"{name} ({raw.source}) has the frequency {raw.frequency}, and the target "
                f"{self._frequency}. Give the component at the target's frequency, and list this "
                "series among its `indicators`."
            )
        first, levels = on_grid(raw.through(self._end))
        if (levels <= 0).any():
            spec = spec.model_copy(update={"transform": "diff"})
        levels = adjusted(levels, first, 12 // self._calendar.months, spec)
        return History(first, levels).at(self.periods)

    def _history(self, values: Floats) -> History:
        return trimmed(int(self.periods[0]) if self.periods.size else 0, values)


def is_flow(spec: SeriesSpec, levels: Floats) -> bool:
    """Return whether a component has no growth rate, like the change in inventories."""
    return spec.transform == "diff" or bool((levels <= 0).any())


def weights_total(config: Config) -> float:
    """Return what the weights are out of: 1, or 100 for per cent, or 1,000 for per mille."""
    weights = [(each.sign, each.weight) for each in config.components.values() if each.weight]
    if max(weight for _, weight in weights) <= 1:
        return 1.0
    total = abs(sum(sign * weight for sign, weight in weights))
    return float(10 ** max(math.ceil(math.log10(max(total, 1) / 1.5)), 2))


def simple_change(target: Floats, transform: str) -> Floats:
    """Return the target in the units in which components add up: simple growth, not log growth."""
    return 100 * np.expm1(target / 100) if transform == "log_diff" else target


def in_target_units(changes: Floats, transform: str) -> Floats:
    """Rescale each row of contributions to simple growth, so that it adds up to log growth."""
    if transform != "log_diff":
        return changes
    total = np.maximum(changes.sum(axis=-1, keepdims=True) / 100, -0.99)
    tiny = np.abs(total) < 1e-12
    return changes * np.where(tiny, 1.0, np.log1p(total) / np.where(tiny, 1.0, total))


def published_changes(
    components: tuple[Component, ...], target: History, transform: str, periods: Integers
) -> Floats:
    """Return the contributions to `simple_change`, as (period, component), the remainder last."""
    parts = np.column_stack([each.change.at(periods) for each in components])
    remainder = simple_change(target.at(periods), transform) - parts.sum(axis=1)
    return np.column_stack([parts, remainder])
