"""The target's own lags, and no indicator."""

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
