import warnings

import pytest

from mfs_cli import InputError
from mfs_cli.forecast.configuration import load_config


def loaded(*overrides, config="us"):
    with warnings.catch_warnings(record=True, action="always") as raised:
        found = load_config(config, overrides)
    return found, [str(each.message) for each in raised]


@pytest.mark.parametrize("key", ["state_discount=0.99", "volatility_discount=0.94", "prior.dof=12"])
def test_a_switch_to_free_weights_is_said_and_either_answer_ends_the_warning(key):
    config, (warning,) = loaded(f"synthesis.{key}")
    assert config.synthesis.weights == "free"
    assert warning.startswith(f"--set synthesis.{key}") and "`synthesis.weights`" in warning
    assert loaded(f"synthesis.{key}", "synthesis.weights=free") == (config, [])
    config, raised = loaded(f"synthesis.{key}", "synthesis.weights=simplex")
    assert config.synthesis.weights == "simplex" and not any("free" in each for each in raised)


def test_so_is_a_benchmarks():
    _, (warning,) = loaded("benchmarks.Other={kind: bps, state_discount: 0.9}")
    assert "`benchmarks.Other.weights`" in warning


def test_a_config_that_spells_out_its_models_has_free_weights_anyway():
    config, raised = loaded(config="paper")
    assert (config.synthesis.weights, raised) == ("free", [])


@pytest.mark.parametrize(
    ("place", "advice"), [("XX", "ISO code"), ("EA", "one country"), ("DE-Bayern", "BW, BY")]
)
def test_an_unknown_calendar_is_refused(place, advice):
    with pytest.raises(InputError, match=rf"indicators.retail.holidays: .*'{place}'.*{advice}"):
        loaded(f"indicators.retail.holidays={place}", "indicators.retail.seasonal=true")


def test_holidays_without_seasonal_is_said():
    assert "`seasonal: true`" in loaded("indicators.retail.holidays=NO")[1][0]
