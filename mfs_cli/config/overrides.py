"""`--set dotted.key=yaml_value`, and the same from Python as a dict."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

from mfs_cli.config.document import Entry, Key, Place, from_python, parse
from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import quoted, suggestion

NAMED_SECTIONS = ("targets", "components", "indicators", "projections", "benchmarks")


def is_path(key: Key) -> bool:
    """Return whether the value at a key names a file."""
    if key[-2:] in (("predecessor", "file"), ("nominal", "file")):
        key = (*key[:-2], "file")
    if len(key) == 3:
        return key[0] in NAMED_SECTIONS and key[2] == "file"
    return key in (("data",), ("fetched",), ("releases",), ("target", "file"))


def apply_overrides(root: Entry, overrides: Sequence[str] | Mapping[str, Any]) -> None:
    """Replace the value at each key. Null for a whole indicator or model removes it."""
    if isinstance(overrides, Mapping):
        for dotted, value in overrides.items():
            _apply_value(root, str(dotted), value)
    else:
        for override in overrides:
            _apply_text(root, override)


def _apply_value(root: Entry, dotted: str, value: object) -> None:
    place = Place(f"overrides[{quoted(dotted)}]", Path.cwd(), override=True)
    _replace(root, dotted, place, lambda _: from_python(value, place))


def _apply_text(root: Entry, override: str) -> None:
    dotted, equals, text = override.partition("=")
    # An address may hold a password, so it is not repeated in messages.
    shown = f"{dotted}=…" if "://" in text or len(text) > 80 else override
    place = Place(f"--set {shown}", Path.cwd(), override=True)
    if not equals or not dotted.strip():
        raise InputError(f"{place}: write it as key=value, like --set synthesis.draws=5000.")
    text = text.strip()

    def entry(key: Key) -> Entry:
        # A shell has already delimited a path, and # or [ may be part of it.
        literal = is_path(key) and text not in ("", "~", "null") and text[0] not in "'\""
        return Entry(text, place) if literal else parse(text, place)

    _replace(root, dotted, place, entry)


def _replace(root: Entry, dotted: str, place: Place, entry_for: Callable[[Key], Entry]) -> None:
    """Put the entry that `entry_for` makes at a dotted key, creating the sections on the way."""
    parent, rest = root, dotted.strip()
    key: tuple[str, ...] = ()
    while True:
        if parent.value is None:
            parent.value = {}
        if not isinstance(parent.value, dict):
            raise InputError(f"{place}: {quoted('.'.join(key))} has no keys; set it as a whole.")
        part, rest = _next_part(rest, parent.value)
        if not part or len(key) > 5:
            raise InputError(f"{place}: {quoted(dotted)} is not a key of a config.")
        key = (*key, part)
        if not rest:
            break
        parent = parent.value.setdefault(part, Entry({}, place))

    entry = entry_for(key)
    if entry.value is None and len(key) == 2 and key[0] in (*NAMED_SECTIONS, "scenarios"):
        if part not in parent.value:
            raise InputError(
                f"{place}: there is no {quoted(part)} to remove. {suggestion(part, parent.value)}"
            )
        del parent.value[part]
    else:
        parent.value[part] = entry


def _next_part(dotted: str, existing: dict[str, Entry]) -> tuple[str, str]:
    """Split a dotted key into its first part and the rest. An existing name may hold dots."""
    names = [name for name in existing if dotted == name or dotted.startswith(f"{name}.")]
    part = max(names, key=len) if names else dotted.partition(".")[0]
    return part, dotted[len(part) + 1 :]
