"""The Kalman filter and smoother, for any linear Gaussian model and any pattern of gaps.

    α_t = c + T_t α_{t−1} + η_t,   η_t ~ N(0, Q)
    y_ti = z′ α_t + ε_ti,          ε_ti ~ N(0, h), independent

Observations are taken one at a time (Koopman and Durbin, 2000), so no matrix is
inverted and the cost is linear in the number of series. `equations[t, i]` says which of the model's
pairs (z, h) observation y_ti follows, or is `UNSEEN`.

Covariances do not depend on the values seen, and soon repeat with the cycle of the transitions. A
period whose inputs equal those of a cycle before shares that period's *slot* in the tables of
covariances, and only its means are computed.

Shapes: n states, p series, T periods. Arrays of T + 1 rows begin with the state before the sample.
`filtered` and `smoothed` are for Python. `forward` and `backward` are for compiled code. Their
`states` is any sequence of length n: as a tuple it tells the compiler n, so small loops unroll.
"""

from typing import NamedTuple

import numpy as np

from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.numerics.compiled import compiled_fused, compiled_inline

States = tuple[int, ...] | Integers

UNSEEN = -1
_SETTLED = 1e-12
_LEAST_VARIANCE = 1e-10


class StateSpace(NamedTuple):
    """A model, scaled so that its variances are of order one. Every array is C-contiguous."""

    transitions: Floats  # T, (cycle, n, n): period t takes number t % cycle
    intercept: Floats  # c, (n,)
    shocks: Floats  # Q, (n, n)
    loadings: Floats  # z, (equations, n)
    noise: Floats  # h, (equations,)
    mean: Floats  # of the state before the sample, (n,)
    covariance: Floats  # (n, n)


class Forward(NamedTuple):
    """The filter's output. Period t is in row `slots[t + 1]` of the last three tables."""

    log_likelihood: float
    means: Floats  # filtered, (T + 1, n)
    slots: Integers  # (T + 1,)
    covariances: Floats  # filtered P, (slots, n, n)
    gains: Floats  # K, (slots, p, n)
    precisions: Floats  # 1 / F, (slots, p); 0 where unseen


class Backward(NamedTuple):
    """The smoother's output. Period t is in row `slots[t]` of the tables, and row 0 is zero.

    r_t is the gradient of the log likelihood in period t's predicted state, and N_t its variance.
    Periods that share a slot also share the filtered covariance P of the period before them, whose
    smoothed covariance is P − P T′ N T P.
    """

    scores: Floats  # r, (T, n)
    slots: Integers  # (T + 1,)
    information: Floats  # N, (slots, n, n)
    carried: Floats  # T′ N T, (slots, n, n)


class Estimates(NamedTuple):
    """The estimated states. That of period t is N(`means[t]`, `covariances[slots[t]]`)."""

    log_likelihood: float
    means: Floats  # (T, n)
    covariances: Floats  # (slots, n, n)
    slots: Integers  # (T,)
    standardised_errors: Floats  # of the one-step predictions, (T, p); 0 where unseen

    def of(self, loading: Floats) -> tuple[Floats, Floats]:
        """Return the mean and variance of loading′ α in each period."""
        variances = np.maximum(self.covariances @ loading @ loading, 0)
        return self.means @ loading, variances[self.slots]


def own_equations(observations: Floats) -> Integers:
    """Return the `equations` of the usual case, in which series i always follows equation i."""
    return np.where(np.isnan(observations), UNSEEN, np.arange(observations.shape[1]))


def filtered(model: StateSpace, observations: Floats, equations: Integers) -> Estimates:
    """Return each period's state given the observations (T, p) up to that period."""
    return _estimates(model, observations, equations, smooth=False)


def smoothed(model: StateSpace, observations: Floats, equations: Integers) -> Estimates:
    """Return each period's state given all the observations (T, p)."""
    return _estimates(model, observations, equations, smooth=True)


