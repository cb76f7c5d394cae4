"""The indicators with their likely mistakes taken out, for models that do not weigh them."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from mfs_cli.models.indicators.grid import as_transformed, grid_of
from mfs_cli.models.indicators.outliers import screen, standards_of
from mfs_cli.series.information import History, InformationSet, Outlier

# A value that is less doubtful than this is left exactly as it is.
_NEGLIGIBLE = 1e-4


@lru_cache(maxsize=4)
def cleaned(information: InformationSet) -> InformationSet:
    """Move each value towards its expectation, as far as it is likely to be a mistake."""
    if not (information.preadjust and information.indicators):
        return information
    grid = grid_of(information)
    standards = standards_of(grid.past)
    screened = screen(grid, standards)
    doubt = np.maximum(screened.doubt, screened.wrong_level)
    changed = np.maximum(doubt, grid.shifted(screened.wrong_level, 1)) > _NEGLIGIBLE
    indicators, outliers = list(information.indicators), []
    for column in np.flatnonzero(changed.any(axis=0)).tolist():
        index, rows = int(grid.parent[column]), np.flatnonzero(changed[:, column])
        each, intramonth = indicators[index], indicators[index].intramonth
        history = each.history if grid.is_own[column] else each.partial
        assert history is not None
        periods = np.array([grid.period(column, row) for row in rows.tolist()])
        means = standards.centre[column] + standards.scale[column] * screened.levels[rows, column]
        values = history.values.copy()
        values[periods - history.first] = as_transformed(each, means)
        mended = History(history.first, values)
        if intramonth and not grid.is_own[column]:
            indicators[index] = replace(each, intramonth=replace(intramonth, partial=mended))
            continue
        indicators[index] = replace(each, history=mended)
        distances = np.abs(grid.values[rows, column] - means) / standards.scale[column]
        undone = screened.wrong_level[rows, column] > 0.5
        found = zip(periods, history.at(periods), distances, undone, strict=True)
        outliers += [
            Outlier(each.name, int(period), float(value), float(distance), bool(is_undone))
            for row, (period, value, distance, is_undone) in zip(rows, found, strict=True)
            if doubt[row, column] > 0.5
        ]
    return replace(information, indicators=tuple(indicators), outliers=tuple(outliers))
