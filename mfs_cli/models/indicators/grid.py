"""All the indicators of one information set as one table, with a row for each month."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mfs_cli.numerics.arrays import Flags, Floats, Integers
from mfs_cli.series.information import History, Indicator, InformationSet

# Older periods would count for too little to be worth their time.
LONGEST_QUARTERS, MOST_PERIODS = 120, 240
LAGS = 3
LEVELS = ("none", "log", "yoy")


@dataclass(frozen=True, eq=False)
class MonthlyGrid:
    """The indicators' transformed values, laid out on the periods of the fastest one.

    A row is usually a month. A weekly or daily indicator has a second column, after all the
    others, for its months as far as the newest month has been seen.

    values      (row, column), NaN where there is none. A slower series fills every `stride`-th row.
    leaps       The log changes of the levels, where those are positive.
    confirmed   The values that the user has confirmed.
    first       The period of row 0.
    fitted      How many rows there are up to the target's last figure.
    per_period  The rows in one period of the target.
    parent      Each column's indicator.
    source      Columns with the same number are computed from a common series, such as a deflator.
    is_level    Whether the transform leaves a persistent level.
    """

    values: Floats
    leaps: Floats
    confirmed: Flags
    first: int
    fitted: int
    per_period: int
    stride: Integers
    parent: Integers
    source: Integers
    is_level: Flags

    @property
    def past(self) -> "MonthlyGrid":
        """The rows that parameters are estimated on."""
        rows = slice(self.fitted)
        return replace(
            self, values=self.values[rows], leaps=self.leaps[rows], confirmed=self.confirmed[rows]
        )

    @cached_property
    def is_own(self) -> Flags:
        """Which columns hold an indicator's whole periods, and not its partly seen months."""
        return np.asarray(self.parent == np.arange(self.parent.size))

    @cached_property
    def is_uniform(self) -> bool:
        """Whether there is one column for each indicator, and all have the rows' frequency."""
        return self._is_even and bool(self.is_own.all())

    @cached_property
    def _is_even(self) -> bool:
        return bool((self.stride == 1).all())

    def shifted(self, table: Floats, periods: int) -> Floats:
        """Return each column lagged by so many of its own periods, with zero beyond the ends."""
        moved = np.zeros(table.shape, table.dtype)
        for stride in [1] if self._is_even else np.unique(self.stride).tolist():
            own, rows = slice(None) if self._is_even else self.stride == stride, periods * stride
            if rows > 0:
                moved[rows:, own] = table[:-rows, own]
            else:
                moved[:rows, own] = table[-rows:, own]
        return moved

    def row(self, column: int, period: int) -> int:
        """Return the row of one of a column's own periods."""
        return (period + 1) * int(self.stride[column]) - 1 - self.first

    def period(self, column: int, row: int) -> int:
        """Return the column's own period that holds a row."""
        return (row + self.first) // int(self.stride[column])


def first_period(information: InformationSet) -> int:
    """Return the first period of the target that the default model learns from."""
    longest = min(information.calendar.periods_in(LONGEST_QUARTERS), MOST_PERIODS)
    return max(information.start, information.target.last + 1 - longest)


def grid_of(information: InformationSet) -> MonthlyGrid:
    """Lay out the indicators, from before the first fitted period to the target period's end."""
    indicators = information.indicators
    step = max((each.per_period for each in indicators), default=1)
    columns = [(each.history, index) for index, each in enumerate(indicators)]
    for index, each in enumerate(indicators):
        if each.partial:
            columns.append((each.partial, index))
    parent = np.array([index for _, index in columns], dtype=np.int64)
    strides = [step // each.per_period for each in indicators]
    spans = [(e.weights.size + LAGS) * k for e, k in zip(indicators, strides, strict=True)]
    first = step * (first_period(information) - 1) - max(spans, default=0)
    fitted = step * (information.target.last + 1) - first
    values = np.full((len(columns), step * (information.target_period + 1) - first), np.nan)
    leaps, confirmed = np.zeros(values.shape), np.zeros(values.shape, dtype=np.bool_)
    for column, (history, index) in enumerate(columns):
        each, stride = indicators[index], strides[index]
        _lay(values[column], history, stride, first)
        values[column] = in_logs(each, values[column])
        if each.transform in ("log_diff", "pct_change"):
            leaps[column] = values[column]
        elif (changes := _log_changes(each, (first + fitted) // stride)) is not None:
            _lay(leaps[column], changes, stride, first)
        for period in each.confirmed:
            if 0 <= (row := (period + 1) * stride - 1 - first) < values.shape[1]:
                confirmed[column, row] = True
    numbers = {each.name: index for index, each in enumerate(indicators)}
    sources = [numbers.setdefault(e.deflator or e.name, len(numbers)) for e in indicators]
    return MonthlyGrid(
        values=values.T.copy(),
        leaps=np.where(leaps == leaps, leaps, 0.0).T.copy(),
        confirmed=confirmed.T.copy(),
        first=first,
        fitted=fitted,
        per_period=step,
        stride=np.array(strides, dtype=np.int64)[parent],
        parent=parent,
        source=np.array(sources, dtype=np.int64)[parent],
        is_level=np.array([each.transform in LEVELS for each in indicators], np.bool_)[parent],
    )


def in_logs(indicator: Indicator, values: Floats) -> Floats:
    """Return values as the grid holds them: growth is in logs, so that a wrong level cancels."""
    return 100 * np.log1p(values / 100) if indicator.transform == "pct_change" else values


def as_transformed(indicator: Indicator, values: Floats) -> Floats:
    """Undo `in_logs`."""
    return 100 * np.expm1(values / 100) if indicator.transform == "pct_change" else values


def _lay(column: Floats, history: History, stride: int, first: int) -> None:
    start = (history.first + 1) * stride - 1 - first
    skipped = max(-(start // stride), 0)
    rows = column[start + skipped * stride :: stride]
    values = history.values[skipped : skipped + rows.size]
    rows[: values.size] = values


def _log_changes(indicator: Indicator, end: int) -> History | None:
    """Return the growth of a level that was always positive before the period `end`."""
    levels = indicator.levels
    if levels is None or (levels.values[: max(end - levels.first, 0)] <= 0).any():
        return None
    return History(levels.first + 1, 100 * np.diff(np.log(np.maximum(levels.values, 1e-300))))
