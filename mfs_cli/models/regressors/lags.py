"""An indicator's latest values as regressors, with today's ragged edge in every period."""

import numpy as np

from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.information import Indicator, InformationSet, Intramonth
from mfs_cli.series.periods import first_days, last_days, months_of

OBSERVATIONS_PER_MONTH = {"W": 26 / 6, "D": 130 / 6}
LONGEST_SILENCE = np.timedelta64(31, "D")


def default_terms(indicator: Indicator) -> int:
    """Return the default length of a distributed lag, which is two periods of the target.

    That is how far back a period's growth reaches.
    """
    return round(2 * indicator.per_period * OBSERVATIONS_PER_MONTH.get(indicator.frequency, 1))


def recent_values(information: InformationSet, indicator: Indicator, terms: int) -> Floats:
    """Return each period's last `terms` values as of the same point in it, newest first."""
    back = information.target_period - information.periods
    if indicator.intramonth is not None:
        return _recent_observations(indicator.intramonth, indicator.per_period * back, terms)
    edges = indicator.history.last - indicator.per_period * back
    return indicator.history.at(edges[:, None] - np.arange(terms))


def target_lags(information: InformationSet, lags: int) -> Floats:
    """Return the standardised target's lags, as far behind each period as they are today."""
    periods = information.periods[:, None] - information.steps_ahead - np.arange(lags)
    values = (information.usable_target(periods) - information.centre) / information.spread
    usual = 0.0 if information.standardise else np.nanmean(information.target.values)
    return np.where(np.isnan(values), usual, values)


def _recent_observations(observed: Intramonth, months_back: np.ndarray, terms: int) -> Floats:
    if observed.days.size == 0:
        return np.full((months_back.size, terms), np.nan)
    last_month = months_of(observed.days[-1:])
    months = last_month - months_back
    into_month = observed.days[-1] - first_days(last_month)
    edges = np.minimum(first_days(months) + into_month, last_days(months))
    newest = np.searchsorted(observed.days, edges, side="right") - 1
    index = newest[:, None] - np.arange(terms)
    present = (index >= 0) & (edges - observed.days[newest] <= LONGEST_SILENCE)[:, None]
    return np.where(present, observed.values[np.maximum(index, 0)], np.nan)
