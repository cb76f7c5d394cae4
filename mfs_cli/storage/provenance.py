"""Whether a stored artifact still follows from the data, the config and the code."""

from collections.abc import Iterator, Mapping, Set
from enum import IntEnum
from typing import Any

import pandas as pd

from mfs_cli.config.bundled import is_bundled
from mfs_cli.config.errors import InputError, StaleWarning, warn
from mfs_cli.config.schema import Config
from mfs_cli.config.sources import SeriesSpec, Source
from mfs_cli.execution.fingerprint import code_fingerprint, fingerprint
from mfs_cli.forecast.dataset import Dataset
from mfs_cli.models.protocol import Model, RecursiveModel
from mfs_cli.models.robust.protocol import OnCompleteData
from mfs_cli.series.raw import RawSeries
from mfs_cli.storage.artifacts import Folder, Provenance, Stamp

# The folders whose code decides a stored number.
_STATISTICS = (
    "numerics",
    "series",
    "models",
    "synthesis",
    "evaluation",
    "forecast",
    "analysis",
)
# Every other key is taken to affect the results, so that a new one cannot be forgotten. The
# questions are left out so that a sub-period needs no refit, and the series go with their values.
_NO_EFFECT = (
    *("name", "data", "fetched", "report", "leads", "months", "horizons"),
    *("target", "targets", "components", "indicators", "judgement", "scenarios", "releases"),
)
_SCORED_PERIODS = ("evaluation_start", "end", "exclude")
# A series' keys that say where it is, or how to show it.
_NO_EFFECT_OF_SERIES = {
    *Source.model_fields,
    *("series", "date_column", "frequency", "url", "fred", "sdmx", "nominal", "label", "rate"),
}


class Stage(IntEnum):
    PROJECT = 0
    SYNTHESIZE = 1
    EVALUATE = 2


def provenance(
    dataset: Dataset, stage: Stage, series: Mapping[str, RawSeries] | None = None
) -> Provenance:
    """Return hashes of what a stage depends on: values, settings and code, but no file names."""
    config = dataset.config
    data = _data_hash(dataset, stage, series or dataset.series)
    settings = _settings(config.model_dump(mode="json"), stage, config)
    return Provenance(fingerprint(data, settings), data, code_hash(config, stage))


def code_hash(config: Config, stage: Stage) -> str:
    """Return a hash of the code that a stage runs, with that of any plug-in."""
    sections = [config.projections, *([config.benchmarks] if stage == Stage.EVALUATE else [])]
    plug_ins = [e.code() for each in sections for e in each.values() if isinstance(e, Model)]
    return fingerprint(code_fingerprint(_STATISTICS), sorted(set(plug_ins) - {""}))


def read_current(
    dataset: Dataset, folder: Folder, name: str, stage: Stage, remedy: str, rerun: str
) -> pd.DataFrame:
    """Read an artifact that follows from today's data and config, or raise InputError.

    One that other code made still opens, with a warning, as long as it agrees with all that the
    config spells out. `remedy` is the command that writes it afresh, and `rerun` the one for all
    stages.
    """
    stamp, now = folder.stamp(name, remedy), provenance(dataset, stage)
    changed = [] if stamp.inputs == now.inputs else _changes(dataset, stage, stamp, now)
    if changed not in ([], ["outcome"]) or (changed and stage == Stage.EVALUATE):
        raise InputError(
            f"{folder.path / name}.parquet is stale: the data or the config have changed "
            f"({', '.join(changed[:5])}). Run `{remedy}`."
        )
    again = f"Run `{rerun}` to make them again."
    if stamp.code != now.code:
        warn(
            f"The results in {folder.path} were made by other code than is installed now, so "
            f"today's models might give other numbers. {again}",
            StaleWarning,
        )
    elif changed and any(line.target_is_revised for line in dataset.timelines.values()):
        warn(
            f"The results in {folder.path} were made for `outcome: {stamp.config['outcome']}`"
            f", and the synthesis may have learned from that release. {again}",
            StaleWarning,
        )
    return folder.read(name, remedy)


