"""Excel and OpenDocument spreadsheets."""

import re
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

from ...schema.cautions import serious
from ...schema.errors import InputError
from . import limits
from .members import is_workbook
from .table import Table
from .table_in_cells import SAMPLE_ROWS, header_position, tidy
from .text import cell_text

# Only a sheet that reaches a three-letter column can be too large to hold.
_FAR_COLUMN = re.compile(rb' r="([A-Z]{3})\d')
_ROW = re.compile(rb' r="[A-Z]+(\d+)"')


def sheet_names(path: Path) -> list[str]:
    """Return the names of the sheets that hold cells."""
    if zipfile.is_zipfile(path):
        _check_extent(path)
    with _workbook(path) as book:
        return [s.name for s in book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]


def read_sheet(path: Path, name: str, rows: int | None = None) -> Table:
    """Return the table on a sheet as text, or only its first rows."""
    with _workbook(path) as book:
        grid = book.get_sheet_by_name(name).to_python(nrows=rows)
    limits.check_columns(max(map(_filled, grid[:SAMPLE_ROWS]), default=0))
    text = [[cell if type(cell) is str else cell_text(cell) for cell in row] for row in grid]
    position = header_position(text[:SAMPLE_ROWS])
    headings = text[position]
    body = pd.DataFrame(text[position + 1 :], columns=range(len(headings)), dtype="str")
    table = tidy(body, headings, sum(any(row) for row in text[:position]))
    if len(grid) in (2**16, 2**20):
        table.cautions.append(
            serious(
                "cut_short",
                "The sheet has exactly {rows} rows, as many as it can hold. "
                "Later records may have been cut off.",
                rows=len(grid),
            )
        )
    return table


def _filled(row: Sequence[object]) -> int:
    return sum(cell != "" for cell in row)


@contextmanager
def _workbook(path: Path) -> Iterator[CalamineWorkbook]:
    try:
        with path.open("rb") as stream:
            yield CalamineWorkbook.from_filelike(stream)
    except CalamineError:
        raise InputError(
            "The file is damaged, has a password, or is not a spreadsheet.",
            "Open it in Excel, and save it again as .xlsx or CSV.",
        ) from None


def _check_extent(path: Path) -> None:
    """The reader holds a sheet's whole range in memory, empty cells included."""
    with zipfile.ZipFile(path) as archive:
        is_workbook(archive)
        for name in archive.namelist():
            if "worksheets/" in name and (far := _FAR_COLUMN.findall(xml := archive.read(name))):
                columns = sum((char - 64) * 26**i for i, char in enumerate(max(far)[::-1]))
                limits.check_cells(max(map(int, _ROW.findall(xml)), default=0), columns)
