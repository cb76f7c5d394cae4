"""A row of a live nowcast, and what every sentence and table about it needs to know."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mfs_cli.report.text import cells as text
from mfs_cli.report.text.targets import Target

# The fields of `mfs nowcast`. Once presented, `about` is its Target, `label` that one's label, and
# `named` says whether sentences use it.
Nowcast = Mapping[Any, Any]


def listed(row: Nowcast, field: str) -> list[dict[str, Any]]:
    """Return a row's list of records. A row that was stored without that field has none."""
    value = row.get(field)
    records = value if isinstance(value, list | tuple | np.ndarray) else ()
    # Parquet gives a missing number back as None.
    return [{k: np.nan if v is None and k != "group" else v for k, v in e.items()} for e in records]


def target_of(row: Nowcast) -> Target:
    target: Target = row["about"]
    return target


def model_mean(row: Nowcast) -> float:
    """Return the mean before judgement. Rows that an earlier version stored had no judgement."""
    return float(row["mean"] if text.is_missing(row.get("model_mean")) else row["model_mean"])


def subject(row: Nowcast) -> str:
    """Such as "2008Q4", or "GDP in 2008Q4" where the target is named."""
    return f"{row['label']} in " * bool(row["named"]) + str(row["period"])


def growth_words(row: Nowcast) -> str:
    """Such as "Growth", "Growth of GDP" or "CPI inflation", to start a sentence."""
    target = target_of(row)
    if not row["named"]:
        return target.noun.capitalize()
    if target.noun in target.label.casefold():
        return target.label
    return f"{target.label} inflation" if target.is_prices else f"Growth of {target.label}"


def is_growth(row: Nowcast) -> bool:
    return target_of(row).basis is not None


def is_annualised(row: Nowcast) -> bool:
    """Whether an annualised rate goes beside the period's, as it does where no units are chosen."""
    target = target_of(row)
    is_open = target.basis == "period" and target.wanted is None and target.calendar.per_year > 1
    return is_open and not text.is_missing(row["annualised"])


def decimals(row: Nowcast) -> int:
    """The decimal places to show: two for growth, or else enough for the 90% interval's width."""
    return 2 if is_growth(row) else text.places_for(row["q95"] - row["q05"], 3)


def figure(row: Nowcast, name: str) -> str:
    """Return one of a row's values as a sentence gives it, such as "0.24%"."""
    return text.number(row[name], decimals(row)) + "%" * is_growth(row)


def in_points(row: Nowcast) -> str:
    """Return the words that follow a difference between two of a row's values."""
    return " percentage points" * is_growth(row)
