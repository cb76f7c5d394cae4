"""The paper's projection: a dynamic linear model on the regressors that a kind supplies.

    y_t = F_t′θ_t + N(0, v_t)

θ and v drift, by the discounts β and δ in each quarter (West and Harrison, 1997). `numerics/dlm.py`
has the filter.
"""

from abc import abstractmethod
from typing import Annotated

import numpy as np
from pydantic import Field

from mfs_cli.config.fields import Discounts, Positive, Section
from mfs_cli.models.protocol import Forecasts, Lags, OnIndicators, RecursiveModel
from mfs_cli.models.regressors.design import Design, Regressors, regressors_of
from mfs_cli.models.regressors.lags import target_lags
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.information import InformationSet


class RegressionPrior(Section):
    """The prior θ | v ~ N(0, C0·v/s0) and 1/v ~ Gamma(n0/2, n0·s0/2).

    `state_variance` is C0's diagonal, `dof` is n0 and `residual_variance` is s0.
    """

    state_variance: Positive = 0.25
    dof: Positive = 4.0
    residual_variance: Positive = 0.5


class DynamicRegression(RecursiveModel):
    """The base class of the kinds that differ only in their regressors F_t.

    F_t holds a constant, the target's lags and one of `designs`. Several designs or discounts are
    averaged by how well each has predicted so far.
    """

    state_discount: Discounts = (0.99,)
    volatility_discount: Discounts = (0.95,)
    prior: RegressionPrior = RegressionPrior()
    target_lags: Lags = 0
    level_drift: Annotated[float, Field(ge=0, le=1)] = 0.0

    @abstractmethod
    def designs(self, regressors: Regressors) -> list[Design]:
        """Return the alternative sets of regressors."""

    def forecasts(self, information: InformationSet) -> Forecasts | None:
        # Imported here, so that a run with nothing left to fit does not load numba.
        from mfs_cli.numerics import dlm

        if isinstance(self, OnIndicators) and not self.select(information):
            return None
        regressors, calendar = regressors_of(information), information.calendar
        outcomes, steps = regressors.outcomes, information.steps_ahead
        common = np.ones((outcomes.size, 1))
        if self.target_lags:
            common = np.hstack([common, target_lags(information, self.target_lags)])
        candidates, contributions = [], []
        for design in self.designs(regressors):
            columns = np.column_stack([common, design.columns])
            for state_discount in map(calendar.discount, self.state_discount):
                variance = self._state_variance(common.shape[1], design, state_discount)
                prior = dlm.DlmPrior(
                    np.zeros(variance.size), variance, self.prior.dof, self.prior.residual_variance
                )
                for volatility_discount in map(calendar.discount, self.volatility_discount):
                    drift = self.level_drift * calendar.months / 3
                    found, coefficients = dlm.forecast(
                        outcomes, columns, prior, state_discount, volatility_discount, steps, drift
                    )
                    candidates.append(found)
                    contributions.append(design.attribution @ coefficients[common.shape[1] :])
        (location, scale, dof), weights = dlm.average(candidates, outcomes, steps)
        moves = information.spread * weights @ np.array(contributions)
        return Forecasts(
            information.centre + information.spread * location,
            information.spread * scale,
            dof,
            dict(zip((each.name for each in design.indicators), moves.tolist(), strict=True)),
        )

    def _state_variance(self, common: int, design: Design, discount: float) -> Floats:
        variance = np.full(common + design.columns.shape[1], self.prior.state_variance)
        if design.shrinkage is not None:
            # Discounting wears the prior away, so it starts as much tighter as it will lose.
            variance[common:] *= max(discount ** len(design.columns), 1e-100) / design.shrinkage
        return variance
