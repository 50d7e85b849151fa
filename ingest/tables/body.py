"""Which of the rows under a header are data."""

import math
import re

import polars as pl

from fishwell.ingest.problems import InputError, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables.columns import headers_at
from fishwell.ingest.tables.reference import column_letters
from fishwell.ingest.tables.sheet import Sheet

_SUMMARY = (
    r"(?i)^(?:(?:grand |sub[ -]?)?total(?:s|e|es|t)?(?: g[eé]n[eé]ral| all| \(.*)?|totaal|gesamt"
    r"|sum(?:me|a|ma)?|somme|mean|average|avg|median|moyenne|promedio|overall|all years|итого"
    r"|всего|合計|合计|总计)\.?:?$"
)
_SUBTOTAL = r"(?i)^(?:sub[ -]?)?total:? (?:for |of )?(.+)$|^(.+) (?:sub[ -]?)?total$"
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
    if sheet.hidden_rows and len(
        hidden := body["row"].filter(body["row"].is_in(sheet.hidden_rows))
    ):
        reading.warn(
            f"{sheet.origin}: {len(hidden):,} of the rows are hidden or filtered out, and were "
            f"read like the others: row {_some(hidden)}. To leave rows out, use `where`."
        )
    return body


def warn_dropped(origin: str, rows: pl.Series, because: str, reading: Reading) -> None:
    if len(rows):
        reading.warn(
            f"{origin}: left out {len(rows):,} of the rows, which {because}: row {_some(rows)}."
        )


def warn_of_sum(origin: str, body: pl.DataFrame, numbers: pl.DataFrame, reading: Reading) -> None:
    """Warn if the last row of `numbers` is the sum of the others, though no label says so."""
    if numbers.height < 4 or not numbers.width:
        return
    above = numbers[:-1]
    is_sum = [
        count >= 3 and last != 0 and math.isclose(last, total, rel_tol=1e-6)
        for last, total, count in zip(
            numbers.row(-1), above.sum().row(0), (above != 0).sum().row(0), strict=True
        )
        if last is not None
    ]
    if not any(is_sum):
        return
    lacks_label = any(texts[-1] is None and texts.null_count() == 1 for texts in body)
    # With small counts, one column can equal the sum by chance.
    if lacks_label or (all(is_sum) and (len(is_sum) > 1 or numbers.height > 6)):
        reading.warn(
            f"{origin}, row {body[-1, 'row']}: this row is the sum of the rows above, but it was "
            "read as data. If it is a total, delete it or leave it out with `cells`."
        )


def _some(rows: pl.Series) -> str:
    return ", ".join(map(str, rows[:5])) + (", ..." if len(rows) > 5 else "")


def _is_note(row: tuple[str | None, ...], width: int) -> bool:
    filled = [text for text in row if text is not None]
    return len(filled) == 1 and width > 1 and bool(_SENTENCE.search(filled[0]))


def _refuse_summary(origin: str, body: pl.DataFrame) -> None:
    """A row of totals would be taken for one more sample."""
    if body.height <= 2:
        return
    cells = body.drop("row")
    first = cells.select(pl.coalesce(pl.all())).to_series()
    suspects = first.str.contains(f"{_SUMMARY}|{_SUBTOTAL}")
    for row in (
        body.filter(suspects).unique(cells.columns[:2], maintain_order=True)[:50].iter_rows()
    ):
        index, text = next((index, text) for index, text in enumerate(row[1:]) if text)
        texts = cells.to_series(index)
        if re.search(_SUMMARY, text):
            # In a long table, "total" may be a label like any other, and then it repeats.
            is_summary = (texts == text).sum() == 1
        else:
            group = re.sub(_SUBTOTAL, r"\1\2", text)
            is_summary = (texts == group).any() and (texts == text).sum() == 1
        if is_summary:
            raise InputError(
                f"{origin}, row {row[0]}: {quoted(text)} looks like a summary of other rows. "
                "Delete the row, leave it out with `cells` or `where`, or give it another name."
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
