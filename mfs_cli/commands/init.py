"""`mfs init`: write a first config, for a user's files or as a copy of a bundled one."""

import hashlib
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mfs_cli.config.bundled import BUNDLED, find_config
from mfs_cli.config.errors import InputError, gathered, warn
from mfs_cli.config.wording import printable, quoted, suggestion
from mfs_cli.config.writing import relative_path, scalar
from mfs_cli.disk.atomic import write_files
from mfs_cli.forecast.configuration import load_config
from mfs_cli.inputs.advice.candidates import Found
from mfs_cli.inputs.advice.proposal import Pick, Proposal, propose
from mfs_cli.inputs.advice.settings import keys_by_file, with_option
from mfs_cli.inputs.reading.dates.frequency import WORDS
from mfs_cli.inputs.reading.survey import catalogue, left_out

CONFIG_NAME = "nowcast.yaml"

_HEADING = """\
# Written by `mfs init`. It inferred all of this from your files, so look it over.
# Transforms: log_diff (growth in per cent), diff (change), none (as it is).
# `seasonal: true` adjusts a series first, from its own past; `holidays: DE` adds its calendar.
# `concept` says what a series measures, so that other economies' experience can help.
"""


def init(
    files: Sequence[Path],
    folder: Path,
    target: Sequence[str] = (),
    force: bool = False,
    settings: Sequence[str] = (),
) -> Path:
    """Write a config for these files in `folder`, and return its path.

    `settings` are keys for the files' series, as `KEY=VALUE` or `FILE:KEY=VALUE`.
    """
    path = folder / CONFIG_NAME
    refuse_to_overwrite([path], force)
    distinct = list({file.resolve(): file for file in files}.values())
    with gathered():
        keys = keys_by_file(settings, distinct)
        found = [each for file in distinct for each in _series_in(file, keys[file])]
        write_files({path: _text(propose(found, target), folder)})
    return path


def _series_in(file: Path, keys: Mapping[str, Any]) -> list[Found]:
    try:
        entries, faults = catalogue(file, keys)
    except InputError as fault:
        raise InputError(with_option(fault, file)) from None
    warn(left_out(file, [with_option(fault, file) for fault in faults]))
    return [found for entry in entries if (found := Found(file, entry)).raw.dates.size]


def copy_bundled(name: str, folder: Path, force: bool = False) -> Path:
    """Copy a bundled config and its data into `folder`, and return the config's path."""
    if name not in BUNDLED:
        raise InputError(
            f"--from: no bundled config is {quoted(name)}. {suggestion(name, BUNDLED)}"
        )
    path, text = folder / CONFIG_NAME, find_config(name).read_text(encoding="utf-8")
    files: dict[Path, bytes | str] = {path: text}
    if (data := load_config(name).data) is not None:
        line = f"data: {data.name}  # from US agencies, through FRED and FRED-MD (McCracken and Ng)"
        files[path] = re.sub(r"(?m)^data:.*$", line, text)
        copy, content = folder / data.name, data.read_bytes()
        if not (copy.is_file() and copy.read_bytes() == content):
            files[copy] = content
    refuse_to_overwrite(list(files), force)
    write_files(files)
    return path


def refuse_to_overwrite(paths: Sequence[Path], force: bool) -> None:
    for path in paths:
        if not force and (path.exists() or path.is_symlink()):
            raise InputError(
                f"{path} exists, and nothing was written. Add --force to replace it, or --out DIR "
                "to write elsewhere."
            )


def _text(proposal: Proposal, folder: Path) -> str:
    picks = [proposal.target, *proposal.indicators.values()]
    # `data` would make an unnamed series' key its name, so it serves only where all are named.
    shared = len(picks) > 1 and all(
        pick.found.file == proposal.target.found.file and pick.spec.series for pick in picks
    )
    own = scalar(_name(proposal.target.found, folder))
    lines = [
        _HEADING,
        "# Its results and their history are kept in runs/<name>.",
        f"name: {own}",
        "",
    ]
    if shared:
        lines += [f"data: {scalar(relative_path(proposal.target.found.file, folder))}", ""]

    def entry(name: str, pick: Pick, indent: str) -> list[str]:
        keys = {} if shared else {"file": relative_path(pick.found.file, folder)}
        keys |= pick.spec.model_dump(exclude_unset=True, exclude={"file"})
        return [f"{indent}# {_description(pick)}", f"{indent}{scalar(name)}: {_flow(keys)}"]

    lines += [*entry("target", proposal.target, ""), "", "indicators:"]
    for name, pick in proposal.indicators.items():
        lines += entry(name, pick, "  ")
    noun = proposal.target.found.levels.calendar.noun
    lines += ["", f"# The first {noun} that the models learn from."]
    return "\n".join([*lines, f"sample: {{start: {proposal.start}}}", ""])


def _name(target: Found, folder: Path) -> str:
    """Name a config after its folder and target, with a short hash that sets namesakes apart.

    The hash comes from the oldest values, so a file that has only grown gets the same name.
    """
    places = (each.resolve() for each in (folder, target.file.parent))
    place = next((each.name for each in places if each != Path.cwd().resolve()), "")
    words = (re.sub(r"[\W_]+", "-", e.casefold())[:20].strip("-") for e in (place, target.title))
    oldest = repr([str(target.raw.dates[0]), target.raw.values[:8].tolist()])
    mark = hashlib.sha256(oldest.encode()).hexdigest()[:4]
    return "-".join([*dict.fromkeys(filter(None, words)), mark])


def _description(pick: Pick) -> str:
    found = pick.found
    notes = f" {printable('; '.join(found.notes))[:200]}" if found.notes else ""
    return f"{WORDS[found.raw.frequency].capitalize()}, {found.span}: {pick.kind}.{notes}"


def _flow(value: object) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{scalar(k)}: {_flow(v)}" for k, v in value.items()) + "}"
    if isinstance(value, tuple):
        return "[" + ", ".join(map(_flow, value)) + "]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, int | float) else scalar(str(value))
