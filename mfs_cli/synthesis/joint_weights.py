"""Several targets' weights, drawn together by Gibbs sampling, with their covariance integrated out.

    e_t = (w_1′ε_1t, …, w_K′ε_Kt) ~ N(0, Σ),    Σ ~ inverse Wishart(n0 + K − 1, n0·I)

ε_kt are the errors of target k's projections, and w_k is one of its equally likely candidates.
With S = n0·I + Σ_t m_t·e_t·e_t′ and n = n0 + Σ_t m_t, the next errors are a multivariate Student-t
with n degrees of freedom and scale S/n. Every target is observed in that period but the first.

The weights are learned from the first target's errors given the others', whose block of S is S_o.
That likelihood is |S_o|^−1/2 · (|S| / |S_o|)^−(n+K−1)/2. Under the full one, a projection that
foresaw another target's surprise would hide that surprise from the first.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mfs_cli.numerics.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Equation:
    """One target: `candidates` is (candidate, projection) and `errors` (projection, period).

    `latest` are the projections' errors in the next period. For the first target they are taken
    from any reference value, and the result is a distance from that.
    """

    candidates: Floats
    errors: Floats
    latest: Floats


@dataclass(frozen=True, eq=False)
class Conditional:
    """The first target's outcome given the others'.

    `means` has its mean in each sweep, and `width` is its scale, widened by how far the means of
    the candidates differ. `residuals` are its past errors, less what the others' explain.
    """

    means: Floats
    width: float
    residuals: Floats


class JointWeights:
    """The posterior of the weights. `memory` is each period's m_t, and `prior` is n0."""

    def __init__(self, equations: Sequence[Equation], memory: Floats, prior: float) -> None:
        self._equations, self._memory, self._prior = equations, memory, prior
        self._dof = prior + float(memory.sum())
        self._squares = [
            prior
            + (each.candidates @ (each.errors * memory @ each.errors.T) * each.candidates).sum(1)
            for each in equations
        ]
        self._latest = [each.candidates @ each.latest for each in equations]

    def probabilities(self, target: int, state: Integers) -> Floats:
        """Of each of a target's candidates, given the data and the others' in `state`."""
        others = [each for each in range(len(state)) if each != target]
        power = self._dof + len(others)
        logs = -power / 2 * np.log(self._regress(target, others, state)[0])
        if target:
            logs += (power - 1) / 2 * np.log(self._regress(target, others[1:], state)[0])
        weights: Floats = np.exp(logs - logs.max())
        weights /= weights.sum()
        return weights

    def sweep(self, state: Integers, random: np.random.Generator) -> Floats:
        """Redraw each target's candidate in place. Returns the first target's probabilities."""
        for target in reversed(range(len(state))):
            probabilities = self.probabilities(target, state)
            drawn = np.searchsorted(np.cumsum(probabilities), random.random())
            state[target] = min(int(drawn), probabilities.size - 1)
        return probabilities

    def predict(self, state: Integers) -> tuple[Floats, Floats, float]:
        """The first target's Student-t under each of its candidates: locations, scales and dof."""
        left, explained, leverage = self._regress(0, range(1, len(state)), state)
        dof = self._dof + len(state) - 1
        return explained - self._latest[0], np.sqrt(left * (1 + leverage) / dof), dof

    def residuals(self, state: Integers) -> Floats:
        """The first target's past errors, less their regression on the others'."""
        errors = self._errors(range(len(state)), state)
        scatter = self._scatter(errors)
        left: Floats = errors[0] - np.linalg.solve(scatter[1:, 1:], scatter[1:, 0]) @ errors[1:]
        return left

    def _errors(self, targets: Sequence[int], state: Integers) -> Floats:
        rows = [
            self._equations[k].candidates[state[k]] @ self._equations[k].errors for k in targets
        ]
        return np.reshape(rows, (len(targets), self._memory.size))

    def _scatter(self, errors: Floats) -> Floats:
        return self._prior * np.eye(len(errors)) + errors * self._memory @ errors.T

    def _regress(
        self, target: int, others: Sequence[int], state: Integers
    ) -> tuple[Floats, Floats, float]:
        """Each candidate's errors on the others': the sum of squares left, and the next fit.

        The first is the factor of |S| that depends on the candidate. The third is the leverage of
        the others' next errors, which only observed targets have.
        """
        equation, errors = self._equations[target], self._errors(others, state)
        inverse = np.linalg.inv(np.linalg.cholesky(self._scatter(errors)))
        crossed = (inverse @ errors * self._memory) @ equation.errors.T @ equation.candidates.T
        latest = inverse @ np.array([self._latest[k][state[k]] for k in others])
        left = np.maximum(self._squares[target] - (crossed**2).sum(axis=0), self._prior)
        return left, latest @ crossed, float(latest @ latest)


def condition(
    equations: Sequence[Equation], memory: Floats, prior: float, sweeps: int, seed: int
) -> Conditional:
    """Run the chain for `sweeps`, after a quarter as many to burn in.

    Each sweep sums over the first target's candidates exactly. So one is enough where no other
    target has a choice.
    """
    posterior, random = JointWeights(equations, memory, prior), np.random.default_rng(seed)
    if all(len(each.candidates) == 1 for each in equations[1:]):
        sweeps = 1
    state = np.zeros(len(equations), dtype=np.int64)
    means, squares, residuals = np.empty(sweeps), np.empty(sweeps), np.zeros(memory.size)
    for sweep in range(-(sweeps // 4), sweeps):
        probabilities = posterior.sweep(state, random)
        if sweep >= 0:
            locations, scales, _ = posterior.predict(state)
            means[sweep] = probabilities @ locations
            squares[sweep] = probabilities @ (scales**2 + (locations - means[sweep]) ** 2)
            residuals += posterior.residuals(state) / sweeps
    return Conditional(means, float(np.sqrt(squares.mean() + means.var())), residuals)
