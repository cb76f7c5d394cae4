"""Maximum likelihood and the bootstrap for the mixed-frequency VAR, on standardised data."""

from typing import NamedTuple

import numpy as np

from mfs_cli.models.kinds.mfvar.state_space import likelihood_and_score, state_indices, state_space
from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.numerics.compiled import compiled
from mfs_cli.numerics.kalman import States, forward, own_equations

# Searches stop when they expect to gain less than this much log likelihood.
_SCREENING_TOLERANCE = 1e-3
_FIT_TOLERANCE = 1e-8
_REPLICATION_TOLERANCE = 0.02
_MOST_EVALUATIONS = 500
_LONGEST_STEP = 0.5

# Quarterly figures say little about how growth moves within a quarter, so the likelihood often has
# three peaks, told apart by the effect of latent growth on next month's indicator. A start for
# each, and one for smooth growth: (growth's own lag, that effect, b, d).
_STARTS = (
    (-0.8, 0.0, 0.4, 0.4),
    (-0.4, -0.7, 0.0, 0.8),
    (0.1, 0.5, 0.0, 0.8),
    (0.7, 0.0, 0.0, 0.5),
)


class MfvarFit(NamedTuple):
    """A peak of the likelihood. `curvature` is BFGS's estimate of minus the inverse Hessian."""

    log_likelihood: float
    parameters: Floats
    curvature: Floats


@compiled
def _update_curvature(curvature: Floats, step: Floats, score: Floats, new_score: Floats) -> None:
    """Apply the BFGS update in place, unless the likelihood is not concave along the step."""
    count = len(step)
    image = np.zeros(count)
    bend = quadratic = 0.0
    for i in range(count):
        for j in range(count):
            image[i] += curvature[i, j] * (score[j] - new_score[j])
        bend += step[i] * (score[i] - new_score[i])
        quadratic += image[i] * (score[i] - new_score[i])
    if bend > 0:
        for i in range(count):
            for j in range(count):
                outer = (1 + quadratic / bend) * step[i] * step[j]
                curvature[i, j] += (outer - image[i] * step[j] - step[i] * image[j]) / bend


@compiled
def _climb(
    states: States,
    observations: Floats,
    equations: Integers,
    parameters: Floats,
    curvature: Floats,
    tolerance: float,
) -> float:
    """Maximise the log likelihood in place, by BFGS with backtracking, and return its value.

    SciPy's optimisers would spend longer calling the likelihood than it takes to compute.
    """
    count = len(parameters)
    step, trial = np.zeros(count), np.zeros(count)
    value, score = likelihood_and_score(states, parameters, observations, equations)
    evaluations = 0
    while True:
        slope = longest = 0.0
        for i in range(count):
            step[i] = 0.0
            for j in range(count):
                step[i] += curvature[i, j] * score[j]
            slope += step[i] * score[i]
            longest = max(longest, abs(step[i]))
        if evaluations > _MOST_EVALUATIONS or not tolerance < slope / 2 < np.inf:
            return value
        shrink = min(1.0, _LONGEST_STEP / longest)
        while True:
            slope *= shrink
            for i in range(count):
                step[i] *= shrink
                trial[i] = parameters[i] + step[i]
            new_value, new_score = likelihood_and_score(states, trial, observations, equations)
            evaluations += 1
            if new_value >= value + 1e-4 * slope:
                break
            if slope < 1e-12 or evaluations > _MOST_EVALUATIONS:
                return value
            # The top of the parabola through both ends, within limits.
            top = slope / (2 * (value + slope - new_value))
            shrink = min(top, 0.5) if top > 0.1 else 0.1
        _update_curvature(curvature, step, score, new_score)
        value, score = new_value, new_score
        for i in range(count):
            parameters[i] = trial[i]


def _starts(observations: Floats, lags: int) -> list[Floats]:
    indicator, target = np.nan_to_num(observations).T
    persistence = indicator[1:] @ indicator[:-1] / (indicator @ indicator)
    # Following the indicator's sign makes the fit the same for x and −x.
    sign = np.copysign(1, target @ np.convolve(indicator, [1, 2, 3, 2, 1])[: target.size])
    starts = []
    for own_lag, feedback, shared, latent in _STARTS:
        parameters = np.zeros(4 * lags + 5)
        parameters[:2] = own_lag, 0.3 * sign
        parameters[2 * lags : 2 * lags + 2] = feedback * sign, persistence
        parameters[-3:] = np.sqrt(1 - persistence**2), shared * sign, latent
        starts.append(parameters)
    return starts


def fit(observations: Floats, lags: int) -> MfvarFit | None:
    """Return the highest peak reached from a few fixed starts, or None if none is finite."""
    states, equations, fits = state_indices(lags), own_equations(observations), []
    for parameters in _starts(observations, lags):
        curvature = np.eye(parameters.size) / len(observations)
        value = _climb(states, observations, equations, parameters, curvature, _SCREENING_TOLERANCE)
        if np.isfinite(value):
            fits.append(MfvarFit(value, parameters, curvature))
    if not fits:
        return None
    _, parameters, curvature = max(fits, key=lambda found: found.log_likelihood)
    value = _climb(states, observations, equations, parameters, curvature, _FIT_TOLERANCE)
    return MfvarFit(value, parameters, curvature)


def bootstrap(
    observations: Floats, lags: int, fitted: MfvarFit, replications: int, rng: np.random.Generator
) -> Floats:
    """Return a row of parameters refitted to each resampled history (Stoffer and Wall, 1991).

    Each series' standardised one-step errors are drawn with replacement, and the filter is run
    in reverse to give the history that would have had them, with the same gaps.
    """
    states, estimate = state_indices(lags), fitted.parameters
    model, equations = state_space(len(states), estimate), own_equations(observations)
    errors = np.zeros_like(observations)
    filtered = forward(states, model, equations, observations, errors, False)

    resampled = np.zeros((replications, *errors.shape))
    for series in range(2):
        seen = np.flatnonzero(~np.isnan(observations[:, series]))
        scale = filtered.precisions[filtered.slots[seen + 1], series] ** -0.5
        standardised = errors[seen, series] / scale
        picks = rng.integers(seen.size, size=(replications, seen.size))
        resampled[:, seen, series] = (standardised - standardised.mean())[picks] * scale

    history = observations.copy()
    refitted = np.tile(estimate, (replications, 1))
    for parameters, drawn in zip(refitted, resampled, strict=True):
        forward(states, model, equations, history, drawn, True)
        _climb(
            states, history, equations, parameters, fitted.curvature.copy(), _REPLICATION_TOLERANCE
        )
    return refitted
