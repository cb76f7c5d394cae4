"""`robust`: a regression on the indicators as their joint model completes them.

Its equation is in `models/robust/regression.py`, and the whole model in docs/method.md.
"""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from mfs_cli.config.fields import Discount, Positive
from mfs_cli.config.schema import Config, Faults
from mfs_cli.config.sources import NameList
from mfs_cli.models.protocol import OnIndicators
from mfs_cli.models.robust.outlook import Outlook
from mfs_cli.models.robust.protocol import OnCompleteData
from mfs_cli.models.robust.regression import Prediction, RobustPrior

_USUAL = RobustPrior()


class Robust(OnIndicators, OnCompleteData):
    """A robust regression with the settings of `RobustPrior`.

    With `indicators: []` it has the target's past alone.
    """

    kind: Literal["robust"] = "robust"
    indicators: NameList | None = None
    shrinkage: Positive = _USUAL.shrinkage
    persistence: Positive = _USUAL.persistence
    level_drift: Annotated[float, Field(ge=0, le=1)] = _USUAL.level_drift
    state_discount: Discount = _USUAL.discount
    concepts: bool = _USUAL.concepts
    sparse: bool = _USUAL.sparse
    linear: bool = _USUAL.linear

    def prediction(self, outlook: Outlook) -> Prediction | None:
        information = outlook.information
        names = {each.name for each in self.select(information)}
        if not names and self.indicators != ():
            return None
        # The concepts' regression is on all the indicators.
        concepts = self.concepts and len(names) == len(information.indicators)
        sizes = self.shrinkage, self.persistence, self.level_drift, self.state_discount
        prior = RobustPrior(*sizes, concepts, self.sparse, self.linear)
        found = outlook.fit.regression(outlook.pilot, prior, outlook.selection(names))
        return found.predict(outlook.regressors, np.eye(information.steps_ahead)[-1])

    def faults(self, config: Config) -> Faults:
        if self.indicators != ():
            yield from super().faults(config)
