from dataclasses import replace

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.multivariate.pca import PCA
from statsmodels.tsa.ar_model import AutoReg

from mfs_cli.models.registry import MODELS
from mfs_cli.models.regressors.aggregates import Filler, aggregate
from mfs_cli.models.regressors.design import Regressors
from mfs_cli.models.regressors.lags import recent_values
from mfs_cli.series.information import History, Indicator, InformationSet, Intramonth

START, ORIGIN = 8000, 8120
STATIC = {"state_discount": 1, "volatility_discount": 1}
FLAT = {**STATIC, "prior": {"state_variance": 1e7}}


def monthly(seed, last=3 * ORIGIN + 2):
    random = np.random.default_rng(seed)
    values = np.zeros(last - 3 * START + 25)
    for month in range(1, values.size):
        values[month] = 0.1 + 0.6 * values[month - 1] + random.normal()
    return Indicator(f"x{seed}", None, "M", History(3 * START - 24, values))


def information(*indicators, weights=(0.2, 0.5, 0.6, 0.4, 0.1, 0), noise=0.3):
    ends = 3 * np.arange(START - 4, ORIGIN) + 2
    target = indicators[0].history.at(ends[:, None] - np.arange(len(weights))) @ weights
    target += np.random.default_rng(9).normal(0.5, noise, target.size)
    return InformationSet(ORIGIN, START, History(START - 4, target), indicators, standardise=True)


def nowcast(known, **spec):
    found = MODELS[spec["kind"]](**spec).forecasts(known)
    return found.location[-1], found.scale[-1], found.dof[-1]


def least_squares(known, columns):
    design = sm.add_constant(columns)
    return sm.OLS(known.target.at(known.periods[:-1]), design[:-1]).fit().predict(design[-1:])[0]


def aggregates(known):
    ends = 3 * known.periods[:, None] + 2 - np.arange(5)
    return np.column_stack([each.history.at(ends) @ [1, 2, 3, 2, 1] for each in known.indicators])


def test_a_static_regression_under_a_flat_prior_is_least_squares():
    known = information(monthly(1), monthly(2))
    found = nowcast(known, kind="static", prior={"state_variance": 1e7})
    assert found[0] == pytest.approx(least_squares(known, aggregates(known)), rel=1e-6)


def test_shrinkage_is_discounted_ridge_regression():
    known = information(*map(monthly, range(1, 6)))
    columns = sm.add_constant(Regressors(known).bridges(known.indicators))
    prior = {"state_variance": 0.25, "residual_variance": 0.5}
    found = nowcast(known, kind="shrinkage", shrinkage=3, state_discount=0.98, prior=prior)
    weighted = columns[:-1].T * 0.98 ** np.arange(120, 0, -1)
    penalty = 0.5 / 0.25 * np.diag([0.98**121] + [3 * 5] * 5)
    slopes = np.linalg.solve(
        weighted @ columns[:-1] + penalty, weighted @ known.target.at(known.periods[:-1])
    )
    assert found[0] == pytest.approx(columns[-1] @ slopes)


def test_factors_agree_with_statsmodels_principal_components():
    known = information(*map(monthly, range(1, 7)))
    columns = Regressors(known).bridges(known.indicators)
    loadings = PCA(columns[:-1], ncomp=2, standardize=False, demean=False).loadings
    found = nowcast(known, kind="factors", factors=2, **FLAT)
    assert found[0] == pytest.approx(least_squares(known, columns @ loadings), rel=1e-6)


def test_almon_is_least_squares_on_powers_of_the_lag():
    known = information(monthly(1))
    lags = known.indicators[0].history.at(3 * known.periods[:, None] + 2 - np.arange(8))
    expected = least_squares(known, lags @ np.vander(np.arange(8), 3))
    assert nowcast(known, kind="almon", terms=8, **FLAT)[0] == pytest.approx(expected, rel=1e-6)


def test_beta_finds_the_shape_that_made_the_data():
    from mfs_cli.models.regressors.lag_weights import beta_weights

    weights = 3 * beta_weights(9, 2, 6)
    known = information(monthly(1), weights=weights, noise=0.02)
    lags = known.indicators[0].history.at(3 * known.periods[:, None] + 2 - np.arange(9))
    prior = {"state_variance": 1e4, "residual_variance": 1e-3}
    found = nowcast(known, kind="beta", terms=9, prior=prior, **STATIC)
    assert found[0] == pytest.approx(least_squares(known, lags @ weights), rel=1e-5)


def test_missing_months_follow_the_indicators_autoregression():
    indicator = monthly(1, last=3 * ORIGIN)
    filler = Filler(information(monthly(1)), indicator)
    values = indicator.history.values[24:]
    expected = AutoReg(values - values.mean(), 3, trend="n").fit().forecast(2) + values.mean()
    found = [filler.expected(3 * ORIGIN + month) for month in (1, 2)]
    # The fill carries five rows' worth of ridge, against 360 of data.
    np.testing.assert_allclose(found, expected, atol=0.03)


def test_every_past_quarter_has_todays_ragged_edge():
    known = information(monthly(1))
    indicator = monthly(1, last=3 * ORIGIN)
    filler = Filler(known, indicator)
    quarter = START + 50
    cut = History(indicator.history.first, indicator.history.values[: 24 + 3 * 50 + 1])
    lags = recent_values(known, indicator, 3)
    np.testing.assert_array_equal(lags[50], cut.values[:-4:-1])
    months = [*(cut.values[-3:] - filler.mean)]
    for _ in range(2):
        months.append(np.dot(months[-3:], filler.slopes))
    ragged, _ = aggregate(known, indicator)
    assert ragged[quarter - START, 0] == pytest.approx(np.dot(months, [1, 2, 3, 2, 1]) / 3)


def test_daily_lags_end_on_the_same_day_of_each_quarter():
    days = np.arange("1999-06-01", "2030-02-13", dtype="datetime64[D]")
    days = days[np.is_busday(days)]
    observed = Intramonth(days, days.astype(float), None)
    daily = replace(monthly(1), frequency="D", intramonth=observed)
    newest = recent_values(information(monthly(1)), daily, 4)[:, 0].astype("datetime64[D]")
    twelfths = np.arange("2000-02", "2030-03", 3, dtype="datetime64[M]") + np.timedelta64(11, "D")
    np.testing.assert_array_equal(newest, np.busday_offset(twelfths, 0, roll="backward"))


def test_forecasts_of_a_correct_model_are_calibrated():
    known = information(monthly(1), weights=(1, 2, 3, 2, 1))
    found = MODELS["bridge"](prior={"state_variance": 100}).forecasts(known)
    location, scale, dof = found.location, found.scale, found.dof
    ranks = stats.t.cdf(known.target.at(known.periods), dof, location, scale)[30:-1]
    assert stats.kstest(ranks, "uniform").pvalue > 0.05


@pytest.mark.parametrize("kind", ["bridge", "shrinkage", "factors"])
def test_a_contribution_is_how_far_an_indicator_moves_the_nowcast(kind):
    known = information(monthly(1), monthly(2), monthly(3))
    first, *others = known.indicators
    values = first.history.values.copy()
    values[-3:] += 2
    moved = replace(
        known, indicators=(replace(first, history=History(first.history.first, values)), *others)
    )
    before, after = (MODELS[kind]().forecasts(each) for each in (known, moved))
    change = after.contributions["x1"] - before.contributions["x1"]
    assert change == pytest.approx(after.location[-1] - before.location[-1], rel=0.02)
    assert change > 0.5
