"""`ar`: a dynamic regression on the target's own lags, as in McAlinn (2017).

    y_t = α_t + Σ_k φ_tk·y_{t−h−k} + ε_t,    k = 0 … `target_lags` − 1

The last published period is h periods back. `models/dynamic_regression.py` says how the
coefficients drift.
"""

from typing import Literal

import numpy as np

from mfs_cli.models.dynamic_regression import DynamicRegression
from mfs_cli.models.protocol import Lags
from mfs_cli.models.regressors.design import Design, Regressors


class Autoregression(DynamicRegression):
    kind: Literal["ar"] = "ar"
    target_lags: Lags = 3

    def designs(self, regressors: Regressors) -> list[Design]:
        return [Design(np.empty((regressors.outcomes.size, 0)), (), np.empty((0, 0)))]
