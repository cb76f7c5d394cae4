"""`mfs check` names the reason that components do not add up."""

import pytest

from mfs_cli.inputs.advice.components import component_warnings
from tests import accounts

DATA = accounts.economy()


def messages(data=DATA, without=(), **changes):
    settings = accounts.config()
    for name, keys in changes.items():
        settings["components"].setdefault(name, {}).update(keys)
    for name in without:
        del settings["components"][name]
    return [each.message for each in component_warnings(*accounts.vintage(settings, data))]


@pytest.mark.parametrize("seed", range(3))
def test_sound_accounts_get_no_message(seed):
    assert messages(accounts.economy(seed)) == []


@pytest.mark.parametrize(("name", "sign"), [("Imports", 1), ("Inventories", -1)])
def test_a_wrong_sign(name, sign):
    (message,) = messages(**{name: {"sign": sign}})
    assert f"Set `components.{name}.sign` to {-sign}." in message


@pytest.mark.parametrize(
    ("factor", "words"),
    [(1e3, "1,000 times too large"), (1e-3, "1,000 times too small"), (4, "4 times too large")],
)
def test_mixed_units(factor, words):
    (message,) = messages({**DATA, "Exports": factor * DATA["Exports"]})
    assert message.startswith("Exports seems to be in other units") and words in message


def test_a_target_in_other_units_is_one_message():
    (message,) = messages({**DATA, "GDP": DATA["GDP"] / 1000})
    assert message.startswith("Spending, Inventories, Exports, Imports seem")


def test_two_faults_are_both_named():
    sign, units = messages({**DATA, "Exports": 1e3 * DATA["Exports"]}, Imports={"sign": 1})
    assert "Imports.sign" in sign and units.startswith("Exports")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Exports", "The rest is nowcast as Remainder"),
        ("Spending", "The rest is nowcast as Remainder"),
        ("Imports", "like imports, be missing"),
        ("Inventories", "A flow such as inventories may be missing"),
    ],
)
def test_a_missing_component(name, words):
    (message,) = messages(without=[name])
    assert message.startswith("The components do not add up to GDP") and words in message


def test_a_part_counted_twice():
    part = 0.2 * DATA["Spending"] * DATA["sales"].to_numpy()[2::3] / DATA["Spending"].to_numpy()
    (message,) = messages({**DATA, "Cars": part}, Cars={})
    assert "Cars seems to be counted twice" in message


def test_indices_without_weights():
    parts = {name: 100 * DATA[name] / DATA[name].iloc[-1] for name in ("Spending", "Exports")}
    data = {**DATA, **parts, "GDP": 0.7 * parts["Spending"] + 0.3 * parts["Exports"]}
    (message,) = messages(data, without=["Imports", "Inventories"])
    assert "`weight`: Spending (about 0.70), Exports (about 0.30)" in message
    weights = {"Spending": {"weight": 0.7}, "Exports": {"weight": 0.3}}
    assert messages(data, without=["Imports", "Inventories"], **weights) == []


def test_a_stale_component():
    (message,) = messages({**DATA, "Exports": DATA["Exports"][:-6]})
    assert message.startswith("Exports is stale: it ends in 2018Q2")
