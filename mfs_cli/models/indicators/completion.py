"""The ragged edge, completed month by month, and what a sum of its values depends on.

In each month, the shocks that are not published are regressed on those that are. This is a filter:
a later month does not revise an earlier one. That is exact only where nothing but a series' own
past predicts it.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from mfs_cli.models.indicators.dynamics import Dynamics, volatility
from mfs_cli.models.indicators.grid import LAGS, MonthlyGrid
from mfs_cli.models.indicators.outliers import LAG_BOUND, Screened, Standards
from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.numerics.cholesky import inverse_root
from mfs_cli.numerics.robust import saturated, saturation_slope


class _Month(NamedTuple):
    """One month of the ragged edge: which columns are `known` and `missing`, and how they relate.

    `gain` regresses the missing shocks on the known ones, and leaves the residual `covariance`.
    `surprises` are the known shocks less what the other known ones imply, and `doubt_sd` is the
    standard deviation that a possible mistake adds to each.
    """

    known: Integers
    missing: Integers
    gain: Floats
    covariance: Floats
    surprises: Floats
    doubt_sd: Floats


class Sensitivity(NamedTuple):
    """K sums' `weights` (K, row, column) on each published z, and the sums' covariance."""

    weights: Floats
    covariance: Floats


@dataclass(frozen=True, eq=False)
class Completion:
    """The completed indicators: the means of z and w in every row, and the volatility h."""

    grid: MonthlyGrid
    standards: Standards
    dynamics: Dynamics
    levels: Floats
    changes: Floats
    volatility: Floats
    edge: list[_Month]

    @property
    def values(self) -> Floats:
        """The means in the grid's own units; NaN for a series that cannot be fitted yet."""
        scale = np.where(np.isinf(self.standards.scale), np.nan, self.standards.scale)
        return np.asarray(self.standards.centre + scale * self.levels)

    def sensitivity(self, loadings: Floats) -> Sensitivity:
        """Turn K sums' loadings on the last rows of z into weights on the published values.

        This is the chain rule, run backwards through the months of the edge.
        """
        grid, dynamics, persistence = self.grid, self.dynamics, self.standards.persistence
        count, columns = len(loadings), np.arange(grid.parent.size)
        rows = max(loadings.shape[1], len(self.edge) + (LAGS + 1) * int(grid.stride.max(initial=1)))
        on_level, on_lag = np.zeros((2, rows, columns.size, count))
        on_level[rows - loadings.shape[1] :] = loadings.transpose(1, 2, 0)
        slopes = saturation_slope(self.changes[-rows:], LAG_BOUND)[:, :, None]
        own = grid.is_own
        covariance = np.zeros((count, count))

        def hand_back(table: Floats, row: int, periods: int, amounts: Floats) -> None:
            """Add each column's amount to its indicator, so many of its periods before a row."""
            if grid.is_uniform:
                table[row - periods] += amounts
                return
            back = row - periods * grid.stride
            table[back[own], columns[own]] += amounts[own]
            table[back[~own], grid.parent[~own]] += amounts[~own]

        for age, month in enumerate(reversed(self.edge), 1):
            row, known, missing = rows - age, month.known, month.missing
            on_change = on_level[row] + slopes[row] * on_lag[row]
            unseen, on_mean = on_change[missing], np.zeros(on_change.shape)
            passed = month.gain @ unseen
            on_mean[missing], on_mean[known] = unseen, -passed
            on_change[known] += passed
            doubted = on_change[known] * month.doubt_sd[:, None]
            covariance += self.volatility[-age] * unseen.T @ month.covariance @ unseen
            covariance += doubted.T @ doubted
            # A published z fixes w, given the z before it; an unpublished one follows from w.
            on_before = on_level[row].copy()
            on_before[known] -= on_change[known]
            on_level[row, known], on_level[row, missing] = on_change[known], 0
            hand_back(on_level, row, 1, persistence[:, None] * on_before)
            for lag in range(LAGS):
                hand_back(on_lag, row, lag + 1, dynamics.own[lag, :, None] * on_mean)
            on_lag[row - LAGS : row] += dynamics.components @ (dynamics.common @ on_mean) / LAGS
        start = rows - len(self.edge)
        for row in range(start - 1, start - 1 - LAGS * int(grid.stride.max(initial=1)), -1):
            on_change = slopes[row] * on_lag[row]
            on_level[row] += on_change
            hand_back(on_level, row, 1, -persistence[:, None] * on_change)
        return Sensitivity(on_level.transpose(2, 0, 1), covariance)


def complete(
    grid: MonthlyGrid, standards: Standards, dynamics: Dynamics, screened: Screened
) -> Completion:
    """Predict every missing value, from the first row that some series has not reached."""
    seen = screened.values == screened.values
    rows, stride, parent = len(seen), grid.stride, grid.parent
    reached = rows - 1 - np.argmax(seen[::-1], axis=0) + stride
    start = int(reached[grid.is_own].min(initial=grid.fitted))
    start = max(start, (LAGS + 1) * int(stride.max(initial=1)))
    levels, changes = screened.levels.copy(), screened.changes.copy()
    bounded, edge = screened.bounded.copy(), []
    lags = np.arange(1, LAGS + 1)[:, None] * stride
    for row in range(start, rows):
        mean = dynamics.intercept + (dynamics.own * bounded[row - lags, parent]).sum(axis=0)
        mean += bounded[row - LAGS : row].sum(0) / LAGS @ dynamics.components @ dynamics.common
        carried = standards.persistence * levels[row - stride, parent]
        known, missing = np.flatnonzero(seen[row]), np.flatnonzero(~seen[row])
        shocks = (screened.values[row] - carried - mean)[known]
        shocks, month = _given(dynamics.covariance, known, missing, shocks, screened.doubt[row])
        mean[known] += shocks
        mean[missing] += shocks @ month.gain
        changes[row], levels[row], bounded[row] = mean, carried + mean, saturated(mean, LAG_BOUND)
        edge.append(month)
    found = volatility(grid, screened, dynamics)
    return Completion(grid, standards, dynamics, levels, changes, found, edge)


def _given(
    covariance: Floats, known: Integers, missing: Integers, shocks: Floats, doubt: Floats
) -> tuple[Floats, _Month]:
    """Condition on one month's known shocks. A doubted one gives way to what the others imply."""
    if known.size == 0:
        none = np.empty((0, missing.size))
        return shocks, _Month(known, missing, none, covariance, shocks, shocks)
    doubt, rows = doubt[known], covariance[known]
    among, across = rows[:, known], rows[:, missing]
    noise = among.diagonal() * doubt / (1 - doubt + 1e-15)
    root = inverse_root(among + np.diag(noise))
    apart = root @ shocks @ root / np.einsum("ij,ij->j", root, root)
    gain = np.asarray(np.linalg.solve(among, across), np.float64) if missing.size else across
    left = covariance[missing][:, missing] - across.T @ gain
    month = _Month(known, missing, gain, left, apart, np.sqrt(doubt * (1 - doubt)) * apart)
    return shocks - doubt * apart, month
