"""Results that are kept by the hash of their inputs, so that a rerun does only new work."""

import json
import math
import os
import re
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mfs_cli.execution.fingerprint import code_fingerprint, fingerprint

Result = dict[str, NDArray[Any]]

_ENTRY = re.compile(r"[0-9a-f]{8}-[0-9a-f]{32}\.entry")
_BLOCK = 4096


class Cache:
    """A folder with one file for each result. Anything in it may be deleted at any time.

    An entry is a CRC-32, a line of JSON with its key and the arrays' names, types and shapes, and
    then their bytes. Nothing in it is run as code, and a half-written one fails its CRC.
    """

    def __init__(self, path: Path, limit: int = 256 * 2**20) -> None:
        self.path = path
        self.limit = limit
        self._used: set[str] = set()

    def key(self, function: Callable[..., object], item: object) -> str:
        """Return the hash of a function, its argument and the package's code."""
        code = code_fingerprint()
        return f"{code[:8]}-{fingerprint(function.__module__, function.__qualname__, code, item)}"

    def get(self, key: str) -> Result | None:
        """Return the stored result, or None if it is absent or damaged."""
        if (result := self._read(key)) is not None:
            with suppress(OSError):
                os.utime(self._use(key))
        return result

    def put(self, key: str, result: Result) -> None:
        """Keep a result if the disk allows."""
        file = self._use(key)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            file.write_bytes(_encode(key, result))
        except OSError:
            with suppress(OSError):
                file.unlink()

    def prune(self) -> None:
        """Delete the entries of other code, and then the least recently used beyond `limit` bytes.

        The entries that this run has used stay, or a study larger than the limit could never
        resume.
        """
        current = code_fingerprint()[:8]
        with suppress(OSError):
            entries = [entry for entry in os.scandir(self.path) if _ENTRY.fullmatch(entry.name)]
            total = 0
            for entry in sorted(entries, key=lambda entry: entry.stat().st_mtime_ns, reverse=True):
                outdated = not entry.name.startswith(current)
                total += 0 if outdated else _BLOCK * math.ceil(entry.stat().st_size / _BLOCK)
                if outdated or (total > self.limit and entry.name not in self._used):
                    Path(entry).unlink()

    def _read(self, key: str) -> Result | None:
        try:
            return _decode(key, self._use(key).read_bytes())
        except (OSError, ValueError, TypeError):
            return None

    def _use(self, key: str) -> Path:
        name = f"{key}.entry"
        self._used.add(name)
        return self.path / name


class ReadOnlyCache(Cache):
    """A cache that reads its folder and never changes it."""

    def get(self, key: str) -> Result | None:
        return self._read(key)

    def put(self, key: str, result: Result) -> None:
        pass

    def prune(self) -> None:
        pass


def _encode(key: str, result: Result) -> bytes:
    layout = [(name, array.dtype.str, array.shape) for name, array in result.items()]
    header = json.dumps([key, layout]).encode()
    body = b"".join([header, b"\n", *(array.tobytes() for array in result.values())])
    return zlib.crc32(body).to_bytes(4) + body


def _decode(key: str, content: bytes) -> Result:
    if zlib.crc32(memoryview(content)[4:]).to_bytes(4) != content[:4]:
        raise ValueError("wrong checksum")
    offset = content.index(b"\n", 4) + 1
    stored_key, layout = json.loads(content[4:offset])
    if stored_key != key:
        raise ValueError("another item's entry")
    result: Result = {}
    for name, dtype, shape in layout:
        array = np.frombuffer(content, dtype, math.prod(shape), offset)
        result[name] = array.reshape(shape).copy()
        offset += array.nbytes
    return result
