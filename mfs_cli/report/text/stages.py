"""What `mfs project`, `mfs synthesize`, `mfs run` and `mfs tune` print."""

from collections.abc import Sequence
from typing import NamedTuple

import pandas as pd

from mfs_cli.config.schema import Config
from mfs_cli.report.text.comparison import comparison_text
from mfs_cli.report.text.formats import FOR_MACHINES, render, table_of
from mfs_cli.report.text.overview import stacked
from mfs_cli.report.text.scorecards import comparisons, scorecards
from mfs_cli.report.text.tables import write
from mfs_cli.report.text.targets import Target
from mfs_cli.series.periods import Calendar

_QUESTION = ["target", "horizon"]


class Scored(NamedTuple):
    """One config's backtest: the rows of `scores.parquet` and of `indicators.parquet`."""

    config: Config
    calendar: Calendar
    scores: pd.DataFrame
    indicators: pd.DataFrame


def projection_summary(projections: pd.DataFrame, format: str) -> str:
    """Say how many periods each projection predicted, and the first and last of them."""
    nowcasts = projections[projections["period"] == projections["origin"]]
    origins = nowcasts.groupby([*_QUESTION, "timing", "model"], sort=False)["origin"]
    return _summary(origins.agg(origins="size", first="min", last="max").reset_index(), format)


def synthesis_summary(synthesis: pd.DataFrame, format: str) -> str:
    """Say how many periods were synthesized, with any sampler's worst diagnostics."""
    summary = synthesis.groupby([*_QUESTION, "timing"], sort=False).agg(
        origins=("period", "size"),
        max_rhat=("rhat", "max"),
        min_ess=("ess", "min"),
        max_mcse=("mcse", "max"),
    )
    return _summary(summary.reset_index(), format)


def _summary(table: pd.DataFrame, format: str) -> str:
    """Render a summary. People see `target` and `horizon` only where there are several."""
    rest = list(table.columns.drop(_QUESTION))
    if format in FOR_MACHINES:
        # New columns go last, for scripts that count them.
        return render(table[[*rest, *_QUESTION]], format)
    shown = ["target"] * (table["target"].nunique() > 1) + ["horizon"] * bool(
        table["horizon"].any()
    )
    return render(table[[*shown, *rest]].dropna(axis=1, how="all"), format, places={"min_ess": 0})


def tuning_text(
    changes: pd.DataFrame, scores: pd.DataFrame, calendar: Calendar, format: str
) -> str:
    """Return the settings that changed, and then the scores of each target and horizon."""
    if format in FOR_MACHINES:
        return render(scores, format)
    blocks = ["No other settings scored better." if changes.empty else table_of(changes)]
    asked = scores.assign(target=scores.get("target", ""), horizon=scores.get("horizon", 0))
    for title, own in comparisons(asked, calendar):
        blocks += [title] * bool(title)
        blocks.append(table_of(own.drop(columns=_QUESTION), {"msne": 4, "log_score": 2}))
    blocks.append("The tuning period flatters the chosen settings. Judge them by the later one.")
    return write(blocks, format)


def comparisons_text(backtests: Sequence[Scored], format: str, details: bool) -> str:
    """Return each config's forecast comparison. JSON and CSV give the rows of scores."""
    named = {each.config.name: each.scores for each in backtests}
    if format in FOR_MACHINES:
        return render(stacked(named) if len(named) > 1 else backtests[0].scores, format)
    parts = []
    for config, calendar, scores, indicators in backtests:
        targets = [Target.of(config, calendar, name) for name in config.all_targets]
        parts += [write([config.name], format)] * (len(named) > 1)
        parts.append(
            comparison_text(scorecards(scores, indicators, targets, config), format, details)
        )
    return "\n\n".join(parts)
