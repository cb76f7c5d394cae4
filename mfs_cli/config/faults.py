"""The translation of pydantic's errors into one message that a user can act on."""

import re
from collections.abc import Iterator
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from mfs_cli.config.document import Entry, Key
from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import printable, quoted, suggestion

_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text",
    "path": "a file name",
    "tuple": "a list",
    "dict": "keys and values",
    "model": "keys and values",
}


def schema_fault(
    error: ValidationError, root: Entry, schema: type[BaseModel], at: Key = ()
) -> InputError:
    """Return the error to fix first in the section `at`. A misspelt key comes before the rest."""
    details = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    key, section = _locate(details["loc"], schema)
    key = (*at, *key)
    kind, value = details["type"], details["input"]
    if kind == "extra_forbidden":
        word = str(key[-1])
        if ":" in word and value is None:
            return root.fault(key, "unknown key. Put a space after the colon.")
        return root.fault(key, f"unknown key. {suggestion(word, section.model_fields)}")
    if kind == "literal_error":
        choices = _choices(section.model_fields[str(key[-1])].annotation)
        return root.fault(key, f"{_shown(value)} is not allowed. {suggestion(str(value), choices)}")
    return root.fault(key, _problem(details, key))


def _problem(details: ErrorDetails, key: Key) -> str:
    kind, value = details["type"], details["input"]
    if kind == "missing":
        example = " Add a line like `target: {series: GDPC1}`." if key == ("target",) else ""
        return f"this key is required.{example}"
    if kind == "value_error":
        return f"{printable(details['msg'].removeprefix('Value error, '))[:300]}."
    if kind == "too_short":
        return "this list is empty. Give a value, or leave the key out."
    expected = _EXPECTED.get(kind.partition("_")[0])
    if expected is None or kind.endswith(("too_long", "too_short", "mismatch")):
        message = re.sub(r"^\w+ should| after validation", "", details["msg"]).strip()
        return f"should {message}." + (f" It is {_shown(value)}." if isinstance(value, str) else "")
    advice = ""
    if isinstance(value, str) and re.fullmatch(r"[\d\s,]+", value) and "," in value:
        advice = " Write decimals with a point, and a list in brackets, like [0, 2]."
    elif isinstance(value, str) and (key == ("target",) or key[:-1] == ("indicators",)):
        advice = f" Write {{series: {printable(value)[:60]}}}."
    elif key == ("indicators",):
        advice = " Give each a line like `IP: {series: INDPRO}`."
    return f"expected {expected}, but found {_shown(value)}.{advice}"


def _shown(value: object) -> str:
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    return "no value" if value is None else quoted(value)


def _locate(location: Key, section: type[BaseModel]) -> tuple[Key, type[BaseModel]]:
    """Return the key as the user wrote it, and the class of the section that holds the key."""
    key: list[str | int] = []
    candidates = [section]
    named = False
    for part in location:
        if named or isinstance(part, int):
            named = False
        elif candidates:
            section = candidates[0]
            field = section.model_fields.get(part)
            annotation = field.annotation if field else None
            named = get_origin(annotation) is dict
            candidates = list(_sections(annotation))
        key.append(part)
    return tuple(key), section


def _sections(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from _sections(inner)


def _choices(annotation: Any) -> list[str]:
    """Return the words that a field allows."""
    if get_origin(annotation) is Literal:
        return [str(choice) for choice in get_args(annotation)]
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]
