"""What the backtest's commands print, beyond one horse race."""

from collections.abc import Mapping

import pandas as pd

from mfs_cli.report.text.horse_race import horse_race
from mfs_cli.report.text.tables import write


def projection_summary(projections: pd.DataFrame) -> pd.DataFrame:
    nowcasts = projections[projections["period"] == projections["origin"]]
    origins = nowcasts.groupby(["timing", "model"], sort=False)["origin"]
    return origins.agg(origins="size", first="min", last="max").reset_index()


def synthesis_summary(synthesis: pd.DataFrame) -> pd.DataFrame:
    return (
        synthesis.groupby("timing", sort=False)
        .agg(
            origins=("period", "size"),
            max_rhat=("rhat", "max"),
            min_ess=("ess", "min"),
            max_mcse=("mcse", "max"),
        )
        .reset_index()
    )


def horse_races(scores: Mapping[str, pd.DataFrame], format: str, details: bool) -> str:
    """The scores of several configs: a table each, or one list of rows with a `config` column."""
    if len(scores) == 1:
        return horse_race(next(iter(scores.values())), format, details)
    if format in ("json", "csv"):
        rows = pd.concat(scores, names=["config"]).reset_index("config").reset_index(drop=True)
        return horse_race(rows, format, details)
    return "\n\n".join(
        f"{write([name], format)}\n\n{horse_race(table, format, details)}"
        for name, table in scores.items()
    )
