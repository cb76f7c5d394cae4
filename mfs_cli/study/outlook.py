"""Several live nowcasts together: their joint draws, levels, and growth over a year."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from mfs_cli.forecast.joint import timed_records
from mfs_cli.forecast.nowcast import Nowcast
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.levels import level_paths
from mfs_cli.series.vintages import Snapshot
from mfs_cli.study.study import Study
from mfs_cli.synthesis.dependence import MEMORY, error_scatter, joint_draws, past_errors


def draws_of(study: Study, nowcasts: Sequence[Nowcast]) -> Floats:
    """A row for each nowcast, which depend on one another as their past errors did."""
    errors = [np.empty(0)]
    if len(nowcasts) > 1:
        records = timed_records(nowcasts[0].setting, [each.request for each in nowcasts])
        errors = [
            past_errors(own, each.synthesis.coefficients)
            if each.residuals is None
            else each.residuals
            for each, own in zip(nowcasts, records, strict=True)
        ]
    scatter, dof = error_scatter(errors, study.calendar.discount(MEMORY))
    densities = [each.synthesis.density for each in nowcasts]
    return joint_draws(densities, scatter, dof, study.config.seed)


def draws_table(nowcasts: Sequence[Nowcast], draws: Floats) -> pd.DataFrame:
    """`draws.parquet`."""
    targets, periods = np.repeat([each.key for each in nowcasts], draws.shape[1], axis=0).T
    numbers = np.tile(np.arange(draws.shape[1]), len(nowcasts))
    return pd.DataFrame(
        {"period": periods, "target": targets, "draw": numbers, "value": draws.ravel()}
    )


def level_fields(
    study: Study, snapshot: Snapshot, nowcasts: Sequence[Nowcast], draws: Floats
) -> Iterator[dict[str, float | bool]]:
    """What each nowcast implies. They run by target, through each one's unpublished periods."""
    per_year = study.calendar.per_year
    for name, spec in study.config.all_targets.items():
        own = [index for index, each in enumerate(nowcasts) if each.key[0] == name]
        means = np.array([[nowcasts[index].mean] for index in own])
        central, drawn = (level_paths(snapshot[name], spec, each) for each in (means, draws[own]))
        for period in (nowcasts[index].request.question.period for index in own):
            year = period // per_year
            with np.errstate(invalid="ignore"):
                low, high = np.quantile(drawn.year_growth(year), [0.05, 0.95])
            yield {
                "level": np.nan if spec.rate else central.at(period)[0],
                "yoy": central.year_on_year(period)[0],
                "year_growth": central.year_growth(year)[0],
                "year_q05": low,
                "year_q95": high,
                "seasonally_adjusted": spec.seasonal and per_year > 1,
            }
