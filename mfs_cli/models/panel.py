"""The target and its indicators on one standardised grid, for `dfm` and `bvar`."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.numerics.extremes import ordinary
from mfs_cli.series.assembly import is_constant, regime_periods
from mfs_cli.series.information import Indicator, InformationSet

FEWEST_PERIODS = 4


@dataclass(frozen=True, eq=False)
class Series:
    """A series with the standardisation of one fit, so that later information sets match it.

    The target has no `name`. `weights` are the indicator's, latest value first.
    """

    name: str | None
    group: str | None
    per_period: int
    weights: Floats
    centre: float = 0.0
    sd: float = 1.0

    def known(self, information: InformationSet) -> Floats:
        """Return the standardised values as (periods, `per_period`), with NaN in gaps.

        A month that is seen only in part counts as it stands so far.
        """
        values = self._whole(information)
        indicator = self._indicator(information)
        if indicator and indicator.intramonth and (partial := indicator.intramonth.partial):
            values[self._steps(information) == partial.last] = partial.values[-1]
        return (values - self.centre) / self.sd

    def usable(self, information: InformationSet) -> Floats:
        """Return the values to fit: no periods set aside, part months or indicators' outliers."""
        values = self._whole(information)
        values[np.isin(information.periods, information.set_aside)] = np.nan
        if self.name is not None:
            seen, window = ~np.isnan(values), regime_periods(information.calendar) * self.per_period
            kept = ordinary(values[seen], information.extreme_threshold, window)
            values[seen] = np.where(kept, values[seen], np.nan)
        return (values - self.centre) / self.sd

    def _steps(self, information: InformationSet) -> Integers:
        return self.per_period * information.periods[:, None] + np.arange(self.per_period)

    def _indicator(self, information: InformationSet) -> Indicator | None:
        return next((each for each in information.indicators if each.name == self.name), None)

    def _whole(self, information: InformationSet) -> Floats:
        steps = self._steps(information)
        if self.name is None:
            return information.target.at(steps)
        indicator = self._indicator(information)
        return indicator.history.at(steps) if indicator else np.full(steps.shape, np.nan)


def target_series(information: InformationSet) -> Series:
    series = Series(None, None, 1, np.ones(1))
    values = series.usable(information)
    return replace(series, centre=float(np.nanmean(values)), sd=float(np.nanstd(values)))


def indicator_series(information: InformationSet, indicators: Iterable[Indicator]) -> list[Series]:
    """Return the indicators that can be fitted, the most correlated with the target first."""
    target = target_series(information).usable(information)[:, 0]
    ranked = []
    for each in indicators:
        series = Series(each.name, each.group, each.per_period, each.weights[::-1])
        values = series.usable(information)
        seen = values[~np.isnan(values)]
        shared = np.count_nonzero(~np.isnan(values).all(axis=1) & ~np.isnan(target))
        if shared < FEWEST_PERIODS or is_constant(seen):
            continue
        filled = np.nan_to_num((values - seen.mean()) / seen.std()).ravel()
        sums = np.convolve(filled, series.weights)[each.per_period - 1 : filled.size]
        sums = np.where(np.isnan(target), 0.0, sums[:: each.per_period])
        evidence = abs(sums @ np.nan_to_num(target)) / (np.linalg.norm(sums) + 1e-12)
        # Rounded, so that units cannot decide between two copies of a series.
        ranked.append((-round(evidence, 8), replace(series, centre=seen.mean(), sd=seen.std())))
    return [series for _, series in sorted(ranked, key=lambda pair: pair[0])]
