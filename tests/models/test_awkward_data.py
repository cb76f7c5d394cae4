"""What every benchmark must do with data that are not tidy."""

from dataclasses import replace

import numpy as np
import pytest

from mfs_cli.models.kinds.mfvar.kind import MixedFrequencyVar
from mfs_cli.models.kinds.midas.kind import Midas
from mfs_cli.series.information import History


@pytest.fixture(params=["umidas", "almon_midas", "beta_midas", "mfvar"])
def model(request):
    if request.param == "mfvar":
        return MixedFrequencyVar().by_indicator
    return Midas(kind=request.param, target_lags=1).by_indicator


def blank(where):
    def alter(values):
        values[where] = np.nan
        return values

    return alter


@pytest.mark.parametrize(("factor", "shift"), [(1e6, 0), (1e-6, 0), (-1, 100)])
def test_an_indicators_units_change_nothing(economy, model, factor, shift):
    rescaled = model(economy(alter=lambda values: factor * values + shift))["x"]
    np.testing.assert_allclose(rescaled.to_array(), model(economy())["x"].to_array(), atol=1e-6)


def test_the_density_is_in_the_targets_units(economy, model):
    information = economy()
    scaled = replace(information, target=History(8000, 5 + 1000 * information.target.values))
    expected = model(information)["x"].rescaled(5, 1000)
    np.testing.assert_allclose(model(scaled)["x"].to_array(), expected.to_array(), rtol=1e-6)


@pytest.mark.parametrize("where", [slice(150), slice(180, 200), slice(5, -1, 17), -2])
def test_gaps_move_the_nowcast_only_a_little(economy, model, where):
    whole, gapped = model(economy())["x"], model(economy(alter=blank(where)))["x"]
    assert abs(gapped.mean - whole.mean) < 2 * whole.scale.mean()
    assert 0.5 < gapped.scale.mean() / whole.scale.mean() < 2


@pytest.mark.parametrize(
    "alter",
    [np.zeros_like, lambda values: 0.1 + 1e-15 * values, blank(slice(-14)), blank(slice(-1))],
)
def test_a_constant_or_very_short_indicator_is_left_out(economy, model, alter):
    assert model(economy(alter=alter)) == {}


@pytest.mark.parametrize(
    "alter",
    [
        np.cumsum,
        lambda values: np.arange(values.size, dtype=float),
        lambda values: np.resize([1.0, -1.0], values.size),
        lambda values: np.where(np.arange(values.size) == 200, 1.0, 0.0),
        lambda values: np.where(np.arange(values.size) == values.size - 1, 1e4, values),
        lambda values: np.repeat(values[::3], 3)[: values.size],
    ],
)
def test_a_degenerate_indicator_gives_a_proper_density_or_none(economy, model, alter):
    information = economy(alter=alter)
    sound = replace(economy().indicators[0], name="y")
    densities = model(replace(information, indicators=(*information.indicators, sound)))
    assert "y" in densities
    for density in densities.values():
        assert np.isfinite([density.location, density.scale]).all()
        assert (density.scale > 0).all()


def test_a_quarter_set_aside_does_not_count(economy, model):
    information = economy(set_aside=(8045,), standardise=True)
    values = information.target.values.copy()
    values[45] = -500
    shocked = replace(information, target=History(8000, values))
    np.testing.assert_allclose(
        model(shocked)["x"].to_array(), model(information)["x"].to_array(), atol=1e-6
    )
    assert abs(model(replace(shocked, set_aside=()))["x"].mean - model(information)["x"].mean) > 1
