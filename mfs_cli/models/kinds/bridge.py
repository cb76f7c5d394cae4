"""A bridge equation: one coefficient on each indicator's aggregate over the period."""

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
    """The same with no drift: conjugate Bayesian linear regression."""

    kind: Literal["static"] = "static"
    state_discount: Discounts = (1.0,)
    volatility_discount: Discounts = (1.0,)
