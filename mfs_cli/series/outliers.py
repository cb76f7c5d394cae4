"""Lone wild values: those far outside an indicator's range that no other series bears out."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mfs_cli.config.sources import Transform
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.histories import trimmed
from mfs_cli.series.information import History, Indicator, Outlier

# All in robust standard deviations. With few other series, silence says little, so more is allowed.
WILD = 6.0
WILD_WITHOUT_WITNESSES = 60.0
# A witness at this distance starts to bear a value out; at twice it, one four times as wild.
WITNESS = 2.5
# So that chance alone finds no witness in a large panel, one in this many must agree.
SERIES_PER_WITNESS = 20
FEWEST_VALUES = 12


def without_outliers(
    indicators: Sequence[Indicator],
    target: History,
    months: int,
) -> tuple[tuple[Indicator, ...], tuple[Outlier, ...]]:
    """The indicators with their lone wild values taken for missing, and those values.

    `months` is the length of the target's period. The target is a witness too.
    """
    if not indicators:
        return (), ()
    histories = [_with_partial(each) for each in indicators]
    lengths = [months // each.per_period for each in indicators]
    distances = [_distances(history.values) for history in histories]
    suspects = [row for row, each in enumerate(distances) if (np.abs(each) > WILD).any()]
    if not suspects:
        return tuple(indicators), ()
    first, evidence = _by_month(
        [*histories, target], [*distances, _distances(target.values)], [*lengths, months]
    )
    others = len(indicators) - 1
    least = WILD * (1 + 1 / others) if others else WILD_WITHOUT_WITNESSES
    rank = min(1 + others // SERIES_PER_WITNESS, others + 1)
    # A shock that began last month may so far show in one timely series alone.
    evidence[:, 1:] = np.where(np.isnan(evidence[:, 1:]), evidence[:, :-1], evidence[:, 1:])
    evidence = np.nan_to_num(evidence)
    cleaned, outliers = list(indicators), []
    for row in suspects:
        history, length, name = histories[row], lengths[row], indicators[row].name
        at = np.flatnonzero(np.abs(distances[row]) > least)
        if at.size == 0:
            continue
        spans = length * (history.first + at[:, None]) + np.arange(length) - first
        seen = evidence[:, spans].max(axis=2, initial=0)
        seen[row] = 0
        witness = np.maximum(np.sort(seen, axis=0)[-rank], seen[-1])
        witness = np.maximum(witness, seen[_kin(indicators, row)].max(axis=0, initial=0))
        allowed = least * np.maximum(witness / WITNESS, 1) ** 2
        # An advance report cannot be borne out before the series that it foretells is published.
        late = [each.history.last for each in indicators if name in each.relatives]
        ahead = history.first + at > max(late, default=history.last)
        allowed[ahead] = np.maximum(allowed[ahead], WILD_WITHOUT_WITNESSES)
        wild = at[np.abs(distances[row][at]) > allowed]
        if wild.size:
            values, named = _repaired(
                history.values, wild.tolist(), distances[row], indicators[row].transform
            )
            cleaned[row] = _with_values(indicators[row], History(history.first, values))
            outliers += [
                Outlier(
                    name,
                    history.first + i,
                    float(history.values[i]),
                    abs(distances[row][i]),
                    undone,
                )
                for i, undone in named.items()
            ]
    return tuple(cleaned), tuple(outliers)


def _kin(indicators: Sequence[Indicator], row: int) -> list[int]:
    """The series that are this one's `relatives`, or have it as theirs. One of them is enough."""
    own = indicators[row]
    return [
        index
        for index, each in enumerate(indicators)
        if each.name in own.relatives or own.name in each.relatives
    ]


def _with_partial(indicator: Indicator) -> History:
    """The history, followed by the part of a month that has been seen."""
    history = indicator.history
    partial = indicator.intramonth.partial if indicator.intramonth else None
    if partial is None or partial.last != history.last + 1:
        return history
    return History(history.first, np.append(history.values, partial.values[-1]))


def _with_values(indicator: Indicator, repaired: History) -> Indicator:
    history = trimmed(repaired.first, repaired.values[: indicator.history.values.size])
    intramonth = indicator.intramonth
    if intramonth and intramonth.partial:
        # The part of a month is measured from the month before it, so it goes if either does.
        old = _with_partial(indicator).values[-2:]
        if not np.array_equal(repaired.values[-2:], old, equal_nan=True):
            intramonth = replace(intramonth, partial=None)
    return replace(indicator, history=history, intramonth=intramonth)


def _distances(values: Floats) -> Floats:
    """How far each value is from the median of the three before it, which suits levels too."""
    present = np.flatnonzero(~np.isnan(values))
    distances = np.full(values.size, np.nan)
    if present.size < FEWEST_VALUES:
        return distances
    known = values[present]
    before = np.concatenate([known[3:0:-1], known])
    a, b, c = before[:-3], before[1:-2], before[2:-1]
    errors = known - np.maximum(np.minimum(a, b), np.minimum(np.maximum(a, b), c))
    # A rate that mostly stands still is judged by the moves that it does make.
    sizes = np.abs(errors)
    sizes = np.sort(sizes[sizes > 1e-9 * np.abs(known)])
    if sizes.size >= FEWEST_VALUES // 2:
        unit = sizes[int(0.75 * sizes.size)] / 1.15
        # Two wild values make the median wild too, so a suspect is also tried on a longer past.
        wild = np.flatnonzero(np.abs(errors[FEWEST_VALUES:]) > WILD * unit) + FEWEST_VALUES
        past = np.sort(known[wild[:, None] - np.arange(1, FEWEST_VALUES)], axis=1)
        longer = known[wild] - past[:, (FEWEST_VALUES - 1) // 2]
        errors[wild] = np.where(np.abs(longer) < np.abs(errors[wild]), longer, errors[wild])
        distances[present] = errors / unit
    return distances


def _by_month(
    histories: Sequence[History], distances: Sequence[Floats], lengths: Sequence[int]
) -> tuple[int, Floats]:
    """The first month, and the size of each series' distance in each month from then."""
    starts = [length * each.first for each, length in zip(histories, lengths, strict=True)]
    stops = [length * (each.last + 1) for each, length in zip(histories, lengths, strict=True)]
    first = min(starts)
    table = np.full((len(histories), max(stops) - first), np.nan)
    for row, (start, stop) in enumerate(zip(starts, stops, strict=True)):
        table[row, start - first : stop - first] = np.repeat(np.abs(distances[row]), lengths[row])
    return first, table


def _repaired(
    values: Floats, wild: list[int], distances: Floats, transform: Transform
) -> tuple[Floats, dict[int, bool]]:
    """One wrong level makes a leap and a fall back, whose sum is right and is spread evenly.

    Also returns the positions of the wild values, and whether each was undone so.
    """
    repaired, named, done = values.copy(), {}, -1
    for index in wild:
        if index <= done:
            continue
        pair = values[index : index + 2]
        if transform == "pct_change":
            pair = 100 * np.log1p(pair / 100)
        is_change = transform in ("log_diff", "pct_change", "diff")
        ordinary = min(WILD * abs(values[index] / distances[index]), abs(pair[0]) / 2)
        named[index] = bool(is_change and pair.size == 2 and abs(pair.sum()) < ordinary)
        if named[index]:
            mean = 100 * np.expm1(pair.mean() / 100) if transform == "pct_change" else pair.mean()
            repaired[index : index + 2], done = mean, index + 1
        else:
            repaired[index] = np.nan
    return repaired, named
