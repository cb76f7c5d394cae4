"""Series that only restate another: its logarithm, its change or its growth."""

from collections.abc import Sequence

import numpy as np

from mfs_cli.inputs.advice.traits import FEWEST_VALUES, Levels
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.transforms import lagged

# Only the latest periods are compared.
_SPAN = 72
# What rounding may leave, as a part of the usual step.
_TOLERANCE = 0.25


def restated(series: Sequence[Levels]) -> dict[int, int]:
    """Map the position of each series that is computed from another to its source's position."""
    found: dict[int, int] = {}
    for calendar in {each.calendar for each in series}:
        alike = [at for at, each in enumerate(series) if each.calendar == calendar]
        end = int(np.median([series[at].first + series[at].values.size for at in alike]))
        table = np.array([_window(series[at], end) for at in alike])
        forms = np.array([_forms(row, calendar.per_year) for row in table])
        for at, row in zip(alike, table, strict=True):
            steps = np.abs(np.diff(row))
            if not (steps > 0).any():
                continue
            errors = np.abs(forms - row)
            shared = (~np.isnan(errors)).sum(axis=2)
            close = (errors < _TOLERANCE * np.median(steps[steps > 0])).sum(axis=2)
            sources = ((shared >= FEWEST_VALUES) & (close >= 0.9 * shared)).any(axis=1)
            others = [alike[other] for other in np.flatnonzero(sources) if alike[other] != at]
            if others := [other for other in others if found.get(other) != at]:
                found[at] = others[0]
    return found


def _window(levels: Levels, end: int) -> Floats:
    at = np.arange(end - _SPAN, end) - levels.first
    return np.append(levels.values, np.nan)[np.where((at >= 0) & (at < levels.values.size), at, -1)]


def _forms(values: Floats, year: int) -> Floats:
    logs = np.log(np.where(values > 0, values, np.nan))
    step, annual = logs - lagged(logs, 1), logs - lagged(logs, year)
    growth = [step, annual, year * step]
    growth += [np.expm1(np.minimum(each, 50)) for each in growth]
    changes = [values - lagged(values, lag) for lag in (1, year)]
    scaled = [scale * each for each in (logs, *growth) for scale in (1, 100)]
    return np.array([*scaled, logs / np.log(10), *changes])
