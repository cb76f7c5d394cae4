"""The regressors of one information set, shared by the models that use them."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mfs_cli.models.regressors.lags import recent_values
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.information import Indicator, InformationSet

LEVERAGE_BOUND = 4.0

_latest = threading.local()


@dataclass(frozen=True)
class Design:
    """A set of regressors, as `columns` with a row for each period.

    `attribution` is (indicator, column): the part of the last row that is due to each of
    `indicators` being off its average. `shrinkage` divides each column's prior variance at the
    target period.
    """

    columns: Floats
    indicators: Sequence[Indicator]
    attribution: Floats
    shrinkage: Floats | None = None

    @classmethod
    def of_blocks(cls, indicators: Sequence[Indicator], blocks: Sequence[Floats]) -> "Design":
        """Return the design in which each indicator has a block of columns to itself."""
        columns = np.hstack(blocks)
        owners = np.repeat(np.arange(len(blocks)), [block.shape[1] for block in blocks])
        own = owners == np.arange(len(blocks))[:, None]
        return cls(columns, indicators, own * (columns[-1] - columns[:-1].mean(axis=0)))


class Regressors:
    """The regressors that one information set offers, each computed once.

    `outcomes` is the standardised target in `information.periods`, and is NaN unless `fitted`.
    """

    def __init__(self, information: InformationSet) -> None:
        self.information = information
        self.outcomes = (
            information.usable_target(information.periods) - information.centre
        ) / information.spread
        self.fitted = ~np.isnan(self.outcomes)
        self._aggregates: dict[str, Floats] = {}

    def aggregates(self, indicators: Sequence[Indicator], previous: bool = False) -> Floats:
        """Return each indicator's scaled aggregate over the period, or over the one before."""
        # Imported here, so that reading a config does not load numba.
        from mfs_cli.models.regressors.aggregates import aggregate

        for indicator in indicators:
            if indicator.name not in self._aggregates:
                ragged, hindsight = aggregate(self.information, indicator)
                # Scaled by the whole aggregate, a series that lags far behind stays small.
                self._aggregates[indicator.name] = self._scaled(ragged, hindsight)
        return np.column_stack([self._aggregates[e.name][:, int(previous)] for e in indicators])

    def bridges(self, indicators: Sequence[Indicator], previous: bool = False) -> Floats:
        """Return the `aggregates`, with a bound on their leverage."""
        return self._bounded(self.aggregates(indicators, previous))

    def lags(self, indicator: Indicator, terms: int) -> Floats:
        """Return the latest values, standardised if the target is. Gaps get the mean."""
        values = recent_values(self.information, indicator, terms)
        present = values[self.fitted][~np.isnan(values[self.fitted])]
        mean = present.mean() if present.size else 0.0
        filled = np.where(np.isnan(values), mean, values)
        if not self.information.standardise:
            return filled
        return self._bounded(self._scaled(filled - mean, values - mean))

    def _scaled(self, deviations: Floats, reference: Floats) -> Floats:
        """Divide by the root mean square that `reference` has in the fitted periods."""
        present = reference[self.fitted]
        present = present[~np.isnan(present)]
        size = np.sqrt(present @ present / present.size) if present.size > 1 else 0.0
        if size == 0:
            return np.zeros_like(deviations)
        return np.asarray(deviations / size)

    def _bounded(self, scaled: Floats) -> Floats:
        """Clip the fitted periods, so that no outlier decides a slope. Today's value is kept."""
        if self.information.extreme_threshold is None:
            return scaled
        bounded = np.clip(scaled, -LEVERAGE_BOUND, LEVERAGE_BOUND)
        return np.where(self.fitted[:, None], bounded, scaled)


def regressors_of(information: InformationSet) -> Regressors:
    """Return the set's regressors, which a thread keeps while it fits that set's models."""
    kept: Regressors | None = getattr(_latest, "regressors", None)
    if kept is None or kept.information is not information:
        kept = _latest.regressors = Regressors(information)
    return kept
