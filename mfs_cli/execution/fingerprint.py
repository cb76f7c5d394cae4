"""Hashes that say whether two pieces of work have the same inputs and the same code."""

import dataclasses
import datetime
import hashlib
from collections.abc import Mapping, Sequence
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path, PurePath
from typing import Any

import numpy as np
from pydantic import BaseModel

_NUMERIC_LIBRARIES = ("numba", "numpy", "scipy")
_PLAIN = {type(None), bool, int, float, str}


class Hashed:
    """A wrapper for a value that many items share, so that the value is hashed only once."""

    def __init__(self, value: Any) -> None:
        self.value = value

    @cached_property
    def digest(self) -> str:
        return fingerprint(self.value)


class Literally(bytes):
    """Bytes that go into a hash as they are."""


def fingerprint(*parts: object) -> str:
    """Return a hash of nested values that is the same in every process.

    Order matters, in mappings too. A list equals a tuple, and a NumPy scalar its Python value.
    A path stands for its name, not for the file's contents.
    """
    pieces: list[bytes] = []
    _encode(parts, pieces)
    return hashlib.sha256(b"".join(pieces)).hexdigest()[:32]


@cache
def code_fingerprint(folders: tuple[str, ...] = ("",)) -> str:
    """Return a hash of our source in these folders, and of the numeric libraries' versions."""
    package = Path(__file__).parents[1]
    sources = {
        path.relative_to(package).as_posix(): path.read_bytes().replace(b"\r\n", b"\n")
        for folder in folders
        for pattern in ("[!.]*.py", "concepts.csv")
        for path in (package / folder).rglob(pattern)
    }
    return fingerprint(sorted(sources.items()), [version(name) for name in _NUMERIC_LIBRARIES])


def _encode(value: Any, pieces: list[bytes]) -> None:
    # Every piece starts with its type and length, so that no two values share an encoding.
    kind: type = type(value)
    if kind in _PLAIN:
        pieces.append(b"%a;" % (value,))
    elif kind is Hashed:
        pieces.append(b"hashed%a;" % value.digest)
    elif kind is Literally:
        pieces.append(value)
    elif isinstance(value, np.ndarray):
        pieces.append(b"array%a%a" % (value.dtype.str, value.shape))
        if value.dtype.hasobject:
            _encode(value.tolist(), pieces)
        else:
            pieces.append(value.tobytes())
    elif (names := _field_names(kind)) is not None:
        pieces.append(b"%a(" % kind.__qualname__)
        for name in names:
            _encode(getattr(value, name), pieces)
    elif isinstance(value, list | tuple | range):
        pieces.append(b"list%d;" % len(value))
        for item in value:
            _encode(item, pieces)
    elif isinstance(value, BaseModel):
        pieces.append(f"{kind.__qualname__}{value.model_dump()!r};".encode())
    elif isinstance(value, Mapping):
        pieces.append(b"map")
        _encode([part for pair in value.items() for part in pair], pieces)
    elif isinstance(value, np.datetime64 | np.timedelta64):
        _encode(np.asarray(value), pieces)
    elif isinstance(value, np.generic):
        _encode(value.item(), pieces)
    elif isinstance(value, bytes):
        pieces += [b"bytes%d;" % len(value), value]
    elif isinstance(value, str | PurePath | datetime.date):
        pieces.append(b"%a;" % (value,))
    elif isinstance(value, Sequence):
        _encode(list(value), pieces)
    else:
        raise TypeError(f"cannot fingerprint a {kind.__name__}")


@cache
def _field_names(kind: type) -> tuple[str, ...] | None:
    if not dataclasses.is_dataclass(kind):
        return None
    return tuple(field.name for field in dataclasses.fields(kind))
