"""The scores and tests that compare the models of a backtest."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
import pandas as pd

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import SYNTHESIS
from mfs_cli.evaluation.comparisons import (
    FEWEST_PERIODS,
    confidence_set,
    diebold_mariano,
    resampling_weights,
)
from mfs_cli.evaluation.efficiency import mincer_zarnowitz
from mfs_cli.evaluation.summaries import QUANTILES
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.periods import calendar_of
from mfs_cli.series.questions import Timing

PIT_BINS = 10
CONFIDENCE_SET_SIZE = 0.10
_LEAST_SHARE = 0.9
# Scores that an earlier version stored lack these.
LATER_COLUMNS = ("rmse_ratio", "brier", "falls", "bias_p", "mz_intercept", "mz_slope", "mz_p")
COLUMNS = (
    *("timing", "model", "n", "msne", "percent", "log_score", "lpdr", "role", "family"),
    *("rmse", "bias", "crps", "coverage_50", "coverage_90", "pit_counts"),
    *("dm_msne", "dm_msne_p", "dm_log_score", "dm_log_score_p", "mcs_n", "mcs_p", "in_mcs"),
    *("target", "horizon", *LATER_COLUMNS),
)
# The nowcasts that are compared with one another share these.
COMPARISON_KEYS = ["target", "horizon", "timing"]
_INPUTS = ("mean", "outcome", "log_density", "crps", "pit", "prob_negative", *QUANTILES)

# A model's scored periods: each of _INPUTS, `period` and `loss`, in order of time.
ScoredPeriods = dict[str, np.ndarray]


def scored(nowcasts: pd.DataFrame) -> pd.DataFrame:
    """Return the rows that are not excluded, and that have both a nowcast and an outcome."""
    known = nowcasts["outcome"].notna() & nowcasts["mean"].notna()
    return nowcasts[known & ~nowcasts["excluded"].astype(bool)]


def score(nowcasts: pd.DataFrame, seed: int) -> pd.DataFrame:
    """Return a row of scores for each target, horizon, timing and model, in the input's order."""
    records = _records(scored(nowcasts))
    nothing = {name: np.empty(0) for name in (*_INPUTS, "period", "loss")}
    weights = cache(partial(resampling_weights, seed=seed))
    entries = nowcasts.drop_duplicates([*COMPARISON_KEYS, "model"])[
        [*COMPARISON_KEYS, "model", "role", "family", "period"]
    ]
    rows = []
    for comparison, models in entries.groupby(COMPARISON_KEYS, sort=False):
        compared = {name: records.get((*comparison, name), nothing) for name in models["model"]}
        overlap = overlap_of(models)
        synthesis = compared.get(SYNTHESIS, nothing)
        verdicts = _confidence_set(compared, synthesis, partial(weights, horizon=overlap))
        for entry in models.to_dict("records"):
            record = compared[entry["model"]]
            rows.append(
                {
                    **{str(name): value for name, value in entry.items()},
                    **_accuracy(record),
                    **_rationality(record, overlap),
                    **_against(record, synthesis, overlap),
                    **verdicts.get(entry["model"], {}),
                }
            )
    scores = pd.DataFrame(rows, columns=list(COLUMNS)).astype({"mcs_n": "Int64", "falls": "Int64"})
    inside = (scores["mcs_p"] >= CONFIDENCE_SET_SIZE).astype("boolean")
    scores["in_mcs"] = inside.mask(scores["mcs_p"].isna())
    return scores


def overlap_of(nowcasts: pd.DataFrame) -> int:
    """Return by how many periods the errors in one forecast comparison overlap."""
    horizon, timing, period = nowcasts[["horizon", "timing", "period"]].iloc[0]
    return int(horizon) + Timing.parse(timing).periods_early(calendar_of(period).months)


def timings_lost_to(scores: pd.DataFrame, model: str) -> list[str]:
    """Return the timings at which MFS has a higher MSNE than `model`, on their common periods."""
    rows = scores[scores["model"] == model]
    if rows.empty:
        names = ", ".join(repr(name) for name in scores["model"].unique())
        raise InputError(f"There is no model {model!r} to compare with. The models are {names}.")
    if rows["percent"].isna().all():
        raise InputError(
            f"{model!r} and {SYNTHESIS} have no scored period in common, so they cannot be "
            "compared. Widen the period, or name another model."
        )
    # Rounding alone must not fail a build.
    lost = rows.loc[rows["percent"] > 1e-9, COMPARISON_KEYS].to_numpy()
    several = scores["target"].nunique() > 1
    return [
        timing + f" at horizon {horizon}" * bool(horizon) + f" for {target}" * several
        for target, horizon, timing in lost
    ]


