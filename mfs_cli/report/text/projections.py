"""What each projection is, in a few words."""

from collections.abc import Mapping
from typing import Any

from mfs_cli.report.text import cells as text

_MOST_NAMED = 6

_KINDS = {
    "robust_bottom_up": "the sum of a regression for each component",
    "bottom_up": "the sum of a regression for each component",
    "ar": "the target's own past",
    "lags": "a regression on each recent month of the indicators",
    "bridge": "a regression on the indicators, with their missing months filled in",
    "static": "a regression on the indicators, with slopes that never change",
    "shrinkage": "a regression on many indicators, each held to a small effect",
    "factors": "a regression on what the indicators have in common",
    "sparse": "a regression that picks a few indicators",
    "threshold": "a regression whose small slopes are switched off",
    "mfvar": "a joint model of the target and the indicators, month by month",
    "bvar": "a joint model of the target and the indicators",
    "dfm": "a model of the common factors behind all the series",
    "estimator": "a regressor that the config names",
    "external": "someone else's nowcast, from a file",
    **dict.fromkeys(
        ("almon", "beta", "umidas", "almon_midas", "beta_midas"),
        "a regression that weighs each indicator's recent months",
    ),
}


def meanings_of(projections: Mapping[str, Mapping[str, Any]]) -> dict[str, str]:
    """Describe each of a config's `projections` by its settings, since names are free."""
    return {name: _meaning(spec) for name, spec in projections.items()}


def explanations(meanings: Mapping[str, str]) -> str:
    """Say what each projection is, naming those of one kind together."""
    alike: dict[str, list[str]] = {}
    for name, words in meanings.items():
        alike.setdefault(words, []).append(name)
    for names in alike.values():
        if len(names) > _MOST_NAMED + 1:
            names[_MOST_NAMED:] = [f"{len(names) - _MOST_NAMED} more"]
    return " ".join(f"{text.joined(names)}: {words}." for words, names in alike.items() if words)


def _meaning(spec: Mapping[str, Any]) -> str:
    if spec["kind"] != "robust":
        return _KINDS.get(spec["kind"], f"a model of the kind {spec['kind']}")
    if spec.get("indicators") is not None and not spec["indicators"]:
        return _KINDS["ar"]
    if spec.get("group"):
        return "a regression on one group of indicators"
    if spec.get("sparse"):
        return _KINDS["sparse"] + ", and takes their large moves in full" * bool(spec.get("linear"))
    if spec.get("shrinkage", 0) >= 10:
        return "mostly the target's own past"
    if spec.get("state_discount", 1) <= 0.96:
        return "a regression that goes by the last few years"
    return _KINDS["shrinkage"]
