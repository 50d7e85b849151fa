"""Rows and numbers as text for people."""

from collections.abc import Sequence
from decimal import Decimal
from math import floor, log10

_WIDEST_CELL = 200


def figure(value: float, digits: int = 3) -> str:
    """Round to `digits` significant digits. Only extreme numbers get an exponent."""
    if not 1e-5 <= abs(value) < 1e15:
        return f"{value:.{digits}g}"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.{max(digits - 1 - floor(log10(abs(rounded))), 0)}f}"


def signed(per_cent: float) -> str:
    return f"{round(per_cent):+d}%" if round(per_cent) else "0%"


def chance(share: float) -> str:
    # No number of draws shows that an outcome is certain.
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def text_table(
    columns: Sequence[str], rows: Sequence[Sequence[object]], *, whole: bool = False
) -> str:
    """Return aligned columns under a header. Long text ends in "..." unless `whole` is set."""
    lines = [[_cell(value, whole) for value in row] for row in [columns, *rows]]
    widths = [min(max(map(len, column)), _WIDEST_CELL) for column in zip(*lines, strict=True)]
    numeric = [any(_is_number(row[index]) for row in rows) for index in range(len(columns))]
    lines.insert(1, ["-" * width for width in widths])
    return "\n".join(
        "  ".join(
            text.rjust(width) if right else text.ljust(width)
            for text, width, right in zip(line, widths, numeric, strict=True)
        ).rstrip()
        for line in lines
    )


def printable(text: str) -> str:
    """Replace the characters that could move a terminal's cursor with spaces."""
    return "".join(char if char.isprintable() or char == "\n" else " " for char in text)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float | Decimal) and not isinstance(value, bool)


def _cell(value: object, whole: bool) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if 1e6 <= abs(value) < 1e15 else f"{value:.6g}"
    if value is None or isinstance(value, bool):
        return "NULL" if value is None else str(value).lower()
    text = printable(str(value)).replace("\n", " ")
    return text if whole or len(text) <= _WIDEST_CELL else text[: _WIDEST_CELL - 3] + "..."
