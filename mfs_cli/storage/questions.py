"""The columns that say which question a row answers."""

from collections.abc import Sequence

import pandas as pd

from mfs_cli.series.periods import calendar_of
from mfs_cli.series.questions import Question, Timing


def with_question_columns(table: pd.DataFrame, target: str) -> pd.DataFrame:
    """Add the columns `target` and `horizon` to a table of version 0.1.0, which lacks them."""
    filled = {
        name: table[name].fillna(value) if name in table else value
        for name, value in (("target", target), ("horizon", 0))
    }
    return table.assign(**filled).astype({"horizon": "int64"})


def questions_of(table: pd.DataFrame, period: str = "period") -> Sequence[Question]:
    columns = (table[name].tolist() for name in ("target", "horizon", "timing", period))
    return [
        Question(target, horizon, Timing.parse(timing), calendar_of(label).parse(label))
        for target, horizon, timing, label in zip(*columns, strict=True)
    ]
