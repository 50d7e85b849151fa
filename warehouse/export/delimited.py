"""A table as a CSV file that is safe to open in a spreadsheet."""

import csv
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import Connection
from fishwell.warehouse.export.batches import batches

# A spreadsheet runs such text as a formula, quoted or not. A signed number is harmless.
_FORMULA = r"^\s*[=+\-@]"
_NUMBER = r"^[+\-]\d+(\.\d+)?$"


def write_csv(connection: Connection, table: Table, path: Path) -> list[str]:
    """Write every digit of each number, quote text, and leave NULL empty. Return any warning."""
    reader = batches(connection, table)
    header, marked = _without_formulas(pa.array(reader.schema.names))
    # Without the byte-order mark, Excel reads UTF-8 as Windows-1252.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        csv.writer(file, lineterminator="\n").writerow(header.to_pylist())
        for batch in reader:
            columns, counts = zip(*map(_without_formulas, batch.columns), strict=True)
            fields = (_as_text(column).fill_null("") for column in columns)
            file.writelines(
                f"{row}\n" for row in pc.binary_join_element_wise(*fields, ",").tolist()
            )
            marked += sum(counts)
    if not marked:
        return []
    return [
        f"{table}.csv: an apostrophe was put before {marked:,} text value{'s' * (marked != 1)} "
        "that a spreadsheet would run as a formula. Parquet and xlsx have the text as it is."
    ]


def _as_text(column: pa.Array) -> pa.Array:
    if pa.types.is_string(column.type):
        return pc.binary_join_element_wise('"', pc.replace_substring(column, '"', '""'), '"', "")
    if pa.types.is_boolean(column.type):
        # R reads `true` as text.
        return pc.if_else(column, "TRUE", "FALSE")
    return column.cast(pa.string())


def _without_formulas(column: pa.Array) -> tuple[pa.Array, int]:
    if not pa.types.is_string(column.type):
        return column, 0
    risky = pc.and_not(
        pc.match_substring_regex(column, _FORMULA), pc.match_substring_regex(column, _NUMBER)
    )
    marked = pc.binary_join_element_wise("'", column, "")
    return pc.if_else(risky, marked, column), risky.true_count
