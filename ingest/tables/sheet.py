"""A file's cells as text, each still knowing its row and column."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice, zip_longest

import polars as pl

from fishwell.ingest.problems import InputError
from fishwell.ingest.tables.reference import Bounds, TableRef

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 500_000_000
MAX_ROWS = 5_000_000
MAX_COLUMNS = 16_384
MAX_CELLS = 50_000_000

FIRST_SHEET = " (the first, as no `sheet` is given)"

_CHUNK_ROWS = 2_000
_BLANKS = " \t\r\n\u00a0\u2009\u202f\u3000\u200b\u200e\u200f\u2060\ufeff"


@dataclass(frozen=True)
class Sheet:
    """`cells` has a column `row`, then one named `1`, `2`, ... for each column of the file.

    Cells are trimmed, empty ones are null, and empty rows are gone.
    """

    origin: str
    cells: pl.DataFrame
    delimiter: str | None = None
    ref: TableRef = field(default_factory=TableRef.model_construct)
    types: Mapping[str, pl.DataType] = field(default_factory=dict)
    """The type of each column, in a format that has types. The header is then the first row."""
    warnings: tuple[str, ...] = ()
    """What to tell the user each time that the sheet is read."""
    hidden_rows: tuple[int, ...] = ()
    merged: Mapping[str, list[int]] = field(default_factory=dict)
    """By column, the rows whose text is that of a merged cell that starts above them."""
    filtered: tuple[str, ...] = ()
    """The columns that `where` has tested."""
    n_rows_removed: int = 0
    """How many rows `where` has removed."""

    @property
    def source(self) -> str:
        """The origin, without the remark on how the sheet was chosen."""
        return self.origin.removesuffix(FIRST_SHEET)

    @property
    def columns(self) -> list[str]:
        return self.cells.columns[1:]

    def within(self, box: Bounds) -> "Sheet":
        kept = [name for name in self.columns if box.first_column <= int(name) <= box.last_column]
        rows = pl.col("row").is_between(box.first_row, box.last_row or 2**62)
        return replace(
            self, cells=_without_empty_rows(self.cells.filter(rows).select("row", *kept))
        )


def refuse_oversize(origin: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{origin}: the table is larger than the limit of {MAX_ROWS:,} rows, "
            f"{MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells. "
            "Save a copy with only the rows and columns that the analysis needs."
        )


def cells_of_rows(origin: str, rows: Iterable[tuple[int, Sequence[str | None]]]) -> pl.DataFrame:
    """Numbered rows of any lengths as `Sheet.cells`."""
    filled = (numbered for numbered in rows if any(numbered[1]))
    chunks = [pl.DataFrame(schema={"row": pl.Int64})]
    height = width = 0
    while chunk := list(islice(filled, _CHUNK_ROWS)):
        numbers, texts = zip(*chunk, strict=True)
        height, width = height + len(chunk), max(width, *map(len, texts))
        refuse_oversize(origin, height, width)
        columns = [
            pl.Series(str(number), column, pl.String)
            for number, column in enumerate(zip_longest(*texts), start=1)
        ]
        chunks.append(pl.DataFrame([pl.Series("row", numbers, pl.Int64), *columns]))
    return trim_cells(pl.concat(chunks, how="diagonal", rechunk=True))


def trim_cells(cells: pl.DataFrame) -> pl.DataFrame:
    trimmed = pl.exclude("row").str.strip_chars(_BLANKS).replace("", None)
    return _without_empty_rows(cells.with_columns(trimmed))


def _without_empty_rows(cells: pl.DataFrame) -> pl.DataFrame:
    if cells.width == 1:
        return cells.clear()
    return cells.filter(pl.any_horizontal(pl.exclude("row").is_not_null()))
