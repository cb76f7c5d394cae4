"""A config as YAML that loads again to the same settings."""

import os
import re
from pathlib import Path
from typing import Any

import yaml

from mfs_cli.config.schema import Config


def config_yaml(config: Config, folder: Path) -> str:
    """Return the YAML of a config to be saved in `folder`, with paths relative to that folder.

    Keys that were never set are left out, so they keep following the defaults.
    """
    settings = config.model_dump(exclude_unset=True)
    targets = settings.get("targets", {}).values() or [settings["target"]]
    if config.targets:
        del settings["target"]
    for spec in (*targets, *settings.get("indicators", {}).values()):
        if spec.get("series") is not None and spec.get("file") == config.data:
            spec.pop("file", None)
    settings.pop("fetched", None)
    if config.fetched_file.exists():
        settings["fetched"] = config.fetched_file
    return yaml.safe_dump(
        _portable(settings, folder),
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=100,
    )


def relative_path(path: Path, folder: Path) -> str:
    """Return a path from `folder`, with forward slashes; absolute if the two share no folder."""
    path, folder = path.resolve(), folder.resolve()
    if path.parts[:2] != folder.parts[:2]:
        return path.as_posix()
    text = Path(os.path.relpath(path, folder)).as_posix()
    return f"./{text}" if text.startswith("~") else text


def scalar(text: str) -> str:
    """Return text as one YAML scalar that is safe as a key or a value, in any YAML reader."""
    if re.fullmatch(r"(?!\d|\.\.\.)[\w./][\w./-]*", text) and yaml.safe_load(text) == text:
        return text
    return yaml.safe_dump(text, default_style='"', allow_unicode=True, width=10**9).strip()


def _portable(value: Any, folder: Path) -> Any:
    if isinstance(value, dict):
        return {key: _portable(inner, folder) for key, inner in value.items()}
    if isinstance(value, tuple | list):
        return [_portable(inner, folder) for inner in value]
    return relative_path(value, folder) if isinstance(value, Path) else value
