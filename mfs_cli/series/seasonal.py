"""A seasonal adjustment that uses only the past, so that a backtest cannot learn from it."""

from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.calendar_effects import calendar_effects
from mfs_cli.series.holiday_calendar import calendar_regressors

YEARS = 8
_FEWEST_YEARS = 2


def adjust(
    values: Floats,
    first: int,
    periods_per_year: int,
    multiplicative: bool,
    holidays: str | None = None,
) -> Floats:
    """Remove from each level the seasonal pattern of the eight years before it.

    `values` are on consecutive periods. The pattern is each season's trimmed mean change, so
    neither a trend nor an outlier enters it. The result is NaN until every season has been seen to
    change twice. `multiplicative` adjusts the logs; values that have no log then count as gaps.
    With a country in `holidays`, the effects of its calendar are removed too. Only those effects
    depend on `first`, the number of the first period.
    """
    levels = np.log(np.where(values > 0, values, np.nan)) if multiplicative else values
    seen = np.flatnonzero(np.isfinite(levels))
    if seen.size < 2:
        return np.full(values.size, np.nan)
    effect = past = np.zeros(1)
    if holidays:
        regressors, effects = _calendar(levels, first, periods_per_year, holidays)
        effect = (regressors * effects).sum(axis=1)
        # Each period's pattern is learned from a past without the effects as then estimated.
        past = np.einsum("tks,tk->ts", _windows(regressors, periods_per_year), effects)
    changes = _usual_changes(_windows(levels, periods_per_year) - past)
    if seen.size < levels.size:
        # A season that is never published has no changes of its own. Only gaps that have closed
        # by an observed period reach that period's pattern, so bridging them uses no later value.
        bridged = np.interp(np.arange(levels.size), seen, levels[seen], left=np.nan)
        across_gaps = _usual_changes(_windows(bridged, periods_per_year) - past)
        changes = np.where(np.isnan(changes), across_gaps, changes)
    pattern = np.cumsum(changes - changes.mean(axis=1, keepdims=True), axis=1)
    adjusted: Floats = levels - effect - (pattern[:, 0] - pattern.mean(axis=1))
    return np.exp(adjusted) if multiplicative else adjusted


def _calendar(levels: Floats, first: int, per_year: int, holidays: str) -> tuple[Floats, Floats]:
    """Return each period's days of each kind, less the usual number, and their effects."""
    year, skipped = divmod(first, per_year)
    end = skipped + levels.size
    years = -(-end // per_year)
    regressors = calendar_regressors(holidays, range(year, year + max(years, YEARS)), per_year)
    regressors = regressors - regressors[: YEARS * per_year].mean(axis=0)
    earlier = np.append(np.full(skipped, np.nan), levels)[: (years - 1) * per_year]
    effects = _effects(earlier.tobytes(), year, per_year, holidays)
    return regressors[skipped:end], np.repeat(effects, per_year, axis=0)[skipped:end]


@lru_cache(maxsize=2048)
def _effects(earlier: bytes, year: int, per_year: int, holidays: str) -> Floats:
    """Return each year's effects. All of a year's nowcasts ask with the same `earlier` levels."""
    levels = np.frombuffer(earlier)
    years = range(year, year + levels.size // per_year + 1)
    regressors = calendar_regressors(holidays, years, per_year)[: levels.size]
    return calendar_effects(levels, regressors, per_year)


def _windows(levels: Floats, periods_per_year: int) -> Floats:
    """Return, for each row, the changes in the eight years before it, along a new last axis."""
    span = YEARS * periods_per_year
    before = np.full((span + 1, *levels.shape[1:]), np.nan)
    changes = np.concatenate([before, np.diff(levels, axis=0)])
    return sliding_window_view(changes, span, axis=0)[: len(levels)]


def _usual_changes(windows: Floats) -> Floats:
    """Return in row t each season's trimmed mean change before t, from the season of t on."""
    ranked = np.sort(windows.reshape(len(windows), YEARS, -1), axis=1)
    count = np.isfinite(ranked).sum(axis=1, keepdims=True)
    trimmed = np.where(count >= 7, 2, np.where(count >= 3, 1, 0))
    rank = np.arange(YEARS)[None, :, None]
    kept = (rank >= trimmed) & (rank < count - trimmed)
    means: Floats = np.where(kept, ranked, 0).sum(axis=1) / np.maximum(kept.sum(axis=1), 1)
    means[count[:, 0] < _FEWEST_YEARS] = np.nan
    return means
