from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from mfs_cli.models.kinds.mfvar.estimation import bootstrap, fit
from mfs_cli.models.kinds.mfvar.kind import MixedFrequencyVar
from mfs_cli.models.kinds.mfvar.state_space import likelihood_and_score, predict_last, state_indices
from mfs_cli.numerics.kalman import own_equations

SPEC = MixedFrequencyVar(kind="mfvar")
TRUTH = np.array([0.5, 0.2, 0.3, 0.4, 0.1, -0.1, 0.8, 0.2, 0.4])
WEIGHTS = np.array([1, 2, 3, 2, 1]) / 3


def shock_root(parameters):
    own, shared, latent = parameters[-3:]
    return np.array([[shared, latent], [own, 0]])


def nowcast(information, model, seed):
    return model.by_indicator(replace(information, seed=seed))


def simulate(quarters, seed):
    shocks = np.random.default_rng(seed).normal(size=(3 * quarters, 2)) @ shock_root(TRUTH).T
    path = np.zeros((3 * quarters + 1, 2))
    for t, shock in enumerate(shocks):
        path[t + 1] = TRUTH[4:6] + TRUTH[:4].reshape(2, 2) @ path[t] + shock
    observations = np.full((3 * quarters, 2), np.nan)
    observations[:, 0] = path[1:, 1]
    observations[2::3, 1] = np.convolve(path[1:, 0], WEIGHTS)[2 : 3 * quarters : 3]
    observations[:3] = observations[-1] = np.nan
    return observations


def textbook_filter(parameters, observations):
    """The same model in Mariano and Murasawa's form, with five months of both series as state."""
    width = len(parameters) // 2 - 2
    transition = np.eye(10, k=-2)
    transition[:2, :width] = parameters[: 2 * width].reshape(2, width)
    intercept = np.r_[parameters[-5:-3], np.zeros(8)]
    selection = np.vstack([shock_root(parameters), np.zeros((8, 2))])
    model = KalmanFilter(k_endog=2, k_states=10, k_posdef=2, tolerance=0)
    model.bind(observations.copy())
    model["design"] = np.stack([np.eye(10)[1], np.kron(WEIGHTS, [1, 0])])
    model["transition"], model["state_intercept"] = transition, intercept
    model["selection"], model["state_cov"] = selection, np.eye(2)
    model.initialize_known(intercept, transition @ transition.T + selection @ selection.T)
    return model


def textbook_nowcast(parameters, observations):
    filtered = textbook_filter(parameters, observations).filter()
    loading = np.kron(WEIGHTS, [1, 0])
    variance = loading @ filtered.filtered_state_cov[:, :, -1] @ loading
    return loading @ filtered.filtered_state[:, -1], variance


