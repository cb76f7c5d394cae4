"""The default synthesis, against quadrature and on projections whose worth is known."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special, stats

from mfs_cli.config.schema import Config, Kind
from mfs_cli.numerics.mixtures import Mixtures
from mfs_cli.synthesis import simplex
from mfs_cli.synthesis.diagnostics import unconverged
from mfs_cli.synthesis.kinds.bps import PredictiveSynthesis
from mfs_cli.synthesis.panel import Panel
from mfs_cli.synthesis.point_forecasts import with_scale
from mfs_cli.synthesis.projections import Projections


def panel(noise, rows=60, seed=0, bias=0.0, claimed=1.0):
    """The outcome to come, and a panel of projections that miss it by `noise` each."""
    random = np.random.default_rng(seed)
    outcomes = random.normal(0, 2, rows + 1)
    location = outcomes[:, None] + bias + random.normal(size=(rows + 1, len(noise))) * noise
    ones = np.ones((*location.shape, 1))
    scale = ones * np.broadcast_to(claimed, len(noise))[:, None]
    return outcomes[-1], Panel(outcomes[:-1], ones, location[..., None], scale, np.inf * ones)


def fit(panel, draws=2000):
    fallible = tuple(range(panel.weight.shape[1]))
    return simplex.simplex_synthesis(panel, 0.99, 0.94, draws, fallible=fallible)


def by_quadrature(made, dof=simplex.ERROR_DOF, discount=0.99):
    """Return the first of two weights' posterior mean, and the nowcast's variance.

    The likelihood is scipy's Student-t, summed over a grid of the weight and of v.
    """
    levels, variances = (np.arange(300) + 0.5) / 300, np.geomspace(0.02, 30, 80)
    first = np.concatenate([stats.beta.ppf(levels, shape, shape) for shape in simplex.SHAPES])
    means = made.location[..., 0] @ np.stack([first, 1 - first])
    errors = made.outcomes[:, None] - means[:-1]
    discounts = discount ** np.arange(made.outcomes.size)[::-1]
    logs = discounts @ stats.t.logpdf(errors, dof, scale=np.sqrt(variances)[:, None, None])
    half = simplex.PRIOR_DOF * discounts[0] / 2
    prior = stats.invgamma.pdf(variances, half, scale=half * simplex.PRIOR_VARIANCE) * variances
    posterior = special.softmax(logs + np.log(prior)[:, None])
    of_weight, of_variance = posterior.sum(axis=0), posterior.sum(axis=1)
    between = np.cov(means[-1], aweights=of_weight, ddof=0)
    return of_weight @ first, of_variance @ variances * stats.t.var(dof) + between


def approximated(made):
    """Return the same two numbers from the synthesis, which approximates the Student-t by EM."""
    found = simplex.simplex_synthesis(made, 0.99, 0.99, 60_000)
    return found.coefficients[1], Mixtures([found.density]).sd().item() ** 2


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("rows", "tolerance"), [(12, 0.015), (40, 0.003)])
def test_the_posterior_agrees_with_quadrature_of_the_student_t(rows, tolerance, seed):
    _, made = panel([0.8, 1.2], rows, seed)
    (weight, variance), expected = approximated(made), by_quadrature(made)
    assert weight == pytest.approx(expected[0], abs=tolerance)
    assert variance == pytest.approx(expected[1], rel=0.05)
    assert expected[0] > 0.6


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("miss", "least_share"), [(6, 0.75), (12, 0.4)])
def test_one_large_miss_is_forgiven_in_part_as_the_student_t_would(miss, least_share, seed):
    """The approximation goes `least_share` of the way from normal errors to the exact answer.

    It stops short because all draws of the weights share each period's latent precision.
    """
    _, made = panel([0.8, 1.2], 40, seed)
    made.location[-5, 0] += miss
    exact, normal = by_quadrature(made)[0], by_quadrature(made, dof=1e9)[0]
    assert exact - normal > 0.05
    assert least_share < (approximated(made)[0] - normal) / (exact - normal) < 1


def test_weights_are_even_without_evidence_and_concentrate_with_it():
    noise = [0.1, *[1.0] * 9]
    _, new = panel(noise, rows=0)
    alike = replace(new, location=0 * new.location)
    np.testing.assert_allclose(fit(alike).coefficients[1:], 0.1)
    strong = fit(panel(noise)[1])
    assert strong.coefficients[1] > 0.85
    assert not unconverged(strong.rhat, strong.ess, strong.mcse, strong.density.width)


def test_it_nears_the_best_weights_and_is_calibrated():
    noise = np.array([0.5, 1.0, 1.0, 2.0])
    cases = [panel(noise, seed=seed) for seed in range(300)]
    fits = [fit(each, 600) for _, each in cases]
    best = noise**-2 / (noise**-2).sum()
    np.testing.assert_allclose(np.mean([f.coefficients[1:] for f in fits], axis=0), best, atol=0.04)
    ranks = Mixtures([each.density for each in fits]).cdf(np.array([y for y, _ in cases]))
    assert 0.86 < np.mean(abs(ranks - 0.5) < 0.45) < 0.95


def test_a_claim_to_be_sure_earns_no_weight():
    assert fit(panel([1.0, 1.0, 4.0], claimed=[1.0, 1.0, 0.01])[1]).coefficients[3] < 0.08


def test_a_clear_bias_is_learned_and_chance_is_not_taken_for_one():
    outcome, biased = panel([0.1, 1.0], bias=np.array([2.0, 0.0]))
    assert fit(biased).density.mean == pytest.approx(outcome, abs=0.3)
    assert abs(fit(panel([1.0, 1.0])[1]).coefficients[0]) < 0.02


def test_a_late_projection_is_judged_on_its_own_periods():
    _, full = panel([0.1, 1.0, 1.0])
    absent = np.zeros((61, 3), dtype=bool)
    absent[:45, 0] = True
    location = full.location.copy()
    location[:45, 0] = 100
    assert fit(replace(full, location=location, absent=absent)).coefficients[1] > 0.8


def test_a_mistaken_nowcast_does_not_carry_the_rest_away():
    _, calm = panel([1.0] * 5)
    location = calm.location.copy()
    location[-1, 0] += 100
    assert abs(fit(replace(calm, location=location)).density.mean - fit(calm).density.mean) < 0.5


def test_a_projection_may_disagree_and_only_a_fallible_one_is_doubted_if_it_is_far_out():
    _, calm = panel([1.0] * 10, rows=0)

    def pull(distance, fallible):
        location = 0 * calm.location
        location[-1, 0] = distance
        made, counts = replace(calm, location=location), (9, *[1] * 9)
        return simplex.simplex_synthesis(made, 1, 1, 2000, counts, fallible).density.mean / distance

    # Its prior weight is as likely to be a half as a tenth.
    assert pull(2, (0,)) == pytest.approx(0.3, abs=0.02)
    assert pull(100, ()) == pytest.approx(0.3, abs=0.02)
    assert pull(100, (0,)) < 0.05


def test_the_rest_keep_their_weight_when_the_leading_outside_projection_disagrees():
    _, calm = panel([1.0] * 5, rows=0)
    location = 0 * calm.location
    location[-1, 0] = 3
    found = simplex.simplex_synthesis(replace(calm, location=location), 1, 1, 2000, (8, 1, 1, 1, 1))
    assert found.coefficients[1] == pytest.approx((8 / 12 + 1 / 5) / 2, abs=0.01)


def test_a_point_forecast_gets_the_spread_of_its_earlier_errors_alone():
    outcomes = np.random.default_rng(0).normal(0, 0.3, 400)
    points = np.stack([np.zeros(400), np.zeros(400), np.full(400, np.inf)])
    learned = with_scale(points, outcomes, 5.0, 2, 1.0)
    assert learned[1, 0] == learned[1, 1] == 5.0
    assert learned[1, -1] ** 2 == pytest.approx((25 + outcomes[:-2] @ outcomes[:-2]) / 399)


@pytest.mark.parametrize(
    ("noise", "rows", "concentration"), [(0.5, 30, 4), (3.0, 30, 4), (0.5, 2, 1)]
)
def test_an_outside_projections_prior_weight_does_not_depend_on_its_errors(
    noise, rows, concentration
):
    """They enter the likelihood, and would count twice."""
    outcome, made = panel([1.0, 1.0, 1.0, 1.0, noise], rows)
    forecasts = np.stack([made.location, made.scale, made.dof])[..., 0].transpose(0, 2, 1)
    outcomes = np.append(made.outcomes, np.nan)
    fitted, spread = ~np.isnan(outcomes), np.ones(rows + 1)
    projections = Projections(0, tuple("abcde"), forecasts, {}, outcomes, fitted, outcome, spread)
    models = {**dict.fromkeys("abcd", Kind(kind="bridge")), "e": Kind(kind="external")}
    suited = PredictiveSynthesis().suited(projections, Config(target={}, projections=models))
    # The two priors are equally likely, but for the rounding of their numbers of draws.
    expected = (1 / 5 + concentration / (concentration + 4)) / 2
    assert suited.prior_draws(5).mean(axis=0)[-1] == pytest.approx(expected, abs=1e-3)
