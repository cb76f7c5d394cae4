"""What the default projections share: a mean that can say which values it depends on."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any

import numpy as np

from mfs_cli.models.indicators.completion import Sensitivity
from mfs_cli.models.protocol import Model
from mfs_cli.models.robust.outlook import Outlook, outlook_of
from mfs_cli.models.robust.regression import ERROR_DOF, Prediction
from mfs_cli.numerics.arrays import Floats
from mfs_cli.numerics.density import Density
from mfs_cli.series.information import InformationSet


class OnCompleteData(Model):
    """A regression on complete aggregates, whose unpublished months are uncertain regressors.

    It is the same model at every timing and horizon, and weighs doubtful values itself.
    """

    ignores = frozenset({"refit_every"})

    @abstractmethod
    def prediction(self, outlook: Outlook) -> Prediction | None:
        """Predict the target period as if the regressors were at their means."""

    def shown(self, information: InformationSet) -> InformationSet:
        return self.view(information)

    def predict(self, information: InformationSet, fitted: Any) -> Density | None:
        return densities_of(outlook_of(information), [self])[0]


def sensitivity(outlook: Outlook, slopes: Floats) -> Sensitivity:
    """Return what K sums depend on, from their slopes (K, period, regressor)."""
    completion = outlook.completion
    return completion.sensitivity(outlook.fit.aggregates.loadings(completion, slopes))


def densities_of(outlook: Outlook, models: Sequence[OnCompleteData]) -> list[Density | None]:
    """Return each model's Student-t, whose squared scale includes the regressors' variance."""
    predictions = [model.prediction(outlook) for model in models]
    slopes = np.array([each.slopes for each in predictions if each])
    unpublished = iter(sensitivity(outlook, slopes).covariance.diagonal() if len(slopes) else ())
    return [
        each and Density.student(each.mean, np.sqrt(each.variance + next(unpublished)), ERROR_DOF)
        for each in predictions
    ]
