"""Reading one small table in a test."""

import io
from types import SimpleNamespace

import openpyxl
import pytest

from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import Column, TableRef, read_table

COLUMNS = [
    Column("site", "text", ("station",)),
    Column("year", "year"),
    Column("weight", synonyms=("tot_wt",), nullable=True, minimum=0),
]


def read(folder, content, name="t.csv", wanted=COLUMNS, **settings):
    if content is not None:
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    reading = Reading(folder)
    table = read_table(TableRef(file=name, **settings), wanted, reading)
    rows = table.frame.drop("row").rows()
    return SimpleNamespace(rows=rows, warnings=reading.warnings, table=table, reading=reading)


def problems(*arguments, **settings):
    with pytest.raises(InputError) as raised:
        read(*arguments, **settings)
    return str(raised.value)


def workbook(edit=lambda sheet: None, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, cells in sheets.items():
        sheet = book.create_sheet(title)
        for row in cells:
            sheet.append(row)
        edit(sheet)
    book.save(file := io.BytesIO())
    return file.getvalue()
