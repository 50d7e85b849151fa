"""Excel workbooks, read through the values that Excel saved."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from datetime import datetime, time
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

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

# openpyxl's fast reader does not give formulas with their values, hidden rows or merged cells.
_FORMULA = re.compile(
    rb"<(?:\w+:)?c ([^>]*)>\s*<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?\s*(<(?:\w+:)?v\b[^>]*>([^<]*))?"
)
_HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row ([^>]*\bhidden="(?:1|true)"[^>]*)>')
_MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
_PLACE = re.compile(rb'\br="(\w+)"')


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
        with sheet._get_source() as source:
            xml = source.read()
        if ref.cells:
            xml = _up_to_column(xml, bounds(ref.cells).last_column)
        sheet = copy(sheet)  # The open workbook is shared, and must not change.
        sheet._get_source = partial(io.BytesIO, xml)
        calculation = _calculation(book)
        if b'calcMode="manual"' in calculation and _FORMULA.search(xml):
            remarks.append(
                f"{origin}: the workbook is set to calculate its formulas manually, so their saved "
                "values may be out of date. Set calculation to automatic, and save it."
            )
        scaled: set[str] = set()
        rows = _rows(sheet, ref, _uncalculated(xml, calculation), scaled)
        cells, merged = _with_merged(cells_of_rows(origin, rows), xml)
        if scaled:
            remarks.append(
                f"{origin}: the numbers in column {', '.join(sorted(scaled))} are shown in "
                "thousands or millions, but are read as they are stored. Check their unit."
            )
        places = (_PLACE.search(attributes) for attributes in _HIDDEN_ROW.findall(xml))
        hidden = tuple(int(place[1]) for place in places if place)
        return Sheet(origin, cells, warnings=tuple(remarks), hidden_rows=hidden, merged=merged)


def _up_to_column(xml: bytes, last: int) -> bytes:
    """Return a sheet's XML without the cells right of a column, as parsing them is slow."""
    letters = column_letters(last)
    later = [
        f"{letters[:index]}[{chr(ord(letter) + 1)}-Z][A-Z]{{{len(letters) - index - 1}}}"
        for index, letter in enumerate(letters)
        if letter != "Z"
    ]
    beyond = "|".join([*later, f"[A-Z]{{{len(letters) + 1},}}"])
    return re.sub(rf'(?s)<c r="(?:{beyond})\d+".*?</row>'.encode(), b"</row>", xml)


def _calculation(book: Any) -> bytes:
    """Return the workbook's own settings. openpyxl replaces absent ones with its defaults."""
    names = [name for name in book._archive.namelist() if name.endswith("/workbook.xml")]
    found = re.search(rb"calcPr[^>]*", book._archive.read(names[0])) if names else None
    return found[0] if found else b""


def _uncalculated(xml: bytes, calculation: bytes) -> dict[int, list[int]]:
    """Return, by row, the columns of the formulas that no spreadsheet program has calculated."""
    # A program that cannot calculate saves no value, or saves 0 and asks Excel to calculate.
    zero_is_false = re.search(rb'fullCalcOnLoad="(1|true)"|calcOnSave="(0|false)"', calculation)
    found: dict[int, list[int]] = {}
    for attributes, element, value in _FORMULA.findall(xml):
        is_empty_text = element and b't="str"' in attributes and not zero_is_false
        is_unsaved = not (value or is_empty_text) or (zero_is_false and value in (b"0", b"0.0"))
        if is_unsaved and (place := _PLACE.search(attributes)):
            cell = bounds(f"{place[1].decode()}:{place[1].decode()}")
            found.setdefault(cell.first_row, []).append(cell.first_column)
    return found


def _with_merged(cells: pl.DataFrame, xml: bytes) -> tuple[pl.DataFrame, dict[str, list[int]]]:
    """Copy each cell that is merged over several rows into them all. Return those rows too."""
    rows = cells["row"].to_numpy()
    sources: dict[str, NDArray[np.intp]] = {}
    for text in _MERGED.findall(xml):
        box = bounds(text.decode())
        top, end = np.searchsorted(rows, [box.first_row, (box.last_row or 0) + 1])
        at = str(box.first_column)
        if end - top > 1 and rows[top] == box.first_row and at in cells.columns:
            if at not in sources:
                sources[at] = np.arange(len(rows))
            sources[at][top:end] = top
    filled = {at: rows[source != np.arange(len(rows))].tolist() for at, source in sources.items()}
    return cells.with_columns(cells[at].gather(source) for at, source in sources.items()), filled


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


def _rows(
    sheet: Any, ref: TableRef, unsaved: Mapping[int, list[int]], scaled: set[str]
) -> Iterator[tuple[int, list[str | None]]]:
    """Yield each row's number and texts. Add to `scaled` the columns that are shown scaled down."""
    sheet.reset_dimensions()  # Some programs write a size that leaves rows out.
    last_row = (bounds(ref.cells).last_row if ref.cells else None) or MAX_ROWS
    for number, cells in enumerate(sheet.rows, start=1):
        if number > last_row + 1:  # One row more shows whether the range cuts the table short.
            return
        texts = [None if cell.value is None else _text(cell, scaled) for cell in cells]
        for column in unsaved.get(number, ()):
            texts[column - 1] = UNSAVED_FORMULA
        while texts and texts[-1] is None:
            texts.pop()
        yield number, texts


@lru_cache(maxsize=256)
def _without_labels(number_format: str) -> str:
    """A % in quotes or after a backslash is only a label; a bare one scales what is shown."""
    return re.sub(r'"[^"]*"|\\.', "", number_format)


def _text(cell: Any, scaled: set[str]) -> str:
    value = cell.value
    if type(value) in (int, float):
        form = _without_labels(cell.number_format or "")
        if "%" in form:
            return percent_text(value)
        if "," in form and re.search(r"[0#],+(?![,0#?])", form):
            scaled.add(column_letters(cell.column))
        if form.startswith("00") and not form.strip("0") and value == int(value) >= 0:
            return f"{int(value):0{len(form)}}"  # A code such as 007.
        if isinstance(value, float):
            return exact_text(value)
    if isinstance(value, datetime) and value.time() == time():
        return value.date().isoformat()
    return str(value)
