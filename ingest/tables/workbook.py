"""Excel workbooks, read through the values that Excel saved."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, time
from functools import lru_cache
from pathlib import Path
from typing import Any

from fishwell.ingest.problems import InputError, listed, quoted, suggestion
from fishwell.ingest.tables.numbers import UNSAVED_FORMULA, exact_text, percent_text
from fishwell.ingest.tables.reference import TableRef, bounds, column_letters
from fishwell.ingest.tables.sheet import (
    FIRST_SHEET,
    MAX_ROWS,
    MAX_UNPACKED_BYTES,
    Sheet,
    cells_of_rows,
)

_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c r="([A-Z]+\d+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>'
)


def workbook_sheets(path: Path, name: str) -> list[str]:
    with _opened(path, name) as book:
        return [sheet.title for sheet in book.worksheets]


def read_workbook(path: Path, ref: TableRef, first_is_meant: bool) -> Sheet:
    remarks = []
    with _opened(path, ref.file) as book:
        sheet = _chosen(book, ref)
        origin = f"{ref.file}, sheet {quoted(sheet.title)}"
        if ref.sheet is None and not first_is_meant and len(book.worksheets) > 1:
            others = [other.title for other in book.worksheets if other is not sheet]
            remarks.append(
                f"{ref.file}: sheet {quoted(sheet.title)} was read, and not {listed(others)}. "
                "Give `sheet` to choose."
            )
            origin += FIRST_SHEET
        return Sheet(origin, cells_of_rows(origin, _rows(sheet, ref)), warnings=tuple(remarks))


@contextmanager
def _opened(path: Path, name: str) -> Iterator[Any]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which we do not read.
            yield _loaded(path.read_bytes(), name)
    except InputError:
        raise
    except Exception as error:  # A damaged file fails in openpyxl in many ways.
        raise InputError(
            f"{name}: this is not a readable xlsx workbook ({error}). "
            "Open it in a spreadsheet program and save it again as xlsx."
        ) from error


@lru_cache(maxsize=1)
def _loaded(content: bytes, name: str) -> Any:
    """Opening can mean scanning every sheet, so one opening serves all of a workbook's sheets."""
    import openpyxl

    file = io.BytesIO(content)
    unpacked = sum(part.file_size for part in zipfile.ZipFile(file).infolist())
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name}: the workbook unpacks to {unpacked / 1e6:,.0f} MB; the limit is "
            f"{MAX_UNPACKED_BYTES / 1e6:,.0f} MB. Save the sheet that you need by itself."
        )
    return openpyxl.load_workbook(file, read_only=True, data_only=True, keep_links=False)


def _chosen(book: Any, ref: TableRef) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if ref.sheet is None:
        visible = [sheet for sheet in sheets.values() if sheet.sheet_state == "visible"]
        return (visible or book.worksheets)[0]
    loosely = {title.strip().casefold(): sheet for title, sheet in sheets.items()}
    if sheet := sheets.get(ref.sheet) or loosely.get(ref.sheet.strip().casefold()):
        return sheet
    raise InputError(
        f"{ref.file}: there is no sheet {quoted(ref.sheet)}. {suggestion(ref.sheet, sheets)}"
    )


def _rows(sheet: Any, ref: TableRef) -> Iterator[tuple[int, list[str | None]]]:
    # openpyxl shows a formula that was never calculated as an empty cell.
    with sheet._get_source() as xml:
        unsaved = {cell.decode() for cell in _FORMULA_WITHOUT_VALUE.findall(xml.read())}
    sheet.reset_dimensions()  # Some programs write a size that leaves rows out.
    last_row = (bounds(ref.cells).last_row if ref.cells else None) or MAX_ROWS
    for number, cells in enumerate(sheet.rows, start=1):
        if number > last_row + 1:  # One row more shows whether the range cuts the table short.
            return
        texts = [None if cell.value is None else _text(cell) for cell in cells]
        if unsaved:
            for index in range(len(texts)):
                if f"{column_letters(index + 1)}{number}" in unsaved:
                    texts[index] = UNSAVED_FORMULA
        while texts and texts[-1] is None:
            texts.pop()
        yield number, texts


@lru_cache(maxsize=256)
def _without_labels(number_format: str) -> str:
    """A % in quotes or after a backslash is only a label; a bare one scales what is shown."""
    return re.sub(r'"[^"]*"|\\.', "", number_format)


def _text(cell: Any) -> str:
    value = cell.value
    if type(value) in (int, float):
        form = _without_labels(cell.number_format or "")
        if "%" in form:
            return percent_text(value)
        if isinstance(value, float):
            return exact_text(value)
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value)
