"""The next publication. It starts as a copy of the last one, and only checked rows enter it."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from fishwell.warehouse.build import tables_in
from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import (
    FORMAT_VERSION,
    Connection,
    identifier,
    literal,
    refuse_newer_format,
)
from fishwell.warehouse.dictionary import published_tables
from fishwell.warehouse.previous import attach_copy

Rows = Sequence[Mapping[str, Any]]


class Draft:
    """A file attached to the build database as `draft`.

    `show` gives the build database a view of a table in the draft, under the table's own name.
    So `dbpm.annual` always means the newest rows that have passed their checks.
    """

    def __init__(
        self,
        connection: Connection,
        catalogue: Sequence[Table],
        published: Path,
        path: Path,
        *,
        is_untouched: bool,
    ) -> None:
        """`is_untouched` says that all outputs are still exactly as the last refresh wrote them."""
        self.connection, self.path = connection, path
        self.previous = attach_copy(connection, published, path, "draft", is_untouched=is_untouched)
        self.tables = self._read_dictionary()
        """Fishwell's tables, by `SCHEMA.NAME`. Any other table in the file is the user's."""
        self.changed: set[str] = set() if is_untouched else set(self.tables)
        """The tables that were written or dropped, so that their Parquet files are out of date."""
        self.warnings: list[str] = []
        if not is_untouched or not set(catalogue) <= set(self.tables.values()):
            with self.transaction():
                self._upgrade(catalogue)

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Make all the changes of the block, or none of them."""
        before = dict(self.tables)
        self.connection.begin()
        try:
            yield
        except BaseException:
            self.tables = before
            self.connection.rollback()
            raise
        self.connection.commit()

    def show(self, tables: Collection[Table]) -> None:
        """Put views of the draft's tables in place of any tables of those names in the build."""
        self.hide(tables)
        self._execute(
            *{f"create schema if not exists {identifier(table.schema)}" for table in tables},
            *(f"create view {table.sql} as from draft.{table.sql}" for table in tables),
        )

    def hide(self, tables: Collection[Table]) -> None:
        """Free these names in the build database, so that new rows can be built under them."""
        kinds = tables_in(self.connection)
        self._execute(*(f"drop {kinds[str(t)]} {t.sql}" for t in tables if str(t) in kinds))

    def replace_table(self, table: Table, query: str, *parameters: object) -> None:
        """Write a table whole, from the rows of `query`, in the order of its key."""
        self._move_aside_if_not_ours(table)
        order = f" order by {', '.join(map(identifier, table.key))}" if table.key else ""
        self.connection.execute(f"create or replace temp table new_rows as {query}", parameters)
        self._create(table)
        self._execute(
            f"insert into draft.{table.sql} by name from new_rows{order}", "drop table new_rows"
        )

    def replace_rows(self, name: str, where: str, query: str | None, *parameters: object) -> None:
        """Delete the rows of a table `where` a condition holds, and add those of `query`."""
        table = self.tables[name]
        kept = f"from draft.{table.sql} where not ({where})"
        new = f" union all by name ({query})" if query else ""
        self.replace_table(table, kept + new, *parameters)

    def replace_records(self, name: str, where: str, rows: Rows, *parameters: object) -> None:
        """Do as `replace_rows`, with the new rows given as dictionaries."""
        if not rows:
            self.replace_rows(name, where, None, *parameters)
            return
        self.connection.register("records", pa.Table.from_pylist(list(rows)))
        self.replace_rows(name, where, "from records", *parameters)
        self.connection.unregister("records")

    def drop(self, name: str) -> None:
        table = self.tables.pop(name)
        self.connection.execute(f"drop table if exists draft.{table.sql}")
        self.changed.add(name)

    def describe(self) -> None:
        """List the tables in `meta.dictionary`. Call it after the last new table is written."""
        self.replace_records("meta.format", "true", [{"format_version": FORMAT_VERSION}])
        self.replace_records("meta.dictionary", "true", _dictionary(self.tables.values()))

    def close(self) -> None:
        self.connection.execute("checkpoint draft; detach draft")

    def _create(self, table: Table) -> None:
        columns = ", ".join(f"{identifier(column.name)} {column.type}" for column in table.columns)
        target = f"draft.{table.sql}"
        self._execute(
            f"create schema if not exists draft.{identifier(table.schema)}",
            f"create or replace table {target} ({columns})",
            f"comment on table {target} is {literal(table.description)}",
            *(
                f"comment on column {target}.{identifier(c.name)} is {literal(c.description)}"
                for c in table.columns
            ),
        )
        self.tables[str(table)] = table
        self.changed.add(str(table))

    def _read_dictionary(self) -> dict[str, Table]:
        with self.connection.cursor() as connection:
            connection.execute("use draft")
            try:
                refuse_newer_format(connection, self.previous.path)
                return {str(table): table for table in published_tables(connection)}
            except duckdb.CatalogException:
                # No table is then known to be ours, so none is replaced without being kept.
                return {}

    def _upgrade(self, catalogue: Sequence[Table]) -> None:
        """Give every table the columns and descriptions of this version, and keep its rows."""
        found = self._columns()
        columns = {name: found.get(name.lower(), []) for name in self.tables}
        self.tables = {n: t for n, t in self.tables.items() if t.column_names == columns[n]}
        for table in catalogue:
            if str(table) not in found:
                self._create(table)
            elif self.tables.get(str(table)) != table:
                has = columns.get(str(table), [])
                values = ", ".join(
                    f"{identifier(c.name) if c.name in has else 'null'}::{c.type} "
                    f"as {identifier(c.name)}"
                    for c in table.columns
                )
                rows = f"select {values} " + (f"from draft.{table.sql}" if has else "limit 0")
                self.connection.execute(f"create or replace temp table old_rows as {rows}")
                self.replace_table(table, "from old_rows")

    def _columns(self) -> dict[str, list[str]]:
        query = """
            select lower(schema_name || '.' || table_name), list(column_name order by column_index)
            from duckdb_columns() where database_name = 'draft' group by all
        """
        return dict(self.connection.execute(query).fetchall())

    def _move_aside_if_not_ours(self, table: Table) -> None:
        """Rename a table or view that the user made, or altered, under a name that we need."""
        if str(table) in self.tables or str(table).lower() not in (taken := self._columns()):
            return
        names = (f"{table.name}_yours{number if number > 1 else ''}" for number in count(1))
        name = next(name for name in names if f"{table.schema}.{name}".lower() not in taken)
        views = """
            select lower(schema_name || '.' || view_name) from duckdb_views()
            where database_name = 'draft'
        """
        is_view = (str(table).lower(),) in self.connection.execute(views).fetchall()
        kind = "view" if is_view else "table"
        self.connection.execute(f"alter {kind} draft.{table.sql} rename to {identifier(name)}")
        self.warnings.append(
            f"The warehouse had a {kind} {table} that Fishwell did not write, or whose columns "
            f"were changed. It is now {table.schema}.{name}."
        )

    def _execute(self, *statements: str) -> None:
        if statements:
            self.connection.execute("; ".join(statements))


def _dictionary(tables: Collection[Table]) -> Rows:
    return [
        {
            "schema_name": table.schema,
            "table_name": table.name,
            "position": position,
            "column_name": column.name,
            "data_type": column.type,
            "is_key": column.name in table.key,
            "description": column.description,
            "table_description": table.description,
        }
        for table in tables
        for position, column in enumerate(table.columns, start=1)
    ]
