import numpy as np
import pytest
from arch.bootstrap import MCS, StationaryBootstrap
from scipy import stats
from statsmodels.tsa.stattools import acovf, diebold_mariano_test

from mfs_cli.evaluation.comparisons import confidence_set, diebold_mariano, resampling_weights


def squared_errors(seed, count=80):
    generator = np.random.default_rng(seed)
    noise = np.array([0.5, 0.55, 0.6, 0.7, 0.8, 1.2])[:, None]
    return (generator.normal(size=count) + noise * generator.normal(size=(6, count))) ** 2


@pytest.mark.parametrize("count", [8, 30, 100])
def test_diebold_mariano_agrees_with_statsmodels(count):
    outcome, first, second = np.random.default_rng(count).normal(size=(3, count))
    expected = diebold_mariano_test(outcome, first, second, lags=0, harvey_adj=True)
    found = diebold_mariano((outcome - first) ** 2, (outcome - second) ** 2)
    assert found == pytest.approx((expected.statistic, expected.pvalue))


def overlapping(random, horizon, count):
    """Errors of forecasts that far ahead: each is the sum of the shocks since it was made."""
    return np.convolve(random.normal(size=count + horizon), np.ones(horizon + 1), "valid")


@pytest.mark.parametrize("horizon", [1, 3])
def test_overlapping_errors_follow_harvey_leybourne_and_newbold(horizon):
    random, count, steps = np.random.default_rng(horizon), 60, horizon + 1
    first, second = (overlapping(random, horizon, count) ** 2 for _ in range(2))
    covariances = acovf(first - second, nlag=horizon)
    plain = (first - second).mean() / np.sqrt((2 * covariances.sum() - covariances[0]) / count)
    # Their correction factorises, which gives a second way to write it.
    expected = plain * np.sqrt((count - steps) * (count - steps + 1)) / count
    found = diebold_mariano(first, second, horizon)
    assert found == pytest.approx((expected, 2 * stats.t.sf(abs(expected), count - 1)))


def test_equal_forecasts_are_told_apart_one_time_in_ten_only_if_overlap_is_allowed_for():
    random = np.random.default_rng(0)
    losses = [[overlapping(random, 3, 100) ** 2 for _ in range(2)] for _ in range(1500)]
    allowed, ignored = (
        np.mean([diebold_mariano(*pair, horizon)[1] < 0.1 for pair in losses]) for horizon in (3, 0)
    )
    assert 0.075 < allowed < 0.135 and ignored > 0.25


def test_diebold_mariano_declines_too_few_quarters_and_identical_models():
    first, second = squared_errors(0)[:2]
    assert np.isnan(diebold_mariano(first[:7], second[:7])).all()
    assert np.isnan(diebold_mariano(first, first * (1 + 1e-15))).all()


@pytest.mark.parametrize("seed", range(3))
def test_the_confidence_set_equals_archs_on_the_same_samples(seed):
    losses = squared_errors(seed)
    bootstrap = StationaryBootstrap(8, np.arange(80), seed=seed)
    samples = [data[0][0] for data in bootstrap.bootstrap(500)]
    weights = np.array([np.bincount(sample, minlength=80) for sample in samples]) / 80
    expected = MCS(losses.T, 0.1, reps=500, block_size=8, seed=seed)
    expected.compute()
    found = confidence_set(losses, weights)
    assert found == pytest.approx(expected.pvalues["Pvalue"].sort_index().to_numpy())


def test_our_bootstrap_gives_archs_p_values_for_persistent_losses():
    shocks = np.random.default_rng(0).normal(size=(8, 105)) ** 2
    losses = np.array([np.convolve(row, np.ones(6), "valid") for row in shocks])
    expected = MCS(losses.T, 0.1, reps=5000, seed=0)
    expected.compute()
    found = confidence_set(losses, resampling_weights(100, seed=0))
    assert ((found > 0.05) & (found < 0.95)).any()
    assert found == pytest.approx(expected.pvalues["Pvalue"].sort_index().to_numpy(), abs=0.03)


def test_a_duplicated_model_shares_its_twins_verdict_and_changes_no_other():
    losses, weights = squared_errors(1), resampling_weights(80, seed=0)
    alone = confidence_set(losses, weights)
    assert confidence_set(np.vstack([losses, losses]), weights) == pytest.approx([*alone, *alone])
    assert confidence_set(np.zeros((3, 80)), weights).tolist() == [1, 1, 1]
