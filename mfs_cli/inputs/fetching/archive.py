"""The file of fetched vintages: a Parquet revision table, with a note on each series in it."""

import hashlib
import json
import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from mfs_cli.config.bundled import is_bundled
from mfs_cli.config.errors import InputError
from mfs_cli.config.sources import SeriesSpec
from mfs_cli.disk.atomic import write_file
from mfs_cli.series.raw import RawSeries
from mfs_cli.series.revisions import vintage_days

FORMAT_VERSION = 1
_METADATA = b"mfs.fetched"


@dataclass(frozen=True)
class Fetched:
    """Every downloaded vintage of a series, and the state of the user's file at the time.

    `file_digest` is the hash of the file's series at the last fetch, and `file_end` is that series'
    last date at the first fetch. Both are None if the user has no file. `newest_only` says that the
    last download held a single period.
    """

    raw: RawSeries
    first_fetch: np.datetime64
    last_fetch: np.datetime64
    file_digest: str | None
    file_end: np.datetime64 | None
    newest_only: bool


def identity(spec: SeriesSpec, archive: Path) -> str:
    """Return a key for a series' source, so that other data never get its vintages.

    The key survives moving the whole folder. It is a hash, because a URL may hold a password.
    """
    file = None
    if spec.file is not None and is_bundled(spec.file):
        file = f"bundled:{spec.file.name}"
    elif spec.file is not None:
        inside = spec.file.anchor == archive.anchor
        file = Path(os.path.relpath(spec.file, archive.parent) if inside else spec.file).as_posix()
    parts = [file, spec.series, spec.sheet, sorted(spec.where.items()), spec.frequency]
    # These count only if they are set, so that the keys in older archives still match.
    parts += [spec.corrections] if spec.corrections else []
    parts += [list(spec.sdmx.model_dump().values())] if spec.sdmx else []
    return hashlib.sha256(json.dumps([*parts, spec.url, spec.fred]).encode()).hexdigest()[:16]


def digest(raw: RawSeries | None) -> str | None:
    """Return a hash of a series' dates, vintages and values."""
    if raw is None:
        return None
    days = [raw.dates] if raw.vintages is None else [raw.dates, raw.vintages]
    # Single precision, so that saving the file again with fewer digits is not a change.
    columns = [*(column.astype("<i8") for column in days), raw.values.astype("<f4")]
    return hashlib.sha256(b"".join(column.tobytes() for column in columns)).hexdigest()


def read_archive(path: Path) -> dict[str, Fetched]:
    """Return the fetched series by their `identity`, or none if nothing has been fetched."""
    if not path.exists():
        return {}
    try:
        with pq.ParquetFile(path, page_checksum_verification=True) as file:
            notes = json.loads(file.schema_arrow.metadata[_METADATA])
            if notes["format_version"] > FORMAT_VERSION:
                raise InputError(f"{path} was written by a newer mfs. Upgrade mfs to read it.")
            table = file.read()
        keys = table["series"].to_numpy()
        columns = {name: table[name].to_numpy() for name in ("date", "value", "vintage")}
        return {
            key: Fetched(
                RawSeries(
                    note["source"],
                    note["frequency"],
                    *(column[keys == key] for column in columns.values()),
                ),
                np.datetime64(note["first_fetch"]),
                np.datetime64(note["last_fetch"]),
                note["file_digest"],
                np.datetime64(note["file_end"]) if note["file_end"] else None,
                note.get("newest_only", False),
            )
            for key, note in notes["series"].items()
        }
    except (OSError, KeyError, TypeError, ValueError, pa.ArrowException):
        raise InputError(
            f"{path} cannot be read as a file of fetched vintages. If it is damaged, restore it, "
            "or delete it and run `mfs fetch`. If it is your own, set `fetched` to another path."
        ) from None


def write_archive(path: Path, archive: Mapping[str, Fetched]) -> None:
    notes = {
        key: {
            "source": fetched.raw.source,
            "frequency": fetched.raw.frequency,
            "first_fetch": str(fetched.first_fetch),
            "last_fetch": str(fetched.last_fetch),
            "file_digest": fetched.file_digest,
            "file_end": None if fetched.file_end is None else str(fetched.file_end),
            "newest_only": fetched.newest_only,
        }
        for key, fetched in archive.items()
    }
    tables = [fetched.raw for fetched in archive.values()]
    table = pa.table(
        {
            "series": np.repeat(list(archive), [raw.dates.size for raw in tables]),
            "date": np.concatenate([raw.dates for raw in tables]),
            "vintage": np.concatenate([vintage_days(raw) for raw in tables]),
            "value": pa.array(np.concatenate([raw.values for raw in tables]), from_pandas=True),
        },
        metadata={_METADATA: json.dumps({"format_version": FORMAT_VERSION, "series": notes})},
    )
    sink = pa.BufferOutputStream()
    pq.write_table(table, sink, write_page_checksum=True)
    write_file(path, sink.getvalue().to_pybytes())
