from dataclasses import replace

import numpy as np
import pytest
from numba import njit
from scipy import linalg, stats

from mfs_cli.synthesis.bps import gibbs
from mfs_cli.synthesis.bps.chains import Chains, Problem, sample
from mfs_cli.synthesis.bps.lanes import WIDTH, as_lanes


def make_problem(outcomes, location, scale, dof, weight=1.0, **settings):
    """The parts are (quarter, projection), or have a third axis of components."""
    parts = np.broadcast_arrays(*map(np.asarray, (weight, location, scale, dof)))
    parts = [np.atleast_3d(part).astype(float) for part in parts]
    count = parts[0].shape[1]
    defaults = {
        "state_discount": 0.9,
        "volatility_discount": 0.9,
        "prior_mean": np.r_[0.1, np.full(count, 1 / count)],
        "prior_variance": 0.2,
        "prior_dof": 8.0,
        "prior_residual_variance": 0.3,
        "seed": 0,
    }
    return Problem(np.array(outcomes, float), *parts, **(defaults | settings))


def textbook_filter(problem, states):
    """The appendix's FS 1 to 4 for (chain, quarter, projection) states: m, C, n, s by quarter."""
    chains, size = len(states), problem.prior_mean.size
    m = np.tile(problem.prior_mean, (chains, 1))
    c = np.tile(problem.prior_variance * np.eye(size), (chains, 1, 1))
    n, s = problem.prior_dof, np.full(chains, problem.prior_residual_variance)
    steps = []
    for t, outcome in enumerate(problem.outcomes):
        c, n = c / problem.state_discount, problem.volatility_discount * n
        if not np.isnan(outcome):
            f = np.c_[np.ones(chains), states[:, t]]
            q = np.einsum("ci,cij,cj->c", f, c, f) + s
            a, e = np.einsum("cij,cj->ci", c, f) / q[:, None], outcome - (f * m).sum(axis=1)
            r = (n + e**2 / q) / (n + 1)
            c = r[:, None, None] * (c - np.einsum("c,ci,cj->cij", q, a, a))
            m, n, s = m + a * e[:, None], n + 1, r * s
        steps.append((m, c, n, s))
    return steps


def textbook_sweep(problem, states, generator):
    """The rest of the appendix, with its matrices. Returns the new states and the final m, s."""
    steps, chains = textbook_filter(problem, states), len(states)
    states, theta, precision = states.copy(), 0.0, 0.0
    delta = beta = 0.0

    def normal(covariance):
        noise = generator.normal(size=covariance.shape[:2])
        return np.einsum("cij,cj->ci", np.linalg.cholesky(covariance), noise)

    for t, (m, c, n, s) in reversed(list(enumerate(steps))):
        precision = beta * precision + generator.gamma((1 - beta) * n / 2, 2 / (n * s))
        theta = m + delta * (theta - m) + normal(c * ((1 - delta) / precision / s)[:, None, None])
        delta, beta = problem.state_discount, problem.volatility_discount
        h, scale, dof = (part[t, :, 0] for part in (problem.location, problem.scale, problem.dof))
        phi = generator.gamma((dof + 1) / 2, 2 / (dof + ((states[:, t] - h) / scale) ** 2))
        prior = scale**2 / phi
        g = 1 / precision + (theta[:, 1:] ** 2 * prior).sum(axis=1)
        b = prior * theta[:, 1:] / g[:, None]
        gap = problem.outcomes[t] - theta[:, 0] - theta[:, 1:] @ h
        if np.isnan(problem.outcomes[t]):
            b, gap = 0 * b, np.zeros(chains)
        covariance = prior[:, None] * np.eye(h.size) - np.einsum("c,ci,cj->cij", g, b, b)
        states[:, t] = h + b * gap[:, None] + normal(covariance)
    return states, steps[-1][0], steps[-1][3]


def draw_from_projections(problem, count, generator):
    """States, and the component that each came from, as (count, quarter, projection)."""
    weight = problem.weight[:-1]
    picks = (generator.random((count, *weight.shape[:2], 1)) > weight.cumsum(axis=2)).sum(axis=3)
    quarter, projection = np.indices(weight.shape[:2])
    location, scale, dof = (
        part[quarter, projection, picks] for part in (problem.location, problem.scale, problem.dof)
    )
    return location + scale * generator.standard_t(np.minimum(dof, 1e9)), location


def assert_same_means(first, second):
    """Rows are independent replications; columns are statistics."""
    error = np.hypot(stats.sem(first), stats.sem(second))
    assert (np.abs(first.mean(axis=0) - second.mean(axis=0)) / error).max() < 4.5


STUDENTS = {
    "location": [[0.5, -1], [1, 0.3], [-0.7, 0], [0.2, 1.5], [0, 0]],
    "scale": [0.7, 1.2],
    "dof": [[1.5, np.inf], [4, 0.8], [9, 3], [5, 30], [5, 5]],
}
MIXTURES = {
    "weight": np.tile([[0.5, 0.2, 0.3], [0.0, 0.6, 0.4]], (5, 1, 1)),
    "location": [[-2, 0.5, 2.5], [9, 1, -1]],
    "scale": [[0.3, 0.0, 1.0], [1, 0.5, 1.5]],
    "dof": [[np.inf, 4, 1.5], [1, 3, 12]],
}


