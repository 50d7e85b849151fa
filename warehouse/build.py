"""The private database in which a refresh is built and audited."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import duckdb
import polars as pl

from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import Connection, identifier, literal

# Beyond this limit DuckDB moves tables to the disk, so memory does not grow with the results.
_LIMIT_MEMORY = "set memory_limit = '1500MB'"
_NOT_IN_POLARS = re.compile(r"\b(INTERVAL|UNION)\b")


def open_build(name: str, spill: Path, root: Path) -> Connection:
    """Open an empty database in memory. dbt, in this process, reaches it by the same `name`."""
    connection = duckdb.connect(name)
    connection.execute(f"set temp_directory = {literal(spill)}; {_LIMIT_MEMORY}")
    # A path in a user's model is relative to the project, as every other path is.
    connection.execute(f"set global file_search_path = {literal(root)}")
    return connection


@contextmanager
def all_memory(connection: Connection) -> Iterator[None]:
    """Lift the limit on memory, for SQL such as a median that cannot work on the disk."""
    connection.execute("reset memory_limit")
    yield
    connection.execute(_LIMIT_MEMORY)


def write(
    connection: Connection,
    schema: str,
    name: str,
    frames: Mapping[str, pl.DataFrame | pl.LazyFrame],
) -> None:
    """Replace a table with the frames of its analyses, by name. A lazy frame is streamed."""
    named = [
        frame.select(pl.repeat(analysis, pl.len(), dtype=pl.String).alias("analysis"), pl.all())
        if isinstance(frame, pl.DataFrame)
        else frame.select(pl.lit(analysis).alias("analysis"), pl.all())
        for analysis, frame in frames.items()
    ]
    whole = (one.clear().collect() if isinstance(one, pl.LazyFrame) else one for one in named)
    write_frame(connection, schema, name, pl.concat(whole))
    for frame in named:
        for batch in frame.collect_batches() if isinstance(frame, pl.LazyFrame) else ():
            connection.from_arrow(batch.to_arrow()).insert_into(Table(schema, name).sql)


def write_frame(connection: Connection, schema: str, name: str, frame: pl.DataFrame) -> None:
    connection.execute(f"create schema if not exists {identifier(schema)}")
    connection.register("landing", frame.to_arrow())
    connection.execute(
        f"create or replace table {identifier(schema)}.{identifier(name)} as from landing"
    )
    connection.unregister("landing")


def conform(connection: Connection, table: Table) -> None:
    """Hold a table to its contract: the columns, and their types, that its YAML describes."""
    rows = connection.sql(f"from {table.sql}")
    built = {name: str(kind).lower() for name, kind in zip(rows.columns, rows.types, strict=True)}
    if wrong := built.items() ^ {(column.name, column.type) for column in table.columns}:
        raise TypeError(f"{table} is not as its YAML describes it: {sorted(wrong)}")


def tables_in(connection: Connection) -> dict[str, str]:
    """Return whether each `SCHEMA.NAME` of the build database is a table or a view."""
    query = """
        select schema_name || '.' || table_name, 'table' from duckdb_tables()
        where database_name = 'memory'
        union all
        select schema_name || '.' || view_name, 'view' from duckdb_views()
        where database_name = 'memory' and not internal
    """
    return dict(connection.execute(query).fetchall())


def delete(connection: Connection, schemas: Collection[str], analyses: list[str]) -> None:
    """Delete the rows of these analyses from every table in these schemas."""
    for name in tables_in(connection) if analyses else ():
        if name.partition(".")[0] in schemas:
            connection.execute(f"delete from {name} where list_contains(?, analysis)", [analyses])


def frame_of(connection: Connection, query: str) -> pl.DataFrame:
    """Return the rows of a query on a user's table. Types that Polars lacks become text."""
    rows = connection.sql(query)
    columns = (
        f"#{number}{'::varchar' * bool(_NOT_IN_POLARS.search(str(kind)))} as {identifier(name)}"
        for number, (name, kind) in enumerate(zip(rows.columns, rows.types, strict=True), start=1)
    )
    return pl.DataFrame(rows.project(", ".join(columns)).to_arrow_table())


def read(connection: Connection, relation: str) -> dict[str | None, pl.DataFrame]:
    """Return each analysis's rows, without the column `analysis`. None gives the empty table."""
    rows = pl.DataFrame(connection.sql(f"from {relation}").to_arrow_table())
    parts = rows.partition_by("analysis", as_dict=True, include_key=False)
    return {None: rows.drop("analysis").clear()} | {name: part for (name,), part in parts.items()}