def _records(rows: pd.DataFrame) -> dict[tuple[object, ...], ScoredPeriods]:
    rows = rows.sort_values("period", kind="stable")
    columns: ScoredPeriods = {name: rows[name].to_numpy(dtype=np.float64) for name in _INPUTS}
    columns["period"] = rows["period"].to_numpy(dtype=str)
    columns["loss"] = (columns["mean"] - columns["outcome"]) ** 2
    positions: dict[tuple[object, ...], list[int]] = {}
    for position, key in enumerate(
        zip(*(rows[name].tolist() for name in (*COMPARISON_KEYS, "model")), strict=True)
    ):
        positions.setdefault(key, []).append(position)
    return {
        key: {name: values[own] for name, values in columns.items()}
        for key, own in positions.items()
    }


def _accuracy(record: ScoredPeriods) -> dict[str, object]:
    """Score a model on its own periods. A score is undefined if any period lacks it."""
    if not record["loss"].size:
        return {"n": 0, "pit_counts": None}
    pit, fell = record["pit"], record["outcome"] < 0
    counts = None if np.isnan(pit).any() else np.histogram(pit, PIT_BINS, (0, 1))[0].tolist()
    return {
        "n": record["loss"].size,
        "msne": record["loss"].mean(),
        "log_score": record["log_density"].sum(),
        "rmse": np.sqrt(record["loss"].mean()),
        "bias": np.mean(record["mean"] - record["outcome"]),
        "crps": record["crps"].mean(),
        "coverage_50": _coverage(record["q25"], record["q75"], record["outcome"]),
        "coverage_90": _coverage(record["q05"], record["q95"], record["outcome"]),
        "pit_counts": counts,
        "brier": np.mean((record["prob_negative"] - fell) ** 2),
        "falls": fell.sum(),
    }


def _rationality(record: ScoredPeriods, overlap: int) -> dict[str, float]:
    """Test the model's own periods for bias, and for bias and efficiency together."""
    means, outcomes = record["mean"], record["outcome"]
    intercept, slope, p = mincer_zarnowitz(means, outcomes, overlap)
    # This is the t-test of a mean difference, whatever the two series are.
    bias_p = diebold_mariano(means, outcomes, overlap)[1]
    return {"bias_p": bias_p, "mz_intercept": intercept, "mz_slope": slope, "mz_p": p}


def _coverage(low: Floats, high: Floats, outcome: Floats) -> float:
    if np.isnan(low).any():
        return np.nan
    return float(np.mean((low <= outcome) & (outcome <= high)))


def _against(record: ScoredPeriods, synthesis: ScoredPeriods, overlap: int) -> dict[str, float]:
    """Compare a model with MFS on their common periods. Positive numbers favour the model."""
    if not (record["loss"].size and synthesis["loss"].size):
        return {}
    _, own, ours = np.intersect1d(record["period"], synthesis["period"], return_indices=True)
    if not own.size:
        return {}
    loss, our_loss = record["loss"][own], synthesis["loss"][ours]
    density, our_density = record["log_density"][own], synthesis["log_density"][ours]
    dm_msne, dm_msne_p = diebold_mariano(our_loss, loss, overlap)
    dm_log_score, dm_log_score_p = diebold_mariano(-our_density, -density, overlap)
    ratio = loss.mean() / our_loss.mean() if our_loss.any() else np.nan
    return {
        "percent": 100 * (1 - ratio),
        "rmse_ratio": np.sqrt(ratio),
        "lpdr": np.sum(density - our_density),
        "dm_msne": dm_msne,
        "dm_msne_p": dm_msne_p,
        "dm_log_score": dm_log_score,
        "dm_log_score_p": dm_log_score_p,
    }


def _confidence_set(
    compared: dict[str, ScoredPeriods], synthesis: ScoredPeriods, weights: Callable[[int], Floats]
) -> dict[str, dict[str, float]]:
    """Return the confidence set's p-value for each model that has nearly all of MFS's periods.

    The test uses the periods that those models share. Admitting a model with a short record would
    shorten the sample for all, and so change every verdict.
    """
    ours = set(synthesis["period"].tolist())
    known = {
        name: ours.intersection(record["period"][np.isfinite(record["loss"])].tolist())
        for name, record in compared.items()
    }
    rivals = [name for name in compared if len(known[name]) >= _LEAST_SHARE * len(ours)]
    periods = sorted(ours.intersection(*(known[name] for name in rivals)))
    if len(rivals) < 2 or len(periods) < FEWEST_PERIODS:
        return {}
    losses = [compared[name]["loss"][np.isin(compared[name]["period"], periods)] for name in rivals]
    p_values = confidence_set(np.array(losses), weights(len(periods)))
    return {
        name: {"mcs_n": len(periods), "mcs_p": p_value}
        for name, p_value in zip(rivals, p_values.tolist(), strict=True)
    }
