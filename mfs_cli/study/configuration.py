"""A config with its models: the kinds that it names, and the default ones where it names none."""

from collections import ChainMap
from typing import Any, cast

from mfs_cli.config.kinds import Catalogue
from mfs_cli.config.loading import ConfigSource, Document, Overrides, read_config, validate
from mfs_cli.config.schema import Config
from mfs_cli.models.default import Recommended, with_recommended
from mfs_cli.models.registry import MODELS
from mfs_cli.synthesis.registry import DEFAULT_SYNTHESIS, SYNTHESES

_models = cast(Any, MODELS)
CATALOGUE = Catalogue(
    projections=ChainMap({"recommended": Recommended}, _models),
    benchmarks=ChainMap(cast(Any, SYNTHESES), _models),
    synthesis=SYNTHESES,
    default_synthesis=DEFAULT_SYNTHESIS,
)


def load_config(config: ConfigSource, overrides: Overrides = ()) -> Config:
    """Read a config by its path or bundled name, or from a dict, and apply the overrides.

    Raises InputError for the first fault, naming its line or the override that caused it.
    """
    return configure(read_config(config, overrides))


def configure(document: Document, needs_files: bool = True) -> Config:
    return validate(document, CATALOGUE, with_recommended, needs_files)
