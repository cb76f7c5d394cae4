"""The output folder: Parquet artifacts that say where they came from."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields, replace
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from mfs_cli.config.errors import InputError
from mfs_cli.config.schema import Config
from mfs_cli.config.writing import relative_path
from mfs_cli.disk.atomic import write_failure, write_files
from mfs_cli.storage.locking import locked

FORMAT_VERSION = 1

_STAMP_KEY = b"mfs"
_CHECKSUM_KEY = b"mfs.sha256"
_BLANK_CHECKSUM = b"-" * 64
_TEXT = (pa.string(), pa.large_string())


@dataclass(frozen=True)
class Provenance:
    """Hashes of what a result follows from: its data and settings, its data alone, and the code."""

    inputs: str
    data: str | None = None
    code: str | None = None


@dataclass(frozen=True)
class Stamp:
    """The metadata of an artifact. Version 0.1.0 recorded no `data` or `code`.

    `source` is the path from the folder to the config's file, where that was recorded.
    """

    format_version: int
    package_version: str
    config: dict[str, Any]
    seed: int
    inputs: str
    data: str | None = None
    code: str | None = None
    source: str | None = None


class Folder:
    """One config's results. An artifact's name is its file's, without `.parquet`.

    `admit` is called when the folder is first locked, and raises an error to refuse it.
    """

    keeps = True

    def __init__(
        self, path: Path, config_file: Path | None = None, admit: Callable[[], None] | None = None
    ) -> None:
        self.path = path
        self.source = relative_path(config_file, path) if config_file else None
        self._admit = admit

    @contextmanager
    def lock(self) -> Iterator[None]:
        """Create the folder and keep other runs out of it. A thread may lock it again."""
        with locked(self.path):
            if self._admit:
                self._admit()
                self._admit = None
            yield

    def write(self, frames: Mapping[str, pd.DataFrame], config: Config, made: Provenance) -> None:
        """Replace several artifacts together."""
        stamp = replace(_stamp(config, made), source=self.source)
        files = {self._file(name): _encode(frame, stamp) for name, frame in frames.items()}
        with self.lock():
            write_files(files)

    def remove(self, name: str) -> None:
        try:
            self._file(name).unlink(missing_ok=True)
        except OSError as error:
            raise write_failure(self._file(name), error) from error

    def exists(self, name: str) -> bool:
        return self._file(name).is_file()

    def stamp(self, name: str, remedy: str) -> Stamp:
        """Return an artifact's metadata. `remedy` is the command that would write it afresh."""
        return self._open(name, remedy)[1]

    def read(self, name: str, remedy: str, inputs: str | None = None) -> pd.DataFrame:
        """Read an artifact, which must have been made from `inputs` if those are given."""
        file, stamp = self._open(name, remedy)
        if inputs is not None and stamp.inputs != inputs:
            raise self._fault(name, "is stale: the data or the config have changed", remedy)
        frame: pd.DataFrame = file.read(use_threads=False).to_pandas(use_threads=False)
        return frame

    def _file(self, name: str) -> Path:
        return self.path / f"{name}.parquet"

    def _fault(self, name: str, problem: str, remedy: str) -> InputError:
        return InputError(f"{self._file(name)} {problem}. Run `{remedy}`.")

    def _open(self, name: str, remedy: str) -> tuple[Any, Stamp]:
        try:
            content = self._file(name).read_bytes()
        except (FileNotFoundError, NotADirectoryError):
            raise self._fault(name, "is missing", remedy) from None
        except OSError as error:
            raise self._fault(name, f"cannot be read ({error.strerror})", remedy) from error
        try:
            file = pq.ParquetFile(pa.BufferReader(content))
            metadata = file.metadata.metadata or {}
            recorded = json.loads(metadata[_STAMP_KEY])
            if recorded["format_version"] > FORMAT_VERSION:
                raise InputError(
                    f"{self._file(name)} was written by a newer mfs, in format "
                    f"{recorded['format_version']}. Upgrade mfs, or run `{remedy}`."
                )
            checksum = metadata[_CHECKSUM_KEY]
            if _checksum(_replace_last(content, checksum, _BLANK_CHECKSUM)) != checksum:
                raise ValueError("wrong checksum")
            known = recorded.keys() & {field.name for field in fields(Stamp)}
            return file, Stamp(**{name: recorded[name] for name in known})
        except (pa.ArrowException, OSError, ValueError, KeyError, TypeError) as error:
            raise self._fault(name, "is damaged, or was not written by mfs", remedy) from error


class MemoryFolder(Folder):
    """A folder that is held in memory, for a run that is to write nothing."""

    keeps = False

    def __init__(self) -> None:
        super().__init__(Path("(memory)"))
        self._artifacts: dict[str, tuple[pd.DataFrame, Stamp]] = {}

    @contextmanager
    def lock(self) -> Iterator[None]:
        yield

    def write(self, frames: Mapping[str, pd.DataFrame], config: Config, made: Provenance) -> None:
        stamp = _stamp(config, made)
        self._artifacts |= {name: (frame, stamp) for name, frame in frames.items()}

    def remove(self, name: str) -> None:
        self._artifacts.pop(name, None)

    def exists(self, name: str) -> bool:
        return name in self._artifacts

    def stamp(self, name: str, remedy: str) -> Stamp:
        if not self.exists(name):
            raise self._fault(name, "is missing", remedy)
        return self._artifacts[name][1]

    def read(self, name: str, remedy: str, inputs: str | None = None) -> pd.DataFrame:
        self.stamp(name, remedy)
        return self._artifacts[name][0]


def _stamp(config: Config, made: Provenance) -> Stamp:
    return Stamp(FORMAT_VERSION, version("mfs-cli"), _public(config), config.seed, **asdict(made))


def _encode(frame: pd.DataFrame, stamp: Stamp) -> bytes:
    """Return Parquet that holds its own SHA-256, since page checksums leave the footer out."""
    table = pa.Table.from_pandas(frame, preserve_index=False, nthreads=1)
    table = table.replace_schema_metadata(
        {**table.schema.metadata, _STAMP_KEY: json.dumps(asdict(stamp))}
    )
    sink = pa.BufferOutputStream()
    # Only labels repeat, and trying a dictionary on the numbers doubles the time.
    labels = [field.name for field in table.schema if field.type in _TEXT]
    with pq.ParquetWriter(
        sink, table.schema, use_dictionary=labels, write_page_checksum=True
    ) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({_CHECKSUM_KEY: _BLANK_CHECKSUM})
    content = sink.getvalue().to_pybytes()
    return _replace_last(content, _BLANK_CHECKSUM, _checksum(content))


def _checksum(content: bytes) -> bytes:
    return hashlib.sha256(content).hexdigest().encode()


def _replace_last(content: bytes, old: bytes, new: bytes) -> bytes:
    return new.join(content.rsplit(old, 1))


def _public(config: Config) -> dict[str, Any]:
    """Return the config without its download addresses, which may hold a password or key."""

    def without_url(value: Any) -> Any:
        if not isinstance(value, dict):
            return value
        is_series = "fred" in value and "url" in value and not isinstance(value["url"], dict)
        return {k: without_url(v) for k, v in value.items() if not (is_series and k == "url")}

    public: dict[str, Any] = without_url(config.model_dump(mode="json"))
    return public
