"""A small economy with release days, and a desk's config for it."""

from functools import cache

from tests.economy import levels, revision_table, write_config

INDICATORS = {
    "output": {"group": "industry", "label": "Factory output"},
    "sales": {"group": "industry"},
    "jobs": {"group": "labour"},
}
STRIKE = [
    {"period": "2001Q1", "shift": -0.2, "sd": 0.3, "reason": "=A strike at the *ports*"},
    {"period": "2001Q2", "shift": 0.2, "reason": "It is made up"},
]


@cache
def vintages():
    """Months come out 20 days after they end, and quarters 40. Both are revised 60 days later."""
    table = revision_table(levels(years=7))
    return table[table["vintage"].astype(str) < "2002"]


def write_desk(folder, **keys):
    projections = {"Ridge": {"kind": "robust"}, "Loose": {"kind": "robust", "shrinkage": 0.5}}
    keys = {"indicators": INDICATORS, "sample": {}, "projections": projections, **keys}
    return write_config(folder, vintages(), **keys)


def stored(config):
    """Every stored result's bytes."""
    return {each.name: each.read_bytes() for each in (config.parent / "out").glob("*.parquet")}
