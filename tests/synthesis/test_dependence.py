import numpy as np
import pytest
from scipy import stats

from mfs_cli.numerics.density import Density
from mfs_cli.synthesis.dependence import error_scatter, joint_draws


def test_the_draws_have_each_density_and_the_copulas_rank_correlation():
    skewed = Density.mix([Density.student(0, 1, 4), Density.student(3, 0.5)], np.array([0.8, 0.2]))
    scatter = np.array([[4.0, -3.6], [-3.6, 9.0]])
    first, second = joint_draws([skewed, Density.student(5, 2)], scatter, 20, seed=0)
    mixed = stats.kstest(first, lambda x: 0.8 * stats.t.cdf(x, 4) + 0.2 * stats.norm.cdf(x, 3, 0.5))
    assert mixed.statistic < 0.002
    assert stats.kstest(second, stats.norm(5, 2).cdf).statistic < 0.001
    # For any elliptical copula, Kendall's tau is 2·arcsin(ρ)/π.
    tau = stats.kendalltau(first, second).statistic
    assert tau == pytest.approx(2 * np.arcsin(-0.6) / np.pi, abs=0.025)


def test_histories_are_lined_up_by_their_ends_and_recent_errors_count_most():
    errors = np.random.default_rng(0).normal(size=400)
    flipped = np.r_[errors[100:300], -errors[300:]]
    flipped[-3:] = np.nan

    def correlation(discount):
        scatter, _ = error_scatter([errors, flipped], discount)
        return scatter[0, 1] / np.sqrt(scatter[0, 0] * scatter[1, 1])

    assert correlation(1.0) == pytest.approx(np.corrcoef(errors[100:-3], flipped[:-3])[0, 1], 0.03)
    assert correlation(0.95) < -0.85


def test_with_no_history_the_errors_are_uncorrelated():
    scatter, dof = error_scatter([np.empty(0), np.ones(3)], 0.98)
    np.testing.assert_allclose(scatter / dof, np.eye(2))
