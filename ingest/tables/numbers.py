"""Text to numbers, without guessing.

`1,5`, `1.5`, `1,234.5` and `1.234,5` can each be read only one way. `1,234` and `1.234` can be read
two ways, so they follow the other values of their column, then of their table, or are refused.
"""

import re
from decimal import Decimal

import numpy as np
import polars as pl

UNSAVED_FORMULA = "=(not calculated)"
STORED_PERCENT = "e0%"

_TWO_WAYS = r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$"
_EXACT = r"^([-+]?[1-9]\d{0,2}\.\d{3})$"
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_SPACED = r"^[-+]?[1-9]\d{0,2}(?:[ '’\u00a0\u2009\u202f]\d{3})+(?:[.,]\d+)?$"
_OTHER = {".": ",", ",": "."}


def exact_text(value: float) -> str:
    """Return a stored number as text that no decimal convention can misread."""
    text = repr(value)
    return f"{text}e0" if text[-4:-3] == "." and re.match(_EXACT, text) else text


def percent_text(value: float) -> str:
    """Return a number that a spreadsheet shows in per cent: 0.35 is "35e0%"."""
    return f"{Decimal(repr(value)).scaleb(2):f}{STORED_PERCENT}"


def exact_texts(values: pl.Series) -> pl.Series:
    return values.cast(pl.String).str.replace(_EXACT, "${1}e0")


def as_written(text: str) -> str:
    """Undo `exact_text` and `percent_text`, for a number that serves as a name."""
    return re.sub(r"^([-+]?\d+\.\d{3})e0$|^([-\d.]+)e0(%)$", r"\1\2\3", text)


def _plain(mark: str) -> str:
    return rf"^[-+]?(?:\d+[{mark}]\d*|[{mark}]\d+){_EXPONENT}$"


def _grouped(mark: str) -> str:
    return rf"^[-+]?[1-9]\d{{0,2}}(?:[{_OTHER[mark]}]\d{{3}})+(?:[{mark}]\d+)?$"


def _shown_marks(texts: pl.Series) -> set[str]:
    """Return the decimal marks that some value shows for certain."""
    sure = texts.filter(~texts.str.contains(_TWO_WAYS))
    return {mark for mark in ".," if sure.str.contains(f"{_plain(mark)}|{_grouped(mark)}").any()}


def table_mark(cells: pl.DataFrame) -> str | None:
    """Return the decimal mark of a table's columns of numbers, if they show exactly one."""
    sample = pl.concat(cells.head(5_000).get_columns()).drop_nulls()
    marks = _shown_marks(sample)
    return marks.pop() if len(marks) == 1 else None


def plain_numbers(texts: pl.Series, mark: str | None, delimiter: str | None) -> pl.Series | None:
    """Return the numbers if they have only points, and the table does not use decimal commas."""
    if (mark or ("," if delimiter == ";" else ".")) == ",":
        return None
    plain = texts.cast(pl.Float64, strict=False)
    is_read = np.isfinite(plain.to_numpy()).sum() == len(texts) - texts.null_count()
    return plain if is_read else None


def parse_numbers(
    texts: pl.Series, *, given: str | None, table: str | None, delimiter: str | None
) -> tuple[pl.Series, pl.Series]:
    """Return the numbers (null if unreadable), and which texts are ambiguous."""
    if (plain := plain_numbers(texts, given or table, delimiter)) is not None:
        return plain, pl.repeat(False, len(texts), eager=True)
    texts = texts.str.replace(r"^'", "").str.replace_all("[−–]", "-")
    cell = pl.col("text")
    ambiguous = texts.str.contains(_TWO_WAYS).fill_null(False)
    mark = given or (
        _mark_for_ambiguous(texts, ambiguous, table, delimiter) if ambiguous.any() else "."
    )
    pointed = (
        pl.when(cell.str.contains(_TWO_WAYS))
        .then(_pointed(cell, mark) if mark else None)
        .when(cell.str.contains(rf"^[-+]?\d+{_EXPONENT}$|{_plain('.')}|{_grouped('.')}"))
        .then(_pointed(cell, "."))
        .when(cell.str.contains(f"{_plain(',')}|{_grouped(',')}"))
        .then(_pointed(cell, ","))
        .when(cell.str.contains(_SPACED))
        .then(cell.str.replace_all(r"[^-\d.,]", "").str.replace(",", ".", literal=True))
    )
    number = pointed.cast(pl.Float64, strict=False)
    values = texts.to_frame("text").select(pl.when(number.is_finite()).then(number)).to_series()
    return values, ambiguous & (mark is None)


def _pointed(cell: pl.Expr, mark: str) -> pl.Expr:
    return cell.str.replace_all(_OTHER[mark], "", literal=True).str.replace(mark, ".", literal=True)


def _mark_for_ambiguous(
    texts: pl.Series, ambiguous: pl.Series, table: str | None, delimiter: str | None
) -> str | None:
    """Return the decimal mark for a column's ambiguous values, or None if it is not certain."""
    used = {mark for mark in ".," if texts.filter(ambiguous).str.contains(f"[{mark}]").any()}
    shown = _shown_marks(texts.drop_nulls())
    if len(shown) > 1:
        return None
    usual = "," if delimiter == ";" else "."
    mark = next(iter(shown), table)
    if mark is None:
        return usual if used == {usual} else None
    if used == {mark}:
        return mark
    # The other mark would separate thousands. Among decimals that could be a typing error,
    # so the column must show such a separator elsewhere, or else hold whole numbers only.
    sure = texts.filter(~ambiguous)
    if (sure.str.contains(_grouped(mark)) & sure.str.contains(f"[{_OTHER[mark]}]")).any():
        return mark
    whole = not shown and mark not in used and not sure.str.contains(r"\d{4}").any()
    return mark if whole and mark == usual == "." and delimiter == "," else None
