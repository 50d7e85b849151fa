"""Tables as the sheets of a workbook, within Excel's limits."""

import io
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZipFile

import polars as pl
from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.hyperlink import Hyperlink

from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import Connection, WarehouseError
from fishwell.warehouse.display import printable
from fishwell.warehouse.export.batches import batches
from fishwell.warehouse.export.rows import CELL_LENGTH, Styles, rows_xml, too_long

SHEET_ROWS = 1_048_575
"""Excel's limit, minus the header."""
MOST_CELLS = 50_000_000

_NAME_LENGTH = 31
_NOT_IN_A_SHEET_NAME = re.compile(r"[\\/*?:\[\]']")
_END_OF_ROWS = b"</sheetData>"


@dataclass(frozen=True)
class _Part:
    """The rows of a table that go on one sheet."""

    sheet: str
    table: Table
    span: range


def write_workbook(connection: Connection, rows: Mapping[Table, int], path: Path) -> list[str]:
    """A sheet of contents, then one for each table. Returns any warnings."""
    _refuse_too_large(rows)
    parts = list(_parts(rows))
    blank, members, styles = _without_rows(parts)
    cut: Counter[Table] = Counter()
    with ZipFile(blank) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=3) as target:
        for name in source.namelist():
            with target.open(name, "w") as file:
                if part := members.get(name):
                    cut[part.table] += _fill(connection, part, source.read(name), styles, file)
                else:
                    file.write(source.read(name))
    sheets = Counter(part.table for part in parts)
    return [
        f"{table} has more rows than a sheet can hold, so it takes {number} sheets."
        for table, number in sheets.items()
        if number > 1
    ] + [
        f"{table}: {number:,} text value{'s' * (number != 1)} had to be cut to the "
        f"{CELL_LENGTH:,} characters that a cell can hold. CSV keeps the whole text."
        for table, number in cut.items()
        if number
    ]


def _refuse_too_large(rows: Mapping[Table, int]) -> None:
    cells = {table: number * len(table.columns) for table, number in rows.items()}
    if (total := sum(cells.values())) > MOST_CELLS:
        raise WarehouseError(
            f"The workbook would have {total:,} cells, and the limit is {MOST_CELLS:,}. The "
            f"largest table is {max(cells, key=cells.__getitem__)}. Choose tables with --table, "
            "or export to a folder of CSV files."
        )


def _parts(rows: Mapping[Table, int]) -> Iterator[_Part]:
    taken = set()
    for table, number in rows.items():
        title = _NOT_IN_A_SHEET_NAME.sub("_", str(table))
        for start in range(0, number or 1, SHEET_ROWS):
            suffixes = (f" ({index})" if index > 1 else "" for index in count(1))
            names = (title[: _NAME_LENGTH - len(suffix)] + suffix for suffix in suffixes)
            name = next(name for name in names if name.lower() not in taken)
            taken.add(name.lower())
            yield _Part(name, table, range(start, min(start + SHEET_ROWS, number)))


def _without_rows(parts: Sequence[_Part]) -> tuple[IO[bytes], dict[str, _Part], Styles]:
    """The workbook with only headers on its tables' sheets, and where in it those sheets are."""
    book = Workbook()
    book.remove(book.worksheets[0])
    styles = _contents(book, parts)
    sheets = [_table_sheet(book, part) for part in parts]
    book.save(blank := io.BytesIO())
    members = {sheet.path.lstrip("/"): part for sheet, part in zip(sheets, parts, strict=True)}
    return blank, members, styles


def _contents(book: Workbook, parts: Sequence[_Part]) -> Styles:
    sheet = _sheet(book, "contents", {"sheet": 34, "table": 38, "rows": 11, "description": 120})
    for row, part in enumerate(parts, start=2):
        sheet.append([part.sheet, str(part.table), len(part.span)])
        _text_cell(sheet, row, 4, part.table.description)
        link = sheet.cell(row, 1)
        link.hyperlink = Hyperlink(link.coordinate, location=f"'{part.sheet}'!A1")
        link.style = "Hyperlink"
    time, quoted = Cell(sheet, 1, 1), Cell(sheet, 1, 1)
    time.number_format = "yyyy-mm-dd hh:mm:ss"
    quoted.quotePrefix = True
    return Styles(time.style_id, quoted.style_id)


def _table_sheet(book: Workbook, part: _Part) -> Any:
    widths = {
        column.name: max(len(column.name) + 4, 20 * (column.type in ("varchar", "timestamp")), 13)
        for column in part.table.columns
    }
    sheet = _sheet(book, part.sheet, widths)
    sheet.auto_filter.ref = _extent(part, len(part.span) + 1)
    return sheet


def _extent(part: _Part, rows: int) -> str:
    return f"A1:{get_column_letter(len(part.table.columns))}{rows}"


def _sheet(book: Workbook, name: str, widths: Mapping[str, int]) -> Any:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "A2"
    for index, (title, width) in enumerate(widths.items(), start=1):
        _text_cell(sheet, 1, index, title).font = Font(name="Calibri", size=11, bold=True)
        sheet.column_dimensions[get_column_letter(index)].width = width
    return sheet


def _text_cell(sheet: Any, row: int, column: int, text: str) -> Any:
    """Users write names and descriptions too, and openpyxl takes a leading = for a formula."""
    cell = sheet.cell(row, column, printable(text))
    cell.data_type = "s"
    return cell


def _fill(connection: Connection, part: _Part, xml: bytes, styles: Styles, file: IO[bytes]) -> int:
    """Write a sheet with its rows put in. Returns the number of texts that were too long."""
    head, tail = xml.split(_END_OF_ROWS)
    # Some readers stop where the sheet says that it ends.
    was, now = (f'ref="{_extent(part, rows)}"'.encode() for rows in (1, len(part.span) + 1))
    file.write(head.replace(was, now))
    row, cut = 2, 0
    for batch in batches(connection, part.table, part.span):
        frame = pl.DataFrame(batch)
        file.write(rows_xml(frame, row, styles))
        row, cut = row + frame.height, cut + too_long(frame)
    file.write(_END_OF_ROWS + tail)
    return cut
