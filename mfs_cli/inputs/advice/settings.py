"""`mfs init --set`: keys that settle how files are read, before there is a config to hold them."""

import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from mfs_cli.config.document import Place, parse
from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import Reading, SeriesSpec
from mfs_cli.config.wording import printable, quoted, suggestion

_KEYS = [key for key in Reading.model_fields if key != "file"]
_KEYS += ["transform", "seasonal", "group", "delay", "holidays"]
# These are names, which may hold anything that YAML would take for its own.
_LITERAL = ("series", "sheet", "date_column", "decimal", "encoding", "group", "holidays")


def keys_by_file(settings: Sequence[str], files: Sequence[Path]) -> dict[Path, dict[str, Any]]:
    """Parse `KEY=VALUE`, which is for every file, and `FILE:KEY=VALUE`."""
    found: dict[Path, dict[str, Any]] = {file: {} for file in files}
    for setting in settings:
        place = printable(f"--set {setting}")
        left, equals, text = setting.partition("=")
        name, _, key = left.strip().rpartition(":")
        if not equals:
            raise InputError(f"{place}: write it like --set {files[0].name}:fiscal_start=4.")
        if key not in _KEYS:
            raise InputError(
                f"{place}: {quoted(key)} is no key of a series. {suggestion(key, _KEYS)}"
            )
        chosen = [file for file in files if not name or Path(name) == file]
        chosen = chosen or [file for file in files if name in (file.name, file.stem)]
        if not chosen:
            advice = suggestion(name, map(str, files))
            raise InputError(f"{place}: {quoted(name)} is not among the files. {advice}")
        value = text if key in _LITERAL else parse(text, Place(place, Path.cwd())).plain()
        try:
            value = getattr(SeriesSpec.model_validate({key: value}), key)
        except ValidationError as error:
            raise InputError(f"{place}: {error.errors()[0]['msg']}.") from None
        for file in chosen:
            found[file][key] = value
    return found


def with_option(fault: InputError, file: Path) -> str:
    """Add to a reader's message the `--set` option that gives `init` the key it asks for."""
    asked = re.findall(
        r"(?:[Ss]et|with|or remove) `(\w+)`(?:(?: to|, such as) `([^`]+)`)?", str(fault)
    )
    for key, value in asked:
        if key in _KEYS:
            option = shlex.quote(f"{file}:{key}={value or 'VALUE'}")
            return f"{fault} For `mfs init`, add --set {printable(option)}."
    return str(fault)
