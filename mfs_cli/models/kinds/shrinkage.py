"""`shrinkage`: a dynamic regression under a ridge prior that tightens with the indicators' number.

    y_t = α_t + Σ_i θ_ti·a_ti + ε_t,    prior variance of θ_i = C0 / (`shrinkage`·N)

a_ti is the aggregate of indicator i, one of N. Shrinking in proportion to N follows De Mol,
Giannone and Reichlin (2008). `models/dynamic_regression.py` says how the coefficients drift.
"""

from typing import Literal

import numpy as np

from mfs_cli.config.fields import Positive
from mfs_cli.models.dynamic_regression import DynamicRegression
from mfs_cli.models.protocol import OnIndicators
from mfs_cli.models.regressors.design import Design, Regressors

# The previous period matters less than the current one, and is held closer to zero.
PREVIOUS_PERIOD_SHRINKAGE = 3.0


class Shrinkage(OnIndicators, DynamicRegression):
    kind: Literal["shrinkage"] = "shrinkage"
    shrinkage: Positive = 1.0
    previous_quarter: bool = False

    def designs(self, regressors: Regressors) -> list[Design]:
        indicators = self.select(regressors.information)
        blocks = [regressors.bridges(indicators)]
        shrinkage = np.full(len(indicators), self.shrinkage * len(indicators))
        if self.previous_quarter:
            blocks.append(regressors.bridges(indicators, previous=True))
            shrinkage = np.append(shrinkage, PREVIOUS_PERIOD_SHRINKAGE * shrinkage)
        attribution = np.hstack([np.diag(block[-1]) for block in blocks])
        return [Design(np.hstack(blocks), indicators, attribution, shrinkage)]
