"""The indicators, ranked by what leaving each out would add to a backtest's error."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from mfs_cli.config.schema import SYNTHESIS
from mfs_cli.evaluation.comparisons import FEWEST_PERIODS, diebold_mariano
from mfs_cli.evaluation.scores import COMPARISON_KEYS, overlap_of, scored
from mfs_cli.execution.cache import Result
from mfs_cli.forecast.setting import Setting
from mfs_cli.models.robust.attribution import Combination, Members
from mfs_cli.models.robust.omission import unique_contributions
from mfs_cli.models.robust.protocol import OnCompleteData
from mfs_cli.series.information import InformationSet
from mfs_cli.series.questions import Question, spread_out
from mfs_cli.storage.questions import questions_of

COLUMNS = (
    *(*COMPARISON_KEYS, "indicator", "rank", "cost", "rmse", "rmse_without", "dm_p"),
    *("n", "first", "last"),
)
# Each nowcast is fitted once more, and these limits keep that a small part of a backtest.
LATEST_PERIODS, MOST_TIMINGS = 40, 3

Moves = Mapping[Question, Mapping[str, float]]


def indicator_ranking(
    setting: Setting, nowcasts: pd.DataFrame, weights: Mapping[Question, Mapping[str, float]]
) -> pd.DataFrame:
    """Return the rows of `indicators.parquet`. `weights` are each nowcast's synthesis weights.

    Only the default kind of projection can estimate its nowcast without an indicator.
    """
    models = {k: e for k, e in setting.config.projections.items() if isinstance(e, OnCompleteData)}
    comparisons = list(_comparisons(nowcasts)) if models and setting.config.indicators else []
    # A later `mfs synthesize` may have covered fewer periods than were scored.
    comparisons = [each for each in comparisons if weights.keys() >= set(questions_of(each))]
    members = {
        question: [(models[name], w) for name, w in weights[question].items() if name in models]
        for comparison in comparisons
        for question in questions_of(comparison)
    }
    moves = _moves(setting, members)
    rows = [
        row
        for comparison in comparisons
        for row in _costs(comparison, list(setting.config.indicators), moves)
    ]
    table = pd.DataFrame(rows, columns=list(COLUMNS))
    if table.empty:
        return table
    table["rank"] = table.groupby(["target", "horizon", "indicator"])["cost"].transform("mean")
    ranks = table.groupby(COMPARISON_KEYS)["rank"].rank(
        method="first", ascending=False, na_option="bottom"
    )
    table = table.assign(
        rank=ranks.astype("int64"), comparison=table.groupby(COMPARISON_KEYS, sort=False).ngroup()
    )
    return table.sort_values(["comparison", "rank"], ignore_index=True)[list(COLUMNS)]


def _comparisons(nowcasts: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """Yield the latest scored nowcasts of MFS, for each target and horizon at a few timings."""
    ours = scored(nowcasts[nowcasts["model"] == SYNTHESIS])
    timings = spread_out(list(ours["timing"].unique()), MOST_TIMINGS)
    for _, comparison in ours[ours["timing"].isin(timings)].groupby(COMPARISON_KEYS, sort=False):
        if len(comparison) >= FEWEST_PERIODS:
            yield comparison.tail(LATEST_PERIODS)


def _moves(setting: Setting, members: Mapping[Question, Members]) -> Moves:
    """Return what each indicator alone adds to each nowcast, beyond what the others imply."""
    sets = {each: setting.dataset.timelines[each.target].information(each) for each in members}
    # Nowcasts from the same figures of the target may share a fit, and so go to one task.
    groups = defaultdict(list)
    for question, information in sets.items():
        groups[information.target.values.tobytes()].append(question)
    items = [[(members[each], sets[each]) for each in group] for group in groups.values()]
    results = setting.workers.map(
        _unique_contributions, items, label="Ranking", cache=setting.cache
    )
    return {
        question: dict(zip(result["names"].tolist(), row.tolist(), strict=True))
        for group, result in zip(groups.values(), results, strict=True)
        for question, row in zip(group, result["moves"], strict=True)
    }


def _unique_contributions(item: Sequence[tuple[Members, InformationSet]]) -> Result:
    found = [unique_contributions(Combination(own), information) for own, information in item]
    names = sorted({name for each in found for name in each})
    moves = [[each.get(name, 0.0) for name in names] for each in found]
    return {"names": np.array(names, dtype=str), "moves": np.array(moves, dtype=np.float64)}


def _costs(
    comparison: pd.DataFrame, indicators: list[str], moves: Moves
) -> Iterator[dict[str, Any]]:
    """Yield each indicator's cost: the per cent rise in RMSE once its move is taken out."""
    errors, overlap = (
        (comparison["mean"] - comparison["outcome"]).to_numpy(),
        overlap_of(comparison),
    )
    own, rmse = (
        [moves[question] for question in questions_of(comparison)],
        np.sqrt(np.mean(errors**2)),
    )
    first, last = comparison["period"].iloc[[0, -1]]
    shared = {name: comparison[name].iloc[0] for name in COMPARISON_KEYS}
    shared |= {"rmse": rmse, "n": len(comparison), "first": first, "last": last}
    for name in indicators:
        losses = (errors - [each.get(name, 0.0) for each in own]) ** 2
        without = np.sqrt(losses.mean())
        yield shared | {
            "indicator": name,
            "cost": 100 * (without / rmse - 1) if rmse else np.nan,
            "rmse_without": without,
            "dm_p": diebold_mariano(losses, errors**2, overlap)[1],
        }
