"""Guards around a plug-in's code, so that it cannot spoil standard output or hang unnamed."""

import ctypes
import os
import sys
import tempfile
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import Any

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import printable

# Seconds in one call, after which a plug-in is named.
PATIENCE = 10.0

# Standard output and the working directory are the whole process's, so its threads share these.
_lock = threading.RLock()
_restore = ExitStack()
_users: list[str] = []
# The plug-in that each thread is in, and those that have been named as slow.
_running: dict[int, str] = {}
_slow: set[str] = set()


@contextmanager
def contained(names: Iterable[str]) -> Iterator[None]:
    """Move what these plug-ins print to standard error, and keep the working directory.

    Each line gets its plug-in's name. Without any names, this does nothing.
    """
    if not (suspects := " or ".join(dict.fromkeys(names))):
        yield
        return
    with _lock:
        if not _users:
            _restore.callback(_slow.clear)
            _restore.callback(os.chdir, Path.cwd())
            # There may be no standard output, or no folder for temporary files.
            with suppress(OSError):
                _restore.enter_context(_descriptor_diverted(suspects))
            _restore.callback(_restore.enter_context(redirect_stdout(_Labelled(suspects))).flush)
        _users.append(suspects)
    try:
        yield
    except KeyboardInterrupt:
        for name in set(_running.values()):
            _say(f"Stopped while waiting for {name}.")
        raise
    finally:
        with _lock:
            _users.remove(suspects)
            if not _users:
                _restore.close()


@contextmanager
def watched(name: str, work: str) -> Iterator[None]:
    """Record that this thread is running the plug-in `name`, and warn once if `work` is slow."""

    def complain() -> None:
        if name not in _slow:
            _slow.add(name)
            _say(f"Still waiting for {name}, after {PATIENCE:g} s on {work}. Ctrl-C stops the run.")

    timer = threading.Timer(PATIENCE, complain)
    timer.daemon = True
    timer.start()
    _running[threading.get_ident()] = name
    try:
        yield
    finally:
        timer.cancel()
        _running.pop(threading.get_ident(), None)


def reason_for(error: BaseException) -> str:
    """Say in one short line what a model's code raised."""
    if isinstance(error, SystemExit):
        text = f"it called sys.exit({error.code!r})."
    else:
        text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
    return printable(" ".join(text.split()))[:300]


class _Labelled:
    """A stand-in for `sys.stdout` that writes to standard error, after the plug-in's name."""

    def __init__(self, suspects: str) -> None:
        self._suspects = suspects
        # By writer, since `print` sends a line in pieces.
        self._unfinished: dict[str, str] = {}

    def write(self, text: str) -> int:
        name = _running.get(threading.get_ident(), self._suspects)
        with _lock:
            *lines, self._unfinished[name] = (self._unfinished.get(name, "") + text).split("\n")
        for line in lines:
            _say(f"{name} printed: {line}")
        return len(text)

    def flush(self) -> None:
        for name in list(self._unfinished):
            if line := self._unfinished.pop(name, ""):
                _say(f"{name} printed: {line}")

    def __getattr__(self, name: str) -> Any:
        return getattr(sys.stderr, name)


@contextmanager
def _descriptor_diverted(suspects: str) -> Iterator[None]:
    """Catch output that bypasses `sys.stdout`, as from compiled code or another program."""
    with tempfile.TemporaryFile() as caught:
        _flush()
        kept = os.dup(1)
        os.dup2(caught.fileno(), 1)
        try:
            yield
        finally:
            _flush()
            os.dup2(kept, 1)
            os.close(kept)
            caught.seek(0)
            for line in caught:
                _say(f"{suspects} printed: {line.decode(errors='replace').rstrip()}")


def _flush() -> None:
    if sys.__stdout__ is not None and not sys.__stdout__.closed:
        sys.__stdout__.flush()
    # The C library keeps a buffer of its own.
    with suppress(OSError, AttributeError):
        ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None).fflush(None)


def _say(line: str) -> None:
    sys.stderr.write(f"{printable(line)}\n")
    sys.stderr.flush()
