"""An indicator's companions, which move with it but are not named among its `relatives`."""

from typing import NamedTuple

import numpy as np

from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.numerics.extremes import ordinary_range
from mfs_cli.series.information import Indicator, InformationSet

MOST_COMPANIONS = 24
LAGS = 3
# The ridge on a companion's present value, in rows. It grows with the square of the lag.
RIDGE_ROWS = 30.0
# In standard deviations. A distant relation must not carry one series' outlier to all the others.
REACH = 5.0


class Columns(NamedTuple):
    """Regressors, with a row for each month from `first`, and the ridge on each."""

    first: int
    values: Floats
    ridge: Floats

    def at(self, months: Integers) -> Floats:
        """Return the rows of `months`. Earlier months get the first row, which is all zeros."""
        return self.values[np.maximum(months - self.first, 0)]


class Companions:
    """All the indicators of one frequency, standardised over the sample."""

    def __init__(self, information: InformationSet, per_period: int) -> None:
        members = [each for each in information.indicators if each.per_period == per_period]
        self._first = per_period * information.start - 4 * LAGS
        months = np.arange(self._first, per_period * (information.target_period + 1))
        values = np.column_stack([each.history.at(months) for each in members])
        self._names = [each.name for each in members]
        self._known = ~np.isnan(values)
        self._table = np.column_stack(
            [_standardised(each, information.extreme_threshold) for each in values.T]
        )
        self._table[:LAGS] = 0
        self._lagged = np.zeros((LAGS, *self._table.T.shape))
        for lag in range(LAGS):
            self._lagged[lag, :, lag:] = self._table[: months.size - lag].T

    def columns(self, indicator: Indicator, month: int) -> Columns:
        """Return the latest values, as of `month`, of the series most like the indicator."""
        own = self._table[:, self._names.index(indicator.name)]
        likeness = np.abs(own @ self._table)
        named = (indicator.name, *indicator.relatives)
        order = [each for each in np.argsort(-likeness) if self._names[each] not in named]
        chosen = np.array(order[:MOST_COMPANIONS], dtype=np.int64)
        lags, places = np.nonzero(self._known[month - self._first - np.arange(LAGS)][:, chosen])
        values = self._lagged[lags, chosen[places]].T
        return Columns(self._first, values, RIDGE_ROWS * (1.0 + lags) ** 2)


def _standardised(values: Floats, threshold: float | None) -> Floats:
    """Return bounded z-scores. Missing values, and a series that never varies, give zeros."""
    if np.isnan(values).all():
        return np.zeros(values.size)
    lowest, highest = ordinary_range(values, threshold)
    usual = values[(values >= lowest) & (values <= highest)]
    scores = (values - usual.mean()) / (usual.std() or np.inf)
    return np.asarray(np.clip(np.nan_to_num(scores), -REACH, REACH))
