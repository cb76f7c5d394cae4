"""The values that a user should look at, and whether the data are beyond all experience."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mfs_cli.models.indicators.outliers import screen
from mfs_cli.models.robust.attribution import Combination, weights_on
from mfs_cli.models.robust.outlook import Outlook, outlook_of
from mfs_cli.models.robust.regression import ERROR_DOF
from mfs_cli.numerics import robust
from mfs_cli.series.information import Indicator, InformationSet
from mfs_cli.series.periods import calendar_for

# These thresholds decide which warnings are given. No number of the nowcast depends on them.
RECENT_DOUBT, OLD_DOUBT = 0.1, 0.5
DECISIVE_SDS = 2.0
DOUBTFUL_TARGET_SDS = 5.0
BEYOND_EXPERIENCE = 1.5
_MOST_TRIED = 5


class Flag(NamedTuple):
    """A value to look at: its transformed `value`, its `effect` on the mean, and its `doubt`.

    `doubt` is the probability that it is a mistake. `effect` is NaN where no projection can tell.
    """

    source: str
    period: str
    value: float
    effect: float
    doubt: float


def flags_of(
    information: InformationSet, target: str, combination: Combination, sd: float = np.inf
) -> list[Flag]:
    """Return the doubtful values, and those that alone move a nowcast with this `sd` too far."""
    outlook = outlook_of(information)
    recent = information.target.last

    def effect(name: str, period: int) -> tuple[float, float]:
        return (
            combination.without(information, name, period) if combination.members else (np.nan, 1)
        )

    doubts, found = _doubts(outlook), {}
    for key in sorted({*doubts, *_influential(information, combination, sd)}):
        indicator, period = information.indicators[key[0]], key[1]
        doubt, is_recent = doubts.get(key, 0.0), period >= indicator.per_period * recent
        # The indicators' model does not see the target, whose own collapse bears out an old value.
        is_borne_out = period // indicator.per_period in information.set_aside
        if not is_recent and (doubt < OLD_DOUBT or is_borne_out):
            continue
        move, ratio = effect(indicator.name, period) if is_recent else (0.0, 1.0)
        if doubt > RECENT_DOUBT or abs(move) > DECISIVE_SDS * sd * min(ratio, 1):
            label = _label(information, indicator, period)
            found[indicator.name, label] = _value(indicator, period), move, doubt
    first = outlook_of(information.growth or information).pilot
    if abs(first.scores[-1]) > DOUBTFUL_TARGET_SDS and recent not in information.confirmed:
        doubt, value = robust.doubt(first.scores, ERROR_DOF)[-1], information.target.values[-1]
        found[target, information.calendar.label(recent)] = value, effect("", recent)[0], doubt
    return [Flag(*key, *map(float, numbers)) for key, numbers in found.items()]


def is_unprecedented(information: InformationSet) -> bool:
    """Say whether the times are clearly more turbulent than in any period that was fitted."""
    outlook = outlook_of(information.growth or information)
    now = outlook.pilot.sample.turbulence(outlook.regressors)
    return bool(now.max() > BEYOND_EXPERIENCE * outlook.pilot.turbulence.max())


def _doubts(outlook: Outlook) -> dict[tuple[int, int], float]:
    """Return each probability of a mistake that is worth naming, by indicator and period."""
    grid = outlook.grid
    screened = outlook.screened
    if not outlook.information.preadjust:
        screened = screen(grid, outlook.fit.standards)
    # A wrong level is named once, and not again for the change after it.
    doubt = screened.doubt * (1 - grid.shifted(screened.wrong_level, 1))
    doubt = 1 - (1 - doubt) * (1 - screened.wrong_level)
    doubt[: max(grid.per_period * outlook.information.start - grid.first, 0)] = 0
    return {
        (int(grid.parent[column]), grid.period(column, row)): float(doubt[row, column])
        for row, column in np.argwhere(doubt > RECENT_DOUBT).tolist()
    }


def _influential(
    information: InformationSet, combination: Combination, sd: float
) -> Iterator[tuple[int, int]]:
    """Yield the few unconfirmed values whose surprises, times their weights, are the largest."""
    for outlook, members in combination.outlooks(information):
        grid, edge, weights = outlook.grid, outlook.completion.edge, weights_on(outlook, members)
        moves = np.zeros(grid.values.shape)
        for row, month in enumerate(edge, -len(edge)):
            moves[row, month.known] = np.abs(weights[row, month.known] * month.surprises)
        moves[grid.confirmed] = 0
        for cell in np.argsort(-moves, axis=None)[:_MOST_TRIED].tolist():
            row, column = divmod(cell, grid.parent.size)
            if moves[row, column] > sd / 2:
                yield int(grid.parent[column]), grid.period(column, row)


def _label(information: InformationSet, indicator: Indicator, period: int) -> str:
    own = calendar_for(indicator.frequency)
    repeats = own.months // information.calendar.months
    return own.label(period // repeats - 1 if repeats > 1 else period)


def _value(indicator: Indicator, period: int) -> float:
    partial = indicator.partial
    history = partial if partial and period > indicator.history.last else indicator.history
    return float(history.at(np.array([period]))[0])
