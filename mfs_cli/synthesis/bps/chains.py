"""Lay synthesis problems out in lanes, run the sampler, and read each one's draws back."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.bps.gibbs import run_sweeps
from mfs_cli.synthesis.bps.gibbs_arrays import (
    Hyperparameters,
    KeptDraws,
    LaneMixtures,
    Latent,
    Variates,
    Work,
)
from mfs_cli.synthesis.bps.lanes import WIDTH, lane_array

# A Student-t with this many degrees of freedom is a normal to twelve digits.
_NORMAL_DOF = 1e12
# Compiled code cannot be interrupted, so it returns after about this many matrix entries.
_ENTRIES_A_CALL = 20_000_000


@dataclass(frozen=True, eq=False)
class Problem:
    """One chain's data and settings.

    `weight`, `location`, `scale` and `dof` are (quarter, projection, component), with one row more
    than `outcomes` for the quarter to nowcast. The prior is θ | v ~ N(m0, C0·v/s0) and
    1/v ~ Gamma(n0/2, n0·s0/2), in the quarter before the first outcome that is not NaN.
    """

    outcomes: Floats
    weight: Floats
    location: Floats
    scale: Floats
    dof: Floats
    state_discount: float
    volatility_discount: float
    prior_mean: Floats
    prior_variance: float
    prior_dof: float
    prior_residual_variance: float
    seed: int

    @property
    def fitted(self) -> range:
        """The rows from the first outcome to the last."""
        known = np.flatnonzero(~np.isnan(self.outcomes))
        return range(known[0], known[-1] + 1) if known.size else range(0)

    @property
    def horizon(self) -> int:
        """The quarters from the last outcome to the one to nowcast."""
        return self.outcomes.size - self.fitted[-1] if self.fitted else 1


@dataclass(frozen=True, eq=False)
class Draws:
    """One chain's result.

    `nowcasts` has the nowcast's mean given each draw of the latent states. `density` has two
    components for each draw, and the same mean as `nowcasts`. `state_covariance` is the covariance
    of the latent states in the last fitted quarter.
    """

    density: Density
    nowcasts: Floats
    coefficients: Floats
    state_covariance: Floats


def sample(problems: Sequence[Problem], burn_in: int, draws: int) -> Iterator[tuple[int, Draws]]:
    """Yield each problem's position and draws, which do not depend on the other problems."""
    sizes = [(problem.weight.shape[1], len(problem.fitted)) for problem in problems]
    # A group takes as long as its longest member, so the part-filled one gets the shortest.
    order = sorted(range(len(problems)), key=sizes.__getitem__, reverse=True)
    for _, alike in groupby(order, key=lambda position: sizes[position][0]):
        positions = list(alike)
        for start in range(0, len(positions), WIDTH):
            group = positions[start : start + WIDTH]
            chains = Chains([problems[position] for position in group], burn_in, draws)
            chains.run(0, burn_in + draws)
            for lane, position in enumerate(group):
                yield position, chains.draws(lane)


