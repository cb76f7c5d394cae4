"""A scale for point forecasts, learned from their own earlier errors."""

import numpy as np

from mfs_cli.numerics.arrays import Floats

# The discount on past errors for each quarter.
ERROR_DISCOUNT = 0.98
PRIOR_DOF = 3.0


def with_scale(
    forecasts: Floats, outcomes: Floats, prior_scale: float, steps_ahead: int, discount: float
) -> Floats:
    """Turn each point among `forecasts`, (location | scale | dof, period), into a Student-t.

    Its squared scale is the discounted mean of the squared errors at least `steps_ahead` periods
    before it, which starts from one error of `prior_scale`. NaN in `outcomes` is not learned from.
    """
    squares = (outcomes - forecasts[0]) ** 2
    learned = forecasts.copy()
    total, count = prior_scale**2, 1.0
    for row in range(outcomes.size):
        if row >= steps_ahead and not np.isnan(square := squares[row - steps_ahead]):
            total, count = discount * total + square, discount * count + 1
        if forecasts[1, row] == 0:
            learned[1:, row] = np.sqrt(total / count), PRIOR_DOF + count
    return learned
