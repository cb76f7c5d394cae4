"""Open a file by what it holds, whatever its name says."""

import gzip
import io
import lzma
import re
import zipfile
import zlib
from dataclasses import replace
from pathlib import Path

from mfs_cli.config.errors import InputError
from mfs_cli.config.wording import nearest, suggestion
from mfs_cli.inputs.reading import limits, pc_axis, sdmx_ml
from mfs_cli.inputs.reading.delimited import as_utf8, read_delimited
from mfs_cli.inputs.reading.grid import Grid, Origin
from mfs_cli.inputs.reading.json_stat import read_json_stat
from mfs_cli.inputs.reading.names import fold
from mfs_cli.inputs.reading.other_formats import refuse_other_formats
from mfs_cli.inputs.reading.records import (
    is_stata,
    parse_json,
    read_parquet,
    read_records,
    read_stata,
)
from mfs_cli.inputs.reading.sdmx_vintages import as_revision_table
from mfs_cli.inputs.reading.workbooks import check_extent, read_workbook, warn_of_unsaved_formulas

_DAMAGED = (
    OSError,
    EOFError,
    ValueError,
    RuntimeError,
    zlib.error,
    lzma.LZMAError,
    zipfile.BadZipFile,
)


def read_grids(path: Path, encoding: str | None) -> list[Grid]:
    """A grid for each sheet of a workbook or table in a zip archive; one for any other file."""
    origin = Origin(path)
    data = _read_bytes(path)
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(data)) as packed:
                data = _read_limited(packed, origin, unpacked=True)
        members = _unzip(data, origin) if data.startswith(b"PK\x03\x04") else None
    except _DAMAGED as error:
        raise InputError(
            f"{origin} is damaged or cut short ({error}). Download or save it again."
        ) from None
    if members is not None:
        return [
            grid
            for name, text in members
            for grid in _read_text(text, replace(origin, sheet=name), encoding)
        ]
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(data, origin)
    if data.startswith(b"PAR1"):
        return [read_parquet(data, origin)]
    if is_stata(data):
        return [read_stata(data, origin)]
    refuse_other_formats(data, origin)
    if not data.strip():
        raise InputError(f"{origin} is empty. Download or save it again.")
    return _read_text(data, origin, encoding)


def choose_sheets(grids: list[Grid], sheet: str | None) -> list[Grid]:
    """The sheet that is named, or else those that are not hidden."""
    if sheet is None:
        return [grid for grid in grids if not grid.origin.hidden] or grids
    path, names = grids[0].origin.path, [grid.origin.sheet or "" for grid in grids]
    if names == [""]:
        raise InputError(f"{path} is not a workbook, so it has no sheets. Remove `sheet`.")
    chosen = [grid for grid, name in zip(grids, names, strict=True) if name == sheet]
    chosen = chosen or [
        g for g, name in zip(grids, names, strict=True) if fold(name) == fold(sheet)
    ]
    if not chosen:
        raise InputError(f"{path} has no `sheet` {sheet!r}. {suggestion(sheet, names)}")
    return chosen


def _read_bytes(path: Path) -> bytes:
    try:
        limits.check_bytes(str(path), path.stat().st_size)
        with path.open("rb") as file:
            return _read_limited(file, Origin(path), unpacked=False)
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*.*")]
        near = f" {suggestion(path.name, beside)}" if nearest(path.name, beside) else ""
        raise InputError(f"There is no file {path}.{near}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _read_limited(file: io.BufferedIOBase, origin: Origin, unpacked: bool) -> bytes:
    data = io.BytesIO()
    while block := file.read(1 << 22):
        data.write(block)
        limits.check_bytes(str(origin), data.tell(), unpacked)
    return data.getvalue()


def _unzip(data: bytes, origin: Origin) -> list[tuple[str, bytes]] | None:
    """The text tables in an archive, or None if it is a workbook within the limits."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check_bytes(str(origin), size, unpacked=True)
        names = archive.namelist()
        if {"xl/workbook.xml", "content.xml"} & set(names):
            check_extent(archive, origin)
            warn_of_unsaved_formulas(archive, origin)
            return None
        tables = [name for name in names if re.fullmatch(r"(?i)(?!__MACOSX).*\.[ct]sv", name)]
        if not tables:
            raise InputError(
                f"{origin} is not an xlsx or ods workbook, nor an archive of CSV files. "
                "Unpack it, or save it as one of those."
            )
        return [(name, archive.read(name)) for name in tables]


def _read_text(data: bytes, origin: Origin, encoding: str | None) -> list[Grid]:
    data, origin = as_utf8(data, origin, encoding)
    if re.match(rb"\s*(\{|\[\s*[\[{\]])", data):
        document = parse_json(data, origin)
        return read_json_stat(document, origin) or [read_records(document, origin)]
    if pc_axis.SIGNATURE.match(data):
        return [pc_axis.read_pc_axis(data.decode(), origin)]
    if sdmx_ml.SIGNATURE.match(data):
        return [as_revision_table(sdmx_ml.read_sdmx_ml(data.decode(), origin))]
    if re.match(rb"(?i)\s*<(!doctype|html|\?xml|table|head|body)", data):
        raise InputError(
            f"{origin} is a web page or XML, as a failed download often leaves. "
            "Download the data as CSV or xlsx."
        )
    return [as_revision_table(read_delimited(data, origin))]
