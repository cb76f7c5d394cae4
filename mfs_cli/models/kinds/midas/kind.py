"""The MIDAS kinds: one least-squares regression for each indicator, on a rolling window.

    y_t = α + Σ_j φ_j·y_{t−h−j} + Σ_k b_k·x_k + ε_t

x_k is the indicator's k-th latest value in period t, and the last published period is h periods
back. In `umidas` each b_k is free (Foroni, Marcellino and Schumacher, 2015). In `almon_midas` and
`beta_midas`, b_k = b·w_k, with exponential Almon or Beta weights that have two shape parameters
(Ghysels, Sinko and Valkanov, 2007).
"""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mfs_cli.models.kinds.midas.least_squares import best_weights, predict, varies
from mfs_cli.models.protocol import Lags, OnePerIndicator, Terms
from mfs_cli.models.regressors.lag_weights import almon_statistics, beta_statistics
from mfs_cli.models.regressors.lags import default_terms, recent_values, target_lags
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.series.information import Indicator, InformationSet

# A Student-t with fewer has no variance.
FEWEST_DOF = 3
SHAPES = 2
# Past these, nearly all the weight is on one lag. The Beta's exponents are its shapes less one.
SHAPE_LIMITS = {"almon_midas": (-200.0, 200.0), "beta_midas": (-0.99, 200.0)}


class Midas(OnePerIndicator):
    """A MIDAS regression. `window` counts quarters, whatever the target's frequency."""

    kind: Literal["umidas", "almon_midas", "beta_midas"] = "umidas"
    target_lags: Lags = 0
    terms: Terms | None = None
    window: Annotated[int, Field(ge=8)] | None = 40

    def by_indicator(self, information: InformationSet) -> dict[str, Density]:
        periods = information.periods
        target = information.usable_target(periods)
        if self.window is not None:
            window = max(information.calendar.periods_in(self.window), self.window // 2)
            target[periods <= information.target.last - window] = np.nan
        lags = target_lags(information, self.target_lags)
        densities = {}
        for indicator in self.select(information):
            terms = self._terms(information, indicator)
            if (density := _regress(target, lags, terms, self.kind)) is not None:
                densities[indicator.name] = density
        return densities

    def _terms(self, information: InformationSet, indicator: Indicator) -> Floats:
        if self.terms is not None:
            return recent_values(information, indicator, self.terms)
        if self.kind != "umidas":
            return recent_values(information, indicator, default_terms(indicator))
        # A coefficient for each week or day would outnumber the periods, so take whole months.
        whole_months = replace(indicator, intramonth=None)
        return recent_values(information, whole_months, indicator.per_period)


def _regress(target: Floats, lags: Floats, terms: Floats, kind: str) -> Density | None:
    """Predict the last row, the target period's. A term that it lacks is dropped from every row."""
    present = ~np.isnan(terms[-1])
    terms = terms[:, present]
    rows = np.flatnonzero(~np.isnan(target) & ~np.isnan(terms).any(axis=1))
    if rows.size <= FEWEST_DOF or not varies(terms[rows]).any():
        return None
    shapes = 0
    if kind != "umidas":
        family = beta_statistics if kind == "beta_midas" else almon_statistics
        statistics = family(present.size)[:, present]
        weights = best_weights(
            target[rows], lags[rows], terms[rows], statistics, SHAPE_LIMITS[kind]
        )
        terms, shapes = terms @ weights[:, None], min(SHAPES, weights.size - 1)
    regressors = np.concatenate([lags, terms], axis=1)
    location, squares, leverage, dof = predict(target[rows], regressors[rows], regressors[-1])
    dof -= shapes
    if dof < FEWEST_DOF:
        return None
    scale = np.sqrt(squares / dof * (1 + leverage))
    return Density.from_array(np.array([[1.0], [location], [scale], [dof]]))
