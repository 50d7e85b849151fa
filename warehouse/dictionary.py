"""The tables of a published warehouse, as the file itself describes them."""

from collections.abc import Sequence
from difflib import get_close_matches
from itertools import groupby

from fishwell.warehouse.catalogue import Column, Table
from fishwell.warehouse.database import Connection, WarehouseError
from fishwell.warehouse.display import printable


def published_tables(connection: Connection) -> list[Table]:
    """In order of name, `meta` last. The file may be older than the installed catalogue."""
    rows = connection.execute(
        "select schema_name, table_name, table_description, is_key, column_name, data_type, "
        "description from meta.dictionary "
        "order by schema_name = 'meta', schema_name, table_name, position"
    ).fetchall()
    tables = []
    for (schema, name, description), group in groupby(rows, lambda row: row[:3]):
        columns = {Column(*row[4:]): row[3] for row in group}
        key = tuple(column.name for column, is_key in columns.items() if is_key)
        tables.append(Table(schema, name, description, key, tuple(columns)))
    return tables


def tables_in_use(connection: Connection) -> list[Table]:
    """All but the tables of methods that have no analysis, which are empty."""
    methods = connection.execute("select distinct method from meta.analyses").fetchall()
    schemas = {"meta", "project", "summary", *(method for (method,) in methods)}
    return [table for table in published_tables(connection) if table.schema in schemas]


def tables_named(tables: Sequence[Table], name: str) -> list[Table]:
    """The tables that `SCHEMA.TABLE`, `SCHEMA` or `TABLE` stands for. There is at least one."""
    wanted = name.strip().lower()
    if found := [t for t in tables if wanted in (str(t).lower(), t.schema, t.name.lower())]:
        return found
    known = {alias: str(table) for table in tables for alias in (table.name, str(table))}
    known |= {table.schema: table.schema for table in tables}
    nearest = get_close_matches(wanted, known, n=1)
    advice = f"Did you mean {known[nearest[0]]}?" if nearest else "`fishwell tables` lists them."
    raise WarehouseError(f"There is no table {printable(name)!r}. {advice}")


def row_count(connection: Connection, table: Table) -> int:
    [(count,)] = connection.execute(f"select count(*) from {table.sql}").fetchall()
    return count