def _changes(dataset: Dataset, stage: Stage, stamp: Stamp, now: Provenance) -> list[str]:
    """Return the config keys, or "the data", that have changed since an artifact was made."""
    config = dataset.config
    unknown = SeriesSpec.model_fields.keys() - stamp.config["target"].keys()
    then = _without(dataset, unknown)
    if stamp.data is None:
        from mfs_cli.storage.first_format import has_same_data

        same_data = has_same_data(then, stamp, stage)
    else:
        same_data = stamp.data == _data_hash(then, stage, then.series)
    old, new = (_settings(e, stage, config) for e in (stamp.config, config.model_dump(mode="json")))
    # Other code may have had other defaults, so only what the config says can be compared.
    written = dataset.document.root.plain() if stamp.code != now.code else None
    data = [] if same_data else ["the data"]
    return [*data, *_added(dataset, unknown), *_differences(old, new, written, "")]


def _without(dataset: Dataset, keys: Set[str]) -> Dataset:
    """Return the dataset as a version without these keys of a series would have read it."""
    config = dataset.config
    if not any(keys & _series_settings(spec).keys() for spec in config.all_series.values()):
        return dataset
    unset = {key: SeriesSpec.model_fields[key].default for key in keys - _NO_EFFECT_OF_SERIES}
    sections = {
        section: {name: e.model_copy(update=unset) for name, e in getattr(config, section).items()}
        for section in ("targets", "components", "indicators")
    }
    target = config.target.model_copy(update=unset)
    earlier = config.model_copy(update={**sections, "target": target})
    return Dataset(earlier, dataset.document, dataset.data)


def _added(dataset: Dataset, unknown: Set[str]) -> Iterator[str]:
    """Yield the series' keys that the user has set, of those `unknown` to an earlier version.

    A bundled config gains keys with the program, and so they count as other code.
    """
    config, document = dataset.config, dataset.document
    is_ours = document.path is not None and is_bundled(document.path)
    for name, spec in config.all_series.items():
        for key in sorted(_series_settings(spec).keys() & unknown):
            place = (*config.key_of(name), key)
            if not is_ours or document.root.along(place)[-1].place.override:
                yield ".".join(place)


def _differences(old: Any, new: Any, written: Any, key: str) -> Iterator[str]:
    """Yield the dotted keys that differ. If `written` is given, only its keys are compared."""
    if not (isinstance(old, dict) and isinstance(new, dict)):
        yield from [key] if old != new else []
        return
    names = list({**old, **new})
    if key in ("projections", "benchmarks") and list(old) != list(new):
        kinds = [(e or {}).get("kind") for e in (written or {}).values() if isinstance(e, dict)]
        if written is None or (kinds and "recommended" not in kinds):
            yield key
            return
    for name in names:
        if written is None or (name in written and name in new):
            inner = (
                None if written is None or not isinstance(written[name], dict) else written[name]
            )
            yield from _differences(
                old.get(name), new.get(name), inner, f"{key}.{name}".lstrip(".")
            )


def _settings(dump: Mapping[str, Any], stage: Stage, config: Config) -> dict[str, Any]:
    """Return the part of a config that a stage's results depend on."""
    settings = {key: value for key, value in dump.items() if key not in _NO_EFFECT}
    settings["sample"] = {k: v for k, v in dump["sample"].items() if k not in _SCORED_PERIODS}
    for section in ("projections", "benchmarks"):
        settings[section] = {
            name: {"kind": "external"} if spec["kind"] == "external" else spec
            for name, spec in dump[section].items()
        }
    if stage < Stage.EVALUATE:
        del settings["benchmarks"]
    if stage < Stage.SYNTHESIZE:
        del settings["synthesis"]
        models = (each for each in config.projections.values() if isinstance(each, Model))
        if all(isinstance(each, RecursiveModel | OnCompleteData) for each in models):
            del settings["seed"]
    return settings


def _series_settings(spec: SeriesSpec) -> dict[str, Any]:
    """Return a series' keys where they are set, so that a new key makes nothing stale."""
    return spec.model_dump(mode="json", exclude_defaults=True, exclude=_NO_EFFECT_OF_SERIES)


def _data_hash(dataset: Dataset, stage: Stage, series: Mapping[str, RawSeries]) -> str:
    own = {
        name: ((raw.frequency, raw.dates, raw.values, raw.vintages), _series_settings(spec))
        for name, spec in sorted(dataset.config.all_series.items())
        for raw in [series[name]]
    }
    files = [dataset.external_projections]
    files += [dataset.external_benchmarks] if stage == Stage.EVALUATE else []
    outside = [
        (target, name, external.values)
        for each in files
        for target, models in each.items()
        for name, external in models.items()
    ]
    return fingerprint(list(dataset.config.all_targets), own, outside)
