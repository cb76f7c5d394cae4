"""Every kind keeps the contract, and `check_model` catches those that do not."""

from dataclasses import replace

import numpy as np
import pytest

from mfs_cli import Density, InputError, Model, check_model
from mfs_cli.models.kinds.bridge import Bridge
from mfs_cli.models.registry import MODELS

NEEDS = {"estimator": {"estimator": "SGDRegressor"}}
SEEN = []


@pytest.mark.parametrize("kind", [kind for kind in MODELS if issubclass(MODELS[kind], Model)])
def test_every_registered_kind_keeps_the_contract(kind):
    check_model({"kind": kind, **NEEDS.get(kind, {})})


class Unseeded(Model):
    def predict(self, information, fitted):
        return Density.student(np.random.default_rng().normal(), information.spread)


class FixedWidth(Model):
    def predict(self, information, fitted):
        return Density.student(information.centre, 0.5)


class Infinite(Model):
    def predict(self, information, fitted):
        return Density.student(np.nan, 1.0)


class Remembering(Model):
    def predict(self, information, fitted):
        SEEN.append(information.target.values)
        return Density.student(max(SEEN, key=len).mean(), information.spread)


class Meddling(Model):
    def predict(self, information, fitted):
        information.target.values[:] -= information.centre
        return Density.student(information.centre, information.spread)


class InSample(Bridge):
    def forecasts(self, information):
        found = super().forecasts(information)
        outcomes = information.target.at(information.periods)
        return replace(found, location=np.where(np.isnan(outcomes), found.location, outcomes))


@pytest.mark.parametrize(
    ("model", "broken"),
    [
        (Unseeded, "determinism: two answers"),
        (Meddling, "determinism: it changes"),
        (FixedWidth, "units"),
        (Infinite, "finite density"),
        (Remembering, "look-ahead: its answer"),
        (InSample, "look-ahead: a past forecast"),
    ],
)
def test_a_broken_model_is_told_which_promise_it_breaks(model, broken):
    with pytest.raises(AssertionError, match=broken):
        check_model(model)


@pytest.mark.parametrize("wrong", ["brige", 3, {"kind": "estimator"}])
def test_what_is_not_a_model_is_refused(wrong):
    with pytest.raises(InputError):
        check_model(wrong)
