"""Rows in a worksheet's XML (ECMA-376, part 1, 18.3.1), built a column at a time.

openpyxl builds an object for each cell, which takes minutes for an ordinary warehouse, and it
rounds to 16 digits. So it writes all of a workbook but the rows.
"""

import re
from dataclasses import dataclass
from datetime import datetime
from html import escape

import polars as pl
from openpyxl.utils import get_column_letter

CELL_LENGTH = 32_767

_LARGEST_EXACT = 10**15
_DAY_ZERO = datetime(1899, 12, 30)
_FIRST_DAY = 61
"""1 March 1900. Excel shows an earlier date wrongly, or not at all."""
# XML cannot hold these characters, which a workbook writes as _xHHHH_; so that form needs it too.
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(frozen=True)
class Styles:
    """Places in the workbook's list of cell formats."""

    time: int
    quoted: int


def rows_xml(frame: pl.DataFrame, first_row: int, styles: Styles) -> bytes:
    """NULL gives no cell at all."""
    number = pl.int_range(first_row, first_row + pl.len()).cast(pl.String)
    cells = [
        f'<c r="{get_column_letter(index)}' + number + '"' + _content(column, styles) + "</c>"
        for index, column in enumerate(frame.iter_columns(), start=1)
    ]
    row = pl.concat_str('<row r="' + number + '">', *cells, pl.lit("</row>"), ignore_nulls=True)
    return frame.select(row.str.join()).item().encode()


def too_long(frame: pl.DataFrame) -> int:
    """How many texts `rows_xml` has to cut short."""
    texts = (column for column in frame.iter_columns() if column.dtype == pl.String)
    return sum(_fitted(text) != text for column in texts for text in _long_ones(column))


def _long_ones(column: pl.Series) -> pl.Series:
    return column.filter(column.str.len_bytes() > CELL_LENGTH)


def _content(column: pl.Series, styles: Styles) -> pl.Expr:
    value = pl.lit(column)
    as_text = ' t="inlineStr"><is><t>' + value.cast(pl.String) + "</t></is>"
    if column.dtype == pl.Boolean:
        return ' t="b"' + _number(value.cast(pl.Int8))
    if column.dtype.is_temporal():
        days = (value.cast(pl.Datetime) - _DAY_ZERO).dt.total_milliseconds() / 86_400_000
        time = f' s="{styles.time}"' + _number(days)
        return pl.when(days >= _FIRST_DAY).then(time).otherwise(as_text)
    if column.dtype.is_float():
        return pl.when(value.is_finite()).then(_number(value)).otherwise(as_text)
    if column.dtype.is_numeric():
        # Excel keeps 15 digits, and a seed needs all of its own.
        is_exact = value.cast(pl.Float64).abs() < _LARGEST_EXACT
        return pl.when(is_exact).then(_number(value)).otherwise(as_text)
    texts = {text: _text(text, styles) for text in column.drop_nulls().unique()}
    return value.replace(texts)


def _number(value: pl.Expr) -> pl.Expr:
    return "><v>" + value.cast(pl.String) + "</v>"


def _text(text: str, styles: Styles) -> str:
    # Such a cell is text as written; the style keeps it so when someone edits it.
    style = f' s="{styles.quoted}"' if text.startswith(("=", "+", "-", "@")) else ""
    safe = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", _fitted(text))
    return f'{style} t="inlineStr"><is><t xml:space="preserve">{escape(safe, False)}</t></is>'


def _fitted(text: str) -> str:
    """Excel counts in UTF-16 units."""
    return text.encode("utf-16-le")[: 2 * CELL_LENGTH].decode("utf-16-le", errors="ignore")
