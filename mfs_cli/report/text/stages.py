"""What `mfs project`, `mfs synthesize` and `mfs run` print."""

from collections.abc import Mapping

import pandas as pd

from mfs_cli.report.text.formats import FOR_MACHINES, render
from mfs_cli.report.text.horse_race import horse_race
from mfs_cli.report.text.tables import write
from mfs_cli.series.periods import Calendar

_QUESTION = ["target", "horizon"]


def projection_summary(projections: pd.DataFrame, format: str) -> str:
    """How many periods each projection predicted, and the first and last of them."""
    nowcasts = projections[projections["period"] == projections["origin"]]
    origins = nowcasts.groupby([*_QUESTION, "timing", "model"], sort=False)["origin"]
    return _summary(origins.agg(origins="size", first="min", last="max").reset_index(), format)


def synthesis_summary(synthesis: pd.DataFrame, format: str) -> str:
    """How many periods were synthesized, and the sampler's worst diagnostics if there is one."""
    summary = synthesis.groupby([*_QUESTION, "timing"], sort=False).agg(
        origins=("period", "size"),
        max_rhat=("rhat", "max"),
        min_ess=("ess", "min"),
        max_mcse=("mcse", "max"),
    )
    return _summary(summary.reset_index(), format)


def by_question(table: pd.DataFrame) -> pd.DataFrame:
    """The table led by `target` and `horizon`, or without them where they say nothing."""
    rest = table.drop(columns=_QUESTION, errors="ignore")
    shown = ["target"] * ("target" in table and table["target"].nunique() > 1)
    shown += ["horizon"] * ("horizon" in table and bool(table["horizon"].any()))
    if not shown:
        return rest
    order = table.groupby(shown, sort=False).ngroup().argsort(kind="stable")
    return table[[*shown, *rest.columns]].iloc[order]


def _summary(table: pd.DataFrame, format: str) -> str:
    if format in FOR_MACHINES:
        # New columns go last, for scripts that count them.
        return render(table[[*table.columns.drop(_QUESTION), *_QUESTION]], format)
    return render(by_question(table).dropna(axis=1, how="all"), format, places={"min_ess": 0})


def horse_races(
    scores: Mapping[str, pd.DataFrame],
    format: str,
    details: bool,
    calendars: Mapping[str, Calendar],
) -> str:
    """The scores of several configs: a table each, or one list of rows with a `config` column."""
    if len(scores) > 1 and format in FOR_MACHINES:
        rows = pd.concat(scores, names=["config"]).reset_index("config").reset_index(drop=True)
        return render(rows, format)
    parts = []
    for name, table in scores.items():
        if len(scores) > 1:
            parts.append(write([name], format))
        parts.append(horse_race(table, format, details, calendars[name]))
    return "\n\n".join(parts)
