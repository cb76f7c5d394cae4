"""Several targets' weights, drawn together by Gibbs sampling, with their covariance integrated out.

    e_t = (w_1′ε_1t, …, w_K′ε_Kt) ~ N(0, Σ),    Σ ~ inverse Wishart(n0 + K − 1, n0·I)

ε_kt are the errors of target k's projections, and w_k is one of its equally likely prior draws.
With S = n0·I + Σ_t m_t·e_t·e_t′ and n = n0 + Σ_t m_t, the next errors are a multivariate Student-t
with n degrees of freedom and scale S/n. Every target is observed in that period but the first.

The weights are learned from the first target's errors given the others', whose block of S is S_o.
That likelihood is |S_o|^−1/2 · (|S| / |S_o|)^−(n+K−1)/2. Under the full one, a projection that
foresaw another target's error would hide that error from the first.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mfs_cli.numerics.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Equation:
    """One target's prior draws of weights, (draw, projection), and errors, (projection, period).

    `latest` are the projections' errors in the next period. For the first target they are measured
    from any reference value, and its prediction is then a distance from that value.
    """

    prior_draws: Floats
    errors: Floats
    latest: Floats


@dataclass(frozen=True, eq=False)
class Conditional:
    """The distribution of the first target's outcome, given the other targets' outcomes.

    `means` has its mean in each sweep. `scale` includes how far the means differ between draws of
    the weights. `residuals` are its past errors, less what the other targets' errors explain.
    """

    means: Floats
    scale: float
    residuals: Floats


class JointWeights:
    """The posterior of the weights. `discounts` holds each period's m_t, and `prior` is n0.

    A `state` holds the index of each target's current prior draw.
    """

    def __init__(self, equations: Sequence[Equation], discounts: Floats, prior: float) -> None:
        self._equations, self._discounts, self._prior = equations, discounts, prior
        self._dof = prior + float(discounts.sum())
        self._squares = [
            prior
            + (each.prior_draws @ (each.errors * discounts @ each.errors.T) * each.prior_draws).sum(
                1
            )
            for each in equations
        ]
        self._latest = [each.prior_draws @ each.latest for each in equations]

    def probabilities(self, target: int, state: Integers) -> Floats:
        """Return the probability of each of a target's draws, given the other targets' `state`."""
        others = [each for each in range(len(state)) if each != target]
        power = self._dof + len(others)
        logs = -power / 2 * np.log(self._regress(target, others, state)[0])
        if target:
            logs += (power - 1) / 2 * np.log(self._regress(target, others[1:], state)[0])
        weights: Floats = np.exp(logs - logs.max())
        weights /= weights.sum()
        return weights

    def sweep(self, state: Integers, random: np.random.Generator) -> Floats:
        """Redraw each target's `state` in place, and return the first target's probabilities."""
        for target in reversed(range(len(state))):
            probabilities = self.probabilities(target, state)
            drawn = np.searchsorted(np.cumsum(probabilities), random.random())
            state[target] = min(int(drawn), probabilities.size - 1)
        return probabilities

    def predict(self, state: Integers) -> tuple[Floats, Floats, float]:
        """Return the locations, scales and dof of the first target's Student-t under each draw."""
        left, explained, leverage = self._regress(0, range(1, len(state)), state)
        dof = self._dof + len(state) - 1
        return explained - self._latest[0], np.sqrt(left * (1 + leverage) / dof), dof

    def residuals(self, state: Integers) -> Floats:
        """Return the first target's past errors, less their regression on the other targets'."""
        errors = self._errors(range(len(state)), state)
        scatter = self._scatter(errors)
        left: Floats = errors[0] - np.linalg.solve(scatter[1:, 1:], scatter[1:, 0]) @ errors[1:]
        return left

    def _errors(self, targets: Sequence[int], state: Integers) -> Floats:
        rows = [
            self._equations[k].prior_draws[state[k]] @ self._equations[k].errors for k in targets
        ]
        return np.reshape(rows, (len(targets), self._discounts.size))

    def _scatter(self, errors: Floats) -> Floats:
        return self._prior * np.eye(len(errors)) + errors * self._discounts @ errors.T

    def _regress(
        self, target: int, others: Sequence[int], state: Integers
    ) -> tuple[Floats, Floats, float]:
        """Regress the errors of each of a target's draws on the errors of the `others`.

        Return the residual sum of squares, which is the factor of |S| that depends on the draw; the
        fitted value in the next period; and the leverage of the others' next errors. The last two
        have a meaning only if the others are observed in the next period.
        """
        equation, errors = self._equations[target], self._errors(others, state)
        inverse = np.linalg.inv(np.linalg.cholesky(self._scatter(errors)))
        crossed = (inverse @ errors * self._discounts) @ equation.errors.T @ equation.prior_draws.T
        latest = inverse @ np.array([self._latest[k][state[k]] for k in others])
        left = np.maximum(self._squares[target] - (crossed**2).sum(axis=0), self._prior)
        return left, latest @ crossed, float(latest @ latest)


def condition(
    equations: Sequence[Equation], discounts: Floats, prior: float, sweeps: int, seed: int
) -> Conditional:
    """Run the chain for `sweeps`, after a quarter as many to burn in.

    Each sweep sums over the first target's draws exactly. So one sweep is enough where every other
    target has a single draw.
    """
    posterior, random = JointWeights(equations, discounts, prior), np.random.default_rng(seed)
    if all(len(each.prior_draws) == 1 for each in equations[1:]):
        sweeps = 1
    state = np.zeros(len(equations), dtype=np.int64)
    means, squares, residuals = np.empty(sweeps), np.empty(sweeps), np.zeros(discounts.size)
    for sweep in range(-(sweeps // 4), sweeps):
        probabilities = posterior.sweep(state, random)
        if sweep >= 0:
            locations, scales, _ = posterior.predict(state)
            means[sweep] = probabilities @ locations
            squares[sweep] = probabilities @ (scales**2 + (locations - means[sweep]) ** 2)
            residuals += posterior.residuals(state) / sweeps
    return Conditional(means, float(np.sqrt(squares.mean() + means.var())), residuals)
