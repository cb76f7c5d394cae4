"""What every step of a forecast is given: the models, the data and the workers."""

from dataclasses import dataclass

from mfs_cli.config.schema import Config
from mfs_cli.execution.cache import Cache
from mfs_cli.execution.workers import Workers
from mfs_cli.forecast.dataset import Dataset


@dataclass(frozen=True)
class Setting:
    """The models of `config`, and where they run. In tuning, `config` is not the dataset's own."""

    config: Config
    dataset: Dataset
    workers: Workers
    cache: Cache | None
