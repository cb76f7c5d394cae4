"""Formats that are known by their first bytes but not read, and how to get a table out of each."""

import re

from mfs_cli.config.errors import InputError
from mfs_cli.inputs.reading.grid import FileRef

_EXPORT = "Export it as CSV."
_UNPACK = "Unpack it."
_DOWNLOAD = "Download the data as CSV or xlsx."

_FORMATS = (
    (rb"\$FL[23]@", "an SPSS file", _EXPORT),
    (rb"\0{12}\xc2\xea\x81\x60|HEADER RECORD\*{7}LIB", "a SAS file", _EXPORT),
    (rb"RD[XA][23]\n|X\n\0\0\0[\2\3]", "an R data file", "Write it with write.csv()."),
    (rb"MATLAB \d", "a MATLAB file", "Write it with writetable()."),
    (rb"New MicroTSP Workfile|EViews File", "an EViews workfile", _EXPORT),
    (rb"\x89HDF\r\n|CDF[\1\2]", "an HDF5 or NetCDF file", _EXPORT),
    (rb"ARROW1\0|FEA1", "a Feather or Arrow file", "Save it as Parquet or CSV."),
    (rb"\x80(?:[\4\5]\x95|[\2\3][c}\](])", "a Python pickle", "Save it as Parquet or CSV."),
    (rb"SQLite format 3\0", "an SQLite database", "Export the table as CSV."),
    (rb"\0\x01\0\0Standard (Jet|ACE) DB", "an Access database", "Export the table as CSV."),
    (rb"%PDF-", "a PDF document", _DOWNLOAD),
    (rb"7z\xbc\xaf|Rar!\x1a", "a 7z or RAR archive", _UNPACK),
    (rb"BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd", "packed with bzip2, xz or zstd", _UNPACK),
    (rb"(?s).{257}ustar", "a tar archive", _UNPACK),
    (rb'(?s)\s*\{.{0,2000}"dataSets"\s*:', "SDMX-JSON", _DOWNLOAD),
    (rb"(?s)<\?xml.{0,200}gretldata", "a gretl file", _EXPORT),
)


def refuse_other_formats(data: bytes, file_ref: FileRef) -> None:
    for signature, name, fix in _FORMATS:
        if re.match(signature, data[:4096]):
            raise InputError(f"{file_ref} is {name}, which mfs does not read. {fix}")