def _estimates(
    model: StateSpace, observations: Floats, equations: Integers, smooth: bool
) -> Estimates:
    # Any other memory layout would be compiled anew.
    model = StateSpace(*(np.ascontiguousarray(part, np.float64) for part in model))
    observations, equations = np.array(observations, order="C"), np.array(equations, order="C")
    states, errors = np.arange(model.mean.size), np.zeros(observations.shape)
    passed = forward(states, model, equations, observations, errors, False)
    slots = passed.slots[1:]
    standardised_errors = errors * np.sqrt(passed.precisions[slots])
    covariances = passed.covariances[: passed.slots.max() + 1]
    if smooth:
        back = backward(states, model, equations, passed, errors)
        distinct, periods, shared = np.unique(back.slots[1:], True, True)
        covariances, slots = covariances[slots[periods]], shared
        covariances -= covariances @ back.carried[distinct] @ covariances
    return Estimates(
        passed.log_likelihood, passed.means[1:], covariances, slots, standardised_errors
    )


@compiled_inline
def _settled(states: States, matrices: Floats, first: int, second: int) -> bool:
    """Return whether two of the symmetric `matrices` are equal but for rounding."""
    distance = magnitude = 0.0
    for i in range(len(states)):
        magnitude += matrices[first, i, i]
        for j in range(i + 1):
            distance += abs(matrices[first, i, j] - matrices[second, i, j])
    return distance <= _SETTLED * magnitude


@compiled_inline
def _sandwich(states: States, outer: Floats, inner: Floats, work: Floats, result: Floats) -> None:
    """Write outer · inner · outer′ to `result`, for a symmetric `inner` and a sparse `outer`."""
    size = len(states)
    for i in range(size):
        for j in range(size):
            work[i, j] = 0.0
        for k in range(size):
            weight = outer[i, k]
            if weight != 0:
                for j in range(size):
                    work[i, j] += weight * inner[k, j]
    for i in range(size):
        for j in range(size):
            result[i, j] = 0.0
        for k in range(size):
            weight = outer[i, k]
            if weight != 0:
                for j in range(size):
                    result[i, j] += weight * work[j, k]
        for j in range(size):
            if j < i:
                result[j, i] = result[i, j]


@compiled_fused
def forward(
    states: States,
    model: StateSpace,
    equations: Integers,
    observations: Floats,
    errors: Floats,
    generate: bool | np.bool_,
) -> Forward:
    """Run the filter, and write the observations' one-step errors (T, p) to `errors`.

    With `generate`, read `errors` instead, and write the observations that would have had them.
    """
    transitions, intercept, shocks, loadings, noise, mean, covariance = model
    size, cycle, (periods, count) = len(states), len(transitions), equations.shape
    means, slots = np.empty((periods + 1, size)), np.empty(periods + 1, np.int64)
    covariances = np.empty((periods + 1, size, size))
    gains = np.empty((periods + 1, count, size))
    precisions, log_variances = np.empty((periods + 1, count)), np.empty((periods + 1, count))
    work = np.empty((size, size))
    for i in range(size):
        means[0, i] = mean[i]
        for j in range(size):
            covariances[0, i, j] = covariance[i, j]

    slots[0] = newest = phase = 0
    deviance = 0.0
    for t in range(periods):
        before, same = slots[t], 0
        while t >= cycle and same < count and equations[t, same] == equations[t - cycle, same]:
            same += 1
        fresh = same < count or not (
            before == slots[t - cycle] or _settled(states, covariances, before, slots[t - cycle])
        )
        if fresh:
            slot = newest = newest + 1
            _sandwich(states, transitions[phase], covariances[before], work, covariances[slot])
            for i in range(size):
                for j in range(size):
                    covariances[slot, i, j] += shocks[i, j]
        else:
            slot = slots[t + 1 - cycle]
        slots[t + 1] = slot
        for i in range(size):
            total = intercept[i]
            for j in range(size):
                total += transitions[phase, i, j] * means[t, j]
            means[t + 1, i] = total
        phase = phase + 1 if phase + 1 < cycle else 0

        for series in range(count):
            equation = equations[t, series]
            if equation < 0:
                precisions[slot, series] = 0.0
                continue
            if fresh:
                for j in range(size):
                    work[0, j] = 0.0
                for i in range(size):
                    loading = loadings[equation, i]
                    if loading != 0:
                        for j in range(size):
                            work[0, j] += loading * covariances[slot, i, j]
                variance = noise[equation]
                for i in range(size):
                    variance += loadings[equation, i] * work[0, i]
                # A model that predicts a series exactly has no density: make its likelihood NaN.
                precision = 1 / variance if variance > _LEAST_VARIANCE else np.nan
                precisions[slot, series] = precision
                log_variances[slot, series] = np.log(2 * np.pi / precision)
                for i in range(size):
                    gain = gains[slot, series, i] = work[0, i] * precision
                    for j in range(size):
                        covariances[slot, i, j] -= gain * work[0, j]
            expected = 0.0
            for i in range(size):
                expected += loadings[equation, i] * means[t + 1, i]
            if generate:
                observations[t, series] = expected + errors[t, series]
            error = errors[t, series] = observations[t, series] - expected
            deviance += log_variances[slot, series] + error * error * precisions[slot, series]
            for i in range(size):
                means[t + 1, i] += gains[slot, series, i] * error
    return Forward(-deviance / 2, means, slots, covariances, gains, precisions)


