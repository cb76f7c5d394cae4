"""A series at current prices, divided by a price index."""

from dataclasses import replace

import numpy as np

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.calendars import monthly_means
from mfs_cli.series.histories import adjusted, on_grid
from mfs_cli.series.periods import calendar_for, period_label
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.vintages import Vintage

# Months for which a late price index is carried on at its past year's rate.
LONGEST_EXTENSION = 12


def deflated(config: Config, vintage: Vintage, raw: RawSeries, spec: SeriesSpec) -> RawSeries:
    """Return 100 times a series over its `deflator`, for the periods that both cover."""
    if spec.deflator is None or raw.dates.size == 0:
        return raw
    prices = vintage[spec.deflator]
    _require_index(spec.deflator, prices)
    length = calendar_for(raw.frequency).months
    months = (raw.months // length * length)[:, None] + np.arange(length)
    prices = prices.keep(prices.months <= months[-1, -1])
    # A faster index is averaged over each period, and any other read at the period's middle.
    faster = calendar_for(prices.frequency).months < length
    moments = months.astype(np.float64) if faster else months.mean(axis=1, keepdims=True)
    monthly = _monthly_prices(prices, config.indicators[spec.deflator], moments)
    values = 100 * raw.values / monthly.mean(axis=1)
    return replace(raw, values=values).keep(~np.isnan(values))


def _monthly_prices(prices: RawSeries, spec: SeriesSpec, months: Floats) -> Floats:
    """Return a price index in these months: interpolated, briefly extended, and else NaN."""
    if prices.dates.size == 0:
        return np.full(months.shape, np.nan)
    length = calendar_for(prices.frequency).months
    if prices.frequency in ("W", "D"):
        means = monthly_means(prices)
        first, levels = means.first, means.levels
    else:
        first, levels = on_grid(prices)
    levels = adjusted(levels, first, 12 // length, spec)
    known = np.flatnonzero(~np.isnan(levels))
    middles, logs = length * (first + known) + (length - 1) / 2, np.log(levels[known])
    rate = (logs[-1] - np.interp(middles[-1] - 12, middles, logs)) / 12
    beyond = np.maximum(months - middles[-1], 0)
    inside = (months >= length * first) & (beyond <= LONGEST_EXTENSION + length / 2)
    return np.where(inside, np.exp(np.interp(months, middles, logs) + rate * beyond), np.nan)


def _require_index(name: str, prices: RawSeries) -> None:
    if (prices.values <= 0).any():
        row = int(np.argmax(prices.values <= 0))
        raise InputError(
            f"{name} ({prices.source}) is {prices.values[row]:g} in "
            f"{period_label(prices.dates[row], prices.frequency)}, so it cannot be a `deflator`. "
            "Name a price index, not a rate of inflation."
        )
