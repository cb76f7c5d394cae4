"""`sparse`: Bayesian variable selection among the indicators' aggregates and the target's lags.

`selection.py` has the equations and their source.
"""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from mfs_cli.config.fields import Discounts, Positive
from mfs_cli.models.protocol import Forecasts, Lags, OnIndicators, RecursiveModel
from mfs_cli.models.regressors.design import Regressors, regressors_of
from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.series.information import Indicator, InformationSet
from mfs_cli.series.year_on_year import is_seasonal

# Older nowcasts count for too little in the synthesis to be worth their time.
HISTORY_QUARTERS = 80
# An aggregate of the period before is this much less likely to matter than the current one.
PREVIOUS_PERIOD_ODDS = 0.5
# From this F statistic on, an indicator's seasonal pattern is a candidate too, to be taken out.
SEASONAL_STATISTIC = 2.5
# A discount δ keeps 1/(1 − δ) periods. With fewer than this, selection mostly fits noise.
FEWEST_EFFECTIVE_PERIODS = 36


class Sparse(OnIndicators, RecursiveModel):
    """An average of small regressions, each weighted by its posterior probability.

    A priori, about `expected` of the indicators are in. The target's k-th lag has odds of 1/k².
    Several discounts are averaged by how well each has predicted so far.
    """

    kind: Literal["sparse"] = "sparse"
    target_lags: Lags = 2
    previous_quarter: bool = True
    expected: Positive = 3.0
    state_discount: Discounts = (0.99,)

    def view(self, information: InformationSet) -> InformationSet:
        """Return the set as it is if the growth form is only a guess and the model has lags.

        Lags can stand in for the growth form of a year-on-year target, and so hedge a wrong guess.
        """
        guessed = information.transform == "none" and self.target_lags
        return information if guessed else super().view(information)

    def forecasts(self, information: InformationSet) -> Forecasts | None:
        # Imported here, so that reading a config does not load numba.
        from mfs_cli.models.kinds.sparse.selection import select
        from mfs_cli.numerics import dlm

        if not (indicators := self.select(information)):
            return None
        regressors, count = regressors_of(information), len(indicators)
        periods, calendar = information.periods, information.calendar
        columns, owners, odds = self._candidates(regressors, indicators)
        # Time passes only in the periods that are learned from.
        clock = np.cumsum(regressors.fitted)
        rows = np.arange(periods.size)[-calendar.periods_in(HISTORY_QUARTERS) :]
        last = np.maximum(rows - information.steps_ahead, -1)
        known = (np.arange(periods.size) <= last[:, None]) & regressors.fitted
        ages = np.maximum(clock[last, None] - clock, 0)
        # A lag that is set aside, or missing, rules out the regressions that need it.
        log_odds = np.where(np.isnan(columns[rows]), -np.inf, np.log(odds))
        columns = np.nan_to_num(columns)
        fits = []
        slowest, *others = sorted(map(calendar.discount, self.state_discount), reverse=True)
        for discount in (
            slowest,
            *(each for each in others if each >= 1 - 1 / FEWEST_EFFECTIVE_PERIODS),
        ):
            discounts = known * (discount ** np.arange(clock[-1] + 1))[ages]
            fits.append(select(np.nan_to_num(regressors.outcomes), columns, discounts, log_odds))
        if np.isnan(fits[0].location[-1]):
            return None
        # A faster discount has enough rows only later. Until then the slowest stands in for it.
        tracks = [np.where(np.isnan(each.location), fits[0][:3], each[:3]) for each in fits]
        scored = np.where(np.isnan(fits[0].location), np.nan, regressors.outcomes[rows])
        found, weights = dlm.average(
            [dlm.DlmForecasts(*each) for each in tracks], scored, information.steps_ahead
        )
        location, scale, dof = np.full((3, periods.size), np.nan)
        location[rows], scale[rows], dof[rows] = found
        slopes = weights @ np.array([each.slopes for each in fits])
        moves = information.spread * np.bincount(owners, slopes * columns[-1], count + 1)
        names = (each.name for each in indicators)
        return Forecasts(
            information.centre + information.spread * location,
            information.spread * scale,
            dof,
            dict(zip(names, moves[:count].tolist(), strict=True)),
        )

    def _candidates(
        self, regressors: Regressors, indicators: Sequence[Indicator]
    ) -> tuple[Floats, Integers, Floats]:
        """Return the candidate regressors, the indicator of each, and their prior odds.

        A lag of the target has the index one past the last indicator.
        """
        information, count = regressors.information, len(indicators)
        per_year, chance = information.calendar.per_year, min(self.expected / count, 1)
        current, own = regressors.aggregates(indicators), np.arange(count)
        blocks = [(current, own, np.full(count, chance))]
        if self.previous_quarter:
            # The target's lag is set aside after an extreme period, so the indicators' must be too.
            after_extreme = np.isin(information.periods - 1, information.set_aside)[:, None]
            previous = np.where(
                after_extreme, np.nan, regressors.aggregates(indicators, previous=True)
            )
            blocks.append((previous, own, np.full(count, PREVIOUS_PERIOD_ODDS * chance)))
        ordinary = np.where(regressors.fitted[:, None], current, np.nan)
        seasonal = np.flatnonzero(is_seasonal(ordinary, per_year, SEASONAL_STATISTIC))
        blocks.append(
            (_usual_in_season(ordinary[:, seasonal], per_year), seasonal, np.ones(seasonal.size))
        )
        if self.target_lags:
            back = information.steps_ahead + np.arange(max(self.target_lags, per_year))
            lags = information.usable_target(information.periods[:, None] - back)
            lags = (lags - information.centre) / information.spread
            lags = np.column_stack([lags[:, :per_year].mean(axis=1), lags[:, : self.target_lags]])
            odds = 1 / np.maximum(np.arange(self.target_lags + 1), 1) ** 2
            blocks.append((lags, np.full(odds.size, count), odds))
        columns, owners, odds = (np.hstack(part) for part in zip(*blocks, strict=True))
        return columns, owners, odds


def _usual_in_season(values: Floats, per_year: int) -> Floats:
    """Return each row's mean in the same season of earlier years, shrunk a little towards zero."""
    padded = np.pad(values, ((per_year, -len(values) % per_year), (0, 0)), constant_values=np.nan)
    years = padded.reshape(len(padded) // per_year, per_year, values.shape[1])
    means = np.nancumsum(years, axis=0) / (np.cumsum(~np.isnan(years), axis=0) + 1)
    return np.asarray(means.reshape(padded.shape)[: len(values)])
