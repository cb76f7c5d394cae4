"""The kinds of model that a config may name. Their classes are defined in higher layers."""

from collections.abc import Mapping
from dataclasses import dataclass

from mfs_cli.config.schema import Kind


@dataclass(frozen=True)
class Catalogue:
    """The classes that each part of a config may name, by `kind`."""

    projections: Mapping[str, type[Kind]]
    benchmarks: Mapping[str, type[Kind]]
    synthesis: Mapping[str, type[Kind]]
    default_synthesis: str
