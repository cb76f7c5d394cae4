"""A backtest's scores as tidy tables for a workbook."""

from collections.abc import Sequence

import pandas as pd

from mfs_cli.report.text.scorecards import Scorecard, error_units

_COMPARISON_KEYS = ["target", "horizon", "timing"]
_SCORES = [
    *("model", "role", "n", "rmse", "rmse_ratio", "dm_msne_p", "bias", "bias_p"),
    *("mz_intercept", "mz_slope", "mz_p", "brier", "falls", "coverage_50", "coverage_90"),
    *("crps", "log_score", "lpdr", "dm_log_score_p", "mcs_p", "msne", "percent"),
]


def score_sheets(cards: Sequence[Scorecard]) -> dict[str, pd.DataFrame]:
    """Return the sheet Scores, and the sheet Indicators if there is a ranking."""
    sheets = {
        "Scores": [_named(card, card.scores[[*_COMPARISON_KEYS, *_SCORES]]) for card in cards]
    }
    if ranked := [card for card in cards if not card.indicators.empty]:
        sheets["Indicators"] = [
            _named(
                card, card.indicators.assign(indicator=card.indicators["indicator"].map(card.label))
            )
            for card in ranked
        ]
    return {name: pd.concat(tables, ignore_index=True) for name, tables in sheets.items()}


def _named(card: Scorecard, table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(target=card.target.label, units=error_units(card.target))
