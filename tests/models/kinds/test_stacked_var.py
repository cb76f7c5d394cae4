import numpy as np
import pytest
from scipy import linalg, optimize, special, stats

from mfs_cli.models.kinds.bvar import conjugate, stacked_var

GROWTH = np.array([1, 2, 3, 2, 1]) / 3
STRUCTURE = stacked_var.VarStructure((3, 3, 3), (GROWTH,) * 3, lags=2)


def simulate(quarters, seed, noise=0.3):
    """Three monthly indicators of one factor, and a target that aggregates the first."""
    rng = np.random.default_rng(seed)
    factor = np.convolve(rng.normal(size=3 * quarters), 0.7 ** np.arange(30))[: 3 * quarters]
    monthly = 0.6 * factor[:, None] + 0.5 * rng.normal(size=(3 * quarters, 3))
    target = np.convolve(monthly[:, 0], GROWTH)[2 : 3 * quarters : 3] / 2.5
    columns = [each.reshape(-1, 3) for each in monthly.T]
    return np.column_stack([*columns, target + noise * rng.normal(size=quarters)])


def textbook(regressors, outcomes, mean, variance, squares, dof):
    """The posterior, by least squares with the prior as dummy rows, and the marginal likelihood."""
    (periods, count), root = outcomes.shape, np.linalg.cholesky(variance)
    root = linalg.block_diag(root, np.sqrt(conjugate.INTERCEPT_VARIANCE))
    dummies = np.linalg.inv(root)
    design = np.vstack([np.column_stack([regressors, np.ones(periods)]), dummies])
    values = np.vstack([outcomes, dummies[:, :-1] @ mean])
    coefficients = np.linalg.lstsq(design, values)[0]
    errors = values - design @ coefficients
    after = squares + errors.T @ errors
    evidence = (
        special.multigammaln((dof + periods) / 2, count)
        - special.multigammaln(dof / 2, count)
        - count / 2 * np.linalg.slogdet(root.T @ design.T @ design @ root)[1]
        + dof / 2 * np.linalg.slogdet(squares)[1]
        - (dof + periods) / 2 * np.linalg.slogdet(after)[1]
    )
    spread = np.linalg.inv(design.T @ design)
    return conjugate.Posterior(coefficients, spread, after, dof + periods), evidence


def textbook_indicators(rows, tightness, confidence):
    prior = stacked_var.minnesota(STRUCTURE, rows)
    return textbook(
        np.hstack([rows[1:-1], rows[:-2]]),
        rows[2:, :-1],
        prior.coefficients,
        np.diag((tightness * prior.deviations) ** 2),
        confidence * prior.covariance,
        10 + confidence,
    )


def target_regressors(rows):
    return np.hstack([rows[2:, :-1], rows[1:-1], rows[:-2]])


def textbook_target(rows, signal, freedom):
    tied, free = stacked_var.bridge_prior(STRUCTURE, target_regressors(rows))
    variance = signal**2 * (tied @ tied.T + np.diag(freedom * free) ** 2)
    squares = np.array([[conjugate.RESIDUAL_SQUARES]])
    return textbook(target_regressors(rows), rows[2:, -1:], np.zeros((29, 1)), variance, squares, 1)


def test_the_posterior_is_the_closed_form_on_complete_data():
    rows = simulate(80, seed=0)
    fitted = stacked_var.fit(STRUCTURE, rows)
    indicators = textbook_indicators(rows, *fitted.shrinkage[:2])[0]
    target = textbook_target(rows, *fitted.shrinkage[2:])[0]
    for found, expected in zip(
        (*fitted.indicators, *fitted.target), (*indicators, *target), strict=True
    ):
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_the_shrinkage_maximises_the_marginal_likelihood(seed):
    rows = simulate(100, seed)
    rows[:, -1] += 0.3 * rows[:, 4]
    shrinkage = stacked_var.fit(STRUCTURE, rows).shrinkage
    for part, chosen in ((textbook_indicators, shrinkage[:2]), (textbook_target, shrinkage[2:])):
        best = optimize.minimize(
            lambda logs, part=part: -part(rows, *np.exp(logs))[1], [-1, 0], method="Nelder-Mead"
        )
        assert part(rows, *chosen)[1] > -best.fun - 0.2


