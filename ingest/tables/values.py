"""One column's cells as labels, times or numbers, and what is wrong with the cells that are not."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np
import polars as pl

from fishwell.compute.wording import listed
from fishwell.ingest.missing_codes import find_codes
from fishwell.ingest.problems import quoted
from fishwell.ingest.tables.columns import Column
from fishwell.ingest.tables.dates import parse_times
from fishwell.ingest.tables.header_units import is_share
from fishwell.ingest.tables.numbers import (
    STORED_PERCENT,
    UNSAVED_FORMULA,
    as_written,
    parse_numbers,
    plain_numbers,
)
from fishwell.ingest.tables.reference import Value
from fishwell.ingest.tables.sheet import Sheet
from fishwell.ingest.units import conversion

MISSING = r"(?i)^(?:n\.?a\.?|n/a|#n/a|<na>|nan|nat|null|none|n\.d\.|nd|missing|\\n|[-–—.?]|--+)$"
# A region may well be called ND or None.
MISSING_TEXT = r"^(?:NA|N/A|n/a|#N/A|<NA>|NaN|nan|NULL|null)$"
SPREADSHEET_ERRORS = ("#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!")
NOT_CALCULATED = "is a formula with no saved value. Open the file in Excel and save it."
NUMERIC = ("number", "percent", "integer")
_SHOWN_PER_PROBLEM = 5
_CONFIRM = "If it is, list it in the table's `missing`. If it is not, give missing = []."

Finding = tuple[pl.Series, str]
"""Which cells, and the words that follow a cell's value in the message."""


@dataclass
class Parsed:
    values: pl.Series
    errors: list[Finding] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class Context:
    """What decides how a column's cells are read, apart from the cells themselves."""

    sheet: Sheet
    table_mark: str | None = None
    """The decimal mark that the table's other numbers show."""
    unit: str | None = None
    """The unit that the header or the settings state."""
    codes: Sequence[Value] | None = None
    """The user's codes for missing. With None, numbers that look like codes are reported."""
    years: pl.Series | None = None
    """The text of each row's year, if the table has one, for messages."""
    removes_codes: bool = False
    """Whether a number that must be a code becomes null with a warning, instead of an error."""


def parse_column(texts: pl.Series, column: Column, context: Context) -> Parsed:
    if not context.codes and (clean := _clean_numbers(texts, column, context)) is not None:
        return Parsed(clean) if column.kind == "year" else _checked(Parsed(clean), column, context)
    absent = texts.str.contains(MISSING_TEXT if column.kind == "text" else MISSING).fill_null(True)
    if column.kind == "text" and context.codes is not None and not context.codes:
        absent = texts.is_null()
    elif context.codes:
        absent |= has_value(texts, context.codes, context.sheet)
    unsaved = texts.eq_missing(UNSAVED_FORMULA)
    errors = [(unsaved, NOT_CALCULATED)]
    if not column.nullable:
        errors.append((absent, f"gives no {column.name}. Fill it in, or delete the row."))
    written = texts
    if (unread := absent | unsaved).any():
        texts = texts.set(unread, None)
    if column.kind == "text":
        broken = texts.is_in(SPREADSHEET_ERRORS)
        parsed = Parsed(labels(texts), [(broken, "is a spreadsheet error. Fix the formula.")])
        if context.codes is None:
            text = "was read as a name, but may be a code for a missing value. " + _CONFIRM
            parsed.warnings.append((parsed.values.str.contains(r"^-9{2,}$"), text))
            parsed.warnings += _namibia(written)
    elif column.kind in ("year", "month", "time"):
        parsed = _times(texts, column)
    else:
        parsed = _numbers(texts, column, context)
    parsed.errors[:0] = errors
    return parsed


@lru_cache(maxsize=16_384)
def label(text: str) -> str:
    """Return a name in one spelling: 12.0 is 12, and spaces and accents are in their usual form."""
    name = re.sub(r"^(-?\d+)\.0$", r"\1", as_written(text))
    return unicodedata.normalize("NFC", " ".join(name.split()))