@pytest.mark.parametrize("projections", [STUDENTS, MIXTURES], ids=["students", "mixtures"])
def test_sweeps_keep_the_joint_distribution(projections):
    """Geweke's test. Only without discounting is there a joint distribution to keep."""
    generator = np.random.default_rng(1)
    problem = make_problem([0, 0, np.nan, 0], **projections)
    problem = replace(problem, state_discount=1.0, volatility_discount=1.0)

    def simulate_outcomes(theta, variance, states):
        mean = theta[:, :1] + (theta[:, None, 1:] * states).sum(axis=2)
        return mean + np.sqrt(variance)[:, None] * generator.normal(size=mean.shape)

    def statistics(theta, variance, states, component, outcomes):
        states, count = states.reshape(len(theta), -1), len(theta)
        bounded = np.tanh(np.c_[theta, np.log(variance), states / 2, outcomes / 2])
        rows, columns = np.triu_indices(bounded.shape[1])
        moments = np.c_[bounded, bounded[:, rows] * bounded[:, columns], np.abs(states) > 5]
        return np.c_[moments, component.reshape(count, -1)] if projections is MIXTURES else moments

    count = 100_000
    variance = 8 * 0.3 / generator.chisquare(8, count)
    theta = problem.prior_mean + np.sqrt(0.2 * variance / 0.3)[:, None] * generator.normal(
        size=(count, 3)
    )
    states, component = draw_from_projections(problem, count, generator)
    outcomes = simulate_outcomes(theta, variance, states)
    direct = statistics(theta, variance, states, component, outcomes)

    # Chains start in the joint distribution, so they must stay in it however slowly they mix.
    chains = Chains([replace(problem, seed=lane) for lane in range(WIDTH)], 10**9, 1)
    latent, averages, length = chains.latent, [], 20
    for group in range(400):
        start = slice(group * WIDTH, (group + 1) * WIDTH)
        latent.location[:] = component[start].transpose(1, 2, 0)
        own = (problem.location[:-1, ..., None] == latent.location[:, :, None]).argmax(axis=2)
        latent.scale[:] = np.take_along_axis(problem.scale[:-1], own, axis=2)
        latent.dof[:] = np.take_along_axis(problem.dof[:-1], own, axis=2).clip(max=1e12)
        gaps = states[start].transpose(1, 2, 0) - latent.location
        latent.deviation[:] = generator.standard_t(latent.dof)
        np.divide(gaps, latent.scale, out=latent.deviation, where=latent.scale > 0)
        current, path = outcomes[start], []
        for sweep in range(group * length, (group + 1) * length):
            chains.model.outcome[:] = current.T
            chains.run(sweep, sweep + 1)
            drawn = (
                chains.work.coefficients[0].T.copy(),
                chains.work.variance[0].copy(),
                (latent.location + latent.scale * latent.deviation).transpose(2, 0, 1),
            )
            current = simulate_outcomes(*drawn)
            path.append((*drawn, latent.location.transpose(2, 0, 1).copy(), current))
        values = statistics(*map(np.concatenate, zip(*path, strict=True)))
        averages.append(values.reshape(length, WIDTH, -1).mean(axis=0))
    varied = direct.std(axis=0) > 0.02
    assert_same_means(np.concatenate(averages)[:, varied], direct[:, varied])


def test_mixture_posterior_matches_importance_sampling():
    problem = make_problem([2.5, -2, 0.5, 3], **MIXTURES, state_discount=1, volatility_discount=1)
    states, _ = draw_from_projections(problem, 200_000, np.random.default_rng(2))
    m, c, n, s = textbook_filter(problem, states)[-1]
    # The normal-gamma marginal likelihood, up to a constant.
    logs = np.linalg.slogdet(c / s[:, None, None])[1] / 2 - n / 2 * np.log(s)
    expected = np.average(m, axis=0, weights=np.exp(logs - logs.max()))
    fits = sample([replace(problem, seed=seed) for seed in range(WIDTH)], 200, 20_000)
    found = np.mean([draws.coefficients for _, draws in fits], axis=0)
    assert np.abs(expected - problem.prior_mean).max() > 0.1
    np.testing.assert_allclose(found, expected, atol=0.006)


