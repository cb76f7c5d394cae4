"""The locks that keep two runs out of one folder or file."""

import errno
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import printable
from mfs_cli.disk.atomic import WriteError, remove_leftovers, write_failure

_NO_LOCKS = {errno.ENOLCK, errno.ENOSYS, errno.ENOTSUP, errno.EOPNOTSUPP}


class _Held(threading.local):
    """The folders that this thread has locked."""

    def __init__(self) -> None:
        self.folders: set[Path] = set()


_held = _Held()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Create a folder, keep other runs out of it, and undo what a killed one left half done.

    A thread may lock it again.
    """
    try:
        folder.mkdir(parents=True, exist_ok=True)
        place = folder.resolve()
    except FileExistsError as error:
        raise InputError(f"{folder} is a file. Give --out a folder.") from error
    except OSError as error:
        raise write_failure(folder, error) from error
    if place in _held.folders:
        yield
        return
    lock = acquire(place / ".lock", folder)
    _held.folders.add(place)
    try:
        remove_leftovers(place)
        yield
    finally:
        _held.folders.remove(place)
        lock.release()


def acquire(file: Path, guarded: Path, seconds: float = -1) -> BaseFileLock:
    """Take the lock `file` on a folder or file, waiting for its holder for ever or for `seconds`.

    Raises `filelock.Timeout` after that.
    """
    lock = FileLock(file)
    try:
        try:
            lock.acquire(timeout=0)
        except Timeout:
            _raise_unless_held(file)
            waiting = f"Waiting for another run to finish with {guarded}"
            print(printable(waiting), file=sys.stderr)
            lock.acquire(timeout=seconds)
    except Timeout:
        raise
    except (NotImplementedError, OSError) as error:
        if isinstance(error, OSError) and error.errno not in _NO_LOCKS:
            raise write_failure(guarded, error) from error
        raise WriteError(
            f"Cannot lock {guarded}: its drive has no file locks. Choose a place on another drive."
        ) from error
    return lock


def _raise_unless_held(file: Path) -> None:
    """Raise the real error where older versions of filelock mistake it for a held lock."""
    if sys.platform == "win32":
        _require_access(file)
        return
    import fcntl

    try:
        with file.open("rb+") as opened:
            fcntl.flock(opened, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # After ENOSYS a time-out comes only from newer versions, which then lock by a marker file.
        if error.errno not in (errno.EAGAIN, errno.EACCES, errno.ENOENT, errno.ENOSYS):
            raise


def _require_access(file: Path) -> None:
    """Raise PermissionError unless a lock's file opens, as on Windows a held one does."""
    # Access is also denied for the moment in which its holder deletes it.
    for _ in range(20):
        with suppress(PermissionError):
            file.open("ab").close()
            return
        time.sleep(0.05)
    file.open("ab").close()
