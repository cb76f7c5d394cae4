"""`bridge` and `static`: bridge equations (Baffigi, Golinelli and Parigi, 2004).

    y_t = α_t + Σ_i θ_ti·a_ti + ε_t

a_ti is indicator i's aggregate over period t, with its missing months predicted.
`models/dynamic_regression.py` says how the coefficients drift.
"""

from typing import Literal

import numpy as np

from mfs_cli.config.fields import Discounts
from mfs_cli.models.dynamic_regression import DynamicRegression
from mfs_cli.models.protocol import OnIndicators
from mfs_cli.models.regressors.design import Design, Regressors


class Bridge(OnIndicators, DynamicRegression):
    kind: Literal["bridge", "static"] = "bridge"

    def designs(self, regressors: Regressors) -> list[Design]:
        indicators = self.select(regressors.information)
        columns = regressors.bridges(indicators)
        return [Design(columns, indicators, np.diag(columns[-1]))]


class Static(Bridge):
    """A bridge equation with no drift, which is a conjugate Bayesian linear regression."""

    kind: Literal["static"] = "static"
    state_discount: Discounts = (1.0,)
    volatility_discount: Discounts = (1.0,)
