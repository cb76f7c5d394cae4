"""A short autoregression with no constant, which fills a series' gaps and its ragged edge."""

import math

import numpy as np

from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.numerics.compiled import compiled

LAGS = 3
# The strength of the ridge, in rows of data.
RIDGE_ROWS = 5.0


def fit(values: Floats, hints: Floats | None = None) -> Floats:
    """Return the slopes on the last `LAGS` values, oldest first, and then on the period's hint.

    A hint is an early reading of a value, such as the part of a month seen so far. The fit is least
    squares on the rows without NaN, with a few rows' worth of ridge for short series.
    """
    size = LAGS if hints is None else LAGS + 1
    moments, products = _normal_equations(values, values if hints is None else hints, size)
    return np.asarray(np.linalg.solve(moments, products), dtype=np.float64)


@compiled
def _normal_equations(values: Floats, hints: Floats, size: int) -> tuple[Floats, Floats]:
    moments, products, row = np.zeros((size, size)), np.zeros(size), np.empty(LAGS + 1)
    count, squares = 0, 0.0
    for period in range(LAGS, values.size):
        row[LAGS] = hints[period]
        total = values[period] + hints[period]
        for lag in range(LAGS):
            row[lag] = values[period - LAGS + lag]
            total += row[lag]
        if math.isnan(total):
            continue
        count += 1
        for i in range(size):
            squares += row[i] ** 2
            products[i] += row[i] * values[period]
            for j in range(size):
                moments[i, j] += row[i] * row[j]
    for i in range(size):
        moments[i, i] += RIDGE_ROWS * squares / (size * count) if squares > 0 else 1.0
    return moments, products


@compiled
def complete(
    values: Floats,
    ends: Integers,
    unseen: int,
    length: int,
    slopes: Floats,
    bounds: tuple[float, float],
    hints: Floats,
    hint_slopes: Floats,
) -> Floats:
    """Return the `length` values up to each of `ends`, with gaps and the last `unseen` predicted.

    `hints`, where not NaN, has each row's hint of its first unseen value. Lags are held within
    `bounds`: the slopes hold for ordinary values, and an extreme one is not expected to repeat.
    """
    width = max(length, unseen) + LAGS
    table = np.zeros((ends.size, width))
    for row in range(ends.size):
        for column in range(width):
            index = ends[row] - (width - 1 - column)
            if (
                column < width - unseen
                and 0 <= index < values.size
                and not math.isnan(values[index])
            ):
                table[row, column] = values[index]
            elif column >= LAGS:
                hinted = column == width - unseen and not math.isnan(hints[row])
                used = hint_slopes if hinted else slopes
                expected = used[LAGS] * hints[row] if hinted else 0.0
                for lag in range(LAGS):
                    value = table[row, column - LAGS + lag]
                    expected += used[lag] * min(max(value, bounds[0]), bounds[1])
                table[row, column] = expected
    return table[:, width - length :]
