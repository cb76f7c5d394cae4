"""Values that are not what they seem: totals to date, codes for missing, and changes of base."""

import re

import numpy as np

from mfs_cli.inputs.advice.traits import FEWEST_VALUES, SMALL, Levels
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.periods import period_label
from mfs_cli.series.raw import RawSeries

_MOST_PLACES = 4
_TO_DATE = re.compile(r"\bytd\b|_ytd|year.to.date|cumul|acumulad|kumul|累[计計]|누계|нарастающ")
_NINES = [sign * (10.0**digits - 1) for digits in range(2, 10) for sign in (1, -1)]
_CODES = np.array(
    [*_NINES, *(nines + np.sign(nines) * part for nines in _NINES for part in (0.9, 0.99))]
).round(2)


def cumulating_from(levels: Levels) -> int | None:
    """Return the month, 1 to 12, in which a total for the year to date restarts, if it is one."""
    year, index = levels.per_year, np.flatnonzero(~np.isnan(levels.values))
    if year == 1 or index.size < 2 * year:
        return None
    sizes = np.abs(levels.values[index])
    # A balance may shrink on its way, so there the name must say it. A mistyped value makes one
    # false fall, or hides a true one.
    least_rising = 0.6 if levels.named(_TO_DATE) else min(0.9, 1 - 3 / index.size)
    falls = sizes[1:] < 0.55 * sizes[:-1]
    if falls.sum() < 2 or (sizes[1:] > sizes[:-1]).mean() < 0.5:
        return None
    periods = levels.first + index
    for season in range(year):
        turns = np.diff((periods - season) // year) > 0
        if turns.sum() < 2 or turns.all() or falls[turns].mean() < 0.7:
            continue
        within = ~turns & (sizes[:-1] > 0)
        # The second of a year's totals is about twice the first, which no season's pattern is.
        place = (periods[1:] - season) % year
        pace = sizes[1:][within] / sizes[:-1][within] * (place / (place + 1))[within]
        if (np.diff(sizes)[~turns] >= 0).mean() >= least_rising and 0.9 < np.median(pace) < 1.25:
            return season * levels.calendar.months + 1
    return None


def mistyped_totals(flows: RawSeries) -> list[str]:
    """Return the periods spoiled where a total to date falls, among flows that are never negative.

    One wrong total spoils two flows, in opposite directions.
    """
    values = flows.values
    negative = np.flatnonzero(values < 0)
    if negative.size > max(0.1 * values.size, 2):
        return []
    rows = set(negative.tolist())
    for row in negative:
        beside = [at for at in (row - 1, row + 1) if 0 <= at < values.size]
        other = max(beside, key=lambda at: values[at])
        if values[other] - np.median(values) > -values[row] / 2:
            rows.add(int(other))
    return [period_label(flows.dates[row], flows.frequency) for row in sorted(rows)]


def missing_codes(values: Floats) -> list[float]:
    """Find codes such as 99999, far from all other values, and zeros in a level far from zero."""
    coded = np.isin(values, _CODES)
    rest = values[~coded & (values != 0)]
    if rest.size < FEWEST_VALUES or not (coded.any() or (values == 0).any()):
        return []
    low, high = rest.min(), rest.max()
    reach = 2 * max(high - low, 0.1 * abs(high))
    found = [
        float(code)
        for code in np.unique(values[coded])
        if not low - reach <= code <= high + reach or (code < 0 < low and _are_apart(rest, rest))
    ]
    values = values[~np.isin(values, found)]
    zero = values == 0
    beside = values[~zero & (np.append(zero[1:], False) | np.append(False, zero[:-1]))]
    in_level = (
        beside.size
        and low > 0
        and _are_apart(beside, rest)
        and np.median(beside) > 0.2 * np.median(rest)
    )
    # A spreadsheet's formulas give zeros for the months to come, where growth is never zero.
    to_come = zero.sum() >= 3 and zero[-zero.sum() :].all()
    to_come = to_come and low < 0 < high and np.diff(rest).astype(bool).mean() > 0.9
    return found + [0.0] * bool(in_level or to_come)


def places(raw: RawSeries, codes: list[float]) -> str:
    """Say where a series has some codes, as in `0 in 2015-04 and 2015-05`."""
    days = raw.dates[np.isin(raw.values, codes)]
    labels = [period_label(day, raw.frequency) for day in days[:_MOST_PLACES]]
    labels += [f"{days.size - _MOST_PLACES} more"] * (days.size > _MOST_PLACES)
    listed = " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))
    return f"{' or '.join(f'{code:.12g}' for code in codes)} in {listed}"


def _are_apart(some: Floats, values: Floats) -> bool:
    """Tell whether these values lie several usual steps above zero."""
    steps = np.abs(np.diff(values))
    return bool(steps.any() and np.median(some) > 5 * np.median(steps[steps > 0]))


def unit_jump(levels: Levels) -> tuple[int, float] | None:
    """Return the index and factor of the latest step that looks like new units or a new base.

    A crisis differs in the turmoil around its step, and in the recovery.
    """
    index = np.flatnonzero(~np.isnan(levels.values))
    if index.size < FEWEST_VALUES or not levels.positive:
        return None
    logs = np.log(levels.values[index])
    steps = np.diff(logs)
    moves = np.abs(steps - np.median(steps))
    usual, year = np.median(np.abs(steps)), max(levels.per_year, 4)
    large = moves > max(np.log(1.05), 8 * np.median(moves))
    for at in np.flatnonzero(large & (moves > 3 * np.append(0, moves[:-1])))[::-1]:
        size = abs(steps[at])
        before, after = steps[max(at - 3, 0) : at], steps[at + 1 : at + 1 + year]
        calm_before = np.abs(before).max(initial=0) < size / 5
        lasting = np.abs(after).max(initial=0) < size / 5 and abs(after.sum()) < size / 3
        if size > np.log(50):
            # Units that change for a while do so by a power of ten, and change back at a stroke.
            tens = size / np.log(10)
            undone = abs(tens - round(tens)) < 0.1 and (abs(steps[at:] + steps[at]) < 0.2).any()
            found = calm_before and (undone or _stays(logs, at, year))
        elif logs[at : at + 2].max() < np.log(SMALL) or np.diff(index)[at] > 3:
            # Interest rates double and halve, and much can happen in a long gap.
            found = False
        elif size > max(np.log(1.2), 15 * usual) and calm_before and lasting:
            found = (after.size >= 3 or size > np.log(8)) and _stays(logs, at, year)
        else:
            found = _stands_alone(steps, at, year) and _stays(logs, at, year)
        if found:
            return int(index[at + 1]), float(np.exp(steps[at]))
    return None


def _stays(logs: Floats, at: int, year: int) -> bool:
    """Tell whether the level neither came from the far side of a step nor goes back there."""
    step = logs[at + 1] - logs[at]
    drift = np.median(np.diff(logs)[max(at - 2 * year, 0) : at + 2 * year])
    around = np.arange(max(at - year, 0), min(at + 2 + year, logs.size))
    share = (logs[around] - logs[at] - drift * (around - at)) / step
    return bool(((share > 0.5) == (around > at)).all())


def _stands_alone(steps: Floats, at: int, year: int) -> bool:
    """Tell whether a step dwarfs every other within two years, of which half a year has passed."""
    if min(at, steps.size - 1 - at) < max(year // 2, 3):
        return False
    near = np.delete(steps[max(at - 2 * year, 0) : at + 2 * year + 1], min(at, 2 * year))
    drift = np.median(near)
    others = np.abs(near - drift)
    size, usual = abs(steps[at] - drift), np.median(others)
    # A slump is followed by unusual steps; and a price that is set now and then has no usual one.
    calm = np.abs(steps[at + 1 : at + 4] - drift).max() < 6 * usual
    return bool(calm and size > max(4 * others.max(), 12 * usual))