def labels(texts: pl.Series) -> pl.Series:
    unusual = texts.filter(texts.str.contains(r"[^ -~]|  |0%?$")).unique()
    changed = {text: label(text) for text in unusual if label(text) != text}
    return texts.replace(changed) if changed else texts


def joined_labels(parts: Sequence[pl.Series]) -> pl.Series:
    """Return one label, such as "ES/12", from several. Different parts give different labels."""
    frame = pl.DataFrame({str(index): part for index, part in enumerate(parts)})
    escaped = pl.all().str.replace_all(r"([/\\])", r"\${1}").fill_null("")
    joined = pl.when(pl.any_horizontal(pl.all().is_not_null())).then(
        pl.concat_str(escaped, separator="/")
    )
    return frame.select(joined).to_series()


def has_value(texts: pl.Series, values: Sequence[Value], sheet: Sheet) -> pl.Series:
    """Return which cells hold one of the values. Text ignores case; "" matches an empty cell."""
    distinct = texts.drop_nulls().unique()
    words = {label(str(value)).casefold() for value in values if isinstance(value, str | bool)}
    # A date in a typed table may have the time of midnight.
    words |= {f"{word} 00:00:00{zeros}" for word in words for zeros in ("", ".000", ".000000")}
    found = [text for text in distinct.to_list() if label(text).casefold() in words]
    if numbers := [float(v) for v in values if not isinstance(v, str | bool)]:
        parsed, _ = parse_numbers(
            distinct, given=sheet.ref.decimal, table=None, delimiter=sheet.delimiter
        )
        found += distinct.filter(parsed.is_in(numbers)).to_list()
    return texts.is_in(found).fill_null("" in words)


def messages(origin: str, place: str, rows: pl.Series, values: pl.Series, text: str) -> list[str]:
    """Return a message for each of the first rows, and count the rest."""
    most = _SHOWN_PER_PROBLEM
    found = [
        f"{origin}, row {row}, {place}: {_shown(value)} {text}"
        for row, value in zip(rows[:most], values[:most], strict=True)
    ]
    if len(rows) > most:
        found[-1] += f" The same in {len(rows) - most:,} more rows, to row {rows[-1]}."
    return found


def _shown(value: object) -> str:
    return "an empty cell" if value is None else quoted(as_written(str(value)))


def _namibia(texts: pl.Series) -> list[Finding]:
    """Among two-letter codes, NA may be Namibia or North America."""
    is_na = texts == "NA"
    if not is_na.any() or texts.n_unique() < 3 or not texts.str.contains(r"^[A-Z]{2}$").all():
        return []
    text = (
        "was read as missing, but may be a code like the others. If it is a code, add "
        'missing = { "its header" = [] }. If it is not, add missing = ["NA"].'
    )
    return [(is_na, text)]


def _clean_numbers(texts: pl.Series, column: Column, context: Context) -> pl.Series | None:
    """Return a column in which every cell is a plain number or year. Most are, and this is fast."""
    if column.kind == "year":
        years = texts.cast(pl.Int32, strict=False).to_numpy()
        return pl.Series(years) if np.all((years >= 1000) & (years < 3000)) else None
    if column.kind not in NUMERIC:
        return None
    sheet = context.sheet
    values = plain_numbers(texts, sheet.ref.decimal or context.table_mark, sheet.delimiter)
    return None if texts.has_nulls() else values


def _times(texts: pl.Series, column: Column) -> Parsed:
    years, months = parse_times(texts, month_needed=column.kind != "year")
    both = pl.DataFrame({"year": years, "month": months})
    unread = texts.is_not_null() & (months if column.kind == "month" else years).is_null()
    if column.kind == "year":
        return Parsed(years, [(unread, "is not a year. Write it with four digits, such as 2024.")])
    values = pl.date("year", "month", 1) if column.kind == "month" else pl.struct("year", "month")
    problem = "is not a date that can be read only one way. Write it as 2024-01-31."
    return Parsed(both.select(values).to_series(), [(unread, problem)])


