"""Create, alter and drop tables, and leave in place whatever users have built on them.

Each function alters only what differs: altering waits for every reader, and then blocks them.
"""

from collections.abc import Collection

from psycopg import errors
from psycopg.sql import Literal

from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import WarehouseError, identifier
from fishwell.warehouse.postgres.server import Server, column_types, one
from fishwell.warehouse.postgres.source import Source

_KEY_PREFIX = "fishwell_key_"


def create_schema(server: Server, schema: str) -> None:
    # Even `if not exists` needs the right to create, which a schema's owner may lack.
    if not one(server, "select to_regnamespace(%s)", identifier(schema)):
        server.execute(f"create schema {identifier(schema)}")


def create_table(server: Server, table: Table) -> None:
    columns = ", ".join(f"{identifier(column.name)} {column.type}" for column in table.columns)
    server.execute(f"create table {table.sql} ({columns})")


def alter_columns(server: Server, table: Table, written: Collection[str]) -> None:
    """Add the new columns, and change types. `written` names the columns that are Fishwell's."""
    present = column_types(server, table.sql)
    for column in table.columns:
        name, alter = identifier(column.name), f"alter table {table.sql}"
        if column.name not in present:
            server.execute(f"{alter} add column {name} {column.type}")
        elif column.name not in written:
            raise WarehouseError(
                f"{table} now has a column {column.name}, and the database has one of that name "
                "which Fishwell did not create. Rename that column there."
            )
        elif present[column.name] != column.type:
            change = f"{alter} alter {name} type {column.type} using"
            try:
                with server.transaction():
                    server.execute(f"{change} {name}::text::{column.type}")
            except (errors.DataError, errors.UniqueViolation):
                _drop_keys(server, table, containing=column.name)
                server.execute(f"{change} null")


def drop_column(server: Server, table: Table, name: str) -> bool:
    """Return False if a view needs the column. It then stays, and holds only NULL."""
    try:
        with server.transaction():
            server.execute(f"alter table {table.sql} drop column if exists {identifier(name)}")
    except errors.DependentObjectsStillExist:
        column = identifier(name)
        server.execute(f"update {table.sql} set {column} = null where {column} is not null")
        return False
    return True


def drop_table(server: Server, table: str) -> bool:
    """Return False if a view, a foreign key or a publication needs the table, which then stays."""
    if one(server, "select true from pg_publication_rel where prrelid = %s::regclass", table):
        return False
    try:
        with server.transaction():
            server.execute(f"drop table {table}")
    except errors.DependentObjectsStillExist:
        return False
    return True


def write_comments(server: Server, table: Table) -> None:
    # After a restore from a dump, having a comment is part of how a table is known to be ours.
    comments = {f"table {table.sql}": table.description or "Published by Fishwell."} | {
        f"column {table.sql}.{identifier(column.name)}": column.description
        for column in table.columns
    }
    server.execute(
        "; ".join(
            f"comment on {name} is {Literal(text).as_string(server)}"
            for name, text in comments.items()
        )
    )


def unique_keys(server: Server, table: str) -> list[tuple[str, list[str], bool]]:
    """Return the name and the columns of each unique constraint, and whether it is primary."""
    return server.execute(
        "select conname, array(select attname::text from pg_attribute where attrelid = conrelid "
        "and attnum = any(conkey)), contype = 'p' from pg_constraint "
        "where conrelid = %s::regclass and contype in ('p', 'u') order by contype, conname",
        [table],
    ).fetchall()


def drop_outdated_key(server: Server, source: Source) -> None:
    """Drop our key if the new rows do not fit it."""
    table = source.table
    for name, columns, is_primary in unique_keys(server, table.sql):
        if not name.startswith(_KEY_PREFIX):
            continue
        if set(columns) != set(table.key):
            _drop_key(server, table, name, columns)
        elif is_primary and source.key_has_nulls:
            # Users' foreign keys move over to the unique constraint that takes its place.
            references = server.execute(
                "select conrelid::regclass::text, quote_ident(conname), pg_get_constraintdef(oid) "
                "from pg_constraint where contype = 'f' and conparentid = 0 "
                "and conindid = %s::regclass",
                [f"{identifier(table.schema)}.{identifier(name)}"],
            ).fetchall()
            for theirs, constraint, _ in references:
                server.execute(f"alter table {theirs} drop constraint {constraint}")
            _drop_key(server, table, name, columns)
            declare_key(server, source)
            for theirs, constraint, definition in references:
                server.execute(f"alter table {theirs} add constraint {constraint} {definition}")


def declare_key(server: Server, source: Source) -> None:
    """Declare a primary key or, where part of the key is NULL, a unique constraint."""
    table, present = source.table, unique_keys(server, source.table.sql)
    if not table.key or any(set(columns) == set(table.key) for _, columns, _ in present):
        return
    kind = "primary key"
    if source.key_has_nulls or any(is_primary for *_, is_primary in present):
        kind = "unique nulls not distinct" if server.info.server_version >= 150000 else "unique"
    name = _KEY_PREFIX + str(one(server, "select %s::regclass::oid", table.sql))
    columns = ", ".join(map(identifier, table.key))
    server.execute(f"alter table {table.sql} add constraint {name} {kind} ({columns})")


def allow_replication(server: Server, table: str) -> None:
    """A publication refuses updates and deletes unless it can identify each row."""
    is_default = one(
        server, "select relreplident = 'd' from pg_class where oid = %s::regclass", table
    )
    if is_default and not any(is_primary for *_, is_primary in unique_keys(server, table)):
        server.execute(f"alter table {table} replica identity full")


def _drop_keys(server: Server, table: Table, containing: str) -> None:
    for name, columns, _ in unique_keys(server, table.sql):
        if name.startswith(_KEY_PREFIX) and containing in columns:
            _drop_key(server, table, name, columns)


def _drop_key(server: Server, table: Table, name: str, columns: list[str]) -> None:
    nullable = "".join(f", alter {identifier(column)} drop not null" for column in columns)
    server.execute(f"alter table {table.sql} drop constraint {identifier(name)}{nullable}")
