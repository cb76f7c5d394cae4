"""`threshold`: a regression on the indicators' aggregates whose coefficients switch off and on.

`filtering.py` has the equations and their source.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from mfs_cli.config.fields import Discount, as_list
from mfs_cli.models.protocol import Forecasts, Lags, OnIndicators, RecursiveModel
from mfs_cli.models.regressors.design import regressors_of
from mfs_cli.models.regressors.lags import target_lags
from mfs_cli.series.information import InformationSet

# The stationary variance of a latent coefficient, in standard units, with one indicator.
STATE_VARIANCE = 0.5

Thresholds = Annotated[
    tuple[Annotated[float, Field(ge=0, le=5)], ...],
    BeforeValidator(as_list),
    Field(min_length=1, max_length=12),
]


class LatentThreshold(OnIndicators, RecursiveModel):
    """A regression in which a coefficient counts only while it is far enough from zero.

    `threshold` is that distance, in the latent coefficient's stationary standard deviations.
    Several thresholds are averaged by how well each has predicted. `persistence` is φ, for a
    quarter.
    """

    kind: Literal["threshold"] = "threshold"
    target_lags: Lags = 0
    threshold: Thresholds = (0.5, 1.0, 1.5)
    persistence: Discount = 0.995
    volatility_discount: Discount = 0.95

    def forecasts(self, information: InformationSet) -> Forecasts | None:
        from mfs_cli.models.kinds.threshold import filtering
        from mfs_cli.numerics import dlm

        if not (indicators := self.select(information)):
            return None
        regressors, steps = regressors_of(information), information.steps_ahead
        outcomes, discount = regressors.outcomes, information.calendar.discount
        lags = target_lags(information, self.target_lags)
        columns = np.column_stack([np.ones(outcomes.size), regressors.bridges(indicators), lags])
        variance = STATE_VARIANCE / np.sqrt(columns.shape[1] - 1)
        settings = discount(self.persistence), variance, discount(self.volatility_discount), steps
        fits = [
            filtering.forecast(outcomes, columns, each * np.sqrt(variance), *settings)
            for each in self.threshold
        ]
        candidates = [dlm.DlmForecasts(fit.location, fit.scale, fit.dof) for fit in fits]
        (location, scale, dof), weights = dlm.average(candidates, outcomes, steps)
        moves = (
            information.spread * columns[-1] * (weights @ [fit.coefficients[-1] for fit in fits])
        )
        return Forecasts(
            information.centre + information.spread * location,
            information.spread * scale,
            dof,
            {each.name: float(move) for each, move in zip(indicators, moves[1:], strict=False)},
        )
