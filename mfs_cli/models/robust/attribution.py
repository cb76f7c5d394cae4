"""What a weighted sum of the default projections owes to each value, at fixed parameters."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from mfs_cli.models.robust.outlook import Outlook, outlook_of
from mfs_cli.models.robust.protocol import OnCompleteData, densities_of, sensitivity
from mfs_cli.numerics.arrays import Flags, Floats
from mfs_cli.numerics.robust import filled
from mfs_cli.series.information import History, InformationSet

# Gauss–Legendre nodes and weights on [0, 1].
_NODES = ((0.1127016654, 5 / 18), (0.5, 8 / 18), (0.8872983346, 5 / 18))

Members = Sequence[tuple[OnCompleteData, float]]


@dataclass(frozen=True)
class Combination:
    """The default projections in one nowcast, each with its weight."""

    members: Members

    def drivers(self, information: InformationSet) -> dict[str, float]:
        """Return each indicator's weights times its values' distances from their usual level."""
        moves: dict[str, float] = defaultdict(float)
        for outlook, members in self.outlooks(information):
            weights = weights_on(outlook, members)
            sums = (weights * outlook.completion.levels[-len(weights) :]).sum(axis=0)
            for index, move in zip(outlook.grid.parent, sums.tolist(), strict=True):
                moves[outlook.information.indicators[index].name] += move
        return dict(moves)

    def impacts(self, old: InformationSet, new: InformationSet) -> dict[tuple[str, str], float]:
        """Return weight × surprise for each indicator's `release`, and for its `revision`.

        The two sets have the same figures of the target. A weight is the mean's derivative,
        averaged on the straight line from the old values and expectations to the new values.
        """
        found: dict[tuple[str, str], float] = defaultdict(float)
        for outlook, members in self.outlooks(new):
            before, was_out = _as_known(outlook_of(members[0][0].view(old)), outlook)
            after = np.where(np.isnan(outlook.grid.values), np.nan, outlook.completion.values)
            weights = sum(
                share * weights_on(outlook.at(before + node * (after - before)), members)
                for node, share in _NODES
            )
            assert isinstance(weights, np.ndarray)
            rows = slice(-len(weights), None)
            moves = weights * filled((after - before)[rows] / outlook.fit.standards.scale)
            for kind, cells in (("revision", was_out[rows]), ("release", ~was_out[rows])):
                sums = (moves * cells).sum(axis=0).tolist()
                for index, move in zip(outlook.grid.parent, sums, strict=True):
                    found[outlook.information.indicators[index].name, kind] += move
        return dict(found)

    def without(self, information: InformationSet, name: str, period: int) -> tuple[float, float]:
        """Return how far one value moves the mean, and the ratio of the scale without it to that
        with.

        `name` is an indicator's, or else empty for the target.
        """
        totals = np.zeros((2, 2))
        for outlook, members in self.outlooks(information):
            models, weights = zip(*members, strict=True)
            for row, each in enumerate((outlook, _without(outlook, name, period))):
                for density, weight in zip(densities_of(each, models), weights, strict=True):
                    if density:
                        totals[row] += weight * density.mean, abs(weight) * density.width
        return totals[0, 0] - totals[1, 0], totals[1, 1] / (totals[0, 1] or np.nan)

    def outlooks(self, information: InformationSet) -> Iterator[tuple[Outlook, Members]]:
        """Yield an outlook for each form of the target that is projected, with its projections."""
        views = defaultdict(list)
        for model, weight in self.members:
            views[model.view(information)].append((model, weight))
        return ((outlook_of(view), members) for view, members in views.items())


def weights_on(outlook: Outlook, members: Members) -> Floats:
    """Return the mean's derivative with respect to each published z in the grid's last rows."""
    slopes = np.zeros(outlook.regressors.values.shape)
    for model, weight in members:
        if (found := model.prediction(outlook)) is not None:
            slopes += weight * found.slopes
    weights = sensitivity(outlook, slopes[None]).weights[0][-len(outlook.grid.values) :]
    return np.where(np.isnan(outlook.grid.values[-len(weights) :]), 0.0, weights)


def expectations(outlook: Outlook) -> dict[str, History]:
    """Return each indicator's believed and then expected values, to the target period's end."""
    grid, values, found = outlook.grid, outlook.completion.values, {}
    for column, each in enumerate(outlook.information.indicators):
        own = values[:: -grid.stride[column], column][::-1]
        found[each.name] = History(grid.period(column, len(values) - 1) + 1 - own.size, own)
    return found


def _as_known(old: Outlook, new: Outlook) -> tuple[Floats, Flags]:
    """Return what `old` held or expected in each cell of the new grid, and which were out."""
    grid, expected = new.grid, expectations(old)
    earlier = {each.name: each for each in old.information.indicators}
    values, was_out = new.completion.values, np.ones(grid.values.shape, dtype=np.bool_)
    for column, index in enumerate(grid.parent.tolist()):
        now = new.information.indicators[index]
        periods = (np.arange(len(values)) + grid.first) // grid.stride[column]
        if (then := earlier.get(now.name)) is None:
            values[:, column], was_out[:, column] = new.fit.standards.centre[column], False
        elif grid.is_own[column]:
            known, published = expected[now.name].at(periods), then.history.at(periods)
            # A change in the doubt about an old value is no revision of it.
            is_same = np.abs(published - now.history.at(periods)) <= 1e-9 * np.abs(published)
            values[:, column] = np.where(np.isnan(known) | is_same, values[:, column], known)
            was_out[:, column] = ~np.isnan(published)
        elif (part := now.partial) is not None:
            was = then.partial
            if was is None or (was.last, was.values[-1]) != (part.last, part.values[-1]):
                row = grid.row(column, part.last)
                values[row, column] = expected[now.name].at(periods[row : row + 1]).item()
                was_out[row, column] = False
    return values, was_out


def _without(outlook: Outlook, name: str, period: int) -> Outlook:
    if not name:
        target = outlook.target
        gap = np.arange(target.first, target.last + 1) == period
        return replace(outlook, target=History(target.first, np.where(gap, np.nan, target.values)))
    grid, names = outlook.grid, [each.name for each in outlook.information.indicators]
    for column in np.flatnonzero(grid.parent == names.index(name)).tolist():
        if (row := grid.row(column, period)) >= 0 and not np.isnan(grid.values[row, column]):
            return outlook.without(row, column)
    return outlook