def standardised(information):
    months = np.arange(3 * information.start - 3, 3 * information.origin + 3)
    target = np.where(months % 3 == 2, information.target.at(months // 3), np.nan)
    observations = np.column_stack([information.indicators[0].history.at(months), target])
    observations[:3] = np.nan
    centre, spread = np.nanmean(observations, axis=0), np.nanstd(observations, axis=0)
    return (observations - centre) / spread, centre[1], spread[1]


def variance_of(density):
    return density.weight @ (density.scale**2 + (density.location - density.mean) ** 2)


@pytest.mark.parametrize("lags", [1, 3])
@pytest.mark.parametrize("gaps", [False, True])
def test_likelihood_score_and_nowcast_match_statsmodels(lags, gaps):
    observations = simulate(90, seed=1)
    if gaps:
        observations[:40, 0] = observations[130, 0] = observations[-5:, 0] = np.nan
        observations[140:150, 1] = observations[-4, 1] = np.nan
    rng = np.random.default_rng(lags)
    parameters = np.r_[rng.uniform(-0.4, 0.4, 4 * lags + 2), 0.8, -0.3, 0.5]

    def expected(point):
        return textbook_filter(point, observations).loglike()

    states = state_indices(lags)
    value, score = likelihood_and_score(
        states, parameters, observations, own_equations(observations)
    )
    assert value == pytest.approx(expected(parameters), abs=1e-8)
    steps = 1e-5 * np.eye(parameters.size)
    slopes = [(expected(parameters + step) - expected(parameters - step)) / 2e-5 for step in steps]
    np.testing.assert_allclose(score, slopes, rtol=1e-6, atol=1e-5)
    np.testing.assert_allclose(
        np.ravel(predict_last(states, parameters[None], observations)),
        textbook_nowcast(parameters, observations),
        rtol=1e-9,
    )


@pytest.mark.parametrize(("lead", "horizon"), [(0, 1), (2, 1), (3, 1), (1, 2), (-2, 3)])
def test_the_mean_is_the_nowcast_of_statsmodels_at_the_estimate(economy, lead, horizon):
    information = economy(lead=lead, horizon=horizon)
    observations, centre, spread = standardised(information)
    mean, variance = textbook_nowcast(fit(observations, 1).parameters, observations)
    density = nowcast(information, SPEC, seed=3)["x"]
    assert density.mean == pytest.approx(centre + spread * mean, abs=1e-6)
    assert 0.85 < variance_of(density) / (spread**2 * variance) < 1.3


def test_simulated_parameters_are_recovered():
    estimate = fit(simulate(10_000, seed=2), 1).parameters
    np.testing.assert_allclose(estimate[:6], TRUTH[:6], atol=0.03)
    found, true = shock_root(estimate), shock_root(TRUTH)
    np.testing.assert_allclose(found @ found.T, true @ true.T, atol=0.02)


def best_of_scipy(observations, starts):
    equations = own_equations(observations)

    def loss(point):
        value, score = likelihood_and_score(state_indices(1), point, observations, equations)
        return (-value, -score) if np.isfinite(value) else (np.inf, np.zeros(9))

    rng = np.random.default_rng(0)
    low, high = [-0.7] * 4 + [0, 0, 0.3, -0.5, 0.2], [0.7] * 4 + [0, 0, 1, 0.5, 1]
    return -min(
        optimize.minimize(loss, rng.uniform(low, high), jac=True, method="BFGS").fun
        for _ in range(starts)
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_optimum_is_as_high_as_scipys_from_many_starts(economy, seed):
    observations = standardised(economy(seed))[0]
    assert fit(observations, 1).log_likelihood > best_of_scipy(observations, 12) - 1e-5


def test_the_highest_of_several_peaks_is_found_on_us_data(paper_occasions):
    for occasion in paper_occasions["lead2"][::24]:
        for indicator in occasion.information.indicators:
            observations = standardised(replace(occasion.information, indicators=(indicator,)))[0]
            assert fit(observations, 1).log_likelihood > best_of_scipy(observations, 12) - 1e-5


def test_the_bootstrap_spreads_as_estimates_do_across_samples():
    samples = [simulate(400, seed) for seed in range(150)]
    fits = [fit(sample, 1) for sample in samples]
    refitted = bootstrap(samples[0], 1, fits[0], 150, np.random.default_rng(0))
    across = np.std([each.parameters for each in fits], axis=0)
    np.testing.assert_allclose(refitted.std(axis=0), across, rtol=0.3)


def test_the_seed_moves_the_spread_and_not_the_mean(economy):
    information = economy()
    first, other = (nowcast(information, SPEC, seed)["x"] for seed in (1, 2))
    assert first.mean == pytest.approx(other.mean, abs=1e-12)
    assert variance_of(first) != variance_of(other)
    earlier = replace(economy(seed=5).indicators[0], name="a")
    both = replace(information, indicators=(earlier, *information.indicators))
    np.testing.assert_array_equal(nowcast(both, SPEC, 1)["x"].to_array(), first.to_array())


def test_many_replications_merge_into_few_components(economy):
    many = nowcast(economy(), MixedFrequencyVar(kind="mfvar", replications=400), 1)["x"]
    few = nowcast(economy(), MixedFrequencyVar(kind="mfvar", replications=30), 1)["x"]
    assert many.weight.size == 30
    assert many.weight.sum() == pytest.approx(1)
    assert many.mean == pytest.approx(few.mean)
    assert variance_of(many) == pytest.approx(variance_of(few), rel=0.1)


def test_a_quarterly_indicator_is_left_out(economy):
    information = economy()
    quarterly = replace(
        information.indicators[0], frequency="Q", per_period=1, history=economy(1).target
    )
    assert nowcast(replace(information, indicators=(quarterly,)), SPEC, 1) == {}
