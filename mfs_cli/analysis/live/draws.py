"""The joint draws of several live nowcasts, and the levels and yearly growth that they imply."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd

from mfs_cli.analysis.judgement import judged
from mfs_cli.evaluation.summaries import QUANTILES
from mfs_cli.forecast.as_of import AsOf
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.forecast.joint import timed_records
from mfs_cli.forecast.nowcast import Nowcast
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.levels import level_paths
from mfs_cli.series.vintages import Vintage
from mfs_cli.storage.live_records import Key
from mfs_cli.synthesis.dependence import ERROR_DISCOUNT, error_scatter, joint_draws, past_errors


def draws_of(dataset: Dataset, nowcasts: Sequence[Nowcast]) -> Floats:
    """Return a row of draws for each nowcast. The rows are correlated as past errors were."""
    return next(draws_by_day(dataset, [nowcasts]))


def draws_by_day(dataset: Dataset, days: Sequence[Sequence[Nowcast]]) -> Iterator[Floats]:
    """Yield the joint draws of each day's nowcasts. The days share their forecast records."""
    requests = [each.request for nowcasts in days if len(nowcasts) > 1 for each in nowcasts]
    found = timed_records(days[0][0].setting, requests) if requests else []
    records = dict(zip(requests, found, strict=True))
    for nowcasts in days:
        errors = [
            past_errors(records[each.request], each.synthesis.coefficients)
            if each.residuals is None
            else each.residuals
            for each in nowcasts
            if len(nowcasts) > 1
        ]
        yield _draws(dataset, nowcasts, errors or [np.empty(0)])


def _draws(dataset: Dataset, nowcasts: Sequence[Nowcast], errors: Sequence[Floats]) -> Floats:
    """Join the nowcasts' densities with a Student-t copula that is fitted to their past errors."""
    scatter, dof = error_scatter(errors, dataset.calendar.discount(ERROR_DISCOUNT))
    densities = [judged(each) for each in nowcasts]
    # What judgement adds to a density's width is independent of the models' errors.
    kept = [each.synthesis.density.width for each in nowcasts] / np.array(
        [e.width for e in densities]
    )
    scatter = np.where(np.eye(kept.size), scatter, scatter * np.outer(kept, kept))
    return joint_draws(densities, scatter, dof, dataset.config.seed)


def draws_table(nowcasts: Sequence[Nowcast], draws: Floats) -> pd.DataFrame:
    """Return the rows of `draws.parquet`."""
    targets, periods = np.repeat([each.key for each in nowcasts], draws.shape[1], axis=0).T
    numbers = np.tile(np.arange(draws.shape[1]), len(nowcasts))
    return pd.DataFrame(
        {"period": periods, "target": targets, "draw": numbers, "value": draws.ravel()}
    )


def level_fields(
    dataset: Dataset, vintage: Vintage, nowcasts: Sequence[Nowcast], draws: Floats
) -> Iterator[dict[str, object]]:
    """Yield the level and the yearly growth that each nowcast implies.

    The nowcasts must be ordered by target, and cover each target's unpublished periods in turn.
    """
    per_year = dataset.calendar.per_year
    for name, spec in dataset.config.all_targets.items():
        own = [index for index, each in enumerate(nowcasts) if each.key[0] == name]
        means = np.array([[judged(nowcasts[index]).mean] for index in own])
        central, drawn = (level_paths(vintage[name], spec, each) for each in (means, draws[own]))
        for period in (nowcasts[index].request.question.period for index in own):
            year = period // per_year
            with np.errstate(invalid="ignore"):
                low, high = np.quantile(drawn.year_growth(year), [0.05, 0.95])
            yield {
                "level": np.nan if spec.rate else central.at(period)[0],
                "yoy": central.year_on_year(period)[0],
                "yoy_density": _summary(drawn.year_on_year(period)),
                "year_growth": central.year_growth(year)[0],
                "year_q05": low,
                "year_q95": high,
                "seasonally_adjusted": spec.seasonal and per_year > 1,
            }


def implied_yoy(dataset: Dataset, now: AsOf, means: Mapping[Key, float], key: Key) -> float:
    """Return a period's growth on a year before, if the unpublished periods equal `means`."""
    name, period = key[0], dataset.calendar.parse(key[1])
    periods = range(now.unpublished(dataset.timelines[name])[0], period + 1)
    values = np.array([[means[name, dataset.calendar.label(each)]] for each in periods])
    paths = level_paths(now.vintage[name], dataset.config.all_targets[name], values)
    return float(paths.year_on_year(period)[0])


def _summary(draws: Floats) -> dict[str, float] | None:
    if not np.isfinite(draws).all():
        return None
    quantiles = zip(QUANTILES, np.quantile(draws, list(QUANTILES.values())).tolist(), strict=True)
    return {"sd": float(draws.std()), **dict(quantiles), "prob_negative": float((draws < 0).mean())}
