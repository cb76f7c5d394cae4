"""Atomic writes, after which a kill or a full disk leaves the old files in place."""

import errno
import hashlib
import json
import os
import re
import secrets
import shutil
import time
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from mfs_cli.config.errors import InputError

RENAME_WAITS = (0.05, 0.15, 0.3, 0.5)

_JOURNAL = "mfs-journal"
_TEMPORARY = re.compile(r"\..+\.[0-9a-f]{8}\.mfs-partial")
_NO_ROOM = {errno.EDQUOT, errno.EFBIG, errno.ENOSPC}
_BAD_PLACE = {
    errno.EACCES,
    errno.EEXIST,
    errno.EISDIR,
    errno.ELOOP,
    errno.ENAMETOOLONG,
    errno.ENOENT,
    errno.ENOTDIR,
    errno.EPERM,
    errno.EROFS,
}


class WriteError(OSError):
    """A failure of the disk, through no fault in the input. The message is fit to print."""


def write_failure(path: Path, error: OSError) -> InputError | WriteError:
    """Return the error for a failed write: an InputError only if the user chose a bad place."""
    reason = f"Cannot write {path}: {error.strerror or error}."
    if isinstance(error, PermissionError) and path.is_file():
        return InputError(
            f"{reason} Close any program that has it open, or choose a place that you can write to."
        )
    if error.errno in _BAD_PLACE:
        return InputError(f"{reason} Choose a place that you can write to.")
    advice = "Free some space" if error.errno in _NO_ROOM else "Check the disk"
    return WriteError(f"{reason} Earlier results are untouched. {advice} and run again.")


def write_file(path: Path, content: bytes | str) -> None:
    """Replace one file whole, or not at all. Text is written as UTF-8."""
    write_files({path: content})


def write_files(files: Mapping[Path, bytes | str]) -> None:
    """Replace files that belong together: all of them, or none.

    No file is replaced until the new contents, copies of the old, and a journal are on the disk.
    After a failure the old files are put back at once; after a kill, `remove_leftovers` does that.
    """
    token = secrets.token_hex(4)
    contents = {
        path: content.encode() if isinstance(content, str) else content
        for path, content in files.items()
    }
    folders = {path.absolute().parent for path in files}
    journal = _journal_for(folders, token) if len(files) > 1 else None
    path = Path()
    try:
        for path, content in contents.items():
            _prepare(path, content, token, keep_old=journal is not None)
        if journal is not None:
            _write_through(journal, _entries(contents, journal.parent))
            _sync_folders(folders | {journal.parent})
        for path in files:
            _rename(_hidden(path, "new", token), path)
        _sync_folders(folders)
    except OSError as error:
        raise write_failure(path, error) from error
    finally:
        # If the old files cannot be put back now, their copies must stay for the next run.
        with suppress(OSError):
            if journal is not None and journal.exists():
                _undo(journal)
            copies = [_hidden(path, age, token) for path in files for age in ("new", "old")]
            _remove(copies if journal is None else [journal, *copies])


def remove_leftovers(folder: Path) -> None:
    """Undo a write that a kill left half done. The caller must be the folder's only writer."""
    try:
        leftovers = [path for path in folder.iterdir() if _TEMPORARY.fullmatch(path.name)]
    except OSError:
        return
    try:
        for path in leftovers:
            if path.name.startswith(f".{_JOURNAL}."):
                _undo(path)
    except OSError as error:
        raise write_failure(Path(error.filename2 or error.filename or folder), error) from error
    _remove(leftovers)


def _hidden(path: Path, role: str, token: str) -> Path:
    return path.with_name(f".{path.name}.{role}.{token}.mfs-partial")


def _journal_for(folders: set[Path], token: str) -> Path:
    return Path(os.path.commonpath(list(folders)), f".{_JOURNAL}.{token}.mfs-partial")


def _prepare(path: Path, content: bytes, token: str, keep_old: bool) -> None:
    """Write a file's new content beside it, and with `keep_old` a copy of its old content."""
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.is_dir():
        raise IsADirectoryError(errno.EISDIR, "It is a folder")
    new, old = _hidden(path, "new", token), _hidden(path, "old", token)
    _write_through(new, content)
    with suppress(OSError):
        shutil.copymode(path, new)
    if keep_old and path.exists():
        try:
            os.link(path, old)
        except OSError:  # Not every drive has hard links.
            _write_through(old, path.read_bytes())
            with suppress(OSError):
                shutil.copymode(path, old)


def _entries(contents: Mapping[Path, bytes], folder: Path) -> bytes:
    """Return the journal: each file's path, its new content's hash, and whether it exists now."""
    entries = [
        (path.absolute().relative_to(folder).as_posix(), _hash(content), path.exists())
        for path, content in contents.items()
    ]
    return json.dumps(entries).encode()


def _undo(journal: Path) -> None:
    """Put back the files that a journal's write replaced, unless it replaced them all."""
    token = journal.name.split(".")[-2]
    try:
        entries = [
            (journal.parent / name, digest, existed)
            for name, digest, existed in json.loads(journal.read_bytes())
            if not Path(name).anchor and ".." not in Path(name).parts
        ]
    except (ValueError, TypeError):
        return  # No file is touched until the journal is whole.
    waiting = {path for path, _, _ in entries if _hidden(path, "new", token).exists()}
    if not waiting:
        return
    for path, digest, existed in entries:
        # A file that someone else has changed since is left alone.
        if path in waiting or not path.is_file() or _hash(path.read_bytes()) != digest:
            continue
        if not existed:
            path.unlink()
        elif (old := _hidden(path, "old", token)).exists():
            _rename(old, path)
    _sync_folders({path.parent for path, _, _ in entries})


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _rename(source: Path, path: Path) -> None:
    # Windows refuses while a virus scanner or a sync client has the file open, which soon passes.
    for seconds in RENAME_WAITS:
        with suppress(PermissionError):
            source.replace(path)
            return
        time.sleep(seconds)
    source.replace(path)


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        with suppress(OSError):
            path.unlink()


def _write_through(path: Path, content: bytes) -> None:
    with path.open("xb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _sync_folders(folders: set[Path]) -> None:
    # Makes the renames outlast a power cut. Windows and some network drives cannot do it.
    for folder in folders:
        with suppress(OSError):
            descriptor = os.open(folder, os.O_RDONLY)
            try:
                os.fsync(descriptor)
            finally:
                os.close(descriptor)
