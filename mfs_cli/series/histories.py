"""The transformed history of a series, made from one vintage."""

import numpy as np

from mfs_cli.config.sources import SeriesSpec
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.calendars import monthly_means
from mfs_cli.series.information import History, Indicator, Intramonth
from mfs_cli.series.periods import MONTHLY, QUARTERLY, Calendar, calendar_for
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.seasonal import adjust
from mfs_cli.series.transforms import KEEPS_LEVEL, NEEDS_POSITIVE, require_positive, transform

PERIODS_PER_YEAR = {"A": 1, "Q": 4, "M": 12, "W": 52, "D": 260}
LONGEST_BRIDGED_GAP = 2


def target_history(name: str, raw: RawSeries, spec: SeriesSpec) -> History:
    """Return the transformed target. Its gaps stay gaps, since an outcome is never made up."""
    require_positive(name, raw, spec.transform)
    first, levels = on_grid(raw)
    year = PERIODS_PER_YEAR[raw.frequency]
    return trimmed(first, transform(spec.transform, adjusted(levels, first, year, spec), year))


def indicator_history(
    name: str, raw: RawSeries, spec: SeriesSpec, target: Calendar = QUARTERLY
) -> Indicator:
    """Return the transformed indicator, from a vintage that has at least one value.

    A few days matter to a monthly `target`, so a week's value then stays in the month of its date.
    """
    require_positive(name, raw, spec.transform)
    if raw.frequency in ("W", "D"):
        return _intramonth_indicator(name, raw, spec, target == MONTHLY)
    year = PERIODS_PER_YEAR[raw.frequency]
    first, levels = on_grid(raw)
    levels = _bridged(adjusted(levels, first, year, spec), spec)
    history = trimmed(first, transform(spec.transform, levels, year))
    return _described(name, raw, spec, history, None, History(first, levels))


def on_grid(raw: RawSeries) -> tuple[int, Floats]:
    """Return a series' first period, and its levels from there on, with NaN in the gaps."""
    periods = raw.months // calendar_for(raw.frequency).months
    if periods.size == 0:
        return 0, np.empty(0)
    if periods[-1] - periods[0] + 1 == periods.size:
        return int(periods[0]), raw.values.astype(np.float64)
    levels = np.full(periods[-1] - periods[0] + 1, np.nan)
    levels[periods - periods[0]] = raw.values
    return int(periods[0]), levels


def trimmed(first: int, values: Floats) -> History:
    """Return the history of these values, without the NaN at either end."""
    present = (values == values).nonzero()[0]
    if present.size == 0:
        return History(first, np.empty(0))
    return History(first + int(present[0]), values[present[0] : present[-1] + 1])


def _intramonth_indicator(name: str, raw: RawSeries, spec: SeriesSpec, by_date: bool) -> Indicator:
    """Return a weekly or daily indicator as whole months, with its incomplete month apart."""
    means = monthly_means(raw, by_date)
    levels = adjusted(means.levels, means.first, 12, spec)
    partial = None
    if means.partial is not None:
        # The part of a month takes the whole month's seasonal correction.
        current = (
            means.partial * levels / means.levels
            if spec.transform in NEEDS_POSITIVE
            else means.partial + (levels - means.levels)
        )
        levels = np.append(levels[:-1], np.nan)
        partial = History(means.first, transform(spec.transform, levels, 12, current))
        partial = None if np.isnan(partial.values[-1]) else partial
    history = trimmed(means.first, transform(spec.transform, _bridged(levels, spec), 12))
    own = transform(spec.transform, raw.values, PERIODS_PER_YEAR[raw.frequency])
    present = ~np.isnan(own)
    intramonth = Intramonth(raw.dates[present], own[present], partial)
    return _described(name, raw, spec, history, intramonth, History(means.first, levels))


def _described(
    name: str,
    raw: RawSeries,
    spec: SeriesSpec,
    history: History,
    intramonth: Intramonth | None,
    levels: History,
) -> Indicator:
    return Indicator(
        name,
        spec.group,
        raw.frequency,
        history,
        intramonth,
        transform=spec.transform,
        stock=spec.stock,
        relatives=spec.relatives,
        concept=spec.concept,
        deflator=spec.deflator,
        levels=levels,
    )


def adjusted(levels: Floats, first: int, periods_per_year: int, spec: SeriesSpec) -> Floats:
    """Return the levels, seasonally adjusted if the config asks for that."""
    if not spec.seasonal or levels.size == 0 or periods_per_year == 1:
        return levels
    return adjust(levels, first, periods_per_year, spec.transform in NEEDS_POSITIVE, spec.holidays)


def _bridged(levels: Floats, spec: SeriesSpec) -> Floats:
    """Interpolate the levels in short gaps, so that the change after a gap is not lost too."""
    missing = np.isnan(levels)
    if spec.transform in KEEPS_LEVEL or not missing.any() or missing.all():
        return levels
    present, holes = np.flatnonzero(~missing), np.flatnonzero(missing)
    holes = holes[(holes > present[0]) & (holes < present[-1])]
    after = np.searchsorted(present, holes)
    holes = holes[present[after] - present[after - 1] <= LONGEST_BRIDGED_GAP + 1]
    bridged = levels.copy()
    if spec.transform in NEEDS_POSITIVE:
        bridged[holes] = np.exp(np.interp(holes, present, np.log(levels[present])))
    else:
        bridged[holes] = np.interp(holes, present, levels[present])
    return bridged
