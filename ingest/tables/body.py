"""Which of the rows under a header are data."""

import math
import re
from collections.abc import Sequence

import numpy as np
import polars as pl

from fishwell.ingest.problems import InputError, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables.columns import headers_at
from fishwell.ingest.tables.reference import column_letters
from fishwell.ingest.tables.sheet import Sheet

_SUMMARY = (
    r"(?i)^(?:(?:grand |sub[ -]?)?total(?:s|e|es|t)?(?: g[eé]n[eé]ral| all| \(.*)?|totaal|gesamt"
    r"|sum(?:me|a|ma)?|somme|overall|all years|итого"
    r"|всего|合計|合计|总计)\.?:?$"
)
_AVERAGE = r"(?i)^(?:mean|average|avg|moyenne|promedio)\.?:?$"
_SUBTOTAL = r"(?i)^(?:sub[ -]?)?total:? (?:for |of )?(.+)$|^(.+) (?:sub[ -]?)?total$"
_SENTENCE = re.compile(r"^[#*]|[^\W\d]{2}: |\S+ \S+ \S+ \S+")


def data_rows(sheet: Sheet, header: int, reading: Reading) -> pl.DataFrame:
    """Return the rows under row index `header`, without repeats of it and notes at the end."""
    headers = headers_at(sheet, header)
    body = sheet.cells[header + 1 :]
    first, name = next(iter(headers.items()))
    if (body[first] == name).any():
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
    _refuse_summary(sheet, body)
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


@np.errstate(over="ignore", invalid="ignore")
def warn_of_sum(
    origin: str, body: pl.DataFrame, numbers: Sequence[pl.Series], reading: Reading
) -> None:
    """Warn if the last of the `numbers` are the sums of the others, though no label says so."""
    is_sum = [
        np.count_nonzero(np.nan_to_num(values)) > 3
        and math.isclose(values[-1], np.nansum(values[:-1]), rel_tol=1e-6)
        for values in (column.to_numpy() for column in numbers if column[-1] is not None)
    ]
    if not any(is_sum):
        return
    lacks_label = any(texts[-1] is None and texts.null_count() == 1 for texts in body)
    # With small counts, one column can equal the sum by chance.
    if lacks_label or (all(is_sum) and (len(is_sum) > 1 or body.height > 6)):
        reading.warn(
            f"{origin}, row {body[-1, 'row']}: this row is the sum of the rows above, but it was "
            "read as data. If it is a total, delete it or leave it out with `cells`."
        )


def _some(rows: pl.Series) -> str:
    return ", ".join(map(str, rows[:5])) + (", ..." if len(rows) > 5 else "")


def _is_note(row: tuple[str | None, ...], width: int) -> bool:
    filled = [text for text in row if text is not None]
    return len(filled) == 1 and width > 1 and bool(_SENTENCE.search(filled[0]))


def _refuse_summary(sheet: Sheet, body: pl.DataFrame) -> None:
    """A row of totals would be taken for one more sample."""
    first = body.select(pl.coalesce(pl.exclude("row"))).to_series()
    words = first.filter(first.cast(pl.Float64, strict=False).is_null()).unique().to_list()
    found = [word for word in words if re.search(_SUMMARY, word) or re.search(_SUBTOTAL, word)]
    found += [word for word in first[-3:] if re.search(_AVERAGE, word)]
    if not found or body.height <= 2:
        return
    # In a long table, "total" may be a label like any other, and then it repeats.
    for row in body.filter(first.is_in(found) & first.is_unique())[:50].iter_rows(named=True):
        at, text = next((at, text) for at, text in row.items() if at != "row" and text)
        is_plain = re.search(_SUMMARY, text) or re.search(_AVERAGE, text)
        is_of_group = (body[at] == re.sub(_SUBTOTAL, r"\1\2", text)).any()
        if (is_plain or is_of_group) and at not in sheet.filtered:
            raise InputError(
                f"{sheet.origin}, row {row['row']}: {quoted(text)} looks like a summary of other "
                "rows. Delete the row, or leave it out with `cells` or `where`. If it is not a "
                "summary, give it another name."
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
