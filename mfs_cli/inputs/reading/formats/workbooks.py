"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
from dataclasses import replace

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from mfs_cli.config.errors import InputError, warn
from mfs_cli.inputs.reading.grid import FileRef, Grid
from mfs_cli.inputs.reading.limits import check_cells

_FILLED_XLSX_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]{1,7})(\d{1,12})"[^<>]*(?<!/)>')
# An empty value is a true one where the formula gave text, as ="" does.
_UNSAVED_FORMULA = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^<>]*\bt="str")[^<>]*><f[^<>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>'
)
_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s/>])([^<>]*)>")
_ODS_REPEATS = re.compile(rb'-repeated="(\d{1,18})"')


def read_workbook(data: bytes, file_ref: FileRef) -> list[Grid]:
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [
            (sheet, book.get_sheet_by_name(sheet.name))
            for sheet in book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]
        grids = []
        for about, sheet in sheets:
            hidden = about.visible != SheetVisibleEnum.Visible
            place = replace(file_ref, sheet=about.name, hidden=hidden)
            top, left = sheet.start or (0, 0)
            grid = Grid.of_rows(place, sheet.to_python(), first_row=top + 1)
            grids.append(replace(grid, column_numbers=grid.column_numbers + left))
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in the Rust reader is not an Exception.
        raise InputError(
            f"{file_ref} cannot be opened as a workbook ({error}). If it has a password, remove "
            "that; otherwise save it again."
        ) from None
    if not grids:
        raise InputError(f"{file_ref} has no worksheets.")
    return grids


def check_extent(archive: zipfile.ZipFile, file_ref: FileRef) -> None:
    """Refuse a sheet with a far-off cell: the reader would allocate the whole rectangle."""
    for name in archive.namelist():
        if name == "content.xml":
            check_cells(str(file_ref), *_ods_extent(archive.read(name)))
        elif name.endswith(".xml"):
            check_cells(str(file_ref), *_xlsx_extent(archive.read(name)))


def warn_of_unsaved_formulas(archive: zipfile.ZipFile, file_ref: FileRef) -> None:
    """Warn of formulas that a script saved without a value, which look empty."""
    sheets = (archive.read(name) for name in archive.namelist() if name.startswith("xl/worksheets"))
    if cells := [cell for xml in sheets for cell in _UNSAVED_FORMULA.findall(xml)]:
        warn(
            f"{file_ref}: formulas without a saved value ({len(cells)}, the first in "
            f"{cells[0].decode()}) are read as missing. Save the file from a spreadsheet."
        )


def _xlsx_extent(xml: bytes) -> tuple[int, int]:
    height, last = 0, (0, b"")
    for cell in _FILLED_XLSX_CELL.finditer(xml):
        height, last = max(height, int(cell[2])), max(last, (len(cell[1]), cell[1]))
    return height, sum((letter - 64) * 26**place for place, letter in enumerate(last[1][::-1]))


def _ods_extent(xml: bytes) -> tuple[int, int]:
    height = width = row = column = 0
    for tag in _ODS_TAG.finditer(xml):
        repeats = int(found[1]) if (found := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"table":
            row = 0
        elif tag[1] == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value" in tag[2]:
                height, width = max(height, row), max(width, column)
    return height, width