class Chains:
    """Up to WIDTH problems with the same number of projections, side by side."""

    def __init__(self, problems: Sequence[Problem], burn_in: int, draws: int) -> None:
        self.problems, self.burn_in = problems, burn_in
        quarters = max(1, *(len(problem.fitted) for problem in problems))
        count = problems[0].weight.shape[1]
        components = max(int((problem.weight > 0).sum(axis=2).max()) for problem in problems)
        self._allocate(quarters, count, components, draws)
        self._final_dof = [self._place_model(*pair) for pair in enumerate(problems)]
        for lane, problem in enumerate(problems):
            self._place_projections(lane, problem)

    def _allocate(self, quarters: int, count: int, components: int, draws: int) -> None:
        """Make the arrays. Idle lanes and rows observe nothing, and their projections are zero."""
        size = count + 1
        self.keys = lane_array(1, dtype=np.uint64)
        self.model = Hyperparameters(
            prior_mean=lane_array(size),
            prior_variance=lane_array(1),
            prior_squares=lane_array(1, fill=1),
            outcome=lane_array(quarters),
            observed=lane_array(quarters),
            inflation=lane_array(quarters, fill=1),
            volatility_discount=lane_array(quarters, fill=1),
            state_carry=lane_array(quarters),
            precision_carry=lane_array(quarters),
            precision_dof=lane_array(quarters, fill=_NORMAL_DOF),
        )
        self.mixtures = LaneMixtures(
            *(
                lane_array(quarters + 1, count, components, fill=fill)
                for fill in (np.inf, 0, 0, _NORMAL_DOF)
            )
        )
        self.latent = Latent(*(lane_array(quarters, count, fill=x) for x in (0, 0, _NORMAL_DOF, 0)))
        self.variates = Variates(
            coefficient=lane_array(quarters, size, dtype=np.float32),
            precision=lane_array(quarters, dtype=np.float32),
            mixing=lane_array(quarters, count, dtype=np.float32),
            state=lane_array(quarters, size, dtype=np.float32),
        )
        self.work = Work(
            mean=lane_array(size),
            unit=lane_array(size, size),
            diagonal=lane_array(size),
            regressors=lane_array(size),
            gain=lane_array(size),
            sd=lane_array(count),
            coefficients=lane_array(quarters, size),
            shocks=lane_array(quarters, size),
            variance=lane_array(quarters),
        )
        self.record = KeptDraws(
            centre=lane_array(size, fill=1),
            last=lane_array(1, fill=quarters - 1),
            nowcast=lane_array(draws),
            squares=lane_array(draws),
            location=lane_array(draws, 2),
            leverage=lane_array(draws, 2),
            mean_sum=lane_array(size),
            state_products=lane_array(size, size),
        )

    def _place_model(self, lane: int, problem: Problem) -> float:
        """Write a problem's outcomes, prior and discounts to its lane, and return n_T."""
        model, fitted = self.model, problem.fitted
        self.keys[0, lane] = np.random.SeedSequence(problem.seed).generate_state(1, np.uint64)[0]
        model.prior_mean[:, lane] = problem.prior_mean
        model.prior_variance[0, lane] = problem.prior_variance / problem.prior_residual_variance
        model.prior_squares[0, lane] = problem.prior_dof * problem.prior_residual_variance
        if not fitted:
            return problem.prior_dof
        outcomes = problem.outcomes[fitted.start : fitted.stop]
        observed = ~np.isnan(outcomes)
        dofs = [problem.prior_dof]
        for seen in observed.tolist():
            dofs.append(problem.volatility_discount * dofs[-1] + seen)
        rows, last = slice(len(fitted)), len(fitted) - 1
        model.outcome[rows, lane] = np.where(observed, outcomes, 0)
        model.observed[rows, lane] = observed
        model.inflation[rows, lane] = 1 / problem.state_discount
        model.volatility_discount[rows, lane] = problem.volatility_discount
        model.state_carry[:last, lane] = problem.state_discount
        model.precision_carry[:last, lane] = problem.volatility_discount
        renewed = 1 - model.precision_carry[rows, lane]
        model.precision_dof[rows, lane] = np.minimum(renewed * dofs[1:], _NORMAL_DOF)
        self.record.last[0, lane] = last
        return dofs[-1]

    def _place_projections(self, lane: int, problem: Problem) -> None:
        """Write a problem's projections to its lane. Each state starts at its first component."""
        fitted, components = problem.fitted, self.mixtures.dof.shape[2]
        rows, lane_rows = np.r_[fitted.start : fitted.stop, -1], np.r_[: len(fitted), -1]
        parts = np.stack([problem.weight, problem.location, problem.scale, problem.dof])[:, rows]
        if parts.shape[3] > 1:
            used_first = np.argsort(parts[:1] <= 0, axis=3, kind="stable")[..., :components]
            parts = np.take_along_axis(parts, used_first, axis=3)
        weight, location, scale, dof = np.where(parts[0] > 0, parts, 0)
        # Running sums, unlike sums, round the same however many unused components follow.
        reached = weight.cumsum(axis=2)
        total = reached[..., -1:]
        threshold = np.where(weight > 0, (reached - weight) / total, np.inf)
        dof = np.fmin(dof, _NORMAL_DOF)
        for table, values in zip(self.mixtures, (threshold, location, scale, dof), strict=True):
            table[lane_rows, :, : weight.shape[2], lane] = values
        for table, values in zip(self.latent[:3], (location, scale, dof), strict=True):
            table[: len(fitted), :, lane] = values[:-1, :, 0]
        self.record.centre[1:, lane] = (weight * location / total)[-1].cumsum(axis=1)[:, -1]

    def run(self, first: int, stop: int) -> None:
        """Run the sweeps numbered from `first` up to `stop`."""
        quarters, size, _ = self.work.shocks.shape
        stride = 1 + _ENTRIES_A_CALL // (quarters * size * size)
        arrays = self.model, self.mixtures, self.latent, self.variates, self.work, self.record
        stop = min(stop, self.burn_in + len(self.record.nowcast))
        for start in range(first, stop, stride):
            run_sweeps(self.keys, start, min(start + stride, stop), self.burn_in, *arrays)

    def draws(self, lane: int) -> Draws:
        """Return one lane's result.

        Given x, the nowcast h quarters on is T(F′m_T, F′C_T F/β^h + s_T), with δ^h·n_T dof.
        """
        problem, dof = self.problems[lane], self._final_dof[lane]
        record = KeptDraws(*(array[..., lane].copy() for array in self.record))
        horizon, count = problem.horizon, record.nowcast.size
        inflated = record.leverage / problem.state_discount**horizon
        scale = np.sqrt((1 + inflated) * (record.squares / dof)[:, None])
        # Mirror images cancel exactly, except for the noise in a mixture's choice of component.
        location = record.location + (record.nowcast.mean() - record.location.mean())
        density = Density.student(
            location.ravel(), scale.ravel(), dof * problem.volatility_discount**horizon
        )
        products = (record.state_products + np.tril(record.state_products, -1).T) / count
        covariance = products[1:, 1:] - np.outer(products[0, 1:], products[0, 1:])
        if not problem.fitted:
            covariance[:] = np.nan
        return Draws(density, record.nowcast, record.mean_sum / count, covariance)
