"""An information set, ready for the default projections: estimated once, and then completed.

Parameters are estimated on the periods up to the target's last figure, and on nothing later. So a
new month is news to the same model, and every nowcast from one vintage of the past shares a fit.
"""

import hashlib
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache

import numpy as np

from mfs_cli.models.indicators import outliers
from mfs_cli.models.indicators.aggregates import Aggregates, CompleteRegressors, aggregates_of
from mfs_cli.models.indicators.completion import Completion, complete
from mfs_cli.models.indicators.dynamics import Dynamics, estimate
from mfs_cli.models.indicators.grid import MonthlyGrid, first_period, grid_of
from mfs_cli.models.indicators.outliers import Screened, Standards
from mfs_cli.models.robust.concepts import prior_slopes
from mfs_cli.models.robust.regression import Regression, RobustPrior, pilot, regress
from mfs_cli.models.robust.sample import Outcome, sample_of
from mfs_cli.numerics.arrays import Floats, Integers
from mfs_cli.series.information import History, InformationSet


@dataclass(frozen=True, eq=False)
class IndicatorFit:
    """All that is estimated once for a vintage of the past, which its nowcasts share.

    `regressors` cover `periods` and the period before them. Regressions are kept as they are
    fitted.
    """

    standards: Standards
    dynamics: Dynamics
    aggregates: Aggregates
    regressors: CompleteRegressors
    periods: Integers
    quarters: float
    _pilots: dict[bytes, Regression] = field(default_factory=dict)
    _regressions: dict[tuple[Regression, RobustPrior, bytes], Regression] = field(
        default_factory=dict
    )

    def pilot(self, outcome: Outcome) -> Regression:
        key = b"".join(np.asarray(part).tobytes() for part in outcome)
        if key not in self._pilots:
            self._pilots[key] = pilot(sample_of(outcome, self.regressors, self.quarters))
        return self._pilots[key]

    def regression(self, first: Regression, prior: RobustPrior, selected: Floats) -> Regression:
        if (key := (first, prior, selected.tobytes())) not in self._regressions:
            self._regressions[key] = regress(first, prior, selected)
        return self._regressions[key]


@dataclass(frozen=True, eq=False)
class Outlook:
    """Today's indicators, as a fit sees them. `target` is the history that the fit explains."""

    information: InformationSet
    grid: MonthlyGrid
    fit: IndicatorFit
    screened: Screened
    target: History

    @cached_property
    def completion(self) -> Completion:
        return complete(self.grid, self.fit.standards, self.fit.dynamics, self.screened)

    @cached_property
    def regressors(self) -> CompleteRegressors:
        """The regressors from the target's last published period to the target period."""
        return self.fit.aggregates.of(self.completion, self.information.steps_ahead + 1)

    @cached_property
    def pilot(self) -> Regression:
        """The target's first regression, on all the indicators."""
        information, fit = self.information, self.fit
        # In the growth form of a rate, the target spans all the periods that are not out.
        lag = 1 if information.carry is None else information.steps_ahead
        values, before = (self.target.at(fit.periods - back) for back in (0, lag))
        confirmed = np.isin(fit.periods, information.confirmed)
        slopes = prior_slopes(information, fit.aggregates)
        return fit.pilot(
            Outcome(values, before, confirmed, lag, fit.aggregates.plausibility, slopes)
        )

    def selection(self, names: set[str]) -> Floats:
        """Return 1 for each regressor of the named indicators, and 0 for the rest."""
        named = np.array([each.name in names for each in self.information.indicators], np.float64)
        return named[self.fit.aggregates.owner]

    def without(self, row: int, column: int) -> "Outlook":
        """Return the outlook if one value of an indicator were surely a mistake."""
        return replace(self, screened=outliers.screen(self.grid, self.fit.standards, (row, column)))

    def at(self, values: Floats) -> "Outlook":
        """Return the outlook if the grid held these values, all of them beyond doubt."""
        grid = replace(self.grid, values=values)
        return replace(self, grid=grid, screened=outliers.at_face_value(grid, self.fit.standards))


@lru_cache(maxsize=2)
def outlook_of(information: InformationSet) -> Outlook:
    """Return the outlook of an information set. The projections ask in turn, and share it."""
    grid = grid_of(information)
    fit = _fit(_Past(information, grid.past))
    screened = _screened(information, grid, fit.standards)
    return Outlook(information, grid, fit, screened, information.target)


class _Past:
    """A cache key of all that a fit depends on, which leaves out the target period."""

    def __init__(self, information: InformationSet, grid: MonthlyGrid) -> None:
        self.information, self.grid = information, grid
        tables = (grid.values, grid.leaps, grid.confirmed, grid.source, grid.parent, grid.stride)
        digest = hashlib.sha256(b"".join(table.tobytes() for table in tables)).digest()
        terms = tuple((each.transform, each.weights.tobytes()) for each in information.indicators)
        span = first_period(information), information.target.last, information.calendar
        self._key = digest, terms, span, information.preadjust

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Past) and self._key == other._key


@lru_cache(maxsize=2)
def _fit(past: _Past) -> IndicatorFit:
    information, grid, calendar = past.information, past.grid, past.information.calendar
    periods = np.arange(first_period(information), information.target.last + 1)
    standards = outliers.standards_of(grid)
    screened = _screened(information, grid, standards)
    dynamics = estimate(grid, screened, calendar.months / grid.per_period)
    completion = complete(grid, standards, dynamics, screened)
    aggregates = aggregates_of(information.indicators, completion, periods.size, calendar.per_year)
    regressors = aggregates.of(completion, periods.size + 1)
    return IndicatorFit(standards, dynamics, aggregates, regressors, periods, calendar.months / 3)


def _screened(information: InformationSet, grid: MonthlyGrid, standards: Standards) -> Screened:
    return (outliers.screen if information.preadjust else outliers.at_face_value)(grid, standards)
