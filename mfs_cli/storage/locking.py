"""The lock that keeps two runs out of one folder."""

import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from mfs_cli.config.atomic import remove_leftovers, write_failure
from mfs_cli.config.errors import InputError


class _Held(threading.local):
    """The folders that this thread has locked."""

    def __init__(self) -> None:
        self.folders: set[Path] = set()


_held = _Held()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create a folder, keep other runs out of it, and tidy up after one that was killed.

    A thread may lock it again.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        place = folder.resolve()
        lock = None if place in _held.folders else _acquire(folder)
    except FileExistsError as error:
        raise InputError(f"{folder} is a file. Give --out a folder.") from error
    except OSError as error:
        raise write_failure(folder, error) from error
    if lock is None:
        yield
        return
    _held.folders.add(place)
    try:
        remove_leftovers(place)
        yield
    finally:
        _held.folders.remove(place)
        lock.release()


def _acquire(folder: Path) -> FileLock:
    lock = FileLock(folder.resolve() / ".lock")
    try:
        lock.acquire(timeout=0)
    except Timeout:
        print(f"Waiting for another run to finish with {folder}", file=sys.stderr)
        lock.acquire()
    return lock
