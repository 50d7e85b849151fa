"""Read a table's rows in the few types that a spreadsheet has."""

import pyarrow as pa

from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import Connection, identifier

_BATCH_ROWS = 50_000
_KEPT_TYPES = {"boolean", "float", "double", "decimal", "date", "timestamp", "varchar"} | {
    sign + size for sign in ("", "u") for size in ("tinyint", "smallint", "integer", "bigint")
}


def batches(
    connection: Connection, table: Table, span: range | None = None
) -> pa.RecordBatchReader:
    """Return the rows, or a span of them, in published order. Lists and the like become text."""
    rows = connection.sql(f"from {table.sql}")
    columns = ", ".join(
        f"{name}{_cast(kind.id)} as {name}"
        for name, kind in zip(map(identifier, rows.columns), rows.types, strict=True)
    )
    rows = rows.project(columns)
    if span is not None:
        rows = rows.limit(len(span), span.start)
    return rows.to_arrow_reader(_BATCH_ROWS)


def _cast(kind: str) -> str:
    # A sum of whole numbers is a hugeint.
    return "" if kind in _KEPT_TYPES else "::decimal(38, 0)" if kind == "hugeint" else "::varchar"
