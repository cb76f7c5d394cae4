"""What the default projections would say without an indicator, from one fit for them all.

The mean is about a sum of the indicators' contributions c. Without indicator i, its contribution
is replaced by what the others imply for it, as in the formula for an omitted variable. The mean
then falls by c_i − E(c_i | the rest), which is (Pc)_i / P_ii for the precision matrix P of c.
"""

from collections import defaultdict

import numpy as np

from mfs_cli.models.robust.attribution import Combination, weights_on
from mfs_cli.models.robust.outlook import Outlook
from mfs_cli.models.robust.regression import RobustPrior
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.robust import saturated
from mfs_cli.series.information import InformationSet

# Added to the diagonal of the contributions' correlations, since the regressions shrink too.
RIDGE = 0.1


def unique_contributions(combination: Combination, information: InformationSet) -> dict[str, float]:
    """Return how far each indicator moves the mean, beyond what the others would do for it."""
    moves: dict[str, float] = defaultdict(float)
    for outlook, members in combination.outlooks(information):
        if indicators := outlook.information.indicators:
            table, ages = _contributions(outlook, weights_on(outlook, members))
            found = unexplained(
                table[-1], table[ages >= 0], RobustPrior().discount ** ages[ages >= 0]
            )
            for each, move in zip(indicators, found.tolist(), strict=True):
                moves[each.name] += move
    return dict(moves)


def unexplained(values: Floats, past: Floats, weights: Floats) -> Floats:
    """Return each value less its prediction from the others, by ridge regressions on the past."""
    scale = np.sqrt(np.mean(past**2, axis=0)) + 1e-150
    table = saturated(past / scale, 3) * np.sqrt(weights / weights.sum())[:, None]
    # The decomposition is as small as the periods or the indicators, whichever are fewer.
    _, roots, directions = np.linalg.svd(table, full_matrices=False)
    shared = directions.T * (roots / np.sqrt(roots**2 + RIDGE))
    implied = shared @ (values / scale @ shared)
    return np.asarray((values - scale * implied) / (1 - (shared**2).sum(axis=1)))


def _contributions(outlook: Outlook, weights: Floats) -> tuple[Floats, Floats]:
    """Return today's weights times the values up to each month, as (month, indicator).

    Also return each month's age, in quarters before the target's last figure.
    """
    grid, levels = outlook.grid, outlook.completion.levels
    # A slower series has a value only in some rows, and its weights must stay on those.
    step = int(grid.stride.max())
    windows = np.lib.stride_tricks.sliding_window_view(levels, len(weights), 0)[::-step][::-1]
    table = np.zeros((len(outlook.information.indicators), len(windows)))
    np.add.at(table, grid.parent, np.einsum("tcr,rc->ct", windows, weights))
    rows = grid.fitted - len(levels) + step * np.arange(len(windows))[::-1]
    return table.T, rows * outlook.fit.quarters / grid.per_period
