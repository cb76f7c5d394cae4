"""A distributed lag whose coefficients lie on a polynomial."""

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
