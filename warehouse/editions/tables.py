"""An edition's tables, as Parquet files that editions share."""

import glob
import hashlib
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import duckdb

from fishwell.warehouse.database import Connection, identifier, literal
from fishwell.warehouse.editions.edition import Edition, StoredTable, file_sha256

# These say which editions exist, so an edition cannot hold them.
_DERIVED = ("meta.editions", "summary.history")
_PLAIN_TYPES = {"BOOLEAN", "INTEGER", "BIGINT", "DOUBLE", "VARCHAR", "DATE", "TIMESTAMP"}
# Parquet would round these to doubles.
_WIDE_TYPES = ("HUGEINT", "UHUGEINT")
# Sums taken on several threads may differ by this much from one run to the next.
_ROUNDING = 1e-12

Columns = dict[str, str]
"""DuckDB's type of each column."""


def store_tables(connection: Connection, edition: Edition, earlier: Iterable[Edition]) -> None:
    """Give `edition` the tables of `meta.dictionary`. Write those that no earlier edition has."""
    known = {table.digest: table for each in earlier for table in each.tables}
    columns = _columns(connection)
    for (schema, name), (rows, digest) in zip(columns, _digests(connection, columns), strict=True):
        table = known.get(digest)
        # A damaged file is written again, which also repairs the editions that share it.
        if table is None or file_sha256(edition.table_path(table)) != table.sha256:
            draft = edition.folder / "table.parquet"
            types = _write(connection, _sql(schema, name), columns[schema, name], draft)
            table = StoredTable(schema, name, rows, file_sha256(draft) or "", digest, types)
            draft.replace(edition.folder / table.file_name)
        edition.tables.append(table)


def parquet_file(edition: Edition, table: StoredTable) -> str:
    """Check a table's file, and return its path in SQL, where `*` and `[` would be wildcards."""
    return literal(glob.escape(str(edition.checked(edition.table_path(table), table.sha256))))


def source(edition: Edition, table: StoredTable) -> str:
    """Return SQL that reads a table."""
    path = parquet_file(edition, table)
    casts = ", ".join(
        f"{identifier(name)}::{duckdb.sqltype(kind)} as {identifier(name)}"
        for name, kind in table.types.items()
    )
    columns = f"* replace ({casts})" if casts else "*"
    return f"(select {columns} from read_parquet({path}, hive_partitioning = false))"


def read_rows(connection: Connection, edition: Edition, name: str) -> list[dict[str, Any]]:
    """Return a table's rows, or none if the edition is older than that table."""
    if (table := edition.table(name)) is None:
        return []
    result = connection.execute(f"from {source(edition, table)}")
    names = [column[0] for column in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]


def load_tables(connection: Connection, edition: Edition) -> None:
    for table in edition.tables:
        connection.execute(
            f"create schema if not exists {identifier(table.schema)}; "
            f"create table {_sql(table.schema, table.name)} as from {source(edition, table)}"
        )


def differing_tables(connection: Connection, old: Edition, new: Edition) -> Iterable[str]:
    """Yield the tables that differ in more than refresh ids, times and rounding."""
    names = {str(table) for table in (*old.tables, *new.tables)} - {"meta.refreshes"}
    # Almost every change shows in `meta`, whose tables are small.
    for name in sorted(names, key=lambda name: (not name.startswith("meta."), name)):
        before, after = old.table(name), new.table(name)
        if not before or not after or before.rows != after.rows:
            yield name
        elif before.digest != after.digest:
            sources = source(old, before), source(new, after)
            if not _same_rows(connection, sources, has_times=after.schema in ("meta", "summary")):
                yield name


def edited_tables(connection: Connection, edition: Edition) -> Iterable[StoredTable]:
    """Yield the edition's tables of results whose rows are not those in `connection`."""
    columns = _columns(connection)
    for name, (rows, digest) in zip(columns, _digests(connection, columns), strict=True):
        table = edition.table(".".join(name))
        if not table or table.digest == digest or name[0] == "meta":
            continue
        stored = source(edition, table)
        # The warehouse may have gained columns in an upgrade.
        shared = [row[0] for row in connection.execute(f"describe from {stored}").fetchall()]
        current = f"(select {', '.join(map(identifier, shared))} from {_sql(*name)})"
        if set(shared) <= columns[name].keys() and not (
            rows == table.rows and _same_rows(connection, (stored, current), name[0] == "summary")
        ):
            yield table


def _same_rows(connection: Connection, sources: Sequence[str], has_times: bool) -> bool:
    before, after = (
        {name: kind for name, kind, *_ in connection.execute(f"describe from {each}").fetchall()}
        for each in sources
    )
    if before != after:
        return False
    exact: list[str] = []
    rounded: list[str] = []
    for name, kind in after.items():
        if not (has_times and name.endswith(("refresh_id", "_at_utc"))):
            (rounded if kind == "DOUBLE" else exact).append(identifier(name))
    tests = [f"a.{name} is distinct from b.{name}" for name in exact] + [
        f"a.{name} is distinct from b.{name} and not coalesce(abs(a.{name} - b.{name}) "
        f"/ greatest(abs(a.{name}), 1) <= {_ROUNDING}, false)"
        for name in rounded
    ]
    a, b = (f"(select {', '.join(exact + rounded)} from {each} order by all)" for each in sources)
    query = f"select 1 from {a} as a positional join {b} as b where {' or '.join(tests)} limit 1"
    return not connection.execute(query).fetchall()


def _columns(connection: Connection) -> dict[tuple[str, str], Columns]:
    query = """
        select schema_name, table_name, column_name, data_type
        from duckdb_columns() semi join meta.dictionary using (schema_name, table_name)
        where database_name = current_database()
        order by schema_name, table_name, column_index
    """
    tables: dict[tuple[str, str], Columns] = {}
    for schema, name, column, kind in connection.execute(query).fetchall():
        if f"{schema}.{name}" not in _DERIVED:
            tables.setdefault((schema, name), {})[column] = kind
    return tables


def _digests(
    connection: Connection, tables: dict[tuple[str, str], Columns]
) -> list[tuple[int, str]]:
    """Return each table's number of rows and digest. Hashing is much faster than writing."""
    query = " union all ".join(
        f"select {place}, count(*), sum(hash(hash({', '.join(map(identifier, columns))}))) "
        f"from {_sql(*name)}"
        for place, (name, columns) in enumerate(tables.items())
    )
    found = sorted(connection.execute(query).fetchall())
    return [
        (rows, hashlib.sha256(repr((table, rows, total)).encode()).hexdigest()[:32])
        for table, (_, rows, total) in zip(tables.items(), found, strict=True)
    ]


def _write(connection: Connection, table: str, columns: Columns, path: Path) -> Columns:
    """Write a table, and return the types that must be restored when it is read."""
    listed = ", ".join(
        f"{identifier(name)}{'::varchar' * (kind in _WIDE_TYPES)} as {identifier(name)}"
        for name, kind in columns.items()
    )
    connection.execute(
        f"copy (select {listed} from {table}) to {literal(path)} (format parquet, compression zstd)"
    )
    return {name: kind for name, kind in columns.items() if kind not in _PLAIN_TYPES}


def _sql(schema: str, name: str) -> str:
    return f"{identifier(schema)}.{identifier(name)}"
