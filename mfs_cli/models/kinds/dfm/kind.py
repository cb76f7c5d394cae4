"""`dfm`: a mixed-frequency dynamic factor model. `state_space.py` has its equations and source."""

from collections import Counter
from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from mfs_cli.models.kinds.dfm import estimation, state_space
from mfs_cli.models.panel import Series, indicator_series, target_series
from mfs_cli.models.protocol import Model, OnIndicators
from mfs_cli.numerics import kalman
from mfs_cli.numerics.arrays import Flags, Floats, Integers
from mfs_cli.numerics.density import Density
from mfs_cli.series.aggregation import growth_weights
from mfs_cli.series.information import InformationSet

# The state's room for factors with their lags, and for slower indicators. Time grows with the cube.
MOST_FACTOR_STATES = 72
MOST_SLOW_STATES = 50
# A factor needs this many values of the target, and this many indicators.
PERIODS_PER_FACTOR = 4
INDICATORS_PER_FACTOR = 2


class FittedFactors(NamedTuple):
    series: list[Series]  # the target last
    structure: state_space.FactorStructure
    parameters: state_space.Parameters


class MonthlyPath(NamedTuple):
    """The target as if one of its periods ended in every month from `first` on."""

    first: int
    means: Floats
    sds: Floats


class DynamicFactors(OnIndicators, Model):
    """A model with `factors` common to all series and, with `blocks`, one more for each group."""

    kind: Literal["dfm"] = "dfm"
    factors: Annotated[int, Field(ge=1, le=10)] = 2
    lags: Annotated[int, Field(ge=1, le=6)] = 2
    blocks: bool = True
    tolerance: Annotated[float, Field(gt=0, le=0.1)] = 1e-4

    def fit(self, information: InformationSet) -> FittedFactors | None:
        indicators = indicator_series(information, self.select(information))
        if not indicators:
            return None
        target = target_series(information)
        cycle = max(each.per_period for each in indicators)
        target_weights = _target_weights(indicators, cycle)
        weights, room = {}, MOST_SLOW_STATES
        for each in indicators:
            own = _weights(each, cycle, target_weights)
            room -= own.size if own.size > 1 else 0
            if own.size == 1 or room >= 0:
                weights[each] = own
        weights[target] = target_weights

        series = list(weights)
        outcomes = int(np.count_nonzero(~np.isnan(target.usable(information))))
        depth = max(target_weights.size, self.lags + 1)
        most = max(min(MOST_FACTOR_STATES // depth, outcomes // PERIODS_PER_FACTOR), 1)
        blocks, loads = self._blocks(series, most)
        structure = state_space.FactorStructure(
            tuple(weights.values()), blocks, loads, self.lags, cycle
        )
        observations = _on_grid([each.usable(information) for each in series], cycle)
        found = estimation.fit(structure, observations, self.tolerance)
        return FittedFactors(series, structure, found.parameters)

    def predict(self, information: InformationSet, fitted: FittedFactors | None) -> Density | None:
        """Return the filter's estimate, widened as in a regression for the target's loadings."""
        if fitted is None:
            return None
        structure, target = fitted.structure, fitted.series[-1]
        state, means, variances = _target_estimates(information, fitted, smooth=False)
        weights, factors = structure.weights[-1], structure.blocks.size
        recent = state.means[structure.cycle - 1 :: structure.cycle, : weights.size * factors]
        sums = weights @ recent.reshape(-1, weights.size, factors)
        past = sums[~np.isnan(target.usable(information)[:, 0])]
        leverage = sums[-1] @ np.linalg.solve(past.T @ past + np.eye(factors), sums[-1])
        dof = max(len(past) - factors - 1, 3)
        scale = np.sqrt(variances[-1] * (1 + leverage) * len(past) / dof)
        return Density.student(means[-1], scale, dof).rescaled(target.centre, target.sd)

    def monthly_path(
        self, information: InformationSet, fitted: FittedFactors | None = None
    ) -> MonthlyPath | None:
        """Return the smoothed target by month, in its own units, to the end of the target period.

        For quarterly growth, that is each three months on the three before. The path passes through
        the published figures, with an sd of zero there, and ends in the nowcast's mean. The sds
        take the parameters as known. A model with no monthly indicator returns None.
        """
        fitted = fitted or self.fit(information)
        if fitted is None or fitted.structure.cycle != information.calendar.months:
            return None
        _, means, variances = _target_estimates(information, fitted, smooth=True)
        target = fitted.series[-1]
        return MonthlyPath(
            information.calendar.first_month(information.start),
            target.centre + target.sd * means,
            target.sd * np.sqrt(variances),
        )

    def _blocks(self, series: list[Series], most: int) -> tuple[Integers, Flags]:
        """Return each factor's block, and which series load on it. The target loads on all."""
        groups = [each.group for each in series[:-1]]
        common = min(self.factors, most, max(len(groups) // INDICATORS_PER_FACTOR, 1))
        sizes = Counter(sorted(filter(None, groups))).most_common() if self.blocks else []
        own = [group for group, size in sizes if INDICATORS_PER_FACTOR <= size < len(groups)]
        own = own[: most - common]
        loads = np.ones((len(series), common + len(own)), dtype=np.bool_)
        loads[:-1, common:] = [[group == each for each in own] for group in groups]
        return np.concatenate([np.zeros(common, np.int64), 1 + np.arange(len(own))]), loads


def _target_weights(indicators: list[Series], cycle: int) -> Floats:
    """Return the commonest aggregation weights of the fastest indicators, for the factors."""
    fastest = Counter(tuple(each.weights) for each in indicators if each.per_period == cycle)
    return np.array(fastest.most_common(1)[0][0])


def _weights(indicator: Series, cycle: int, target_weights: Floats) -> Floats:
    """Return an indicator's weights. A slower one is growth if the target is, and else a mean."""
    steps = cycle // indicator.per_period
    if steps == 1:
        return np.ones(1)
    if steps == cycle:
        return target_weights
    return growth_weights(steps) if target_weights.size > cycle else np.full(steps, 1 / steps)


def _on_grid(columns: list[Floats], cycle: int) -> Floats:
    """Return an array of (steps, series), with each value in the last step of its own period."""
    grid = np.full((len(columns[0]) * cycle, len(columns)), np.nan)
    for index, values in enumerate(columns):
        steps = cycle // values.shape[1]
        grid[steps - 1 :: steps, index] = values.ravel()
    return grid


def _target_estimates(
    information: InformationSet, fitted: FittedFactors, *, smooth: bool
) -> tuple[kalman.Estimates, Floats, Floats]:
    """Return the state and the target's means and variances, given even the extreme periods."""
    series, structure, parameters = fitted
    observations = _on_grid([each.known(information) for each in series], structure.cycle)
    data = state_space.panel(structure, observations)
    state = state_space.estimates(structure, parameters, data, smooth=smooth)
    loading = state_space.loading(structure, parameters, len(series) - 1, structure.weights[-1])
    return state, *state.of(loading)