@compiled_fused
def backward(
    states: States, model: StateSpace, equations: Integers, passed: Forward, errors: Floats
) -> Backward:
    """Run the smoother, which turns the filter's means into smoothed ones in place."""
    transitions, loadings = model.transitions, model.loadings
    _, means, filter_slots, covariances, gains, precisions = passed
    size, cycle, (periods, count) = len(states), len(transitions), equations.shape
    scores, slots = np.empty((periods, size)), np.empty(periods + 1, np.int64)
    information = np.empty((periods + 1, size, size))
    carried = np.empty((periods + 1, size, size))
    transposed, work, later = np.empty((size, size)), np.empty((size, size)), np.zeros(size)
    for i in range(size):
        for j in range(size):
            information[0, i, j] = carried[0, i, j] = 0.0

    slots[periods] = newest = 0
    phase = periods % cycle
    for t in range(periods - 1, -1, -1):
        phase = phase - 1 if phase > 0 else cycle - 1
        after, now, before, twin = slots[t + 1], filter_slots[t + 1], filter_slots[t], t + cycle
        fresh = not (
            twin < periods
            and now == filter_slots[twin + 1]
            and before == filter_slots[twin]
            and (after == slots[twin + 1] or _settled(states, carried, after, slots[twin + 1]))
        )
        if fresh:
            slot = newest = newest + 1
            for i in range(size):
                for j in range(size):
                    information[slot, i, j] = carried[after, i, j]
                    transposed[i, j] = transitions[phase, j, i]
        else:
            slot = slots[twin]
        slots[t] = slot
        for i in range(size):
            scores[t, i] = later[i]

        for series in range(count - 1, -1, -1):
            equation = equations[t, series]
            if equation < 0:
                continue
            smoothing_error = errors[t, series] * precisions[now, series]
            for i in range(size):
                smoothing_error -= gains[now, series, i] * scores[t, i]
            for i in range(size):
                scores[t, i] += loadings[equation, i] * smoothing_error
            if not fresh:
                continue
            # N ← z z′/F + (I − K z′)′ N (I − K z′), which is N − z s′ − s z′ for s in `work[0]`.
            for j in range(size):
                work[0, j] = 0.0
            for i in range(size):
                gain = gains[now, series, i]
                for j in range(size):
                    work[0, j] += gain * information[slot, i, j]
            inner = precisions[now, series]
            for i in range(size):
                inner += work[0, i] * gains[now, series, i]
            for i in range(size):
                work[0, i] -= inner / 2 * loadings[equation, i]
            for i in range(size):
                loading = loadings[equation, i]
                if loading != 0:
                    for j in range(size):
                        change = loading * work[0, j]
                        information[slot, i, j] -= change
                        information[slot, j, i] -= change

        if fresh:
            _sandwich(states, transposed, information[slot], work, carried[slot])
        for j in range(size):
            total = 0.0
            for i in range(size):
                total += transitions[phase, i, j] * scores[t, i]
            later[j] = total
        for i in range(size):
            total = means[t, i]
            for j in range(size):
                total += covariances[before, i, j] * later[j]
            means[t, i] = total
    return Backward(scores, slots, information, carried)
