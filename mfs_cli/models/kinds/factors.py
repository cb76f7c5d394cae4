"""`factors`: a dynamic regression on principal components (Stock and Watson, 2002).

    y_t = α_t + θ_t′f_t + ε_t,    f_t = L′a_t / √λ_1

a_t holds the indicators' aggregates. L has the leading eigenvectors of their second moments in the
fitted periods, and λ_1 is the largest eigenvalue. `models/dynamic_regression.py` says how the
coefficients drift.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mfs_cli.models.dynamic_regression import DynamicRegression
from mfs_cli.models.protocol import OnIndicators
from mfs_cli.models.regressors.design import Design, Regressors


class Factors(OnIndicators, DynamicRegression):
    kind: Literal["factors"] = "factors"
    factors: Annotated[int, Field(ge=1, le=20)] = 2

    def designs(self, regressors: Regressors) -> list[Design]:
        indicators = self.select(regressors.information)
        columns = regressors.bridges(indicators)
        fitted = columns[regressors.fitted]
        variances, loadings = np.linalg.eigh(fitted.T @ fitted / len(fitted))
        # Duplicated indicators leave components that are only rounding.
        count = min(self.factors, int((variances > 1e-10 * variances[-1]).sum()))
        leading = loadings[:, ::-1][:, :count] / np.sqrt(variances[-1])
        return [Design(columns @ leading, indicators, columns[-1][:, None] * leading)]
