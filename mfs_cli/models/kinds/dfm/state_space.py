"""The mixed-frequency dynamic factor model of Bańbura and Modugno (2014), in state-space form.

    f_t = A_1 f_{t−1} + … + A_p f_{t−p} + u_t,   u_t ~ N(0, Q), independent between blocks
    z_it = λ_i′ f_t + e_it,   e_it = ρ_i e_{i,t−1} + ε_it,   ε_it ~ N(0, σ_i²)
    y_it = Σ_j w_ij z_{i,t−j}

Time runs at the highest frequency. A slower series sits in the last step of each of its periods,
and its weights w tie it to the latent z; any other series has the one weight 1. The state starts
from its stationary distribution. Observations are standardised, (T, series), with NaN in gaps.

The state holds recent factors, and recent e for the slower series and the target, which is the
last series. The other e need no place in it: given a value k steps before,

    y_it − ρ^k y_{i,t−k} = λ_i′ (f_t − ρ^k f_{t−k}) + noise of variance σ² (1 − ρ^2k) / (1 − ρ²).

So a series costs one equation, not a state. After a gap that reaches past the factors in the
state, its e starts afresh, as at its first value.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from mfs_cli.numerics import kalman
from mfs_cli.numerics.arrays import Flags, Floats, Integers


@dataclass(frozen=True, eq=False)
class FactorStructure:
    """The model's shape, apart from its parameters, and the layout of its state.

    The state is (f_t, f_{t−1}, …), then (e_it, e_{i,t−1}, …) for each series that is `carried`.
    """

    weights: tuple[Floats, ...]  # w for each series, latest step first
    blocks: Integers  # the block of each factor, (factors,)
    loads: Flags  # whether a series loads on a factor, (series, factors)
    lags: int  # p
    cycle: int  # the steps in the slowest series' period

    @cached_property
    def depth(self) -> int:
        """The number of steps of factors in the state. EM needs one more than the VAR does."""
        return max(self.lags + 1, *(each.size for each in self.weights))

    @cached_property
    def carried(self) -> dict[int, slice]:
        """The place in the state of each series' e, for the series that have one there."""
        places, start = {}, self.depth * self.blocks.size
        for series, weights in enumerate(self.weights):
            if weights.size > 1 or series == len(self.weights) - 1:
                places[series] = slice(start, start + max(weights.size, 2))
                start = places[series].stop
        return places

    @property
    def size(self) -> int:
        return int(self.carried[len(self.weights) - 1].stop)


class Parameters(NamedTuple):
    loadings: Floats  # λ, (series, factors)
    dynamics: Floats  # (A_1 … A_p), (factors, lags · factors)
    shocks: Floats  # Q, (factors, factors)
    persistence: Floats  # ρ, (series,)
    variances: Floats  # σ², (series,)


class FactorData(NamedTuple):
    """Observations, each with the value that it is differenced against."""

    values: Floats  # (T, series); 0 where unseen
    earlier: Floats  # y_{i,t−k}, (T, series); 0 where there is none
    equations: Integers  # (T, series)
    series: Integers  # the series of each equation
    steps: Integers  # the k of each equation; 0 for no differencing


def panel(structure: FactorStructure, observations: Floats) -> FactorData:
    """Pair each observation with the value that it is differenced against, and with its equation.

    Equation i is series i without differencing. The differenced forms that occur come after those.
    """
    periods, count = observations.shape
    seen, time = ~np.isnan(observations), np.arange(periods)[:, None]
    values = np.where(seen, observations, 0.0)
    latest = np.maximum.accumulate(np.where(seen, time, -1), axis=0)
    previous = np.vstack([np.full(count, -1), latest[:-1]])
    linked = seen & (previous >= 0) & (time - previous < structure.depth)
    linked[:, list(structure.carried)] = False
    forms = np.where(linked, time - previous, 0) * count + np.arange(count)
    used = np.union1d(np.arange(count), forms)
    return FactorData(
        values,
        np.where(linked, np.take_along_axis(values, previous, axis=0), 0.0),
        np.where(seen, np.searchsorted(used, forms), kalman.UNSEEN),
        used % count,
        used // count,
    )


def loading(
    structure: FactorStructure, parameters: Parameters, series: int, weights: Floats
) -> Floats:
    """Return the combination of the state that is Σ_j weights_j z_{t−j}, for a carried series."""
    combination = np.zeros(structure.size)
    common = np.outer(weights, parameters.loadings[series]).ravel()
    combination[: common.size] = common
    combination[structure.carried[series]][: weights.size] = weights
    return combination


def state_space(
    structure: FactorStructure, parameters: Parameters, data: FactorData
) -> kalman.StateSpace:
    size, factors = structure.size, structure.blocks.size
    common = structure.depth * factors
    transition, shocks = np.zeros((2, size, size))
    transition[:common, :common] = np.eye(common, k=-factors)
    transition[:factors, : structure.lags * factors] = parameters.dynamics
    shocks[:factors, :factors] = parameters.shocks

    persistence, rows = parameters.persistence[data.series], np.arange(data.series.size)
    decay = np.where(data.steps > 0, persistence**data.steps, 0.0)
    noise = parameters.variances[data.series] * (1 - decay**2) / (1 - persistence**2)
    by_step = np.zeros((rows.size, structure.depth, factors))
    by_step[:, 0] = parameters.loadings[data.series]
    by_step[rows, data.steps] -= decay[:, None] * parameters.loadings[data.series]
    loadings = np.zeros((rows.size, size))
    loadings[:, :common] = by_step.reshape(rows.size, common)

    for series, place in structure.carried.items():
        transition[place, place] = np.eye(place.stop - place.start, k=-1)
        transition[place.start, place.start] = parameters.persistence[series]
        shocks[place.start, place.start] = parameters.variances[series]
        loadings[series] = loading(structure, parameters, series, structure.weights[series])
        noise[series] = 0.0
    zeros = np.zeros(size)
    transitions = np.tile(transition, (structure.cycle, 1, 1))
    initial = _stationary_covariance(transition, shocks)
    return kalman.StateSpace(transitions, zeros, shocks, loadings, noise, zeros, initial)


def estimates(
    structure: FactorStructure, parameters: Parameters, data: FactorData, *, smooth: bool
) -> kalman.Estimates:
    """Return the log likelihood, and the filtered or smoothed state."""
    decay = parameters.persistence[data.series] ** data.steps
    differenced = data.values - decay[data.equations] * data.earlier
    run = kalman.smoothed if smooth else kalman.filtered
    return run(state_space(structure, parameters, data), differenced, data.equations)


def _stationary_covariance(transition: Floats, shocks: Floats) -> Floats:
    """Return Σ_k T^k Q T′^k, doubling the number of terms at each step."""
    covariance, power = shocks, transition
    for _ in range(30):
        covariance = covariance + power @ covariance @ power.T
        power = power @ power
        if np.abs(power).max() < 1e-8:
            break
    return (covariance + covariance.T) / 2
