"""Whether a config's components add up to its target, and if not, why."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from mfs_cli.config.errors import Notice, Severity
from mfs_cli.config.schema import Config
from mfs_cli.config.sources import REMAINDER
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.components import Accounts, published_changes
from mfs_cli.series.histories import target_history
from mfs_cli.series.information import Component
from mfs_cli.series.periods import Calendar, calendar_for
from mfs_cli.series.vintages import Vintage

# Chained volumes drift apart far from their base year, so only recent periods are judged.
RECENT_PERIODS = 40
FEWEST_PERIODS = 10
LONGEST_DELAY = 2
# How far the components' sum may be from the target: in level, and in its movements.
LEVEL_TOLERANCE = 0.05
MOVEMENT_TOLERANCE = 0.3
_FACTORS = (*(10.0**power for power in (-9, -6, -3, -2, 2, 3, 6, 9)), 1 / 12, 1 / 4, 4.0, 12.0)


@dataclass(frozen=True, eq=False)
class _Identity:
    """A regression of the target's change on the contributions, whose slopes should all be 1.

    `shares` are of the target's level, and NaN where the config gives no levels.
    """

    names: list[str]
    shares: Floats
    slopes: Floats
    errors: Floats
    explained: float
    left_over: float


def component_warnings(config: Config, latest: Vintage) -> list[Notice]:
    """Warn where the components are stale or short, or do not add up to the target."""
    name = config.target_name
    if not config.components or latest[name].dates.size == 0:
        return []
    calendar = calendar_for(latest[name].frequency)
    target = target_history(name, latest[name], config.target)
    accounts = Accounts(config, latest, target.last + 1)
    parts = [accounts.component(key, spec) for key, spec in config.components.items()]
    found = [each for part in parts for each in _about_dates(part, target.last, calendar)]
    parts = [part for part in parts if part.change.values.size]
    if not parts:
        return found
    table = published_changes(tuple(parts), target, config.target.transform, accounts.periods)
    rows = np.flatnonzero(~np.isnan(table).any(axis=1))[-max(RECENT_PERIODS, 3 * len(parts)) :]
    if rows.size < max(FEWEST_PERIODS, len(parts) + 4):
        return found
    whole = accounts.total[rows] if config.target.transform == "diff" else 100
    shares = [
        np.median(part.share.at(accounts.periods[rows]) / whole) if part.share else np.nan
        for part in parts
    ]
    identity = _regress([part.name for part in parts], np.array(shares), table[rows])
    wrong = list(_indices(config, identity)) or list(_signs_and_units(config, identity))
    return found + (wrong or list(_coverage(name, identity)))


def _about_dates(part: Component, last: int, calendar: Calendar) -> Iterator[Notice]:
    fix = f"Check `components.{part.name}`."
    if part.change.values.size == 0:
        yield Notice(f"{part.name} has no values yet, so it counts in {REMAINDER}. {fix}")
    elif part.change.values.size < FEWEST_PERIODS:
        yield Notice(
            f"{part.name} has under {FEWEST_PERIODS} {calendar.noun}s, too few to nowcast the "
            "components from. Give it a longer history, or leave it out of `components`."
        )
    elif last - part.change.last > LONGEST_DELAY:
        yield Notice(
            f"{part.name} is stale: it ends in {calendar.label(part.change.last)}, and the target "
            f"in {calendar.label(last)}. {fix}"
        )


def _regress(names: list[str], shares: Floats, table: Floats) -> _Identity:
    change = table.sum(axis=1)
    change, parts = change - change.mean(), table[:, :-1] - table[:, :-1].mean(axis=0)
    sizes = np.maximum(np.linalg.norm(parts, axis=0), 1e-300)
    inverse = np.linalg.pinv(parts / sizes)
    slopes = inverse @ change / sizes
    squares, total = ((change - parts @ slopes) ** 2).sum(), max(change @ change, 1e-300)
    noise = np.sqrt(squares / (change.size - len(names) - 1))
    errors = noise * np.linalg.norm(inverse, axis=1) / sizes
    left_over = np.sqrt(change.size * table[:, -1].var() / total)
    return _Identity(names, shares, slopes, errors, 1 - squares / total, left_over)


def _indices(config: Config, identity: _Identity) -> Iterator[Notice]:
    """Warn of components that look like indices: each is about as large as the target."""
    implied = identity.slopes * np.abs(identity.shares)
    found = [
        f"{name} (about {weight:.2f})"
        for name, share, slope, weight in zip(
            identity.names, identity.shares, identity.slopes, implied, strict=True
        )
        if config.components[name].weight is None and 0.7 < share < 1.5 and 0 < slope < 0.85
    ]
    if len(found) > 1 and identity.shares.sum() > 1.5 and identity.explained > 0.8:
        message = (
            f"The components add up to {identity.shares.sum():.0%} of {config.target_name}, as "
            f"indices would. Give each index its share as `weight`: {', '.join(found)}."
        )
        yield Notice(message, severity=Severity.WRONG)


def _signs_and_units(config: Config, identity: _Identity) -> Iterator[Notice]:
    target, by_factor = config.target_name, defaultdict(list)
    for name, slope, error in zip(identity.names, identity.slopes, identity.errors, strict=True):
        if abs(slope) < 4 * error:
            continue
        factor = min((1.0, *_FACTORS), key=lambda each: abs(np.log(abs(slope) * each)))
        # A part that is left out biases the slopes, though never a hundredfold.
        gross = not 1 / 50 < factor < 50
        if not gross and (identity.explained < 0.8 or abs(np.log(abs(slope) * factor)) > 0.3):
            continue
        if factor != 1:
            by_factor[factor].append(name)
        if slope < 0 and identity.explained >= 0.8:
            yield Notice(
                f"{name} seems to have the wrong sign: the components move with {target} only if "
                f"it is turned round. Set `components.{name}.sign` to "
                f"{-config.components[name].sign}.",
                severity=Severity.WRONG,
            )
    for factor, names in by_factor.items():
        size = f"{max(factor, 1 / factor):,.0f} times too {'large' if factor > 1 else 'small'}"
        like = "thousands, millions and billions" if not 1 / 50 < factor < 50 else "annual rates"
        yield Notice(
            f"{', '.join(names)} seem{'s' * (len(names) == 1)} to be in other units than {target}: "
            f"about {size} to add up to it. Check for a mix of {like}, and give the components "
            "in the target's units, or an index its `weight`.",
            severity=Severity.WRONG,
        )


def _coverage(target: str, identity: _Identity) -> Iterator[Notice]:
    covered = identity.shares.sum()
    if not abs(covered - 1) > LEVEL_TOLERANCE and identity.left_over <= MOVEMENT_TOLERANCE:
        return
    start = f"The components do not add up to {target}: they come to {covered:.0%} of it"
    if covered > 1 + LEVEL_TOLERANCE:
        misses = np.abs(covered - identity.shares - 1) + np.abs(identity.slopes)
        twice = identity.names[int(np.argmin(misses))]
        cause = (
            f"{twice} seems to be counted twice, as part of another. Remove it."
            if misses.min() < 0.3
            else "One may be counted twice, or one that is subtracted, like imports, be missing."
        )
        yield Notice(f"{start}. {cause}", severity=Severity.WEAKER)
    elif covered < 1 - LEVEL_TOLERANCE:
        yield Notice(
            f"{start}. The rest is nowcast as {REMAINDER}, which has no indicators of its own. "
            "Add the missing components if you have them.",
            severity=Severity.NOTE,
        )
    else:
        yield Notice(
            f"The components do not add up to {target}: what they leave over varies "
            f"{identity.left_over:.0%} as much as it does. A flow such as inventories may be "
            "missing, or the series may differ in vintage, prices or seasonal adjustment.",
            severity=Severity.WEAKER,
        )
