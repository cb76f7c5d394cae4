"""`lags`: the projection of McAlinn (2017), with a free coefficient on each latest value.

    y_t = α_t + Σ_i Σ_k θ_tik·x_ik + ε_t,    k = 0 … `terms` − 1

x_ik is indicator i's k-th latest value in period t. `models/dynamic_regression.py` says how the
coefficients drift.
"""

from typing import Literal

from mfs_cli.config.schema import Config, Faults
from mfs_cli.models.dynamic_regression import DynamicRegression
from mfs_cli.models.protocol import OnIndicators, Terms
from mfs_cli.models.regressors.design import Design, Regressors

MAX_REGRESSORS = 1_000


class UnrestrictedLags(OnIndicators, DynamicRegression):
    kind: Literal["lags"] = "lags"
    terms: Terms = 3

    def designs(self, regressors: Regressors) -> list[Design]:
        indicators = self.select(regressors.information)
        blocks = [regressors.lags(each, self.terms) for each in indicators]
        return [Design.of_blocks(indicators, blocks)]

    def faults(self, config: Config) -> Faults:
        yield from super().faults(config)
        if (count := len(self.selected(config)) * self.terms) > MAX_REGRESSORS:
            problem = f"this asks for {count:,} regressors, and the limit is {MAX_REGRESSORS:,}."
            yield ("terms",), f"{problem} Lower `terms`."
