"""`bvar`: a large mixed-frequency Bayesian VAR. `stacked_var.py` has its equations and source."""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from mfs_cli.models.kinds.bvar import stacked_var
from mfs_cli.models.panel import Series, indicator_series, target_series
from mfs_cli.models.protocol import Model, OnIndicators
from mfs_cli.numerics.density import Density
from mfs_cli.series.information import InformationSet

# Lagged values in one equation. A nowcast's cost grows with the cube of this.
MOST_REGRESSORS = 320
FEWEST_FITTED = 6


class FittedVar(NamedTuple):
    series: list[Series]  # the target last
    posterior: stacked_var.VarFit


class BayesianVar(OnIndicators, Model):
    """One VAR in the target and all its indicators.

    Without `lags`, the VAR looks back half a year, or as far as the aggregation weights reach.
    """

    kind: Literal["bvar"] = "bvar"
    lags: Annotated[int, Field(ge=1, le=13)] | None = None

    def fit(self, information: InformationSet) -> FittedVar | None:
        target = target_series(information)
        indicators = indicator_series(information, self.select(information))
        if not indicators:
            return None
        reach = max((each.weights.size - 1) // each.per_period for each in indicators)
        lags = self.lags or max(information.calendar.periods_in(2), reach)
        outcomes = target.usable(information)
        while stacked_var.fitted_periods(outcomes, lags).size < FEWEST_FITTED:
            if (lags := lags - 1) == 0:
                return None
        columns = 1 + np.cumsum([each.per_period for each in indicators])
        indicators = indicators[: np.count_nonzero(columns * lags <= MOST_REGRESSORS)]
        structure = stacked_var.VarStructure(
            tuple(each.per_period for each in indicators),
            tuple(each.weights for each in indicators),
            lags,
        )
        rows = np.hstack([*(each.usable(information) for each in indicators), outcomes])
        return FittedVar([*indicators, target], stacked_var.fit(structure, rows))

    def predict(self, information: InformationSet, fitted: FittedVar | None) -> Density | None:
        if fitted is None:
            return None
        rows = np.hstack([each.known(information) for each in fitted.series])
        locations, scales, dof = stacked_var.predict(fitted.posterior, rows)
        target = fitted.series[-1]
        density = Density.student(locations[-1], scales[-1], dof)
        return density.rescaled(target.centre, target.sd)
