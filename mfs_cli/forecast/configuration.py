"""A config with its models: the kinds that it names, and the default ones where it names none."""

from collections import ChainMap
from collections.abc import Iterator
from contextlib import nullcontext
from typing import Any, cast

from mfs_cli.config.catalogue import Catalogue
from mfs_cli.config.document import Key
from mfs_cli.config.errors import ConfigWarning, InputError, warn
from mfs_cli.config.loading import ConfigSource, Document, Overrides, read_config, validate
from mfs_cli.config.schema import Config, Faults, Kind
from mfs_cli.config.wording import quoted
from mfs_cli.models.containment import contained, reason_for, watched
from mfs_cli.models.default import Recommended, with_recommended
from mfs_cli.models.registry import MODELS, OURS
from mfs_cli.series.holiday_calendar import calendar_fault
from mfs_cli.synthesis.kinds.bps import FREE_DISCOUNTS, PredictiveSynthesis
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
    """Validate a config against the known kinds of model, and add the default projections."""

    def with_defaults(config: Config) -> Config:
        kinds = {spec.kind for spec in config.projections.values()}
        names_synthesis = "kind" in document.root.along(("synthesis",))[-1].children
        spelled_out = kinds and "recommended" not in kinds and names_synthesis
        if not spelled_out:
            warn(_implied_free_weights(document, config), ConfigWarning)
        return with_recommended(_with_free_weights(config) if spelled_out else config)

    plug_ins = _plug_ins(document)
    names = " or ".join(plug_ins)
    try:
        with contained(plug_ins), watched(names, "its settings") if names else nullcontext():
            config = validate(document, CATALOGUE, with_defaults, needs_files)
    except SystemExit as error:
        if not plug_ins:
            raise
        raise InputError(f"{names} cannot be set up: {reason_for(error)} Repair it.") from None
    document.refuse(_holiday_faults(document, config))
    return config


def _holiday_faults(document: Document, config: Config) -> Faults:
    for name, spec in config.all_series.items():
        key = *config.key_of(name), "holidays"
        if spec.holidays is None:
            continue
        if problem := calendar_fault(spec.holidays):
            yield key, f"there is no calendar for {quoted(spec.holidays)}: {problem}"
        elif "seasonal" not in spec.model_fields_set:
            problem = "this does nothing unless the series has `seasonal: true`."
            warn(str(document.root.fault(key, problem)), ConfigWarning)


def _plug_ins(document: Document) -> list[str]:
    """Name the plug-ins in a config, whose own code runs while the config is checked."""
    ours = {"recommended", *SYNTHESES, *OURS} - {"estimator"}
    sections = filter(None, map(document.root.children.get, ("projections", "benchmarks")))
    return [
        name
        for section in sections
        for name, entry in section.children.items()
        if str(entry.children.get("kind", entry).value) not in ours
    ]


def _implied_free_weights(document: Document, config: Config) -> Iterator[str]:
    """Name each key that has switched a synthesis from the simplex to free weights."""
    specs: dict[Key, Kind] = {("benchmarks", name): e for name, e in config.benchmarks.items()}
    for key, spec in {("synthesis",): config.synthesis, **specs}.items():
        given = document.root.along(key)[-1].children
        causes = [name for name in given if name in (*FREE_DISCOUNTS, "prior")]
        if isinstance(spec, PredictiveSynthesis) and causes and "weights" not in given:
            problem = (
                "this switches the synthesis to free weights, which is another model than the "
                f"default. Set `{'.'.join(map(str, key))}.weights` to `simplex` to keep the "
                "default, or to `free` to confirm."
            )
            yield str(document.root.fault((*key, causes[0]), problem))


def _with_free_weights(config: Config) -> Config:
    """Give `bps` the paper's free weights, so that a config that names its models keeps its
    numbers.
    """

    def free(spec: Kind) -> Kind:
        if not isinstance(spec, PredictiveSynthesis) or "weights" in spec.model_fields_set:
            return spec
        return spec.model_validate({**spec.model_dump(exclude_unset=True), "weights": "free"})

    benchmarks = {name: free(spec) for name, spec in config.benchmarks.items()}
    update = {"synthesis": free(config.synthesis)}
    return config.model_copy(update={**update, "benchmarks": benchmarks} if benchmarks else update)
