"""YAML as a plain tree that remembers where each value came from.

Every scalar but null stays text, and the schema decides what it is. So `NO`, `01`, `1e3` and
`2020-01-01` mean what they say, where YAML 1.1 would make a boolean, an octal, text and a date.
"""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path, PurePath
from typing import Any

import yaml

from mfs_cli.config.encodings import marked_encoding, unmarked_utf16
from mfs_cli.config.errors import InputError, MfsWarning
from mfs_cli.config.wording import printable, quoted

MAX_BYTES = 1_000_000
MAX_DEPTH = 20
MAX_ALIASES = 2_000
MAX_VALUES = 50_000

Key = tuple[str | int, ...]

_NULLS = ("", "~", "null", "Null", "NULL")
_ACCENTED_WORD = r"(?m)^[^#\n]*?(\w{0,30}[^\x00-\x7f]\w{0,30})"


@dataclass(frozen=True)
class Place:
    """Where a value was written, and the folder that its paths start from."""

    label: str
    folder: Path
    line: int | None = None
    override: bool = False

    def __str__(self) -> str:
        return printable(self.label if self.line is None else f"{self.label}, line {self.line}")


@dataclass
class Entry:
    """A value of a config, and the place where it was written.

    `value` is a dict or list of entries, text, None, or an object that was passed from Python.
    """

    value: Any
    place: Place

    def plain(self) -> Any:
        """Return the value as plain dicts and lists."""
        if isinstance(self.value, dict):
            return {key: entry.plain() for key, entry in self.value.items()}
        if isinstance(self.value, list):
            return [entry.plain() for entry in self.value]
        return self.value

    @property
    def children(self) -> "dict[str, Entry]":
        return self.value if isinstance(self.value, dict) else {}

    def along(self, key: Key) -> "list[Entry]":
        """Return this entry and the entries on the way to a key, as far as they exist."""
        entries = [self]
        for part in key:
            value = entries[-1].value
            if isinstance(value, dict) and part in value:
                entries.append(value[str(part)])
            elif isinstance(value, list) and isinstance(part, int) and part < len(value):
                entries.append(value[part])
            else:
                break
        return entries

    def fault(self, key: Key, problem: str) -> InputError:
        """Return the error for a problem at a key, naming its file and line."""
        dotted = printable(".".join(part for part in key if isinstance(part, str)))
        return InputError(
            f"{self.along(key)[-1].place}: {dotted + ': ' if dotted else ''}{problem}"
        )


def from_python(value: object, place: Place, depth: int = 0) -> Entry:
    """Return the tree of a config that was given as dicts and lists."""
    _within_limits(place, depth, 0)
    if isinstance(value, Mapping):
        return Entry({str(k): from_python(v, place, depth + 1) for k, v in value.items()}, place)
    if isinstance(value, list | tuple | range):
        return Entry([from_python(item, place, depth + 1) for item in value], place)
    return Entry(str(value) if isinstance(value, PurePath) else value, place)


def read_document(path: Path, label: str) -> Entry:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{label}: cannot read this config ({error.strerror}).") from None
    if len(content) > MAX_BYTES:
        raise InputError(
            f"{label}: a config may hold {MAX_BYTES:,} bytes at most. If this is a data file, "
            "`mfs init` writes a config for it."
        )
    return parse(_decode(content, label), Place(label, path.absolute().parent, line=1))


def _decode(content: bytes, label: str) -> str:
    marked = marked_encoding(content) or unmarked_utf16(content)
    for encoding in [marked] if marked and marked != "utf-8" else ["utf-8", "cp1252"]:
        try:
            text = content.decode(encoding)
        except UnicodeDecodeError:
            continue
        if encoding == "cp1252" and (word := re.search(_ACCENTED_WORD, text)):
            warnings.warn(
                f"{label} is not UTF-8, so it is read as Windows-1252. If {quoted(word[1])} looks "
                "wrong, save the config as UTF-8.",
                MfsWarning,
                stacklevel=2,
            )
        # Web pages and word processors indent with no-break spaces; DOS ends a file with ^Z.
        text = re.sub(r"\r+\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a"))
        return re.sub(r"(?m)(?:^|(?<=[:,]))[ \xa0]+", lambda run: " " * len(run[0]), text)
    raise InputError(f"{label}: this is not a text file. A config is YAML, best saved as UTF-8.")


