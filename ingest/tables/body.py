"""Which of the rows under a header are data."""

import re

import polars as pl

from fishwell.ingest.problems import InputError, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables.columns import headers_at
from fishwell.ingest.tables.reference import column_letters
from fishwell.ingest.tables.sheet import Sheet

_SUMMARY = re.compile(r"(grand |sub ?)?totals?:?|sum:?|mean:?|average:?", re.IGNORECASE)
_SENTENCE = re.compile(r"^[#*]|[^\W\d]{2}: |\S+ \S+ \S+ \S+")


def data_rows(sheet: Sheet, header: int, reading: Reading) -> pl.DataFrame:
    """The rows under row index `header`, without repeats of it and notes at the foot."""
    headers = headers_at(sheet, header)
    body = sheet.cells[header + 1 :]
    repeat = pl.all_horizontal(pl.col(at).eq_missing(text) for at, text in headers.items())
    warn_dropped(sheet.origin, body.filter(repeat)["row"], "repeat the header", reading)
    body = body.filter(~repeat)
    end = body.height
    while end and _is_note(body.row(end - 1)[1:], len(headers)):
        end -= 1
    warn_dropped(sheet.origin, body[end:]["row"], "are notes under the table", reading)
    body = body[:end]
    if body.is_empty():
        raise InputError(f"{sheet.origin}: there are no rows under the header. Add the data.")
    _refuse_summary(sheet.origin, body)
    refuse_overflow(sheet, header)
    return body


def warn_dropped(origin: str, rows: pl.Series, because: str, reading: Reading) -> None:
    if len(rows):
        shown = ", ".join(map(str, rows[:5])) + (", ..." if len(rows) > 5 else "")
        reading.warn(f"{origin}: left out {len(rows):,} of the rows, which {because}: row {shown}.")


def _is_note(row: tuple[str | None, ...], width: int) -> bool:
    filled = [text for text in row if text is not None]
    return len(filled) == 1 and width > 1 and bool(_SENTENCE.search(filled[0]))


def _refuse_summary(origin: str, body: pl.DataFrame) -> None:
    """A row of totals would be taken for one more sample."""
    for row in body.tail(3).iter_rows(named=True):
        position, text = next((at, text) for at, text in row.items() if at != "row" and text)
        if _SUMMARY.fullmatch(text) and body.height > 2 and (body[position] == text).sum() == 1:
            raise InputError(
                f"{origin}, row {row['row']}: {quoted(text)} looks like a summary of the rows "
                "above. Delete the row, leave it out with `cells`, or give it another name."
            )


def refuse_overflow(sheet: Sheet, header: int) -> None:
    """A delimiter inside an unquoted value moves every later cell of its row to the right."""
    last = max(map(int, headers_at(sheet, header)))
    for position in sheet.columns if sheet.delimiter else ():
        if int(position) > last and (over := sheet.cells[header + 1 :].drop_nulls(position)).height:
            raise InputError(
                f"{sheet.origin}, row {over[0, 'row']}, column {column_letters(int(position))}: "
                f"{quoted(over[0, position])} lies beyond the last header, so the row's cells may "
                f"have shifted. Put quotes around values that contain {sheet.delimiter!r}, "
                "or give the column a header."
            )
