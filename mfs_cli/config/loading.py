"""The loading of a config's file or dict, with its overrides, into a checked `Config`."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mfs_cli.config.bundled import find_config, is_bundled
from mfs_cli.config.catalogue import Catalogue
from mfs_cli.config.consistency import UNSAFE_IN_FOLDER, faults, is_folder_name
from mfs_cli.config.document import Entry, Key, Place, from_python, read_document
from mfs_cli.config.errors import ConfigWarning, warn
from mfs_cli.config.faults import schema_fault
from mfs_cli.config.overrides import NAMED_SECTIONS, apply_overrides, is_path
from mfs_cli.config.schema import POOL, Config, Faults, Kind
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.config.wording import quoted, suggestion

ConfigSource = str | Path | Mapping[str, Any]
Overrides = Sequence[str] | Mapping[str, Any]

_MAY_BE_EMPTY = (*NAMED_SECTIONS, "sample", "synthesis", "report")


@dataclass(frozen=True)
class Document:
    """A config as it was written, with its overrides applied. A dict has no `path`."""

    root: Entry
    path: Path | None

    def refuse(self, found: Faults) -> None:
        """Raise the first fault that an override caused, or else the first of all, if any."""
        listed = list(found)
        if listed:
            overridden = [each for each in listed if self.root.along(each[0])[-1].place.override]
            raise self.root.fault(*(overridden or listed)[0])


def read_config(config: ConfigSource, overrides: Overrides = ()) -> Document:
    """Read a config by its path or bundled name, or from a dict, and apply the overrides."""
    if isinstance(config, Mapping):
        root, path = from_python(config, Place("config", Path.cwd())), None
    else:
        path = find_config(config)
        root = read_document(path, str(path))
    if not isinstance(root.value, dict):
        raise root.fault(
            (),
            "a config is YAML with keys such as `target` and `indicators`. "
            "`mfs init FILE…` writes one for your data files.",
        )
    apply_overrides(root, overrides)
    _drop_empty(root)
    _resolve_paths(root, root, ())
    return Document(root, path)


def validate(
    document: Document,
    catalogue: Catalogue,
    with_defaults: Callable[[Config], Config],
    needs_files: bool = True,
) -> Config:
    """Return the checked config. `with_defaults` fills in the models that the config leaves out."""
    root = document.root
    settings = root.plain()
    for section in ("projections", "benchmarks"):
        if isinstance(settings.get(section), dict):
            kinds = getattr(catalogue, section)
            settings[section] = {
                name: _kind(root, (section, name), body, kinds)
                for name, body in settings[section].items()
            }
    body = settings.get("synthesis", {})
    body = {"kind": catalogue.default_synthesis, **body} if isinstance(body, dict) else body
    settings["synthesis"] = _kind(root, ("synthesis",), body, catalogue.synthesis)
    if settings.get("targets"):
        if "target" in settings:
            raise root.fault(("targets",), "a config has `target` or `targets`. Remove one.")
        settings["target"] = {}
    try:
        loaded = Config.model_validate(settings)
    except ValidationError as error:
        raise schema_fault(error, root, Config) from None
    loaded = with_defaults(_completed(loaded, document.path))
    benchmarks = {name: spec.completed(loaded) for name, spec in loaded.benchmarks.items()}
    update = {"synthesis": loaded.synthesis.completed(loaded)}
    loaded = loaded.model_copy(
        update={**update, "benchmarks": benchmarks} if benchmarks else update
    )
    document.refuse(faults(loaded, needs_files))
    return loaded


def _kind(root: Entry, key: Key, body: object, kinds: Mapping[str, type[Kind]]) -> Kind:
    """Return the settings at a key as an instance of the class that their `kind` names."""
    if isinstance(body, Kind):
        return body
    if not isinstance(body, dict):
        raise root.fault(key, "expected keys and values, like {kind: bridge}.")
    if body.get("kind") is None:
        raise root.fault(key, f"`kind` is missing. {suggestion('', kinds)}")
    if (word := str(body["kind"])) not in kinds:
        raise root.fault((*key, "kind"), f"unknown kind {quoted(word)}. {suggestion(word, kinds)}")
    kind = kinds[word]
    unused = [name for name in body if name in kind.ignores]
    warn(
        (str(root.fault((*key, name), f"`kind: {word}` ignores this key.")) for name in unused),
        ConfigWarning,
    )
    try:
        return kind.model_validate({name: body[name] for name in body if name not in unused})
    except ValidationError as error:
        raise schema_fault(error, root, kind, key) from None


def _drop_empty(root: Entry) -> None:
    """Let a heading with nothing under it mean its defaults, and drop a redundant pool."""
    entries = [root.children.get(key) for key in _MAY_BE_EMPTY]
    for key in ("indicators", "targets", "components"):
        if section := root.children.get(key):
            entries += section.children.values()
    for entry in entries:
        if entry is not None and entry.value is None:
            entry.value = {}
    # Every table has the equal pool already.
    benchmarks = root.children["benchmarks"].children if "benchmarks" in root.children else {}
    if POOL in benchmarks and benchmarks[POOL].plain() == {"kind": "pool"}:
        del benchmarks[POOL]


def _resolve_paths(root: Entry, entry: Entry, key: Key) -> None:
    """Make each path absolute, starting from the folder in which it was written."""
    for name, child in entry.children.items():
        _resolve_paths(root, child, (*key, name))
    if not is_path(key) or not isinstance(text := entry.value, str):
        return
    if not text.strip():
        raise root.fault(key, "the file name is empty.")
    if re.search(r"[\x00-\x1f\x85\u2028\u2029]", text):
        raise root.fault(
            key, "a backslash in double quotes is an escape. Use single quotes, or / in paths."
        )
    if re.match(r"(?i)https?://", text):
        raise root.fault(key, "this is an address. Give it as a series' `url`; run `mfs fetch`.")
    try:
        path = entry.place.folder / Path(text).expanduser()
        if os.sep == "/" and "\\" in text and not path.exists():
            path = entry.place.folder / Path(text.replace("\\", "/")).expanduser()
        entry.value = str(path.resolve())
    except (OSError, RuntimeError, ValueError) as error:
        raise root.fault(key, f"not a usable path ({type(error).__name__}).") from None


def _completed(config: Config, path: Path | None) -> Config:
    """Fill in each series' file, the config's name, and the path of its fetched vintages."""

    def sourced(specs: dict[str, SeriesSpec]) -> dict[str, SeriesSpec]:
        return {name: _with_source(spec, config.data, name) for name, spec in specs.items()}

    update: dict[str, object] = {
        "target": _with_source(config.target, config.data, None),
        "components": sourced(dict(config.components)),
        "indicators": sourced(config.indicators),
    }
    if targets := sourced(config.targets):
        update |= {"targets": targets, "target": next(iter(targets.values()))}
    if path is not None and "name" not in config.model_fields_set:
        name = re.sub(UNSAFE_IN_FOLDER, "_", path.stem).strip(" .")
        update["name"] = name if is_folder_name(name) else "nowcast"
    if path is not None and config.fetched is None and not is_bundled(path.resolve()):
        update["fetched"] = (path.parent / f"{path.stem}.fetched.parquet").resolve()
    return config.model_copy(update=update)


def _with_source(spec: SeriesSpec, data: Path | None, name: str | None) -> SeriesSpec:
    """Point a series without a file at `data`, under its own name unless it gives another."""
    if spec.file is not None or data is None or ((spec.url or spec.sdmx) and spec.series is None):
        return spec
    if spec.series is None and not spec.where and spec.sheet is None:
        return spec.model_copy(update={"file": data, "series": name or spec.fred})
    return spec.model_copy(update={"file": data})
