"""An indicator as one regressor: fill the months still missing, then aggregate over the period."""

import numpy as np

from mfs_cli.models.regressors import autoregression
from mfs_cli.models.regressors.companions import Companions
from mfs_cli.models.regressors.relatives import Relatives
from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.numerics.extremes import ordinary_range
from mfs_cli.series.information import Indicator, InformationSet


def aggregate(
    information: InformationSet, indicator: Indicator, companions: Companions | None = None
) -> tuple[Floats, Floats]:
    """Return each period's aggregate, as a deviation from the indicator's mean, in two forms.

    The first form has today's ragged edge, and has the previous period's aggregate in a second
    column. The second form is the aggregate as it turned out, with NaN where a month is missing.
    """
    filler = Filler(information, indicator, companions)
    step, weights = indicator.per_period, indicator.weights
    ends = step * information.periods + step - 1
    ragged = filler.complete(ends, ends[-1] - indicator.history.last, weights.size + step)
    hindsight = indicator.history.at(ends[:, None] - np.arange(weights.size)) - filler.mean
    pair = np.column_stack([ragged[:, step:] @ weights, ragged[:, :-step] @ weights])
    return pair, hindsight @ weights[::-1]


class Filler:
    """An autoregression for the periods that an indicator has not reached, or has skipped."""

    def __init__(
        self,
        information: InformationSet,
        indicator: Indicator,
        companions: Companions | None = None,
    ) -> None:
        self._history = history = indicator.history
        self._partial = indicator.intramonth.partial if indicator.intramonth else None
        first = max(history.first, information.start * indicator.per_period)
        periods = np.arange(min(first, max(history.first, history.last - 36)), history.last + 1)
        values = history.at(periods)
        lowest, highest = ordinary_range(values, information.extreme_threshold)
        kept = (values >= lowest) & (values <= highest)
        self.mean = float(values[kept].mean())
        self._bounds = (lowest - self.mean, highest - self.mean)
        self._relatives = None
        if indicator.relatives or companions:
            relatives = Relatives(information, indicator, self.mean, companions)
            # Part of a month's own values says more about it than other series do.
            if relatives.timelier or (companions and self._partial is None):
                self._relatives = relatives
        deviations = np.where(kept, values - self.mean, np.nan)
        self.slopes = self._partial_slopes = autoregression.fit(deviations)
        if self._partial is not None:
            self._partial_slopes = autoregression.fit(
                deviations, self._partial.at(periods) - self.mean
            )

    def complete(self, ends: Integers, unseen: int, length: int) -> Floats:
        """Return `length` deviations from the mean up to each end, the last `unseen` predicted."""
        if self._relatives is None:
            return self._from_own_past(ends, unseen, length)
        table = self._from_own_past(ends, unseen, max(length, unseen + autoregression.LAGS))
        return self._relatives.refill(table, ends, int(unseen))[:, -length:]

    def _from_own_past(self, ends: Integers, unseen: int, length: int) -> Floats:
        history, partial = self._history, self._partial
        hints = np.full(ends.size, np.nan)
        if partial is not None and partial.last == history.last + 1:
            hints = partial.at(ends - unseen + 1) - self.mean
        return autoregression.complete(
            history.values - self.mean,
            ends - history.first,
            int(unseen),
            length,
            self.slopes,
            self._bounds,
            hints,
            self._partial_slopes,
        )

    def expected(self, period: int) -> float:
        """Return the indicator's value in one of its own periods, known or predicted."""
        unseen = max(period - self._history.last, 0)
        return self.mean + float(self.complete(np.array([period]), unseen, 1)[0, 0])
