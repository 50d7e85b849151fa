"""Which reader a file needs."""

import hashlib
import re
from dataclasses import replace
from functools import partial
from pathlib import Path

import polars as pl

from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables.cache import cached_sheet
from fishwell.ingest.tables.columns import headers_at, normalised, plain_header_index
from fishwell.ingest.tables.delimited import read_delimited
from fishwell.ingest.tables.header_units import stated_unit
from fishwell.ingest.tables.reference import TableRef, bounds
from fishwell.ingest.tables.sheet import MAX_FILE_BYTES, Sheet
from fishwell.ingest.tables.typed_files import read_parquet, read_r_data, sheet_of_frame
from fishwell.ingest.tables.where import keep_rows
from fishwell.ingest.tables.workbook import read_workbook, workbook_sheets
from fishwell.ingest.units import conversion, parse_unit

_ZIP = b"PK\x03\x04"
_NO_UNIT = re.compile(r"(?i)degrees?[ _](north|east)|-|yyyy|mm|dd|utc")
_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook",
    b"\x89HDF": "a NetCDF file, where a table is needed",
    b"CDF\x01": "a NetCDF file, where a table is needed",
    b"CDF\x02": "a NetCDF file, where a table is needed",
}


def read_sheet(ref: TableRef, reading: Reading, *, first_is_meant: bool = False) -> Sheet:
    """Return the cells that `ref` names, with only the rows that its `where` keeps.

    Leaving a workbook's other sheets unread gives a warning, unless `first_is_meant`.
    """
    if ref.table:
        frame = reading.tables(ref.table)
        content = hashlib.sha256(frame.write_ipc(None).getbuffer()).hexdigest()
        sheet = cached_sheet((ref.origin, content), partial(sheet_of_frame, ref.origin, frame))
    else:
        path, start = _checked(ref.file, reading)
        content = reading.inputs.files[ref.file]["sha256"]
        cells = ref.cells if start == _ZIP else None
        key = (ref.file, content, ref.sheet, ref.encoding, cells, first_is_meant)
        sheet = cached_sheet(key, partial(_parse, path, start, ref, first_is_meant))
    for warning in sheet.warnings:
        reading.warn(warning)
    sheet = replace(sheet, ref=ref)
    if ref.cells:
        sheet = _cropped(sheet, ref.cells, reading)
    if sheet.cells.is_empty():
        where = f" in {ref.cells}" if ref.cells else ""
        raise InputError(f"{sheet.origin}: there is nothing{where}. Give a table that has data.")
    return keep_rows(sheet, reading) if ref.where else sheet


def _parse(path: Path, start: bytes, ref: TableRef, first_is_meant: bool) -> Sheet:
    if start == _ZIP:
        return _with_units_row(read_workbook(path, ref, first_is_meant))
    if path.suffix.lower() in (".rds", ".rda", ".rdata"):
        return read_r_data(path, ref)
    if start in _NOT_READ:
        raise InputError(f"{ref.file}: this is {_NOT_READ[start]}. Save it as xlsx or CSV.")
    if ref.sheet is not None:
        raise InputError(f"{ref.file}: this is not a workbook. Remove `sheet`.")
    return (
        read_parquet(path, ref) if start == b"PAR1" else _with_units_row(read_delimited(path, ref))
    )


def _with_units_row(sheet: Sheet) -> Sheet:
    """Move a row of units under the header, as ERDDAP and many loggers write, into the header."""
    if sheet.cells.height < 3 or (index := plain_header_index(sheet)) + 2 >= sheet.cells.height:
        return sheet
    names, units = headers_at(sheet, index), headers_at(sheet, index + 1)
    below = sheet.cells[index + 2 : index + 22]
    numeric = {at for at in names if below[at].str.contains(r"^[-+]?[\d.,]+(e[-+]?\d+)?$").any()}
    stated = {at: unit.strip("()[]") for at, unit in units.items() if at in numeric}
    known = {
        at: unit
        for at, unit in stated.items()
        if re.search("[a-df-zA-DF-Z%]", unit) and parse_unit(unit)
    }
    others = [unit for at, unit in stated.items() if at not in known and unit != names[at]]
    if not known or not all(map(_NO_UNIT.fullmatch, others)):
        return sheet
    header = sheet.cells[index].with_columns(
        pl.lit(f"{names[at]} ({unit})").alias(at)
        for at, unit in known.items()
        if normalised(names[at]) not in (normalised(unit), "year", "month", "day", "time")
        and conversion(stated_unit(names[at], (unit,)) or "", unit) != (1, 0)
    )
    cells = pl.concat([sheet.cells[:index], header, sheet.cells[index + 2 :]], rechunk=True)
    return replace(sheet, cells=cells)


def sheet_names(name: str, reading: Reading) -> list[str]:
    path, _ = _checked(name, reading)
    return workbook_sheets(path, name)


def _cropped(sheet: Sheet, cells: str, reading: Reading) -> Sheet:
    box = bounds(cells)
    inside = sheet.within(box)
    if box.last_row:
        # A range becomes too short when a year is added under it.
        below = sheet.within(box._replace(first_row=box.last_row + 1, last_row=box.last_row + 1))
        if below.cells.height and all(below.cells.row(0)):
            reading.warn(
                f"{sheet.origin}: the table continues below cells = {cells!r}. "
                "Widen the range if those rows are data."
            )
    return inside


def _checked(name: str, reading: Reading) -> tuple[Path, bytes]:
    """Return the file and its first four bytes. Its size is checked before it is hashed."""
    path = reading.root / name
    if path.is_file() and (size := path.stat().st_size) > MAX_FILE_BYTES:
        raise InputError(
            f"{name}: the file has {size / 1e6:,.0f} MB; the limit for a table is "
            f"{MAX_FILE_BYTES / 1e6:,.0f} MB. Save a copy with only the rows that you need."
        )
    with reading.file(name).open("rb") as file:
        return path, file.read(4)
