import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from statsmodels.stats.sandwich_covariance import S_hac_simple

from mfs_cli.evaluation.efficiency import mincer_zarnowitz

pytestmark = pytest.mark.filterwarnings("error")
RANDOM = np.random.default_rng(0)
MEANS = 0.5 + RANDOM.standard_t(4, 50)
OUTCOMES = 0.1 + 1.2 * MEANS + RANDOM.normal(0, 0.5, 50) * np.sqrt(1 + MEANS**2)


def test_a_nowcasts_test_is_that_of_statsmodels():
    fit = sm.OLS(OUTCOMES, sm.add_constant(MEANS)).fit(cov_type="HC3")
    expected = *fit.params, fit.f_test("const = 0, x1 = 1").pvalue
    assert mincer_zarnowitz(MEANS, OUTCOMES) == pytest.approx(expected)


def test_overlapping_errors_get_newey_and_wests_weights():
    fit = sm.OLS(OUTCOMES, design := sm.add_constant(MEANS)).fit()
    moments = design * (fit.resid / (1 - fit.get_influence().hat_matrix_diag))[:, None]
    covariance = fit.normalized_cov_params @ S_hac_simple(moments, 3) @ fit.normalized_cov_params
    expected = fit.f_test("const = 0, x1 = 1", cov_p=covariance).pvalue
    assert mincer_zarnowitz(MEANS, OUTCOMES, 3).p == pytest.approx(expected)


def test_efficient_nowcasts_seldom_fail_even_where_crises_come():
    random = np.random.default_rng(1)
    draws = random.normal(size=(1000, 2, 60)) * np.sqrt(4 / random.chisquare(4, (1000, 1, 60)))
    ours = np.mean([mincer_zarnowitz(mean, mean + error).p < 0.05 for mean, error in draws])
    assert stats.binom.ppf(0.001, 1000, 0.05) / 1000 < ours < 0.09


def test_what_cannot_be_tested_has_no_p_value():
    one_apart = np.append(np.zeros(49), 1)
    for means, outcomes in [
        (MEANS[:7], OUTCOMES[:7]),
        (0 * MEANS + 0.3, OUTCOMES),
        (one_apart, OUTCOMES),
    ]:
        assert np.isnan(mincer_zarnowitz(means, outcomes).p)
    assert mincer_zarnowitz(MEANS, MEANS) == pytest.approx((0, 1, np.nan), nan_ok=True)
