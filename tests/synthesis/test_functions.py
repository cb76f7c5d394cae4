from dataclasses import astuple, replace

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from mfs_cli.config.errors import InputError
from mfs_cli.models.kinds.external.mixture_fit import fit_draws
from mfs_cli.synthesis.bps.latent_states import discount_grid, grid_weights
from mfs_cli.synthesis.diagnostics import unconverged
from mfs_cli.synthesis.panel import Panel
from mfs_cli.synthesis.registry import SYNTHESES

DIFFUSE = {"state_variance": 1, "dof": 10, "residual_variance": 0.002}
TIGHT = {"state_variance": 0.01, "dof": 4, "residual_variance": 0.2}


def bps(**settings):
    defaults = {"state_discount": 0.95, "volatility_discount": 0.97, "burn_in": 100, "draws": 300}
    return SYNTHESES["bps"](**(defaults | {"prior": TIGHT, "surprise": 0} | settings))


def make_panel(quarters=40, count=3, components=1, seed=0):
    generator = np.random.default_rng(seed)
    signal, shape = generator.normal(size=quarters + 1), (quarters + 1, count, components)
    return Panel(
        signal[:-1] + 0.5 * generator.normal(size=quarters),
        generator.dirichlet(np.ones(components), shape[:2]),
        signal[:, None, None] + 0.4 * generator.normal(size=shape),
        generator.uniform(0.4, 0.8, shape),
        generator.uniform(3, 20, shape),
    )


def parts(panel):
    return panel.weight, panel.location, panel.scale, panel.dof


def fit(panel, spec=None, seed=0):
    return (spec or bps()).synthesize([panel], [seed])[0]


def numbers(synthesis):
    density, *rest = astuple(synthesis)
    return np.concatenate([np.ravel(part) for part in (*density, *rest)])


def log_density(density, value):
    logs = stats.t.logpdf(value, density.dof, density.location, density.scale)
    return special.logsumexp(logs, b=density.weight)


def width(density):
    return np.sqrt(density.weight @ (density.scale**2 + (density.location - density.mean) ** 2))


def test_mcalinn_and_wests_agents(shared):
    rows = pd.read_csv(shared / "reference" / "bps_agents.csv")
    location, squares, dof, actual = (
        rows.pivot(index="quarter", columns="agent", values=column).to_numpy()[..., None]
        for column in ("location", "scale2", "dof", "actual")
    )
    outcomes, tables = actual[:, 0, 0], (np.ones_like(dof), location, np.sqrt(squares), dof)
    panels = [Panel(outcomes[:t], *(part[: t + 1] for part in tables)) for t in range(50, 150)]
    prior = {"state_variance": 1, "dof": 100, "residual_variance": 0.01}
    spec = bps(volatility_discount=0.99, prior=prior, burn_in=2000, draws=3000)
    fits = spec.synthesize(panels, range(100))
    pairs = [(each.density, y) for each, y in zip(fits, outcomes[50:], strict=True)]
    assert 0.0500 < np.mean([(density.mean - y) ** 2 for density, y in pairs]) < 0.0525
    assert 4.9 < sum(log_density(*pair) for pair in pairs) < 7.0
    assert not any(unconverged(f.rhat, f.ess, f.mcse, width(f.density)) for f in fits)


@pytest.mark.parametrize("grid", [0.95, (0.9, 1.0)])
def test_a_result_is_the_same_beside_any_other_panels(grid):
    sizes = [(n, 2 + (n % 7 == 0), 1 + 2 * (n % 3 == 0) + (n % 5 == 0)) for n in range(24)]
    panels = [make_panel(*size, seed=seed) for seed, size in enumerate(sizes)]
    panels[9].outcomes[[0, 4, 8]], panels[11].dof[:] = np.nan, 0.9
    spec = bps(prior=DIFFUSE, state_discount=grid, burn_in=20, draws=60)
    together = spec.synthesize(panels, range(24))
    backwards = spec.synthesize(panels[::-2], range(23, -1, -2))
    for seed, result in zip(range(23, -1, -2), backwards, strict=True):
        np.testing.assert_array_equal(numbers(result), numbers(together[seed]))
    for seed, panel in enumerate(panels):
        np.testing.assert_array_equal(numbers(fit(panel, spec, seed)), numbers(together[seed]))
    assert fit(panels[20], spec, 99).density.mean != together[20].density.mean


def test_unused_components_change_nothing():
    panel = make_panel()
    padded = [np.dstack([np.full_like(part, np.nan), part]) for part in parts(panel)]
    padded[0][..., 0] = 0
    for spec in bps(), SYNTHESES["bma"](), SYNTHESES["log_pool"]():
        found = fit(Panel(panel.outcomes, *padded), spec)
        np.testing.assert_array_equal(numbers(found), numbers(fit(panel, spec)))


