"""Replies that are kept on disk during a fetch, so that an interrupted fetch need not ask again."""

import datetime
import hashlib
import time
from contextlib import suppress
from pathlib import Path

from mfs_cli.disk.atomic import write_file

# Long enough to outlast the OECD's block of an hour, and too short to hide a release for long.
KEPT_SECONDS = 3 * 3600.0


class KeptReplies:
    """A store of replies by their URLs, in a hidden folder inside `parent`."""

    def __init__(self, parent: Path) -> None:
        self._folder = parent / ".mfs-replies"
        self._used: set[Path] = set()

    def get(self, address: str) -> bytes | None:
        with suppress(OSError):
            if _is_fresh(path := self._path(address)):
                return path.read_bytes()
        return None

    def put(self, address: str, content: bytes) -> None:
        write_file(self._path(address), content)

    def clear(self) -> None:
        """Delete the replies that this fetch used, and any that are too old to be used again."""
        with suppress(OSError):
            for path in list(self._folder.iterdir()):
                if path in self._used or not _is_fresh(path):
                    path.unlink(missing_ok=True)
            self._folder.rmdir()

    def _path(self, address: str) -> Path:
        # A reply becomes the vintage of the day on which it is stored, so it serves for one day.
        name = hashlib.sha256(f"{datetime.date.today()} {address}".encode()).hexdigest()[:32]
        self._used.add(path := self._folder / name)
        return path


def _is_fresh(path: Path) -> bool:
    return time.time() - path.stat().st_mtime < KEPT_SECONDS
