"""A whole table, for `[tables]`: each column gets a snake-case name and the type of its values."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

import polars as pl

from fishwell.ingest.problems import InputError, quoted
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables.body import data_rows, warn_of_sum
from fishwell.ingest.tables.columns import (
    Column,
    chosen_headers,
    headers_at,
    one_headed,
    place_of,
    plain_header_index,
)
from fishwell.ingest.tables.dates import parse_dates
from fishwell.ingest.tables.formats import read_sheet
from fishwell.ingest.tables.header_units import is_share, stated_unit
from fishwell.ingest.tables.numbers import STORED_PERCENT, parse_numbers, table_mark
from fishwell.ingest.tables.reference import TableRef, Value, column_letters
from fishwell.ingest.tables.sheet import Sheet
from fishwell.ingest.tables.table import declared_codes, record_uses, report
from fishwell.ingest.tables.values import (
    MISSING,
    NOT_CALCULATED,
    Context,
    Parsed,
    joined_labels,
    parse_column,
)

_NUMBER = Column("value", nullable=True)
_TEXT = Column("value", "text", nullable=True)
# Lower case and the loss of signs would change what these mean.
_SPELLED_OUT = {
    r"(?<![^\W_])Mg(?![^\W_])": "megagrams",
    r"(?<![^\W_])Mt(?=[)\]/]|$)": "megatonnes",
    r"%": " pct ",
    r"[°º] ?(?=[CFK]\b)": " deg ",
    r"10(\^3|³)": "1000",
    r"10(\^6|⁶)": "1000000",
    r"10(\^9|⁹)": "1000000000",
    r"[µμ]": "u",
    r"⁻": "-",
    r"(?<![^\W_])-(?=\d)": " minus ",
    r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z][a-z])(?=[A-Z][a-z])": " ",
}
_CODE = r"^0\d+$|^\d{19,}$"
_NUMBER_LIKE = r"^(?:[<>≤≥~]=? ?)?[-+−]?\d[\d.,]* ?[*?%+]*$"
_INFINITY = r"(?i)^[-+]?inf(?:inity)?$"


def read_whole(ref: TableRef, reading: Reading) -> pl.DataFrame:
    """Return every column of a table as integers, doubles, dates, booleans or text.

    `columns` renames a column, or adds a label that is made of several.
    """
    if ref.column_units:
        raise InputError(
            f"{ref.origin}: [tables] converts no units. Move `column_units` to the analysis that "
            "reads this table."
        )
    sheet = read_sheet(ref, reading)
    header = plain_header_index(sheet, chosen_headers(ref.columns))
    headers = headers_at(sheet, header)
    body = data_rows(sheet, header, reading)
    _warn_of_unnamed(sheet, headers, body, reading)
    names, joined = _names(sheet, headers)
    codes = declared_codes(sheet, headers)
    mark = _decimal_mark(body.select(list(headers)))
    columns = {}
    problems: list[str] = []
    for at, text in headers.items():
        unit = stated_unit(text, ())
        share = unit if is_share(unit) else None
        context = Context(sheet, mark, share, codes(at, _NUMBER), removes_codes=True)
        parsed = _inferred(body[at], names[at], sheet.types.get(at), context, codes(at, _TEXT))
        try:
            report(parsed, sheet, place_of(at, text), body, at, reading)
        except InputError as error:
            problems += error.problems
        columns[names[at]] = parsed.values
    if problems:
        raise InputError(*problems)
    numbers = [values for values in columns.values() if values.dtype.is_numeric()]
    warn_of_sum(sheet.origin, body, numbers, reading)
    for name, positions in joined.items():
        parts = [
            parse_column(body[at], _TEXT, Context(sheet, codes=codes(at, _TEXT))).values
            for at in positions
        ]
        columns[name] = joined_labels(parts)
    uses = [(at, name, stated_unit(headers[at], ())) for at, name in names.items()]
    record_uses(sheet, header, uses, body.height, reading)
    return pl.DataFrame(columns)


def snake_case(header: str) -> str:
    """Return a header as a name for SQL: `Landings (kt)` is `landings_kt`."""
    for pattern, replacement in _SPELLED_OUT.items():
        header = re.sub(pattern, replacement, header)
    letters = (
        part if part.isascii() else character
        for character in unicodedata.normalize("NFC", header)
        for part in [unicodedata.normalize("NFKD", character)[0]]
    )
    return re.sub(r"[\W_]+", "_", "".join(letters).lower()).strip("_")


def _names(sheet: Sheet, headers: Mapping[str, str]) -> tuple[dict[str, str], dict[str, list[str]]]:
    """Return the name of each column, and the columns of each label that is made of several."""
    names = {
        at: snake_case(text) or f"column_{column_letters(int(at)).lower()}"
        for at, text in headers.items()
    }
    joined = {}
    for ours, theirs in sheet.ref.columns.items():
        if not (name := snake_case(ours)):
            raise InputError(f"{sheet.origin}: {quoted(ours)} in `columns` is not a name.")
        if isinstance(theirs, str):
            names[one_headed(sheet.origin, headers, theirs, "columns")] = name
        else:
            joined[name] = [one_headed(sheet.origin, headers, one, "columns") for one in theirs]
    holders: dict[str, list[str]] = {name: ["the label in `columns`"] for name in joined}
    for at, name in names.items():
        holders.setdefault(name, []).append(place_of(at, headers[at]))
    if clashes := [
        f"{sheet.origin}: {' and '.join(places)} would have the same name, {quoted(name)}. "
        'Rename one, in the file or with columns = { new_name = "its header" }.'
        for name, places in holders.items()
        if len(places) > 1
    ]:
        raise InputError(*clashes)
    return names, joined


def _warn_of_unnamed(
    sheet: Sheet, headers: Mapping[str, str], body: pl.DataFrame, reading: Reading
) -> None:
    for at in sheet.columns:
        if at in headers or body[at].null_count() == body.height:
            continue
        texts = body[at]
        if int(at) < min(map(int, headers)) and texts.str.contains(r"^\d+$").all(ignore_nulls=True):
            numbers = texts.cast(pl.Int64, strict=False)
            # These are the row numbers that R and pandas write, unless they are years.
            if texts.is_unique().all() and not numbers.is_between(1800, 2300).all():
                continue
        reading.warn(
            f"{sheet.origin}: left out column {column_letters(int(at))}, which has no header. "
            "If it holds data, give it a header."
        )


def _decimal_mark(cells: pl.DataFrame) -> str | None:
    sample = cells.head(5_000)
    numeric = [texts for texts in sample if _mostly(texts.str.contains(_NUMBER_LIKE))]
    return table_mark(pl.DataFrame(numeric)) if numeric else None


def _mostly(found: pl.Series) -> bool:
    return found.count() > 0 and 2 * found.sum() >= found.count()


def _inferred(
    texts: pl.Series,
    name: str,
    stored: pl.DataType | None,
    context: Context,
    text_codes: Sequence[Value] | None,
) -> Parsed:
    """Return a column in the type that its format stores, or else that its values show.

    One odd column does not stop a table from loading. It stays text, with a warning.
    """
    as_text = parse_column(texts, _TEXT, Context(context.sheet, codes=text_codes))
    as_text.errors = [error for error in as_text.errors if error[1] == NOT_CALCULATED]
    filled = texts.set(as_text.values.is_null() | texts.str.contains(MISSING), None)
    if stored is not None and stored.is_numeric():
        return _numbers(texts, context, is_integer=stored.is_integer())
    if not filled.count():
        is_text = as_text.values.count() or stored not in (None, pl.Null)
        return as_text if is_text else Parsed(filled.cast(pl.Float64), as_text.errors)
    lower = filled.str.to_lowercase()
    if stored in (None, pl.Boolean) and lower.is_in(["true", "false"]).all():
        return Parsed(lower == "true", as_text.errors)
    if dates := _dates(filled, may_be_text=stored is not None and not stored.is_temporal()):
        return Parsed(dates.values, as_text.errors, dates.warnings)
    if stored is not None or _are_codes(filled, name):
        return as_text
    numbers, ambiguous = parse_numbers(
        filled.str.replace(r"\s*%$" if context.unit else f"{STORED_PERCENT}$", ""),
        given=context.sheet.ref.decimal,
        table=context.table_mark,
        delimiter=context.sheet.delimiter,
    )
    is_number = numbers.is_not_null() | ambiguous | filled.str.contains(_INFINITY)
    is_number = is_number.set(filled.is_null(), None)
    if is_number.all():
        return _numbers(texts, context, is_integer=None)
    if _mostly(is_number | filled.str.contains(_NUMBER_LIKE)):
        problem = (
            "is not a number, so the whole column was loaded as text. If the column should be "
            "numbers, correct such cells or list them in `missing`."
        )
        as_text.warnings = [(~is_number, problem)]
    return as_text


def _are_codes(texts: pl.Series, name: str) -> bool:
    """Return whether a column would lose something as numbers: 007, or the ICES rectangle 41E0."""
    if texts.str.contains(_CODE).any():
        return True
    if not texts.str.contains(r"[.,]").any():
        return _mostly(texts.str.contains(r"^\d\d[A-M]\d$"))
    # The areas 27.1 and 27.10 are different.
    is_named_as_code = re.search(r"(^|_)((sub)?(area|division)|code|id|version)$", name)
    numbers = texts.cast(pl.Float64, strict=False).drop_nulls()
    return bool(is_named_as_code) and 0 < numbers.n_unique() < texts.drop_nulls().n_unique()


def _numbers(texts: pl.Series, context: Context, is_integer: bool | None) -> Parsed:
    is_infinite = texts.str.contains(_INFINITY).fill_null(False)
    parsed = parse_column(texts.set(is_infinite, None), _NUMBER, context)
    parsed.warnings.append((is_infinite, "is infinite, and was loaded as missing."))
    filled = texts.set(parsed.values.is_null(), None)
    if is_integer is None:
        is_integer = filled.str.contains(r"^[-+]?\d+$").all()
    # Integers are read from the text, as a double holds only 15 digits.
    integers = filled.cast(pl.Int64, strict=False)
    if is_integer and integers.null_count() == filled.null_count():
        parsed.values = integers
    return parsed


def _dates(texts: pl.Series, may_be_text: bool) -> Parsed | None:
    values, is_ambiguous = parse_dates(texts, iso_only=may_be_text)
    is_date = values.is_not_null().set(texts.is_null(), None)
    if is_date.all():
        return Parsed(values)
    if may_be_text:
        return None
    if is_ambiguous:
        problem = (
            "could have the day or the month first, so the column was loaded as text. "
            "Write dates as 2024-01-31."
        )
        return Parsed(texts, warnings=[(texts.is_not_null(), problem)])
    if _mostly(is_date):
        problem = "is not a date, so the whole column was loaded as text. Write it as 2024-01-31."
        return Parsed(texts, warnings=[(~is_date, problem)])
    return None
