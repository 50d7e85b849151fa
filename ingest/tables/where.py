"""Choosing rows by the values in their columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import polars as pl

from fishwell.ingest.problems import InputError, listed, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables.body import data_rows, refuse_overflow, warn_dropped
from fishwell.ingest.tables.columns import (
    headed,
    headers_at,
    normalised,
    one_headed,
    plain_header_index,
)
from fishwell.ingest.tables.numbers import UNSAVED_FORMULA
from fishwell.ingest.tables.reference import Value, column_letters
from fishwell.ingest.tables.sheet import Sheet
from fishwell.ingest.tables.values import (
    MISSING_TEXT,
    NOT_CALCULATED,
    SPREADSHEET_ERRORS,
    has_value,
    labels,
)

_VALUES_SHOWN = 30


def keep_rows(sheet: Sheet, reading: Reading) -> Sheet:
    """Return the sheet with its titles, its header and only the rows that `where` keeps."""
    header = _header(sheet, list(sheet.ref.where))
    # A row whose cells have shifted would match nothing, and be lost without a word.
    refuse_overflow(sheet, header)
    headers = headers_at(sheet, header)
    every_row = body = sheet.cells[header + 1 :]
    tested: dict[str, str] = {}
    for name, values in sheet.ref.where.items():
        at = one_headed(sheet.origin, headers, _their_header(sheet, headers, name), "where")
        _refuse_unreadable(sheet, body, at)
        _warn_if_written_once(sheet, every_row[at], headers[at], reading)
        kept = has_value(body[at], values, sheet)
        if not kept.any():
            among = f" in the rows chosen by {listed(tested.values())}" if tested else ""
            raise InputError(
                f"{sheet.origin}: `where` keeps no rows. It asks for {listed(values)} in the "
                f"column {quoted(headers[at])}, whose values{among} are "
                f"{listed(_distinct(body[at]), _VALUES_SHOWN)}."
            )
        if len(values) > 1:
            _warn_of_absent(sheet, every_row[at], headers[at], values, reading)
        _warn_of_other_spellings(sheet, body[at].filter(~kept), headers[at], values, reading)
        body, tested[at] = body.filter(kept), headers[at]
    return replace(
        sheet,
        cells=pl.concat([sheet.cells[: header + 1], body], rechunk=True),
        filtered=tuple(tested),
        n_rows_removed=every_row.height - body.height,
    )


def has_column(sheet: Sheet, name: str) -> bool:
    """Return whether the sheet has a column that `where` could name in this way."""
    headers = headers_at(sheet, _header(sheet, list(sheet.ref.where)))
    return bool(headed(headers, _their_header(sheet, headers, name)))


def distinct_values(sheet: Sheet, name: str, setting: str, reading: Reading) -> list[str]:
    """Return the sorted values of the column that a `setting` names, each spelled in one way.

    `TableRef.narrowed` with each of these values divides the rows among them.
    """
    header = _header(sheet, [*sheet.ref.where, name])
    headers = headers_at(sheet, header)
    at = one_headed(sheet.origin, headers, _their_header(sheet, headers, name), setting)
    body = data_rows(sheet, header, reading)
    _refuse_unreadable(sheet, body, at)
    blank = body[at].str.contains(MISSING_TEXT).fill_null(True)
    if blank.all():
        raise InputError(f"{sheet.origin}: the column {quoted(headers[at])} is empty. Fill it in.")
    warn_dropped(sheet.origin, body["row"].filter(blank), f"have no {headers[at]}", reading)
    return _distinct(body[at].filter(~blank))


def _header(sheet: Sheet, names: Sequence[str]) -> int:
    index = plain_header_index(sheet)
    headers = headers_at(sheet, index)
    if all(headed(headers, _their_header(sheet, headers, name)) for name in names):
        return index
    return plain_header_index(sheet, names)


def _their_header(sheet: Sheet, headers: Mapping[str, str], name: str) -> str:
    """A column may also be called by the name that `columns` gives it."""
    for ours, theirs in () if headed(headers, name) else sheet.ref.columns.items():
        if normalised(ours) == normalised(name) and isinstance(theirs, str):
            return theirs
    return name


def _distinct(texts: pl.Series) -> list[str]:
    spellings = sorted(labels(texts.drop_nulls().unique()), reverse=True)
    return sorted({name.casefold(): name for name in spellings}.values(), key=_natural_order)


def _natural_order(name: str) -> tuple[int, str]:
    return len(name) if name.isdecimal() else 1_000, name.casefold()


def _refuse_unreadable(sheet: Sheet, body: pl.DataFrame, at: str) -> None:
    """Nobody can say whether to keep a row whose cell is a broken formula."""
    if sheet.types:
        return
    unreadable = body[at].is_in([UNSAVED_FORMULA, *SPREADSHEET_ERRORS])
    if unreadable.any():
        row, text = body.filter(unreadable).select("row", at).row(0)
        is_unsaved = text == UNSAVED_FORMULA
        problem = NOT_CALCULATED if is_unsaved else "is a spreadsheet error. Fix the formula."
        raise InputError(
            f"{sheet.origin}, row {row}, column {column_letters(int(at))}: {quoted(text)} {problem}"
        )


def _warn_if_written_once(sheet: Sheet, texts: pl.Series, header: str, reading: Reading) -> None:
    """People often write a label only in the first row of its group."""
    if not len(texts) or texts.null_count() < len(texts) / 2 or texts[0] is None:
        return
    if not (texts == texts.shift()).any() and "" not in sum(sheet.ref.where.values(), ()):
        reading.warn(
            f"{sheet.origin}: `where` left out {texts.null_count():,} rows in which "
            f"{quoted(header)} is empty. If a value is meant for the rows under it too, copy it "
            "into each of them."
        )


def _warn_of_absent(
    sheet: Sheet, texts: pl.Series, header: str, values: Sequence[Value], reading: Reading
) -> None:
    distinct = texts.unique()
    if absent := [value for value in values if not has_value(distinct, [value], sheet).any()]:
        reading.warn(
            f"{sheet.origin}: `where` asks for {listed(absent)} in the column {quoted(header)}, "
            f"but no row has that. Its values are {listed(_distinct(texts), _VALUES_SHOWN)}."
        )


def _warn_of_other_spellings(
    sheet: Sheet, removed: pl.Series, header: str, values: Sequence[Value], reading: Reading
) -> None:
    """Rows of "Morue franche" and of "morue-franche" are probably of the same thing."""
    wanted = {normalised(v) for v in values if isinstance(v, str) and not re.search(r"\d\W\d", v)}
    wanted = {name for name in wanted if not name.isdecimal()} - {""}
    others = removed.drop_nulls().unique().to_list() if wanted else []
    if close := sorted(
        t for t in others if normalised(t) in wanted and not re.search(r"\d\W\d", t)
    ):
        reading.warn(
            f"{sheet.origin}: `where` left out the rows whose {quoted(header)} is {listed(close)}, "
            "which is almost what it asks for. If they belong, add that spelling to the list."
        )
