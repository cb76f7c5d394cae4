"""Compiled functions kept on disk between runs. Any trouble here costs a compilation, no more.

numba's own cache (`cache=True`) does not do. It misses a change to a callee in another file, ends
the run on a damaged file or a full disk, and is lost when the package is installed elsewhere.
"""

import hashlib
import os
import pickle
import secrets
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.misc.appdirs import AppDirs

from mfs_cli.numerics.source_hash import source_hash

_TOOLS = sys.implementation.cache_tag, numba.__version__, llvmlite.__version__, np.__version__
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# Several installs may share one folder, so a few files of other versions are left in it.
_OTHER_VERSIONS_KEPT = 8


class MachineCodeCache(NullCache):  # type: ignore[misc]
    """The cache of one function's compiled forms. A file's name hashes all that decides its code.

    A file begins with a checksum of its name and the rest, since damaged machine code would run.
    """

    def __init__(self, function: Callable[..., object]) -> None:
        self._function = function
        self._name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._version: str | None = None
        # Hashed at import: the files may have changed again by the time of the first call.
        with suppress(OSError):
            self._version = _short_hash(source_hash(function.__module__), _TOOLS)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the stored result of compiling for these argument types, or None."""
        if self._version is None:
            return None
        # Loaded code needs numba's allocator, and not the many modules that only compiling does.
        rtsys.initialize(context)
        for folder in self._folders():
            with suppress(Exception):
                name = self._file_name(signature, context.codegen())
                stored = (folder / name).read_bytes()
                checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
                if checksum == _checksum(name, content):
                    return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Store a result in the first folder that takes it."""
        # Such code holds addresses that mean nothing to another process.
        if self._version is None or result.lifted or result.library.has_dynamic_globals:
            return
        for folder in self._folders():
            with suppress(Exception):
                name = self._file_name(signature, result.codegen)
                content = dumps(result._reduce())
                _replace(folder / name, _checksum(name, content) + content)
                break
        else:
            return
        with suppress(OSError):
            self._remove_old_versions(folder)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        code, cells = self._function.__code__, self._function.__closure__ or ()
        form = _short_hash(
            self._function.__module__,
            code.co_firstlineno,
            [dumps(cell.cell_contents) for cell in cells],
            str(signature),
            codegen.magic_tuple(),  # The operating system and the processor.
        )
        return f"{self._name}-{self._version}-{form}.nbc"

    def _folders(self) -> list[Path]:
        """Return NUMBA_CACHE_DIR if writable, or else also the source's cache and the user's."""
        folders = []
        if numba.config.CACHE_DIR:
            folders.append(Path(numba.config.CACHE_DIR, "mfs"))
            with suppress(OSError):
                folders[0].mkdir(parents=True, exist_ok=True)
                if os.access(folders[0], os.W_OK):
                    return folders
        folders.append(Path(self._function.__code__.co_filename).with_name("__pycache__"))
        # Without a home, the user's folder comes out as a relative `~/.cache`.
        user = Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, "mfs")
        return [*folders, user] if user.is_absolute() else folders

    def _remove_old_versions(self, folder: Path) -> None:
        others = [
            path
            for path in folder.glob(f"{self._name}-*-*.nbc*")
            if not path.name.startswith(f"{self._name}-{self._version}-")
        ]
        for path in sorted(others, key=lambda path: -path.stat().st_mtime)[_OTHER_VERSIONS_KEPT:]:
            path.unlink()


def _short_hash(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _checksum(name: str, content: bytes) -> bytes:
    return hashlib.sha256(name.encode() + content).digest()


def _replace(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.{secrets.token_hex(4)}")
    try:
        partial.write_bytes(content)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
