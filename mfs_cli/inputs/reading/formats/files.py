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
from mfs_cli.inputs.reading import limits
from mfs_cli.inputs.reading.formats import pc_axis, sdmx_ml
from mfs_cli.inputs.reading.formats.delimited import as_utf8, read_delimited
from mfs_cli.inputs.reading.formats.json_stat import read_json_stat
from mfs_cli.inputs.reading.formats.records import (
    is_stata,
    parse_json,
    read_parquet,
    read_records,
    read_stata,
)
from mfs_cli.inputs.reading.formats.sdmx_vintages import as_revision_table
from mfs_cli.inputs.reading.formats.unsupported import refuse_other_formats
from mfs_cli.inputs.reading.formats.workbooks import (
    check_extent,
    read_workbook,
    warn_of_unsaved_formulas,
)
from mfs_cli.inputs.reading.grid import FileRef, Grid
from mfs_cli.inputs.reading.names import fold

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
    """Read a file into grids: one for each sheet or archived table, or else just one."""
    file_ref = FileRef(path)
    data = _read_bytes(path)
    try:
        if data.startswith(b"\x1f\x8b"):
            with gzip.open(io.BytesIO(data)) as packed:
                data = _read_limited(packed, file_ref, unpacked=True)
        members = _unzip(data, file_ref) if data.startswith(b"PK\x03\x04") else None
    except _DAMAGED as error:
        raise InputError(
            f"{file_ref} is damaged or cut short ({error}). Download or save it again."
        ) from None
    if members is not None:
        return [
            grid
            for name, text in members
            for grid in _read_text(text, replace(file_ref, sheet=name), encoding)
        ]
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return read_workbook(data, file_ref)
    if data.startswith(b"PAR1"):
        return [read_parquet(data, file_ref)]
    if is_stata(data):
        return [read_stata(data, file_ref)]
    refuse_other_formats(data, file_ref)
    if not data.strip():
        raise InputError(f"{file_ref} is empty. Download or save it again.")
    return _read_text(data, file_ref, encoding)


def choose_sheets(grids: list[Grid], sheet: str | None) -> list[Grid]:
    """Return the named sheet, or else all sheets that are not hidden."""
    if sheet is None:
        return [grid for grid in grids if not grid.file_ref.hidden] or grids
    path, names = grids[0].file_ref.path, [grid.file_ref.sheet or "" for grid in grids]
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
            return _read_limited(file, FileRef(path), unpacked=False)
    except FileNotFoundError:
        beside = [other.name for other in path.parent.glob("*.*")]
        near = f" {suggestion(path.name, beside)}" if nearest(path.name, beside) else ""
        raise InputError(f"There is no file {path}.{near}") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def _read_limited(file: io.BufferedIOBase, file_ref: FileRef, unpacked: bool) -> bytes:
    data = io.BytesIO()
    while block := file.read(1 << 22):
        data.write(block)
        limits.check_bytes(str(file_ref), data.tell(), unpacked)
    return data.getvalue()


def _unzip(data: bytes, file_ref: FileRef) -> list[tuple[str, bytes]] | None:
    """Return the text tables in a zip archive, or None if the archive is a workbook."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        size = sum(member.file_size for member in archive.infolist())
        limits.check_bytes(str(file_ref), size, unpacked=True)
        names = archive.namelist()
        if {"xl/workbook.xml", "content.xml"} & set(names):
            check_extent(archive, file_ref)
            warn_of_unsaved_formulas(archive, file_ref)
            return None
        tables = [name for name in names if re.fullmatch(r"(?i)(?!__MACOSX).*\.[ct]sv", name)]
        if not tables:
            raise InputError(
                f"{file_ref} is not an xlsx or ods workbook, nor an archive of CSV files. "
                "Unpack it, or save it as one of those."
            )
        return [(name, archive.read(name)) for name in tables]


def _read_text(data: bytes, file_ref: FileRef, encoding: str | None) -> list[Grid]:
    data, file_ref = as_utf8(data, file_ref, encoding)
    if re.match(rb"\s*(\{|\[\s*[\[{\]])", data):
        document = parse_json(data, file_ref)
        return read_json_stat(document, file_ref) or [read_records(document, file_ref)]
    if pc_axis.SIGNATURE.match(data):
        return [pc_axis.read_pc_axis(data.decode(), file_ref)]
    if sdmx_ml.SIGNATURE.match(data):
        return [as_revision_table(sdmx_ml.read_sdmx_ml(data.decode(), file_ref))]
    if re.match(rb"(?i)\s*<(!doctype|html|\?xml|table|head|body)", data):
        raise InputError(
            f"{file_ref} is a web page or XML, as a failed download often leaves. "
            "Download the data as CSV or xlsx."
        )
    return [as_revision_table(read_delimited(data, file_ref))]
