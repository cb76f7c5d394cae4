"""`almon`: a dynamic regression on lags whose coefficients lie on a polynomial (Almon, 1965).

    y_t = α_t + Σ_i Σ_k b_tik·x_ik + ε_t,    b_tik = Σ_d θ_tid·P_d(k)

x_ik is indicator i's k-th latest value in period t. The polynomials P_d are orthonormal, and go up
to `degree`. `models/dynamic_regression.py` says how the coefficients drift.
"""

from typing import Annotated, Literal

from pydantic import Field

from mfs_cli.models.dynamic_regression import DynamicRegression
from mfs_cli.models.protocol import OnIndicators, Terms
from mfs_cli.models.regressors.design import Design, Regressors
from mfs_cli.models.regressors.lag_weights import almon_basis
from mfs_cli.models.regressors.lags import default_terms


class Almon(OnIndicators, DynamicRegression):
    kind: Literal["almon"] = "almon"
    terms: Terms | None = None
    degree: Annotated[int, Field(ge=0, le=5)] = 2

    def designs(self, regressors: Regressors) -> list[Design]:
        indicators, blocks = self.select(regressors.information), []
        for indicator in indicators:
            terms = self.terms or default_terms(indicator)
            blocks.append(regressors.lags(indicator, terms) @ almon_basis(terms, self.degree))
        return [Design.of_blocks(indicators, blocks)]