@pytest.mark.parametrize("components", [1, 3])
@pytest.mark.parametrize("prior", [DIFFUSE, TIGHT], ids=["diffuse", "tight"])
def test_rounding_in_the_panel_is_only_rounding_in_the_nowcast(prior, components):
    panel, spec = make_panel(components=components), bps(prior=prior)
    nudged = Panel(panel.outcomes + 1e-14, *(part * (1 + 1e-14) for part in parts(panel)))
    np.testing.assert_allclose(numbers(fit(nudged, spec)), numbers(fit(panel, spec)), atol=1e-10)


def test_a_small_revision_moves_the_nowcast_by_far_less_than_monte_carlo_error():
    panel = make_panel()
    before, after = fit(panel), fit(replace(panel, outcomes=panel.outcomes + 1e-5))
    assert 1e-6 < after.density.mean - before.density.mean < 2e-5 < before.mcse / 20


@pytest.mark.parametrize("components", [1, 2])
def test_the_mean_is_the_coefficients_times_the_projections_means(components):
    panel = make_panel(components=components)
    result = fit(panel)
    means = [1, *(panel.density(-1, j).mean for j in range(3))]
    assert result.density.mean == pytest.approx(result.coefficients @ means, abs=1e-12)
    assert result.density.weight.size <= 100


def test_the_reported_error_is_the_spread_across_seeds():
    fits = bps(draws=2000).synthesize([make_panel()] * 64, range(64))
    spread = np.std([each.density.mean for each in fits], ddof=1)
    assert np.mean([each.mcse for each in fits]) == pytest.approx(spread, rel=0.25)


def test_unknown_quarters_before_the_origin_widen_the_nowcast():
    panel = make_panel()
    later = (np.concatenate([part, part[-1:]]) for part in parts(panel))
    near, far = fit(panel), fit(Panel(np.r_[panel.outcomes, np.nan], *later))
    assert far.density.mean == pytest.approx(near.density.mean)
    assert width(far.density) > width(near.density)
    assert far.density.dof[0] == pytest.approx(0.97 * near.density.dof[0])
    np.testing.assert_array_equal(far.r_squared, near.r_squared)


def spoiled(**changes):
    panel = make_panel(quarters=60)
    for name, (place, value) in changes.items():
        getattr(panel, name)[place] = value
    return panel


AWKWARD = {
    "no history": make_panel(quarters=0),
    "one outcome": make_panel(quarters=1),
    "no outcomes": spoiled(outcomes=(..., np.nan)),
    "long gap": spoiled(outcomes=(slice(2, 58), np.nan)),
    "constant outcomes": spoiled(outcomes=(..., 0.0)),
    "normal": spoiled(dof=(..., np.inf)),
    "no variance": spoiled(dof=(slice(10), 0.5)),
    "points": spoiled(scale=(..., 0.0)),
    "identical points": spoiled(scale=(..., 0.0), location=(..., 1.0)),
    "duplicates": Panel(make_panel().outcomes, *(p[:, [0, 0, 0]] for p in parts(make_panel()))),
    "collapse": spoiled(outcomes=([56, 57], [-40, 35]), location=((57, 0), -60)),
    "one projection": make_panel(count=1),
    "forty projections": make_panel(count=40),
}


@pytest.mark.parametrize("panel", AWKWARD.values(), ids=AWKWARD)
@pytest.mark.parametrize(("discount", "prior"), [(1.0, TIGHT), (0.95, DIFFUSE), (0.7, TIGHT)])
@pytest.mark.filterwarnings("error")
def test_awkward_panels_give_a_proper_density(panel, discount, prior):
    spec = bps(state_discount=discount, volatility_discount=discount, prior=prior, draws=100)
    result = fit(panel, spec)
    assert np.isfinite(result.density.to_array()).all()
    assert np.isfinite([*result.coefficients, result.rhat, result.ess, result.mcse]).all()
    assert result.density.weight.sum() == pytest.approx(1)
    assert result.density.scale.min() > 0
    assert abs(result.density.mean - panel.location[-1].mean()) < 3 * width(result.density) + 1


def test_r_squared_is_that_of_states_tied_by_their_sum():
    """With θ = (0, 1, 1) and v = 1 known, unit normal states have correlation −1/2 given y."""
    ones = np.ones((3, 2, 1))
    prior = {"mean": (0, 1, 1), "state_variance": 1e-9, "dof": 1e9, "residual_variance": 1}
    panel = Panel(np.array([0.3, 2.0]), ones, 5 * ones, ones, np.inf * ones)
    result = fit(panel, bps(prior=prior, draws=20_000))
    np.testing.assert_allclose(result.r_squared, [[1, 0.25], [0.25, 1]], atol=0.015)


