"""The fields of a live nowcast, as `mfs nowcast` prints and stores them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from mfs_cli.analysis.components import contributions
from mfs_cli.analysis.data_warnings import revisions_ignored
from mfs_cli.analysis.judgement import judged, judgement_of, shift_of
from mfs_cli.analysis.live.draws import implied_yoy, level_fields
from mfs_cli.evaluation.summaries import QUANTILES, summarise
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.forecast.nowcast import Nowcast
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.periods import period_label
from mfs_cli.series.transforms import annualise
from mfs_cli.series.vintages import with_delays


def live_table(
    dataset: Dataset, now: AsOf, nowcasts: Sequence[Nowcast], draws: Floats, only: str = ""
) -> pd.DataFrame:
    """Return a row of fields for each nowcast, or for those of the period `only`.

    `draws` are the joint draws of all the nowcasts.
    """
    config, calendar = dataset.config, dataset.calendar
    densities = [judged(each) for each in nowcasts]
    summary = summarise(densities, np.full(len(densities), np.nan))
    last_observed = {
        name: period_label(raw.dates[-1], raw.frequency) if raw.dates.size else None
        for name in config.indicators
        for raw in [now.vintage[name]]
    }
    latest = {each.key[0]: each.request.information for each in nowcasts}
    dated = with_delays(config, dataset.series)
    ignored = now.cut and bool(revisions_ignored(dated, now.day))
    levels = list(level_fields(dataset, now.vintage, nowcasts, draws))
    model_means = {each.key: each.mean for each in nowcasts}
    rows, several = [], len(config.all_targets) > 1
    for index, each in enumerate(nowcasts):
        target, period = each.key
        if only and period != only:
            continue
        mean = each.mean + shift_of(config, each.key)
        means = {name: density.mean for name, density in each.projections.nowcasts().items()}
        moves = sorted(each.contributions.items(), key=lambda pair: -abs(pair[1]))
        informed = [figure._asdict() for figure in each.other_figures]
        rows.append(
            {
                "period": period,
                "timing": "live",
                "mean": mean,
                **{column: summary[column][index] for column in ("sd", *QUANTILES)},
                "annualised": annualise(mean, config.all_targets[target], calendar.per_year),
                "prob_negative": summary["prob_negative"][index],
                "last_observed": last_observed,
                "as_of": str(now.day),
                "data_through": str(now.newest_day),
                "set_aside": [calendar.label(aside) for aside in latest[target].set_aside],
                "target": target,
                "horizon": each.request.question.horizon,
                **levels[index],
                **({"informed_by": informed, "informed_move": each.move} if several else {}),
                "projections": [
                    {"name": name, "mean": means[name], "weight": weight}
                    for name, weight in each.weights.items()
                ],
                "components": contributions(each),
                "drivers": [{"name": name, "contribution": move} for name, move in moves[:10]],
                "revisions_ignored": ignored,
                "flags": [flag._asdict() for flag in each.flags],
                "unprecedented": each.unprecedented,
                "model_mean": each.mean,
                "model_yoy": implied_yoy(dataset, now, model_means, each.key),
                "judgement": [
                    entry.model_dump(include={"shift", "sd", "reason"})
                    for entry in judgement_of(config, each.key)
                ],
            }
        )
    return pd.DataFrame(rows)
