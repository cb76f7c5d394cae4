"""What each `concept` has said about GDP in other economies, by the year it was learned through."""

import csv
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import get_args

import numpy as np

from mfs_cli.config.sources import Concept
from mfs_cli.models.indicators.aggregates import Aggregates
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.information import Indicator, InformationSet

TABLE = Path(__file__).with_name("concepts.csv")
SURVEYS = ("business_survey", "consumer_survey")
ACTIVITY, *_MEASURED = get_args(Concept)
TERMS = (*_MEASURED, *(f"{survey}_level" for survey in SURVEYS), "gdp")
# Monthly GDP needs no table: it is GDP, and noise with this share of its variance.
ACTIVITY_NOISE = 0.1
RIDGE = 0.05


@cache
def covariances() -> dict[int, Floats]:
    """Return the covariances of `TERMS` in standard units, by the last year in them."""
    tables: dict[int, Floats] = {}
    with TABLE.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            table = tables.setdefault(int(row["through"]), np.zeros((len(TERMS), len(TERMS))))
            own = TERMS.index(row["term"])
            table[own, : own + 1] = table[: own + 1, own] = [row[t] for t in TERMS[: own + 1]]
    return tables


def memberships(indicators: Sequence[Indicator], aggregates: Aggregates) -> Floats:
    """Return (regressor, term): the weights of each term's average. Activity stands in for GDP.

    A concept is about growth. A series under `none` is growth already, or else as far as it is
    persistent a level, whose change counts.
    """
    found = np.zeros((aggregates.owner.size, len(TERMS)))
    changes = {int(aggregates.owner[at]): at for at in np.flatnonzero(aggregates.is_change)}
    for index, each in enumerate(indicators):
        if each.concept is None:
            continue
        term = -1 if each.concept == ACTIVITY else TERMS.index(each.concept)
        if (change := changes.get(index)) is None:
            found[index, term] = 1
        elif each.concept in SURVEYS:
            found[change, term] = found[index, TERMS.index(f"{each.concept}_level")] = 1
        else:
            found[change, term] = aggregates.plausibility[change]
            found[index, term] = 1 - found[change, term]
    return np.asarray(found / np.maximum(found.sum(axis=0), 1e-9))


def prior_slopes(information: InformationSet, aggregates: Aggregates) -> Floats:
    """Return the other economies' regression on the concepts that this one has.

    A year counts once the target is out for the March after it, when theirs were out too.
    """
    members = memberships(information.indicators, aggregates)
    present = np.flatnonzero(members.any(axis=0))
    year = (information.calendar.last_month(information.target.last) - 2) // 12 - 1
    learned = [each for each in covariances() if each <= year] if present.size else []
    if not learned:
        return np.zeros(len(members))
    table = covariances()[max(learned)]
    noise = np.append(np.full(len(TERMS) - 1, RIDGE), ACTIVITY_NOISE)
    among = (table + np.diag(noise))[np.ix_(present, present)]
    return np.asarray(members[:, present] @ np.linalg.solve(among, table[present, -1]))