def parse(text: str, place: Place) -> Entry:
    """Parse one YAML document. Aliases become copies, so that changing one use changes no other."""
    # A tab is harmless after a colon, before a comment and at the end of a line.
    text = re.sub(r"(?m)(?:(?<=[:,])|(?<![ \t])(?=[ \t]*+(?:#|$)))[ \t]+", _untabbed, text)
    try:
        _refuse_excess(text, place)
        node = yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        raise _syntax_fault(error, text, place) from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position)
        raise InputError(
            f"{_at(place, line)}: a control character cannot stand in a config. "
            "Is this a YAML text file?"
        ) from None
    return Entry(None, place) if node is None else _Builder(place).build(node, place, 0)


def _untabbed(run: re.Match[str]) -> str:
    return run[0].replace("\t", " ")


def _at(place: Place, index: int) -> Place:
    return place if place.line is None else Place(place.label, place.folder, index + 1)


def _refuse_excess(text: str, place: Place) -> None:
    """Refuse tags and excessive size or depth, without recursion, before a tree is built."""
    depth = aliases = 0
    for count, event in enumerate(yaml.parse(text, Loader=yaml.BaseLoader)):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        aliases += isinstance(event, yaml.AliasEvent)
        here = _at(place, event.start_mark.line if event.start_mark else 0)
        _within_limits(here, depth, count // 2)
        if aliases > MAX_ALIASES:
            raise InputError(f"{here}: a config may use {MAX_ALIASES:,} aliases at most.")
        tag = getattr(event, "tag", None)
        if tag and not tag.endswith((":str", ":int", ":float", ":bool", ":map", ":seq")):
            raise InputError(f"{here}: YAML tags are not read. Quote text that starts with !.")


def _within_limits(place: Place, depth: int, values: int) -> None:
    if depth > MAX_DEPTH:
        raise InputError(
            f"{place}: a config may nest {MAX_DEPTH} levels at most, aliases included."
        )
    if values > MAX_VALUES:
        raise InputError(
            f"{place}: a config may hold {MAX_VALUES:,} values at most, aliases included."
        )


def _syntax_fault(error: yaml.MarkedYAMLError, text: str, place: Place) -> InputError:
    mark = error.problem_mark or error.context_mark
    index = mark.line if mark else 0
    problem = printable(error.problem or error.context or "")
    lines = text.split("\n")
    if "\t" in lines[min(index, len(lines) - 1)] or "\\t" in problem:
        advice = "YAML does not allow a tab here. Use spaces."
    elif "escape" in problem:
        advice = "a backslash in double quotes is an escape. Use single quotes, or / in paths."
    elif "another document" in problem:
        advice = "a config is one YAML document. Remove this `---`."
    else:
        start = error.context_mark
        opened = ""
        if start and start.line != index and place.line is not None:
            opened = f" (in what starts on line {start.line + 1})"
        advice = (
            f"not valid YAML: {problem}{opened}. Check the indentation and brackets, "
            "and quote text that holds any of : , # [ ] { }."
        )
    return InputError(f"{_at(place, index)}: {advice}")


@dataclass
class _Builder:
    """The converter from YAML nodes to entries, which counts the values that aliases expand to."""

    source: Place
    values: int = field(default=0, init=False)

    def build(self, node: yaml.Node, place: Place, depth: int) -> Entry:
        self.values += 1
        _within_limits(place, depth, self.values)
        if isinstance(node, yaml.MappingNode):
            return Entry(self._mapping(node, depth + 1), place)
        if isinstance(node, yaml.SequenceNode):
            items = [self.build(item, self._place(item), depth + 1) for item in node.value]
            return Entry(items, place)
        assert isinstance(node, yaml.ScalarNode)
        return Entry(None if node.style is None and node.value in _NULLS else node.value, place)

    def _place(self, node: yaml.Node) -> Place:
        return _at(self.source, node.start_mark.line)

    def _mapping(self, node: yaml.MappingNode, depth: int) -> dict[str, Entry]:
        own: dict[str, Entry] = {}
        merged: dict[str, Entry] = {}
        for key, value in node.value:
            place = self._place(key)
            if not isinstance(key, yaml.ScalarNode):
                raise InputError(f"{place}: a key must be plain text. Quote it.")
            entry = self.build(value, place, depth)
            if key.value == "<<" and key.style is None:
                for source in entry.value if isinstance(entry.value, list) else [entry]:
                    if not isinstance(source.value, dict):
                        raise InputError(f"{place}: `<<` takes a mapping, or a list of them.")
                    merged = source.value | merged
            elif key.value in own:
                first = own[key.value].place.line
                raise InputError(
                    f"{place}: {printable(key.value)}: this key is given twice"
                    f"{f', first on line {first}' if first else ''}. Remove or rename one."
                )
            else:
                own[key.value] = entry
        return merged | own
