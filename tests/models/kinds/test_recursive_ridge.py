import numpy as np
import pytest

from mfs_cli.models.kinds.bottom_up.recursive_ridge import PRIOR_NOISE, discounts, predict, robust


def problem(seed=0, size=40):
    rng = np.random.default_rng(seed)
    regressors = rng.normal(size=(size, 3)) * [1, 10, 0.1] + [0, 5, -1]
    outcomes = regressors @ [1, 0.1, 0] + rng.normal(size=size)
    return outcomes, regressors, regressors + 0.1 * rng.normal(size=(size, 3))


def by_least_squares(outcomes, regressors, foreseen, weights, prior_sd):
    """The prior as extra rows of an ordinary regression, in the data's own units."""

    def spread(values):
        return np.sqrt(np.cov(values, aweights=weights, ddof=0))

    design = np.column_stack([np.ones(len(outcomes)), regressors])
    prior = np.diag([0, *([spread(each) for each in regressors.T] / prior_sd)])
    noise = PRIOR_NOISE
    for _ in range(2):
        rows = np.vstack([design * np.sqrt(weights)[:, None], np.sqrt(noise) * prior])
        slopes = np.linalg.lstsq(rows, np.append(outcomes * np.sqrt(weights), np.zeros(4)))[0]
        squares = weights @ (outcomes - design @ slopes) ** 2 / spread(outcomes) ** 2
        noise = (squares + PRIOR_NOISE) / (weights.sum() + 1)
    row = np.append(1, foreseen)
    return row @ slopes, row @ np.linalg.solve(rows.T @ rows, row)


@pytest.mark.parametrize("horizon", [1, 3])
def test_each_prediction_is_a_ridge_regression_on_earlier_periods(horizon):
    outcomes, regressors, foreseen = problem()
    outcomes[7] = np.nan
    prior_sd = np.array([0.5, 0.2, 0.1])
    found = predict(outcomes, regressors, foreseen, discounts(40, 0.9, horizon), prior_sd)
    for period in (10, 25, 39):
        rows = np.setdiff1d(np.arange(period - horizon + 1), [7])
        weights = 0.9 ** (period - horizon - rows)
        expected = by_least_squares(
            outcomes[rows], regressors[rows], foreseen[period], weights, prior_sd
        )
        assert (found.mean[period], found.leverage[period]) == pytest.approx(expected)


def test_an_identity_is_hardly_shrunk():
    _, regressors, _ = problem(size=120)
    outcomes = 2 * regressors[:, 0]
    found = predict(outcomes, regressors, regressors, discounts(120, 1, 1), np.full(3, 0.25))
    assert found.mean[-20:] == pytest.approx(outcomes[-20:], abs=0.02)


def test_a_constant_regressor_changes_nothing():
    outcomes, regressors, foreseen = problem()
    weights = discounts(40, 0.95, 1)
    plain = predict(outcomes, regressors, foreseen, weights, np.ones(3))
    padded = predict(
        outcomes,
        np.column_stack([regressors, np.full(40, 0.1)]),
        np.column_stack([foreseen, np.full(40, 7.0)]),
        weights,
        np.ones(4),
    )
    assert padded.mean == pytest.approx(plain.mean)


def test_an_outlier_moves_a_robust_fit_far_less():
    outcomes, regressors, foreseen = problem()
    weights, prior_sd = discounts(40, 0.99, 1), np.ones(3)

    def last(values, weigh):
        found = predict(values, regressors, foreseen, weigh(values), prior_sd)
        return found.mean[30:]

    def moved(weigh):
        spoiled = outcomes + 30 * (np.arange(40) == 25)
        return np.abs(last(spoiled, weigh) - last(outcomes, weigh)).mean()

    plain = moved(lambda _: weights)
    assert moved(lambda values: robust(values, regressors, weights, prior_sd)) < plain / 4


def test_robust_weights_know_nothing_of_later_periods():
    outcomes, regressors, _ = problem()
    whole = robust(outcomes, regressors, discounts(40, 0.9, 2), np.ones(3))
    outcomes[24:] += 100
    cut = robust(outcomes[:26], regressors[:26], discounts(26, 0.9, 2), np.ones(3))
    assert whole[:26, :26] == pytest.approx(cut)
