"""`beta`: a dynamic regression on Beta-weighted lags (Ghysels, Sinko and Valkanov, 2007).

    y_t = α_t + Σ_i θ_ti·Σ_k w_k·x_ik + ε_t,    w_k ∝ u^(a−1)·(1 − u)^(b−1),    u = (k + ½)/terms

x_ik is indicator i's k-th latest value in period t. The `SHAPES` (a, b) are averaged by how well
each has predicted. `models/dynamic_regression.py` says how the coefficients drift.
"""

from typing import Literal

import numpy as np

from mfs_cli.models.dynamic_regression import DynamicRegression
from mfs_cli.models.protocol import OnIndicators, Terms
from mfs_cli.models.regressors.design import Design, Regressors
from mfs_cli.models.regressors.lag_weights import beta_weights
from mfs_cli.models.regressors.lags import default_terms

# Flat, three rates of decay, and humps from early to central.
SHAPES = ((1, 1), (1, 2), (1, 4), (1, 10), (2, 6), (2, 3), (2, 2), (4, 4))


class Beta(OnIndicators, DynamicRegression):
    kind: Literal["beta"] = "beta"
    terms: Terms | None = None

    def designs(self, regressors: Regressors) -> list[Design]:
        indicators = self.select(regressors.information)
        blocks = [regressors.lags(each, self.terms or default_terms(each)) for each in indicators]
        candidates = []
        for shape in SHAPES:
            weights = [beta_weights(block.shape[1], *shape) for block in blocks]
            # Unit length keeps the prior as wide for a long lag as for a short one.
            columns = [
                (block @ weight / np.linalg.norm(weight))[:, None]
                for block, weight in zip(blocks, weights, strict=True)
            ]
            candidates.append(Design.of_blocks(indicators, columns))
        return candidates
