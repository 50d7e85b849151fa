"""One column's cells as labels, times or numbers, and what is wrong with the cells that are not."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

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
)
from fishwell.ingest.tables.reference import Value
from fishwell.ingest.tables.sheet import Sheet
from fishwell.ingest.units import conversion

MISSING = r"(?i)^(?:n\.?a\.?|n/a|#n/a|<na>|nan|nat|null|none|n\.d\.|nd|missing|\\n|[-–—.?]|--+)$"
# A region may well be called ND or None.
MISSING_TEXT = r"^(?:NA|N/A|n/a|#N/A|<NA>|NaN|nan|NULL|null)$"
SPREADSHEET_ERROR = r"^#(?:REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!)$"
NOT_CALCULATED = "is a formula with no saved value. Open the file in Excel and save it."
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


def parse_column(texts: pl.Series, column: Column, context: Context) -> Parsed:
    absent = texts.str.contains(MISSING_TEXT if column.kind == "text" else MISSING).fill_null(True)
    if context.codes:
        absent |= has_value(texts, context.codes, context.sheet)
    unsaved = texts.eq_missing(UNSAVED_FORMULA)
    errors = [(unsaved, NOT_CALCULATED)]
    if not column.nullable:
        errors.append((absent, f"gives no {column.name}. Fill it in, or delete the row."))
    if (unread := absent | unsaved).any():
        texts = texts.set(unread, None)
    if column.kind == "text":
        broken = texts.str.contains(SPREADSHEET_ERROR)
        parsed = Parsed(labels(texts), [(broken, "is a spreadsheet error. Fix the formula.")])
        if context.codes is None:
            text = "was read as a name, but may be a code for a missing value. " + _CONFIRM
            parsed.warnings.append((parsed.values.str.contains(r"^-9{2,}$"), text))
    elif column.kind in ("year", "month", "time"):
        parsed = _times(texts, column)
    else:
        parsed = _numbers(texts, column, context)
    parsed.errors[:0] = errors
    return parsed


def labels(texts: pl.Series) -> pl.Series:
    """Return names in one spelling: 12.0 is 12, and spaces and accents are in their usual form."""
    names = as_written(texts).str.replace(r"^(-?\d+)\.0$", "${1}")
    return names.str.replace_all(r"\s+", " ").str.normalize("NFC")


def joined_labels(parts: Sequence[pl.Series]) -> pl.Series:
    """Return one label, such as "ES/12", from several. Different parts give different labels."""
    frame = pl.DataFrame({str(index): part for index, part in enumerate(parts)})
    escaped = pl.all().str.replace_all(r"([/\\])", r"\${1}").fill_null("")
    label = pl.when(pl.any_horizontal(pl.all().is_not_null())).then(
        pl.concat_str(escaped, separator="/")
    )
    return frame.select(label).to_series()


def has_value(texts: pl.Series, values: Sequence[Value], sheet: Sheet) -> pl.Series:
    """Return which cells hold one of the values. Text ignores case; "" matches an empty cell."""
    distinct = texts.drop_nulls().unique()
    words = {" ".join(str(v).casefold().split()) for v in values if isinstance(v, str | bool)}
    words = {*words, *labels(pl.Series(list(words), dtype=pl.String))}
    found = [
        text
        for text, label in zip(distinct, labels(distinct), strict=True)
        # A date in a typed table has the time of midnight.
        if label.casefold() in words or re.sub(r" 00:00:00(\.0+)?$", "", label) in words
    ]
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
    return "an empty cell" if value is None else quoted(value)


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
    blank = ", or empty the cell if it is missing" if column.nullable else ""
    parsed = Parsed(values)
    parsed.errors += [
        (
            ambiguous,
            "could be a decimal or a number of thousands. "
            'Give the table decimal = "." or decimal = ",", whichever its decimal mark is.',
        ),
        (
            texts.is_not_null() & values.is_null() & ~ambiguous,
            f"is not a number. Write the number alone{blank}.",
        ),
    ]
    if context.codes is None:
        values = _without_codes(parsed, column, context.years)
    if unit and has_sign.any() and (to_unit := conversion("%", unit)):
        values = (values * to_unit[0]).zip_with(has_sign, values)
    factor, offset = (context.unit and column.conversion(context.unit)) or (1.0, 0.0)
    if is_converted := (factor, offset) != (1, 0):
        values = values * factor + offset
    parsed.errors += _out_of_range(values, column, column.units[0] if is_converted else "", blank)
    parsed.values = values.cast(pl.Int64, strict=False) if column.kind == "integer" else values
    return parsed


def _without_codes(parsed: Parsed, column: Column, years: pl.Series | None) -> pl.Series:
    """Report the numbers that stand for "missing", and return the other values."""
    values = parsed.values
    for value, is_certain in find_codes(values.drop_nulls().to_numpy()):
        # 99 is an ordinary percentage or longitude.
        low, high = column.minimum, column.maximum
        if low is not None and high is not None and low <= value <= high <= 360:
            continue
        is_code, code = values.eq_missing(value), repr(value).removesuffix(".0")
        found = [] if years is None else labels(years.filter(is_code)).drop_nulls().unique().sort()
        when = f" (in {listed(found, 4)})" if len(found) else ""
        remedy = (
            f"a code for a missing value{when}. If it is, give the table missing = [{code}]. "
            "If it is a real value, give missing = []."
        )
        if is_certain:
            parsed.errors.append((is_code, f"looks like {remedy}"))
            values = values.set(is_code, None)
        else:
            parsed.warnings.append((is_code, f"was read as a number, but may be {remedy}"))
    return values


def _out_of_range(values: pl.Series, column: Column, unit: str, blank: str) -> Iterator[Finding]:
    unit = f" {unit}".rstrip()
    if unit:
        yield values.is_infinite(), "is too large. Correct it."
    if column.kind == "integer":
        yield (values != values.round()) | (values.abs() > 2**53), "is not whole. Correct it."
    if column.positive:
        yield values <= 0, f"is not above 0{unit}. Correct it{blank}."
    if column.minimum is not None:
        yield values < column.minimum, f"is below {column.minimum:g}{unit}. Correct it{blank}."
    if column.maximum is not None:
        yield values > column.maximum, f"is above {column.maximum:g}{unit}. Correct it{blank}."