def test_discounted_sampler_matches_the_appendix_written_with_matrices():
    generator = np.random.default_rng(3)
    location, dof = generator.normal(size=(9, 2)), [3.0, 12.0]
    outcomes = [0.3, -1, 2, np.nan, 0.1, 4, -0.5, 1]
    problem = make_problem(outcomes, location, [0.5, 0.9], dof)
    problem = replace(problem, state_discount=0.8, volatility_discount=0.7)
    states, path = np.tile(location[:-1], (400, 1, 1)), []
    for _ in range(250):
        states, m, s = textbook_sweep(problem, states, generator)
        path.append(np.c_[m, s, states[:, -1], states[:, -1] ** 2, states[:, -1].prod(axis=1)])
    expected = np.mean(path[50:], axis=0)

    found = []
    for group in range(4):
        seeds = range(group * WIDTH, (group + 1) * WIDTH)
        chains = Chains([replace(problem, seed=seed) for seed in seeds], 100, 3000)
        chains.run(0, 3100)
        n = textbook_filter(problem, states[:1])[-1][2]
        for lane in range(WIDTH):
            draws, s = chains.draws(lane), chains.record.squares[:, lane].mean() / n
            mean = location[-2] + chains.record.state_products[1:, 0, lane] / 3000
            second = draws.state_covariance + np.outer(mean, mean)
            found.append(np.r_[draws.coefficients, s, mean, second.diagonal(), second[0, 1]])
    assert_same_means(np.array(found), expected)


def test_coefficient_draws_have_the_mean_and_covariance_of_one_big_gaussian():
    """The draw is linear in its normals: zeros give the mean, unit vectors a covariance root."""

    @njit
    def draw_coefficients(model, latent, variates, work):
        gibbs.filter_forward(as_lanes(model), as_lanes(latent), as_lanes(variates), as_lanes(work))
        gibbs.sample_backward(as_lanes(model), as_lanes(variates), as_lanes(work))

    location, outcomes = np.random.default_rng(4).normal(size=(6, 2)), np.r_[1, -1, np.nan, 2, 0.5]
    problem = make_problem(outcomes, location, 0.0, 5.0, state_discount=0.8, volatility_discount=1)
    steps = textbook_filter(problem, location[None])
    chains = Chains([problem] * WIDTH, 0, 1)
    chains.variates.coefficient[:] = np.eye(15, WIDTH).reshape(5, 3, WIDTH)
    chains.variates.precision[-1] = 2.0
    draw_coefficients(chains.model, chains.latent, chains.variates, chains.work)
    variance = steps[-1][2] * steps[-1][3][0] / 2.0
    np.testing.assert_allclose(chains.work.variance, variance)

    # θ is a random walk whose steps have the variances that the discount implies.
    walk = [0.2 / 0.3 / 0.8 * np.eye(3)] + [c[0] / s[0] * 0.25 for _, c, _, s in steps[:-1]]
    cumulate = np.kron(np.tri(5), np.eye(3))
    prior, prior_mean = (
        cumulate @ linalg.block_diag(*walk) @ cumulate.T,
        np.tile([0.1, 0.5, 0.5], 5),
    )
    known = ~np.isnan(outcomes)
    design = linalg.block_diag(*np.c_[np.ones(5), location[:5]])[known]
    gain = prior @ design.T @ np.linalg.inv(design @ prior @ design.T + np.eye(4))
    draws = chains.work.coefficients.reshape(15, WIDTH)
    root = draws[:, :15] - draws[:, 15:]
    mean = prior_mean + gain @ (outcomes[known] - design @ prior_mean)
    np.testing.assert_allclose(draws[:, 15], mean, atol=1e-12)
    np.testing.assert_allclose(
        root @ root.T, variance * (prior - gain @ design @ prior), atol=1e-12
    )


@pytest.mark.parametrize("unknown", [0, 2])
def test_point_projections_give_the_conjugate_forecast(unknown):
    generator = np.random.default_rng(5)
    location, outcomes = generator.normal(size=(31, 3)), generator.normal(size=30)
    outcomes[[7, 8]] = outcomes[30 - unknown :] = np.nan
    problem = make_problem(outcomes, location, 0.0, np.inf)
    m, c, n, s = textbook_filter(problem, location[None])[-1]
    regressors = np.r_[1, location[-1]]
    [(_, draws)] = sample([problem], 0, 10)
    np.testing.assert_allclose(draws.coefficients, m[0])
    np.testing.assert_allclose(draws.density.location, regressors @ m[0])
    np.testing.assert_allclose(draws.density.scale**2, regressors @ c[0] @ regressors / 0.9 + s[0])
    np.testing.assert_allclose(draws.density.dof, 0.9 * n)


def test_with_no_outcomes_the_nowcast_is_the_prior_predictive():
    generator = np.random.default_rng(6)
    problem = make_problem([np.nan] * 4, **MIXTURES)
    states = draw_from_projections(problem, 50_000, generator)[0][:, 0]
    regressors = np.c_[np.ones(len(states)), states]
    scale = np.sqrt(0.2 / 0.9 * (regressors**2).sum(axis=1) + 0.3)
    expected = regressors @ problem.prior_mean + scale * generator.standard_t(7.2, len(states))
    [(_, draws)] = sample([problem], 0, 25_000)
    density = draws.density
    found = density.location + density.scale * generator.standard_t(density.dof)
    assert stats.ks_2samp(found[::2], expected).pvalue > 0.001
    assert density.mean == pytest.approx(0.1 + (-0.15 + 0.2) / 2, abs=1e-12)
