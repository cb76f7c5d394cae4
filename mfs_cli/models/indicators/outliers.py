"""How likely each value is to be a mistake, given how much the other series moved.

    w_it = z_it − ρ_i·z_i,t−1,    w_it ~ λ_it·t(ν_it), or else with a small probability a mistake

z is a standardised series, and ρ is zero unless it is a level. The scale λ is learned from the
other series in that month and the two beside it. With fewer of them it is less certain, so ν is
lower. A mistake is one wrong level, which the next change undoes, or one wrong change.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mfs_cli.models.indicators.grid import MonthlyGrid
from mfs_cli.numerics import robust
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.robust import filled

WRONG_LEVEL = 1e-3
# ν runs from 1 with no other series towards this with many.
MOST_DOF = 6.0
# What a series counts for in another's λ: this much, and twice their squared correlation more.
UNRELATED_WEIGHT = 0.3
NEIGHBOURING_MONTHS = 0.5
# In log points, beyond three of the series' own SDs. A misplaced decimal point is 230.
LARGEST_REAL_LEAP = 90.0
LAG_BOUND = 3.0


@dataclass(frozen=True, eq=False)
class Standards:
    """What makes the series comparable: z is (value − `centre`) / `scale`, and ρ `persistence`.

    `evidence` is (column, column): how much the moves of the first say about the second's λ. A log
    change beyond `largest_leap` is all but surely a mistake.
    """

    centre: Floats
    scale: Floats
    persistence: Floats
    largest_leap: Floats
    evidence: Floats


@dataclass(frozen=True, eq=False)
class Screened:
    """The values with their probabilities of being mistakes, as (row, column) in standard units.

    `wrong_level` is the probability that a level is wrong, and `values` have that error taken out.
    `doubt` is the probability that the rest of a change is wrong. `levels` and `changes` are z and
    w with both kinds of mistake taken out, and with gaps at their expectation from the series'
    past.
    """

    values: Floats
    wrong_level: Floats
    doubt: Floats
    levels: Floats
    changes: Floats

    @cached_property
    def bounded(self) -> Floats:
        """The changes u, each held within a few standard deviations."""
        return robust.saturated(self.changes, LAG_BOUND)

    @cached_property
    def trust(self) -> Floats:
        """The probability that each change is known."""
        return np.asarray((self.values == self.values) * (1 - self.doubt))


def standards_of(grid: MonthlyGrid) -> Standards:
    """Estimate each series' centre, scale and persistence on all the rows of a grid."""
    centre = filled(robust.quantile(grid.values, 0.5))[grid.parent]
    deviations, persistence = grid.values - centre, np.zeros(centre.size)
    if grid.is_level.any():
        now = filled(robust.saturated(deviations / robust.robust_scale(deviations), 3))
        before = grid.shifted(now, 1)
        squares = (now**2 * (before != 0)).sum(axis=0) * (before**2 * (now != 0)).sum(axis=0)
        correlation = (now * before).sum(axis=0) / np.sqrt(squares + 1e-9)
        persistence = (grid.is_level * np.clip(correlation, 0, 0.99))[grid.parent]
    changes = _changes(grid, deviations, persistence)[1]
    scale = robust.robust_scale(changes)[grid.parent]
    bounded = filled(robust.saturated(changes / scale, 3))
    squares = (bounded**2).T @ (changes == changes)
    shared = np.minimum((bounded.T @ bounded) ** 2 / (squares * squares.T + 1e-9), 1)
    # A copy of a series, or one with the same deflator, shares its mistakes.
    evidence = (UNRELATED_WEIGHT + 2 * shared) * (1 - shared) / (1.02 - shared)
    evidence *= (grid.source != grid.source[:, None]) & grid.is_own[:, None]
    usual = robust.robust_scale(grid.leaps)
    largest_leap = LARGEST_REAL_LEAP + 3 * np.where(np.isinf(usual), 0, usual)
    return Standards(centre, scale, persistence, largest_leap, evidence)