def _numbers(texts: pl.Series, column: Column, context: Context) -> Parsed:
    unit = context.unit or next(iter(column.units), None)
    has_sign = texts.str.ends_with("%").fill_null(False)
    if has_sign.any():
        # Where no share is expected, a cell that Excel shows as 35% has its stored value, 0.35.
        sign = (r"\s*%$", "") if is_share(unit) else (f"{STORED_PERCENT}$", "e-2")
        texts = texts.str.replace(*sign)
    sheet = context.sheet
    values, ambiguous = parse_numbers(
        texts, given=sheet.ref.decimal, table=context.table_mark, delimiter=sheet.delimiter
    )
    parsed = Parsed(values)
    parsed.errors += [
        (
            ambiguous,
            "could be a decimal or a number of thousands. "
            'Say which mark is the decimal one: give the table decimal = "." or decimal = ",".',
        ),
        (
            texts.is_not_null() & values.is_null() & ~ambiguous,
            f"is not a number. Write the number alone{_or_empty(column)}.",
        ),
    ]
    if unit and has_sign.any() and (to_unit := conversion("%", unit)):
        parsed.values = (values * to_unit[0]).zip_with(has_sign, values)
    return _checked(parsed, column, context)


def _checked(parsed: Parsed, column: Column, context: Context) -> Parsed:
    """Convert numbers to the wanted unit, and report those that are codes or out of range."""
    values = parsed.values
    if context.codes is None:
        values = _without_codes(parsed, column, context)
    factor, offset = (context.unit and column.conversion(context.unit)) or (1.0, 0.0)
    if is_converted := (factor, offset) != (1, 0):
        values = values * factor + offset
    parsed.errors += _out_of_range(values, column, column.units[0] if is_converted else "")
    parsed.values = values.cast(pl.Int64, strict=False) if column.kind == "integer" else values
    return parsed


def _without_codes(parsed: Parsed, column: Column, context: Context) -> pl.Series:
    """Report the numbers that stand for "missing", and return the other values."""
    values, years = parsed.values, context.years
    for value, is_certain in find_codes(values.drop_nulls().to_numpy()):
        # 99 is an ordinary percentage or longitude.
        low, high = column.minimum, column.maximum
        if low is not None and high is not None and low <= value <= high <= 360:
            continue
        is_code, code = values.eq_missing(value), repr(value).removesuffix(".0")
        found = [] if years is None else labels(years.filter(is_code)).drop_nulls().to_list()
        when = f" (in {listed(sorted(set(found)), 4)})" if found else ""
        remedy = (
            f"a code for a missing value{when}. If it is, give the table missing = [{code}]. "
            "If it is a real value, give missing = []."
        )
        if is_certain and not context.removes_codes:
            parsed.errors.append((is_code, f"looks like {remedy}"))
        # In a column of unknown meaning, 9999 among small whole numbers may be an ID.
        elif is_certain and (not 0 < value < 1e10 or (values % 1 != 0).any()):
            parsed.warnings.append((is_code, f"was loaded as missing, as it looks like {remedy}"))
        else:
            parsed.warnings.append((is_code, f"was read as a number, but may be {remedy}"))
            continue
        values = values.set(is_code, None)
    return values


def _out_of_range(values: pl.Series, column: Column, unit: str) -> Iterator[Finding]:
    unit, blank = f" {unit}".rstrip(), _or_empty(column)
    if unit:
        yield values.is_infinite(), "is too large. Correct it."
    if column.kind == "integer":
        yield (
            (values != values.round()) | (values.abs() > 2**53),
            "is not a whole number. Correct it.",
        )
    if column.positive:
        yield values <= 0, f"is not above 0{unit}. Correct it{blank}."
    if column.minimum is not None:
        yield values < column.minimum, f"is below {column.minimum:g}{unit}. Correct it{blank}."
    if column.maximum is not None:
        yield values > column.maximum, f"is above {column.maximum:g}{unit}. Correct it{blank}."


def _or_empty(column: Column) -> str:
    return ", or empty the cell if it is missing" if column.nullable else ""