def test_the_prior_is_centred_on_a_monthly_autoregression():
    rng = np.random.default_rng(0)
    monthly = np.convolve(0.8 * rng.normal(size=60_000), 0.6 ** np.arange(40))[:60_000]
    rows = np.column_stack([monthly.reshape(-1, 3), rng.normal(size=20_000)])
    prior = stacked_var.minnesota(stacked_var.VarStructure((3,), (GROWTH,), 1), rows)
    slopes = np.linalg.lstsq(rows[:-1], rows[1:, :3])[0]
    np.testing.assert_allclose(prior.coefficients, slopes, atol=0.03)
    errors = rows[1:, :3] - rows[:-1] @ slopes
    np.testing.assert_allclose(prior.covariance, np.cov(errors.T), atol=0.03)


def test_with_every_indicator_out_the_nowcast_is_the_ratio_of_marginal_likelihoods():
    rows = simulate(60, seed=1)
    outcome, rows[-1, -1] = rows[-1, -1], np.nan
    fitted = stacked_var.fit(STRUCTURE, rows)
    found = stacked_var.predict(fitted, rows)
    rows[-1, -1] = outcome
    regressors, (signal, freedom) = target_regressors(rows), fitted.shrinkage[2:]
    tied, free = stacked_var.bridge_prior(STRUCTURE, regressors[:-1])
    prior = signal**2 * (tied @ tied.T + np.diag(freedom * free) ** 2)
    shape = regressors @ prior @ regressors.T + conjugate.INTERCEPT_VARIANCE + np.eye(58)
    without, with_last = (
        stats.multivariate_t.logpdf(
            rows[2 : 2 + end, -1], shape=conjugate.RESIDUAL_SQUARES * shape[:end, :end], df=1
        )
        for end in (57, 58)
    )
    density = stats.t.logpdf(outcome, found.dof, found.locations[0], found.scales[0])
    assert density == pytest.approx(with_last - without, abs=1e-6)


def test_a_ragged_edge_matches_draws_from_the_posterior_predictive():
    rows = simulate(60, seed=2)
    rows[-1, [1, 2, 5, 8, 9]] = np.nan
    fitted = stacked_var.fit(STRUCTURE, rows)
    found = stacked_var.predict(fitted, rows)

    rng, lagged, draws = np.random.default_rng(0), np.r_[rows[-2], rows[-3], 1], 200_000
    coefficients, spread, squares, dof = fitted.indicators
    centre, shape = lagged @ coefficients, (1 + lagged @ spread @ lagged) * squares / (dof - 8)
    # Importance sampling: the gaps are drawn from a wide normal, and weighted by the joint density.
    gaps, indicators = np.isnan(rows[-1, :-1]), np.tile(rows[-1, :-1], (draws, 1))
    proposal = stats.multivariate_normal(centre[gaps], 2 * shape[np.ix_(gaps, gaps)])
    indicators[:, gaps] = proposal.rvs(draws, rng)
    weights = stats.multivariate_t.pdf(indicators, centre, shape, dof - 8)
    weights /= proposal.pdf(indicators[:, gaps])
    regressors = np.hstack([indicators, np.tile(lagged, (draws, 1))])
    coefficients, spread, squares, dof = fitted.target
    means = regressors @ coefficients[:, 0]
    variances = (1 + ((regressors @ spread) * regressors).sum(axis=1)) * squares[0, 0] / (dof - 2)
    mean = np.average(means, weights=weights)
    variance = np.average(variances + (means - mean) ** 2, weights=weights)
    assert found.locations[0] == pytest.approx(mean, abs=0.005)
    assert found.scales[0] ** 2 * found.dof / (found.dof - 2) == pytest.approx(variance, rel=0.03)


def test_a_late_start_and_gaps_do_not_hide_the_indicator_that_matters():
    rows = simulate(200, seed=3, noise=0.05)
    holed = rows[:160].copy()
    holed[:60, :3] = holed[::4, 3] = holed[100:103] = np.nan
    fitted = stacked_var.fit(STRUCTURE, holed)
    errors = []
    for period in range(160, 200):
        known = rows[: period + 1].copy()
        known[-1, -1] = np.nan
        errors.append(stacked_var.predict(fitted, known).locations[0] - rows[period, -1])
    assert np.sqrt(np.mean(np.square(errors))) < 0.15


def test_forecasts_widen_and_return_to_the_mean():
    rows = np.vstack([simulate(150, seed=4), np.full((12, 10), np.nan)])
    found = stacked_var.predict(stacked_var.fit(STRUCTURE, rows), rows)
    assert found.scales[0] < found.scales[1]
    assert found.locations[-1] == pytest.approx(np.nanmean(rows[:, -1]), abs=0.05)
    assert found.scales[-1] == pytest.approx(np.nanstd(rows[:, -1]), rel=0.2)
