"""A late indicator's missing months, predicted from relatives that are already out."""

import numpy as np

from mfs_cli.models.regressors.autoregression import LAGS
from mfs_cli.models.regressors.companions import Columns, Companions
from mfs_cli.numerics.arrays import Flags, Floats, Integers
from mfs_cli.numerics.extremes import ordinary_range
from mfs_cli.series.information import History, Indicator, InformationSet

QUARTERLY_DISCOUNT = 0.97
RIDGE_ROWS = 1.5
# Months from before a relative began count as this many in all, so as not to mask what it adds.
LACKING_ROWS = 8.0
FEWEST_SHARED = 8
GROWTH = ("log_diff", "pct_change")


class Relatives:
    """Regressions of an indicator on its own lags, and on its relatives' present and last values.

    Each missing month has a regression of its own, on the relatives that have reached it.
    Any `companions` join them, under a far stronger ridge.
    """

    def __init__(
        self,
        information: InformationSet,
        indicator: Indicator,
        mean: float,
        companions: Companions | None = None,
    ) -> None:
        self._indicator, self._companions = indicator, companions
        history, self._threshold = indicator.history, information.extreme_threshold
        self._own = History(history.first, history.values - mean)
        self._months = np.arange(history.first, history.last + 1)
        self._bounds = ordinary_range(self._own.values, self._threshold)
        quarters = information.calendar.months / 3 / indicator.per_period
        self._discount = QUARTERLY_DISCOUNT**quarters
        self.timelier = [
            _comparable(each, indicator)
            for each in information.indicators
            if each.name in indicator.relatives
            and each.per_period == indicator.per_period
            and each.history.last > history.last
            and np.isfinite(each.history.at(self._months) + history.values).sum() >= FEWEST_SHARED
        ]

    def refill(self, table: Floats, ends: Integers, unseen: int) -> Floats:
        """Predict anew the last `unseen` columns of deviations, whose rows stop at `ends`."""
        table = table.copy()
        for step in range(1, unseen + 1):
            column = table.shape[1] - 1 - unseen + step
            month = np.array([self._own.last + step])
            out = tuple(each for each in self.timelier if np.isfinite(each.at(month)[0]))
            others = None
            if self._companions:
                others = self._companions.columns(self._indicator, month[0])
            lags, months = table[:, column - LAGS : column], ends - unseen + step
            design = self._design(lags, out, others, months)[0]
            table[:, column] = np.einsum("ij,ij->i", design, self._slopes(out, others, months))
        return table

    def _design(
        self, lags: Floats, relatives: tuple[History, ...], others: Columns | None, months: Integers
    ) -> tuple[Floats, Flags]:
        """Return the regressors, with lags clipped, and the months with no extreme relative."""
        columns = [np.ones((months.size, 1)), np.clip(lags, *self._bounds)]
        usual = np.ones(months.size, dtype=np.bool_)
        for each in relatives:
            lowest, highest = ordinary_range(each.values, self._threshold)
            now, before = each.at(months), np.clip(each.at(months - 1), lowest, highest)
            usual &= ~((now < lowest) | (now > highest))
            columns.append(np.column_stack([now, before]) - np.nanmedian(each.values))
        design = np.nan_to_num(np.hstack(columns))
        return np.hstack([design, others.at(months)]) if others else design, usual

    def _slopes(
        self, relatives: tuple[History, ...], others: Columns | None, wanted: Integers
    ) -> Floats:
        """Return the slopes for each of the months `wanted`, as fitted without that month.

        Otherwise past fillings would look better than today's can be.
        """
        months = self._months[self._months >= others.first] if others else self._months
        values, (lowest, highest) = self._own.at(months), self._bounds
        lags = self._own.at(months[:, None] - np.arange(LAGS, 0, -1))
        design, usual = self._design(lags, relatives, others, months)
        kept = usual & (values >= lowest) & (values <= highest)
        weights = kept * self._discount ** (months[-1] - months)
        lacking = np.isnan([values, *(each.at(months) for each in relatives)]).any(axis=0)
        weights[lacking] *= LACKING_ROWS / max(weights[lacking].sum(), LACKING_ROWS)
        moments = design.T @ (design * weights[:, None])
        # A relative with a short history is shrunk by its size where it exists.
        typical = np.diag(moments) / np.maximum(weights @ (design != 0), 1e-9)
        penalty = RIDGE_ROWS * np.where(typical > 0, typical, 1.0)
        if others:
            penalty[penalty.size - others.ridge.size :] = others.ridge
        inverse, values = np.linalg.inv(moments + np.diag(penalty)), np.nan_to_num(values)
        slopes = inverse @ (design.T @ (weights * values))
        rows = np.clip(wanted - months[0], 0, months.size - 1)
        own, own_weights = design[rows], weights[rows] * (months[rows] == wanted)
        gains = own_weights[:, None] * (own @ inverse)
        misses = (values[rows] - own @ slopes) / (1 - np.einsum("ij,ij->i", gains, own))
        return np.asarray(slopes - gains * misses[:, None])


def _comparable(relative: Indicator, indicator: Indicator) -> History:
    """Return the relative's history. A balance's change is divided by the indicator's level."""
    history = relative.history
    if relative.transform != "diff" or indicator.transform not in GROWTH:
        return history
    own = indicator.history
    logs = np.nancumsum(own.values) / 100
    before = np.arange(history.first, history.last + 1) - 1 - own.first
    return History(history.first, history.values / np.exp(logs[np.clip(before, 0, logs.size - 1)]))
