"""A factor model's monthly estimates of the targets, stored for the report to draw."""

from collections.abc import Iterator, Sequence
from typing import Protocol, runtime_checkable

import numpy as np
import pandas as pd

from mfs_cli.config.errors import ModelWarning, warn
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.numerics.arrays import Floats
from mfs_cli.series.information import InformationSet
from mfs_cli.series.periods import MONTHLY
from mfs_cli.series.timeline import Request
from mfs_cli.storage.artifacts import Folder

COLUMNS = ["target", "model", "month", "mean", "sd", "known_through", "published"]


@runtime_checkable
class EstimatesMonths(Protocol):
    """A model that can estimate a quarterly or annual target month by month."""

    def monthly_path(self, information: InformationSet) -> tuple[int, Floats, Floats] | None:
        """Return the first month, and the target's mean and SD in each month from then on."""


def monthly_tables(
    dataset: Dataset, requests: Sequence[Request], folder: Folder, artifact: str
) -> dict[str, pd.DataFrame]:
    """Return the monthly estimates under the name `artifact`, if a model gives any.

    Otherwise an empty table is returned where the folder has an old one, so that it is replaced.
    """
    parts = list(_estimates(dataset, requests))
    if parts:
        return {artifact: pd.concat(parts, ignore_index=True)}
    return {artifact: pd.DataFrame(columns=COLUMNS)} if folder.exists(artifact) else {}


def _estimates(dataset: Dataset, requests: Sequence[Request]) -> Iterator[pd.DataFrame]:
    """Yield each target's estimates, from its latest request at the shortest horizon."""
    specs = [*dataset.config.projections.items(), *dataset.config.benchmarks.items()]
    models = [(name, spec) for name, spec in specs if isinstance(spec, EstimatesMonths)]
    if not models or dataset.calendar == MONTHLY:
        return
    name, model = models[0]
    ordered = sorted(
        requests,
        key=lambda each: (-each.question.horizon, each.question.period, each.question.timing),
    )
    for target, information in {each.question.target: each.information for each in ordered}.items():
        try:
            path = model.monthly_path(information)
        except (ArithmeticError, ValueError) as error:
            warn(f"{name} has no monthly estimate of {target}: {error}", ModelWarning)
            continue
        if path is not None:
            first, means, sds = path
            months = [MONTHLY.label(first + index) for index in range(means.size)]
            calendar, numbers = information.calendar, first + np.arange(means.size)
            # The figures that the model saw, each at its period's last month.
            figures = information.target.at(numbers // calendar.months)
            figures[(numbers + 1) % calendar.months > 0] = np.nan
            values = (
                target,
                name,
                months,
                means,
                sds,
                calendar.label(information.target.last),
                figures,
            )
            yield pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))
