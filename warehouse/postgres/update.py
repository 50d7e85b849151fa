"""Bring the database's tables up to date, in the order that keys and publications need."""

from collections.abc import Callable

from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import Connection, WarehouseError, literal
from fishwell.warehouse.postgres import structure
from fishwell.warehouse.postgres.ownership import Written
from fishwell.warehouse.postgres.rows import Change, apply_changes, plain, row_versions
from fishwell.warehouse.postgres.server import Server, column_types, doing, one
from fishwell.warehouse.postgres.source import Source, send_rows

Warn = Callable[[str], None]


def is_untouched(server: Server, table: str, written: Written) -> bool:
    """Return True if nobody has changed the table since Fishwell wrote it."""
    has_columns = set(written.columns) <= set(column_types(server, table))
    return has_columns and written.row_versions == row_versions(server, table)[1]


def update_tables(
    server: Server,
    connection: Connection,
    sources: list[Source],
    before: dict[str, Written],
    warn: Warn,
) -> dict[str, Written]:
    """Write the tables that differ, remove those that are gone, and return what is there now."""
    for name in before:
        with doing(f"Writing {plain(name)}"):
            # Other writers wait from here on. Readers do not.
            server.execute(f"lock table {name} in share row exclusive mode")
    filters = {s.table.sql: _rows_to_send(server, s, before.get(s.table.sql)) for s in sources}
    changed = [source for source in sources if filters[source.table.sql]]
    gone = sorted(before.keys() - {source.table.sql for source in sources})

    changes: list[Change] = []
    for source in changed:
        table, where = source.table, filters[source.table.sql]
        with doing(f"Writing {table}"):
            if written := before.get(table.sql):
                structure.alter_columns(server, table, written.columns)
                structure.drop_outdated_key(server, source)
                new_rows = _stage(server, table.sql, len(changes))
                send_rows(connection, source, server, new_rows, where)
                server.execute(f"analyze {new_rows}")
                own = [*written.columns, *_names(table)]
                changes.append(Change(table.sql, new_rows, _names(table), table.key, own, where))
            else:
                structure.create_table(server, table)
                send_rows(connection, source, server, table.sql)
    with doing("Updating the rows"):
        for name in gone:
            own = sorted(column_types(server, name).keys() & before[name].columns)
            changes.append(Change(name, _stage(server, name, len(changes)), own, (), own))
        apply_changes(server, changes, before)
        for change in changes:
            server.execute(f"drop table {change.new_rows}")

    after = dict(before)
    for source in changed:
        with doing(f"Writing {source.table}"):
            after[source.table.sql] = _finish(server, source, before.get(source.table.sql), warn)
    for name in gone:
        with doing(f"Removing {plain(name)}"):
            if structure.drop_table(server, name):
                del after[name]
            else:
                after[name] = Written(*before[name][:2], row_versions(server, name)[1])
                warn(
                    f"{plain(name)} is no longer published. In PostgreSQL it stays, with no rows, "
                    "until no view, foreign key or publication needs it."
                )
    return after


def _rows_to_send(server: Server, source: Source, written: Written | None) -> str:
    """Return a condition, valid in both databases, for the rows that may differ. Empty if none."""
    if (
        written is None
        or written.checksums is None
        or written.layout != source.layout
        or not is_untouched(server, source.table.sql, written)
    ):
        return "true"
    analyses = sorted({name for name, _ in written.checksums.items() ^ source.checksums.items()})
    if "" in analyses:
        return "true"
    return f"analysis in ({', '.join(map(literal, analyses))})" if analyses else ""


def _names(table: Table) -> list[str]:
    return [column.name for column in table.columns]


def _stage(server: Server, table: str, number: int) -> str:
    """Make an empty table for the new rows. A temporary one would need one more privilege."""
    structure.allow_replication(server, table)
    new_rows = f"meta.fishwell_new_rows_{number}"
    server.execute(f"create unlogged table {new_rows} as table {table} with no data")
    return new_rows


def _finish(server: Server, source: Source, written: Written | None, warn: Warn) -> Written:
    table, columns = source.table, _names(source.table)
    structure.declare_key(server, source)
    structure.allow_replication(server, table.sql)
    structure.write_comments(server, table)
    for name in written.columns if written else ():
        if name not in columns and not structure.drop_column(server, table, name):
            columns.append(name)
            warn(
                f"{table} no longer has the column {name}. In PostgreSQL the column stays, with "
                "only NULL in it, because a view needs it."
            )
    count, versions = row_versions(server, table.sql)
    if count != source.rows:
        raise WarehouseError(
            f"{table} would have {count:,} rows instead of {source.rows:,}. Remove the trigger, "
            "rule or cascading foreign key that was added to it."
        )
    oid = one(server, "select %s::regclass::oid", table.sql)
    return Written(columns, oid, versions, source.layout, source.checksums)
