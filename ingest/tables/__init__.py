"""The one table reader: CSV, xlsx, Parquet, R data or a frame in, typed Polars columns out."""

from fishwell.ingest.tables.columns import Column, normalised
from fishwell.ingest.tables.formats import read_sheet, sheet_names
from fishwell.ingest.tables.header_units import ANY_UNIT
from fishwell.ingest.tables.reference import TableRef
from fishwell.ingest.tables.sheet import Sheet
from fishwell.ingest.tables.table import Table, extract, read_table, typed
from fishwell.ingest.tables.where import distinct_values, has_column
from fishwell.ingest.tables.whole import read_whole

__all__ = [
    "ANY_UNIT",
    "Column",
    "Sheet",
    "Table",
    "TableRef",
    "distinct_values",
    "extract",
    "has_column",
    "normalised",
    "read_sheet",
    "read_table",
    "read_whole",
    "sheet_names",
    "typed",
]
