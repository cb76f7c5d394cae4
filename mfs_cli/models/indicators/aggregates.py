"""The regressors: each indicator's complete aggregate over a period, in standard units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from mfs_cli.models.indicators.completion import Completion
from mfs_cli.numerics import robust
from mfs_cli.numerics.arrays import Flags, Floats, Integers
from mfs_cli.series.information import Indicator

# A series that covers only this many of the periods is shrunk by about half.
SHORT_HISTORY = 15.0
# A seasonal pattern with this F statistic is half taken out.
SEASONAL_STATISTIC = 3.0


class CompleteRegressors(NamedTuple):
    """The regressors, with a row for each period of the target.

    `values` are the aggregates' means, and `unpublished` is the share of each that is still
    predicted. `volatility` is the common h, and `seasons` are dummies.
    """

    values: Floats
    unpublished: Floats
    volatility: Floats
    seasons: Floats


@dataclass(frozen=True, eq=False)
class Aggregates:
    """The rule by which the completed indicators become regressors.

    `weights` is (rows back from a period's end, regressor), and applies to the grid's column
    `owner`. A series under `transform: none` may be a level, so its change is a second regressor,
    whose `plausibility` is the series' squared persistence. A regressor is zero before the row
    where it `begins`.
    """

    weights: Floats
    owner: Integers
    is_change: Flags
    plausibility: Floats
    begins: Integers
    centre: Floats
    scale: Floats
    seasonal: Floats

    def of(self, completion: Completion, periods: int) -> CompleteRegressors:
        """Return the regressors of the grid's last periods."""
        grid = completion.grid
        ends = len(completion.levels) - 1 - grid.per_period * np.arange(periods)[::-1]
        rows = np.maximum(ends[:, None] - np.arange(len(self.weights)), 0)
        sums = np.einsum("tlp,lp->tp", completion.levels[:, self.owner][rows], self.weights)
        seasons = (ends + grid.first) // grid.per_period % len(self.seasonal)
        values = (sums - self.centre) / self.scale - self.seasonal[seasons]
        begun = ends[:, None] >= self.begins
        unpublished, squares = np.zeros(values.shape), self.weights**2
        edge = ends >= len(completion.levels) - len(completion.edge)
        gaps = np.isnan(grid.values[rows[edge]][:, :, self.owner])
        unpublished[edge] = (gaps * squares).sum(axis=1) / squares.sum(axis=0)
        dummies = np.eye(len(self.seasonal))[seasons]
        return CompleteRegressors(values * begun, unpublished, completion.volatility[ends], dummies)

    def loadings(self, completion: Completion, slopes: Floats) -> Floats:
        """Turn K sums' slopes on the last periods' regressors into slopes on the last rows of z."""
        (count, periods, _), grid, span = slopes.shape, completion.grid, len(self.weights)
        on_rows = np.zeros((count, grid.per_period * (periods - 1) + span, self.owner.size))
        for period in range(periods):
            rows = slice(grid.per_period * period, grid.per_period * period + span)
            on_rows[:, rows] += slopes[:, period, None] * (self.weights[::-1] / self.scale)
        found = np.zeros((*on_rows.shape[:2], grid.parent.size))
        for own in (~self.is_change, self.is_change):
            found[:, :, self.owner[own]] += on_rows[:, :, own]
        return found[:, -len(completion.levels) :]


def aggregates_of(
    indicators: Sequence[Indicator], completion: Completion, periods: int, per_year: int
) -> Aggregates:
    """Define the regressors, and standardise them on the grid's last periods."""
    grid, persistence = completion.grid, completion.standards.persistence
    sums = [(index, each.weights) for index, each in enumerate(indicators)]
    for index, each in enumerate(indicators):
        if each.transform == "none":
            sums.append((index, np.repeat([-1.0, 1.0], each.per_period)))
    owner = np.array([index for index, _ in sums], dtype=np.int64)
    weights = np.zeros((max((w.size * grid.stride[i] for i, w in sums), default=1), owner.size))
    for column, (index, own) in enumerate(sums):
        weights[:: grid.stride[index], column][: own.size] = own[::-1]
    is_change, zeros = np.arange(owner.size) >= len(indicators), np.zeros(owner.size)
    begins = np.argmax(grid.values == grid.values, axis=0)[owner]
    plausibility = np.where(is_change, persistence[owner] ** 2, 1.0)
    seasonal = np.zeros((per_year, owner.size))
    plain = Aggregates(weights, owner, is_change, plausibility, begins, zeros, zeros + 1, seasonal)

    found = plain.of(completion, periods)
    ends = len(grid.values) - 1 - grid.per_period * np.arange(periods)[::-1]
    sample = np.where(ends[:, None] >= begins, found.values, np.nan)
    count = np.maximum((sample == sample).sum(axis=0), 1)
    centre = robust.filled(robust.quantile(sample, 0.5))
    scale = robust.robust_scale(sample - centre, 0.9)
    scale *= 1 + SHORT_HISTORY * (1 - count / periods) / count
    seasonal = _seasonal((sample - centre) / scale, found.seasons)
    return replace(plain, centre=centre, scale=scale, seasonal=seasonal)


def _seasonal(values: Floats, seasons: Floats) -> Floats:
    """Return each season's mean, shrunk towards zero unless the pattern is clear."""
    known, bounded = values == values, robust.filled(robust.saturated(values, 3))
    count = np.maximum(known.sum(axis=0), 1)
    bounded = (bounded - bounded.sum(axis=0) / count) * known
    counts = seasons.T @ known
    means = seasons.T @ bounded / np.maximum(counts, 1)
    between = (counts * means**2).sum(axis=0)
    within = ((bounded**2).sum(axis=0) - between + 1) / np.maximum(count - len(means), 1)
    statistic = between / max(len(means) - 1, 1) / within
    return np.asarray(means * statistic**2 / (statistic**2 + SEASONAL_STATISTIC**2))