def test_draws_from_a_student_reproduce_its_synthesis():
    generator, panel = np.random.default_rng(1), make_panel()
    tables = np.zeros((4, 41, 3, 5))
    tables[..., :1] = parts(panel)
    for row, (_, location, scale, dof) in enumerate(tables[:, :, 0, 0].T.copy()):
        fitted = fit_draws(location + scale * generator.standard_t(dof, 4000))
        tables[:, row, 0, : fitted.weight.size] = fitted.to_array()
    spec = bps(draws=3000)
    exact, drawn = fit(panel, spec).density, fit(Panel(panel.outcomes, *tables), spec).density
    assert drawn.mean == pytest.approx(exact.mean, abs=0.02)
    assert width(drawn) == pytest.approx(width(exact), rel=0.02)


def test_a_prior_mean_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match=r"has 3 values and needs 4"):
        fit(make_panel(), bps(prior={"mean": (0, 0.5, 0.5)}))


def test_coefficients_that_run_away_are_refused():
    panel = make_panel(quarters=400)
    panel.scale[:], panel.location[:, 1] = 0, panel.location[:, 0]
    with pytest.raises(InputError, match="repeats another"):
        fit(panel, bps(state_discount=0.7, burn_in=0, draws=10))


def test_a_grid_of_volatility_discounts_mixes_their_densities():
    panel, spec = make_panel(), bps(volatility_discount=(0.85, 1.0))
    weights, mixed = grid_weights(discount_grid(panel, spec, 0)), fit(panel, spec).density
    alone = [fit(panel, bps(volatility_discount=each)).density for each in (0.85, 1.0)]
    assert weights.min() > 0.01
    for value in mixed.mean + width(mixed) * np.arange(-3, 4):
        expected = special.logsumexp([log_density(each, value) for each in alone], b=weights)
        assert log_density(mixed, value) == pytest.approx(expected, abs=0.03)


def test_grid_weights_are_the_product_of_past_nowcast_densities():
    """Point projections leave no Monte Carlo error, so whole syntheses give the same weights."""
    panel = make_panel(quarters=12)
    panel.scale[:], panel.outcomes[5] = 0, np.nan
    scores, means = [], []
    for discount in 0.7, 0.98:
        spec = bps(state_discount=discount, burn_in=0, draws=10)
        earlier = [
            Panel(panel.outcomes[:t], *(p[: t + 1] for p in parts(panel))) for t in range(13)
        ]
        *past, now = spec.synthesize(earlier, range(13))
        pairs = zip(past, panel.outcomes, strict=True)
        scores.append(np.nansum([log_density(each.density, y) for each, y in pairs]))
        means.append(now.density.mean)
    expected = special.softmax(scores) @ means
    assert fit(panel, bps(state_discount=(0.98, 0.7))).density.mean == pytest.approx(expected, 1e-5)


def test_the_grid_learns_whether_coefficients_drift():
    steady, spec = make_panel(quarters=80), bps(state_discount=(0.7, 1.0))
    drifting = replace(steady, outcomes=steady.outcomes + 3 * np.sin(np.arange(80) / 6))
    assert grid_weights(discount_grid(steady, spec, 0))[1] > 0.9
    assert grid_weights(discount_grid(drifting, spec, 0))[0] > 0.9


def test_equal_pool_averages_the_densities():
    panel = make_panel(components=2)
    result = fit(panel, SYNTHESES["pool"]())
    expected = np.mean([np.exp(log_density(panel.density(-1, j), 0.3)) for j in range(3)])
    assert np.exp(log_density(result.density, 0.3)) == pytest.approx(expected)
    assert np.isnan([result.rhat, result.ess, result.mcse]).all()


@pytest.mark.parametrize("forgetting", [1.0, 0.9])
def test_model_averaging_follows_the_forgetting_recursion(forgetting):
    panel = make_panel(components=2)
    panel.outcomes[[3, 39]] = np.nan
    weights = np.full(3, 1 / 3)
    for row, outcome in enumerate(panel.outcomes):
        if not np.isnan(outcome):
            weights *= np.exp([log_density(panel.density(row, j), outcome) for j in range(3)])
        weights = weights**forgetting / (weights**forgetting).sum()
    result = fit(panel, SYNTHESES["bma"](forgetting=forgetting))
    np.testing.assert_allclose(result.coefficients, [0, *weights])
    assert result.density.mean == pytest.approx(
        weights @ [panel.density(-1, j).mean for j in range(3)]
    )


def test_log_pool_of_normals_weights_by_precision():
    panel = spoiled(dof=(..., np.inf))
    expected = np.average(panel.location[-1], weights=panel.scale[-1] ** -2)
    assert fit(panel, SYNTHESES["log_pool"]()).density.mean == pytest.approx(expected)


def test_a_surprise_fattens_the_tails_and_leaves_the_mean():
    plain, wary = (fit(make_panel(), bps(surprise=chance)).density for chance in (0, 0.02))
    far = plain.mean + 8 * plain.width
    wide = stats.t.pdf(far, 10, plain.mean, 3 * plain.width)
    expected = 0.98 * np.exp(log_density(plain, far)) + 0.02 * wide
    assert np.exp(log_density(wary, far)) == pytest.approx(expected)
    assert wary.mean == pytest.approx(plain.mean, abs=1e-12)
