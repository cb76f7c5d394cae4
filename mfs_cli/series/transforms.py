"""The transforms from levels to the values that models see, and their inverses."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import SeriesSpec, Transform
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.periods import period_label
from mfs_cli.series.raw import RawSeries

NEEDS_POSITIVE = frozenset({"log_diff", "log", "pct_change", "log_diff2", "yoy"})
KEEPS_LEVEL = frozenset({"none", "log"})


def lagged(values: Floats, periods: int) -> Floats:
    shifted = np.full(values.size, np.nan)
    shifted[periods:] = values[: max(values.size - periods, 0)]
    return shifted


def transform(
    name: Transform, levels: Floats, periods_per_year: int, current: Floats | None = None
) -> Floats:
    """Transform consecutive levels. The result is as long, with NaN where a lag is missing.

    `current` stands in for each period's own level, while its lags still come from `levels`.
    """
    now = levels if current is None else current

    def back(periods: int) -> Floats:
        return lagged(levels, periods)

    formulas: dict[str, Callable[[], Floats]] = {
        "none": lambda: now,
        "log": lambda: 100 * np.log(now),
        "diff": lambda: now - back(1),
        "diff2": lambda: now - 2 * back(1) + back(2),
        "log_diff": lambda: 100 * np.log(now / back(1)),
        "log_diff2": lambda: 100 * (np.log(now / back(1)) - np.log(back(1) / back(2))),
        "pct_change": lambda: 100 * (now / back(1) - 1),
        "yoy": lambda: 100 * np.log(now / back(periods_per_year)),
    }
    return formulas[name]()


def untransform(name: Transform, value: Floats, levels: Floats, periods_per_year: int) -> Floats:
    """Return the level after `levels`, which have a row for each period, that gives `value`."""
    formulas: dict[str, Callable[[], Floats]] = {
        "none": lambda: value,
        "log": lambda: np.exp(value / 100),
        "diff": lambda: levels[-1] + value,
        "diff2": lambda: 2 * levels[-1] - levels[-2] + value,
        "log_diff": lambda: levels[-1] * np.exp(value / 100),
        "log_diff2": lambda: levels[-1] ** 2 / levels[-2] * np.exp(value / 100),
        "pct_change": lambda: levels[-1] * (1 + value / 100),
        "yoy": lambda: levels[-periods_per_year] * np.exp(value / 100),
    }
    with np.errstate(over="ignore", invalid="ignore"):
        return formulas[name]()


def require_positive(name: str, raw: RawSeries, how: Transform) -> None:
    """Refuse a level that the transform cannot take."""
    if how in NEEDS_POSITIVE and (raw.values <= 0).any():
        row = int(np.argmax(raw.values <= 0))
        raise InputError(
            f"{name} ({raw.source}) is {raw.values[row]:g} in "
            f"{period_label(raw.dates[row], raw.frequency)}, and `{how}` needs levels above zero. "
            "Give it `transform: diff`, or `transform: none` if it is a growth rate or a balance."
        )


def log_growth(values: ArrayLike, how: str, rate: str | None, periods_per_year: int) -> Floats:
    """Return the log of each level over the one before; NaN unless the values are growth rates.

    `rate` says that untransformed values are growth over a `period`, or are `annualised`.
    """
    shares = np.asarray(values, dtype=np.float64) / 100
    if how == "log_diff":
        return shares
    if how != "pct_change" and rate is None:
        return np.nan * shares
    # A density's far tail may lie below −100%.
    logs: Floats = np.log1p(np.maximum(shares, -1 + 1e-12))
    return logs / periods_per_year if rate == "annualised" else logs


def annualise(growth: float, spec: SeriesSpec, periods_per_year: int) -> float:
    """Return a period's growth as a yearly rate in per cent; NaN where the units are not known."""
    logs = log_growth(growth, spec.transform, spec.rate, periods_per_year)
    return float(100 * np.expm1(periods_per_year * logs))
