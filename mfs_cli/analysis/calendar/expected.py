"""The expectations of indicators' coming values, and the usual size of their surprises."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mfs_cli.analysis.calendar.release_days import Due
from mfs_cli.analysis.live.news import has_weights
from mfs_cli.config.schema import Config
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.forecast.nowcast import Nowcast
from mfs_cli.models.expectations import joint_expectations, own_expectations
from mfs_cli.models.robust.outlook import outlook_of
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.assembly import assemble
from mfs_cli.series.assumptions import own_values
from mfs_cli.series.information import InformationSet
from mfs_cli.series.periods import CALENDARS

# An autoregression is fitted to this many values, which are three years of weeks.
_WINDOW = 156


class Expected(NamedTuple):
    """A transformed value's mean and standard deviation, given today's data."""

    value: float
    sd: float


def expected_values(
    config: Config, now: AsOf, nowcast: Nowcast, due: Mapping[str, Sequence[Due]]
) -> dict[str, list[Expected]]:
    """Return the expectation of each value that is due.

    It comes from the joint model of the indicators. That model has no single weeks, and no periods
    longer than the target's, so such series use an autoregression instead.
    """
    calendar = nowcast.request.information.calendar
    periods = {
        name: [own.period_of(each.dated) for each in values]
        for name, values in due.items()
        for own in [CALENDARS.get(now.vintage[name].frequency)]
        if own and own.months <= calendar.months
    }
    latest = (calendar.period_of(each.dated) for name in periods for each in due[name])
    information = assemble(config, now.vintage, max([nowcast.request.question.period, *latest]))
    expect = (joint_expectations if has_weights(config) else own_expectations)(information)
    sds = _joint_sds(information, periods)
    return {
        name: [Expected(expect(name, each), sds[name, each]) for each in periods[name]]
        if name in periods
        else _from_own_past(own_values(config, now.vintage, name), len(values))
        for name, values in due.items()
        if values
    }


def _joint_sds(
    information: InformationSet, periods: Mapping[str, Sequence[int]]
) -> dict[tuple[str, int], float]:
    """Return the joint model's standard deviation of each value, by indicator and period."""
    outlook = outlook_of(information.growth or information)
    grid, indicators = outlook.grid, outlook.information.indicators
    cells = [(k, e, p) for k, e in enumerate(indicators) for p in periods.get(e.name, ())]
    if not cells:
        return {}
    first = min(grid.row(column, each.history.last + 1) for column, each, _ in cells)
    loadings = np.zeros((len(cells), len(grid.values) - first, grid.parent.size))
    for index, (column, each, period) in enumerate(cells):
        # A rate on the year before moves by all the growth that is not yet out.
        start = period if each.dropping_out is None else each.history.last + 1
        rows = [grid.row(column, own) - first for own in range(start, period + 1)]
        loadings[index, rows, column] = 1
    sds = np.sqrt(outlook.completion.sensitivity(loadings).covariance.diagonal())
    scales = outlook.fit.standards.scale
    return {(e.name, p): float(sd * scales[k]) for (k, e, p), sd in zip(cells, sds, strict=True)}


def _from_own_past(past: Floats, count: int) -> list[Expected]:
    """Forecast `count` values with a first-order autoregression on the recent past."""
    past = past[~np.isnan(past)][-_WINDOW:]
    regressors = np.column_stack([np.ones(past.size - 1), past[:-1]])
    intercept, slope = np.linalg.lstsq(regressors, past[1:])[0]
    noise = np.var(past[1:] - intercept - slope * past[:-1])
    found, value, variance = [], past[-1], 0.0
    for _ in range(count):
        value, variance = intercept + slope * value, noise + slope**2 * variance
        found.append(Expected(float(value), float(np.sqrt(variance))))
    return found
