"""A live nowcast's row of fields, and the small parts of every sentence and table about it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from mfs_cli.report.text import cells as text
from mfs_cli.report.text.targets import TRANSFORMED, Target

# A row of the fields of `mfs nowcast`. `Presentation` adds `about`, which is the row's Target,
# the target's `label`, and `named`, which says whether sentences name the target.
NowcastRow = Mapping[Any, Any]


def listed(row: NowcastRow, field: str) -> list[dict[str, Any]]:
    """Return a row's list of records. A row that was stored without that field has none."""
    value = row.get(field)
    records = value if isinstance(value, list | tuple | np.ndarray) else ()
    # Parquet gives a missing number back as None.
    return [{k: np.nan if v is None and k != "group" else v for k, v in e.items()} for e in records]


def target_of(row: NowcastRow) -> Target:
    target: Target = row["about"]
    return target


def model_mean(row: NowcastRow) -> float:
    """Return the mean before judgement. Rows that an earlier version stored had no judgement."""
    return float(row["mean"] if text.is_missing(row.get("model_mean")) else row["model_mean"])


def subject(row: NowcastRow) -> str:
    """Return words like "2008Q4", "GDP in 2008Q4" or "the change in jobs in 2008Q4"."""
    if words := TRANSFORMED.get(target_of(row).transform):
        return f"{words.format(row['label'])} in {row['period']}"
    return f"{row['label']} in " * bool(row["named"]) + str(row["period"])


def growth_words(row: NowcastRow) -> str:
    """Return a sentence's first words, like "Growth", "Growth of GDP" or "CPI inflation"."""
    target = target_of(row)
    if not row["named"]:
        return target.noun.capitalize()
    if target.noun in target.label.casefold():
        return target.label
    return f"{target.label} inflation" if target.is_prices else f"Growth of {target.label}"


def is_growth(row: NowcastRow) -> bool:
    return target_of(row).basis is not None


def is_annualised(row: NowcastRow) -> bool:
    """Say whether to show an annualised rate as well, as is done where no units are chosen."""
    target = target_of(row)
    is_open = target.basis == "period" and target.wanted is None and target.calendar.per_year > 1
    return is_open and not text.is_missing(row["annualised"])


def decimals(row: NowcastRow) -> int:
    """Return the decimals to show: two for growth, or else enough for the 90% interval."""
    return 2 if is_growth(row) else text.places_for(row["q95"] - row["q05"], 3)


def figure(row: NowcastRow, name: str) -> str:
    """Return one of a row's values as a sentence gives it, such as "0.24%"."""
    return text.number(row[name], decimals(row)) + "%" * is_growth(row)


def in_points(row: NowcastRow) -> str:
    """Return the units of a difference between two of a row's values, after a space."""
    return " percentage points" * is_growth(row)