def screen(
    grid: MonthlyGrid, standards: Standards, ignored: tuple[int, int] | None = None
) -> Screened:
    """Weigh every value's chance of being a mistake. The cell `ignored` is taken to be one."""
    values, persistence = (grid.values - standards.centre) / standards.scale, standards.persistence
    changes = _changes(grid, values, persistence)[1]
    seen, changes = (changes == changes) * 1.0, filled(changes)
    scale, dof = _common_scale(changes, seen, standards.evidence)
    leaps = np.minimum(np.square(np.square(grid.leaps / standards.largest_leap)), 200)

    def log_densities(changes: Floats) -> tuple[Floats, Floats]:
        real = robust.real_log_density(changes, scale, dof)
        real -= leaps * changes**2 / (changes**2 + 100)
        return real, np.log(robust.MISTAKE) + robust.mistake_log_density(changes)

    # A level that is too high by d adds d to its own change, and takes `echo`·d from the next.
    echo, following = np.where(grid.is_level, persistence, 1.0), grid.shifted(changes, -1)
    size = (changes - echo * following) / (1 + echo**2)
    rest = (echo * changes + following) / np.sqrt(1 + echo**2)
    either = np.logaddexp(*log_densities(changes))
    odds = np.log(WRONG_LEVEL) + robust.mistake_log_density(size)
    odds += robust.real_log_density(rest, scale, dof) - either - grid.shifted(either, -1)
    has_next = seen * grid.shifted(seen, -1)
    undone = robust.probability(odds) * has_next
    # Two neighbouring levels cannot both explain the change between them.
    undone /= np.maximum(undone + np.maximum(*(grid.shifted(undone, k) for k in (1, -1))), 1)
    wrong_level = (
        undone * ~grid.confirmed * ~grid.shifted(grid.confirmed.astype(float), -1).astype(bool)
    )
    if ignored:
        wrong_level[ignored] = has_next[ignored]
    values = values - wrong_level * size + ~grid.is_level * grid.shifted(wrong_level * size, 1)
    leaps = leaps * (1 - wrong_level) * (1 - grid.shifted(wrong_level, 1))

    levels, changes = _changes(grid, values, persistence)
    changes = filled(changes)
    real, mistaken = log_densities(changes)
    # Whoever confirms a spike confirms its end too.
    doubt = robust.probability(mistaken - real) * seen * ~grid.confirmed
    doubt *= 1 - grid.shifted(undone * grid.confirmed, 1)
    if ignored and not has_next[ignored]:
        doubt[ignored] = 1
    return Screened(values, wrong_level, doubt, levels - doubt * changes, changes * (1 - doubt))


def at_face_value(grid: MonthlyGrid, standards: Standards) -> Screened:
    """Return the tables of `screen` with no value doubted."""
    values = (grid.values - standards.centre) / standards.scale
    levels, changes = _changes(grid, values, standards.persistence)
    return Screened(values, np.zeros(values.shape), np.zeros(values.shape), levels, filled(changes))


def _changes(grid: MonthlyGrid, values: Floats, persistence: Floats) -> tuple[Floats, Floats]:
    """Return z, decaying towards zero through its gaps, and w, which keeps them."""
    if not persistence.any():
        return filled(values), values
    rows = np.arange(len(values))[:, None]
    newest = np.maximum.accumulate(np.where(values == values, rows, 0), axis=0)
    levels = values[newest, np.arange(persistence.size)]
    begun = levels == levels
    levels = filled(levels) * persistence ** ((rows - newest) / grid.stride)
    changes = values - persistence * grid.shifted(levels, 1)[:, grid.parent]
    # A level's first value is no change.
    unknown = (persistence > 0) & ~grid.shifted(begun * 1.0, 1).astype(bool)
    return levels, np.where(unknown, np.nan, changes)


def _common_scale(changes: Floats, seen: Floats, evidence: Floats) -> tuple[Floats, Floats]:
    """Return λ and ν. A mean of square roots lets no single other series decide λ."""
    count = seen @ evidence
    roots = (np.sqrt(np.sqrt(1 + changes**2)) - 1) @ evidence / (count + 0.1)
    squares = np.square(np.square(1 + roots)) - 1
    variance = 0.5 + squares
    variance[1:] += NEIGHBOURING_MONTHS * squares[:-1]
    variance[:-1] += NEIGHBOURING_MONTHS * squares[1:]
    return np.sqrt(variance), 1 + (MOST_DOF - 1) * count / (count + 1)
