"""How large a data file may be."""

from mfs_cli.config.errors import InputError

MAX_BYTES = 256_000_000
MAX_CELLS = 50_000_000
_FIX = "Export only the series that you need."


def check_bytes(place: str, size: int, unpacked: bool = False) -> None:
    if size > MAX_BYTES:
        verb = "unpacks to" if unpacked else "holds"
        raise InputError(f"{place} {verb} more than the limit of {MAX_BYTES / 1e6:g} MB. {_FIX}")


def check_cells(place: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"{place} spans {rows:,} rows by {columns:,} columns, more than the limit of "
            f"{MAX_CELLS:,} cells. {_FIX}"
        )
