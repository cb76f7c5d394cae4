"""The nowcast of a target by component, and the base class of the models that give one."""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from mfs_cli.config.schema import Config, Faults
from mfs_cli.models.protocol import Model
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.information import InformationSet

BOTTOM_UP = "Bottom-up"


@dataclass(frozen=True, eq=False)
class Breakdown:
    """The predicted contributions of the components, in the target's units, the remainder last."""

    names: tuple[str, ...]
    mean: Floats
    covariance: Floats

    @property
    def sd(self) -> Floats:
        return np.sqrt(np.diag(self.covariance))

    def given_total(self, total: float) -> Floats:
        """Return the expected contributions given their sum: m + Σ1 (total − 1′m) / 1′Σ1."""
        loadings = self.covariance.sum(axis=1)
        if loadings.sum() <= 1e-9 * np.trace(self.covariance):
            loadings = np.diag(self.covariance) + 1e-300
        return np.asarray(self.mean + (total - self.mean.sum()) * loadings / loadings.sum())


class AddsUp(Model):
    """A model of the sum of the config's `components`."""

    @abstractmethod
    def breakdown(self, information: InformationSet) -> Breakdown | None:
        """Return the contributions in the target period, if the components have history enough."""

    def view(self, information: InformationSet) -> InformationSet:
        """Return the set unchanged, since the components add up to the target as published."""
        return information

    def faults(self, config: Config) -> Faults:
        if not config.components:
            yield (), "this model adds up the config's `components`, and it has none."


def breakdown_model(config: Config) -> AddsUp | None:
    """Return the model whose contributions are reported: the first that adds up components."""
    models = (*config.projections.values(), *config.benchmarks.values())
    return next((each for each in models if isinstance(each, AddsUp)), None)
