import numpy as np
import pytest
from scipy import stats

from mfs_cli.models.kinds.external.mixture_fit import fit_draws


def cdf(density, values):
    return (
        stats.t.cdf(values[:, None], density.dof, density.location, density.scale) @ density.weight
    )


@pytest.mark.parametrize("dof", [1.5, 4, 10, 1e9])
def test_student_draws_give_the_maximum_likelihood_student(dof):
    draws = 3 + 0.5 * np.random.default_rng(0).standard_t(dof, 4000)
    fit = fit_draws(draws)
    assert fit.weight.tolist() == pytest.approx([1])
    best = stats.t.logpdf(draws, *stats.t.fit(draws)).sum()
    assert stats.t.logpdf(draws, fit.dof, fit.location, fit.scale).sum() > best - 3
    assert 1 / fit.dof[0] == pytest.approx(1 / dof, abs=0.04)


SHAPES = {
    "skewed": lambda g: -g.lognormal(0, 0.6, 4000),
    "bimodal": lambda g: np.r_[g.normal(0, 1, 3200), g.normal(8, 0.3, 800)],
    "rare crash": lambda g: np.r_[g.normal(0.5, 0.4, 3880), g.normal(-6, 1, 120)],
    "three modes": lambda g: g.normal(g.choice([-3, 0, 4], 4000), 0.3),
    "flat": lambda g: g.uniform(size=4000),
}


@pytest.mark.parametrize("make", SHAPES.values(), ids=SHAPES)
def test_other_shapes_are_kept(make):
    draws = make(np.random.default_rng(1))
    fit = fit_draws(draws)
    assert stats.kstest(draws, lambda values: cdf(fit, values)).statistic < 0.02
    assert fit.mean == pytest.approx(draws.mean())


def test_order_and_units_do_not_matter():
    draws = SHAPES["skewed"](np.random.default_rng(2))
    fit = fit_draws(draws)
    np.testing.assert_array_equal(fit_draws(draws[::-1]).to_array(), fit.to_array())
    expected = fit.rescaled(7, 1e6).to_array()
    np.testing.assert_allclose(fit_draws(7 + 1e6 * draws).to_array(), expected, rtol=1e-8)


def test_rounding_and_an_outlier_leave_the_shape_alone():
    draws, values = np.random.default_rng(3).normal(size=2000), np.linspace(-3, 3, 25)
    for spoiled in draws.round(), np.r_[draws, 1e9]:
        np.testing.assert_allclose(
            cdf(fit_draws(spoiled), values), stats.norm.cdf(values), atol=0.03
        )


@pytest.mark.parametrize("draws", [[2.0], [2.0] * 50])
def test_identical_draws_are_a_point(draws):
    assert fit_draws(np.array(draws)).to_array().ravel().tolist() == [1, 2, 0, np.inf]


@pytest.mark.parametrize("draws", [[1.0, 2.0], [0.0, 0.3, 5.0], [0.0] * 99 + [1.0]])
def test_draws_that_show_no_shape_are_a_normal(draws):
    expected = [1, np.mean(draws), np.std(draws, ddof=1), np.inf]
    np.testing.assert_allclose(fit_draws(np.array(draws)).to_array().ravel(), expected)
