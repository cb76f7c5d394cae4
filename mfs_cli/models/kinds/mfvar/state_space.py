"""The bivariate mixed-frequency VAR in state-space form, with its likelihood and exact score.

    z_t = c + A_1 z_{t−1} + … + A_p z_{t−p} + ε_t,   z = (latent growth y, indicator x)
    quarterly growth = (y_t + 2 y_{t−1} + 3 y_{t−2} + 2 y_{t−3} + y_{t−4}) / 3

`parameters` holds the two rows of (A_1 … A_p), then c, then (a, b, d), where ε = (b e₁ + d e₂,
a e₁) and e is standard normal. `observations` has a row a month from a quarter's first month, and
the columns indicator and quarterly growth, NaN where unseen. The z before them are N(0, I).

The state is (z_t … z_{t−p+1}, what earlier months add to this quarter, what they add to the next).

The model is that of Mariano and Murasawa (2010).
"""

import numpy as np

from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.numerics.compiled import compiled, compiled_fused
from mfs_cli.numerics.kalman import States, StateSpace, backward, forward, own_equations

INDICATOR, TARGET = 0, 1


def state_indices(lags: int) -> States:
    """Return the state's indices as a tuple, whose length the compiler then knows."""
    return tuple(range(2 * lags + 2))


@compiled
def state_space(size: int, parameters: Floats) -> StateSpace:
    this, following = size - 2, size - 1
    transitions, initial = np.zeros((3, size, size)), np.zeros((size, size))
    for month in range(3):
        for j in range(this):
            transitions[month, 0, j] = parameters[j]
            transitions[month, 1, j] = parameters[this + j]
            initial[j, j] = 1.0
            if j >= 2:
                transitions[month, j, j - 2] = 1.0
    transitions[0, this, following] = transitions[1, this, this] = transitions[2, this, this] = 1.0
    transitions[0, this, 0] = transitions[2, this, 0] = 2 / 3
    transitions[1, this, 0] = 1.0
    transitions[2, following, 0] = 1 / 3
    loadings = np.zeros((2, size))
    loadings[INDICATOR, 1] = loadings[TARGET, this] = 1.0
    loadings[TARGET, 0] = 1 / 3
    intercept, shocks = np.zeros(size), np.zeros((size, size))
    intercept[0], intercept[1] = parameters[-5], parameters[-4]
    own, shared, latent = parameters[-3], parameters[-2], parameters[-1]
    shocks[0, 0], shocks[1, 1] = shared * shared + latent * latent, own * own
    shocks[0, 1] = shocks[1, 0] = own * shared
    return StateSpace(
        transitions, intercept, shocks, loadings, np.zeros(len(loadings)), np.zeros(size), initial
    )


@compiled_fused
def likelihood_and_score(
    states: States, parameters: Floats, observations: Floats, equations: Integers
) -> tuple[float, Floats]:
    """Return the log likelihood and its gradient, by one pass of the smoother.

    With the smoother's r and N: ∂/∂c = Σ r, ∂/∂A = Σ (r α̂′ − N T P), ∂/∂Var(ε) = ½ Σ (r r′ − N).
    """
    size, months = len(states), len(observations)
    model, errors = state_space(size, parameters), np.empty(observations.shape)
    passed = forward(states, model, equations, observations, errors, np.bool_(False))
    scores, rows, information, _ = backward(states, model, equations, passed, errors)
    value, means, slots, covariances, _, _ = passed

    transitions = model.transitions
    score, by_shock = np.zeros(len(parameters)), np.zeros((2, 2))
    lagged, sharing = size - 2, np.zeros(months + 1)
    for t in range(months):
        sharing[rows[t]] += 1
        for i in range(2):
            gradient = scores[t, i]
            score[2 * lagged + i] += gradient
            for j in range(lagged):
                score[i * lagged + j] += gradient * means[t, j]
            for j in range(2):
                by_shock[i, j] += gradient * scores[t, j]
    for t in range(months):
        # The terms in N are taken once for all the months that share them.
        row, count = rows[t], sharing[rows[t]]
        if count == 0:
            continue
        sharing[row] = 0.0
        for i in range(2):
            for j in range(2):
                by_shock[i, j] -= count * information[row, i, j]
            for k in range(size):
                total = 0.0
                for j in range(size):
                    total += information[row, i, j] * transitions[t % 3, j, k]
                for j in range(lagged):
                    score[i * lagged + j] -= count * total * covariances[slots[t], k, j]

    own, shared, latent = parameters[-3], parameters[-2], parameters[-1]
    score[-3] = by_shock[1, 1] * own + by_shock[0, 1] * shared
    score[-2] = by_shock[0, 0] * shared + by_shock[0, 1] * own
    score[-1] = by_shock[0, 0] * latent
    return value, score


def predict_last(states: States, parameters: Floats, observations: Floats) -> tuple[Floats, Floats]:
    """Return the mean and variance of the last quarter's growth, for each row of `parameters`."""
    equations, errors = own_equations(observations), np.empty(observations.shape)
    moments = np.empty((2, len(parameters)))
    for index, row in enumerate(parameters):
        model = state_space(len(states), row)
        passed = forward(states, model, equations, observations, errors, False)
        loading, covariance = model.loadings[TARGET], passed.covariances[passed.slots[-1]]
        moments[:, index] = loading @ passed.means[-1], loading @ covariance @ loading
    return moments[0], moments[1]
