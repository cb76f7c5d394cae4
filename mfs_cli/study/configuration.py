"""A config with its models: the kinds that it names, and the default ones where it names none."""

from collections import ChainMap
from typing import Any, cast

from mfs_cli.config.kinds import Catalogue, Kind
from mfs_cli.config.loading import ConfigSource, Document, Overrides, read_config, validate
from mfs_cli.config.schema import Config
from mfs_cli.models.default import Recommended, with_recommended
from mfs_cli.models.registry import MODELS
from mfs_cli.synthesis.kinds.bps import PredictiveSynthesis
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
    def with_defaults(config: Config) -> Config:
        kinds = {spec.kind for spec in config.projections.values()}
        names_synthesis = "kind" in document.root.along(("synthesis",))[-1].children
        spelled_out = kinds and "recommended" not in kinds and names_synthesis
        return with_recommended(_with_free_weights(config) if spelled_out else config)

    return validate(document, CATALOGUE, with_defaults, needs_files)


def _with_free_weights(config: Config) -> Config:
    """A config that spells out its models keeps its numbers, so its `bps` is the paper's."""

    def free(spec: Kind) -> Kind:
        if not isinstance(spec, PredictiveSynthesis) or "weights" in spec.model_fields_set:
            return spec
        return spec.model_validate({**spec.model_dump(exclude_unset=True), "weights": "free"})

    benchmarks = {name: free(spec) for name, spec in config.benchmarks.items()}
    update = {"synthesis": free(config.synthesis)}
    return config.model_copy(update={**update, "benchmarks": benchmarks} if benchmarks else update)
