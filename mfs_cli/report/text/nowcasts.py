"""A row of a live nowcast, and what every sentence and table about it needs to know."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from mfs_cli.report.text import cells as text
from mfs_cli.series.periods import ANNUAL, calendar_of

# The fields of `mfs nowcast`, and `named`: whether there are several targets to tell apart.
Nowcast = Mapping[Hashable, Any]


def by_target(nowcasts: pd.DataFrame) -> list[list[Nowcast]]:
    """Each target's rows, in order of time."""
    rows = nowcasts.assign(named=nowcasts["target"].nunique() > 1)
    return [list(own.to_dict("records")) for _, own in rows.groupby("target", sort=False)]


def subject(row: Nowcast) -> str:
    """Such as "2008Q4", or "GDP in 2008Q4" where there are several targets."""
    return f"{row['target']} in " * bool(row["named"]) + str(row["period"])


def is_growth(row: Nowcast) -> bool:
    return not text.is_missing(row["annualised"])


def is_annualised(row: Nowcast) -> bool:
    """Whether an annualised rate is worth showing. A year's growth is one already."""
    return is_growth(row) and calendar_of(row["period"]) != ANNUAL


def decimals(row: Nowcast) -> int:
    """The decimal places to show: two for growth, or else enough for the 90% interval's width."""
    return 2 if is_growth(row) else text.places_for(row["q95"] - row["q05"], 3)
