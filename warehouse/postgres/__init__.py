"""Keep a copy of the published warehouse in PostgreSQL, updated in one transaction."""

from pathlib import Path

import psycopg

from fishwell.warehouse.database import WarehouseError, published
from fishwell.warehouse.dictionary import published_tables
from fishwell.warehouse.postgres import ownership, structure
from fishwell.warehouse.postgres.ownership import Record
from fishwell.warehouse.postgres.server import Server, connect, doing
from fishwell.warehouse.postgres.source import Source, read_source
from fishwell.warehouse.postgres.update import Warn, is_untouched, update_tables

__all__ = ["copy_to_postgres", "holds_latest"]

LOCK_SECONDS = 60

_WRITERS_LOCK = int.from_bytes(b"fishwell")
# A user whom an administrator set up for the first release may have no right to create these.
_LATER_SCHEMAS = ("project", "summary")


def copy_to_postgres(warehouse: Path, url: str, warn: Warn = lambda _: None) -> dict[str, int]:
    """Make the database's tables equal to the warehouse's, and return their numbers of rows.

    Raises `WarehouseError`, and changes nothing, if the database is another project's or if
    something that a user made in it would be lost.
    """
    folder = _project_folder(warehouse)
    warnings: list[str] = []
    with published(warehouse) as connection, doing("Committing"), connect(url) as server:
        version = _version(warehouse)
        every = [read_source(connection, table) for table in published_tables(connection)]
        with doing("Starting"):
            _begin(server)
            server.execute("select pg_advisory_xact_lock(%s)", [_WRITERS_LOCK])
            record = ownership.read_record(server)
            ownership.refuse_other_project(server, record, connection, folder)
            sources = _in_usable_schemas(server, every, warnings.append)
            ownership.refuse_others_tables(server, record, [source.table for source in sources])
        tables = update_tables(server, connection, sources, record.tables, warnings.append)
        ownership.write_record(server, Record.here(folder, version * (sources == every), tables))
    for message in warnings:
        warn(message)
    return {str(source.table): source.rows for source in sources}


def holds_latest(warehouse: Path, url: str) -> bool:
    """Return True if the database holds this warehouse's tables, and nobody has edited them.

    After any error it returns False. `copy_to_postgres` then says what is wrong.
    """
    try:
        with connect(url) as server:
            _begin(server)
            record = ownership.read_record(server)
            wanted = Record.here(_project_folder(warehouse), _version(warehouse), record.tables)
            return record == wanted and all(
                is_untouched(server, name, written) for name, written in record.tables.items()
            )
    except (WarehouseError, psycopg.Error, OSError):
        return False


def _version(warehouse: Path) -> str:
    status = warehouse.stat()
    return f"{status.st_size} {status.st_mtime_ns}"


def _project_folder(warehouse: Path) -> Path:
    return warehouse.absolute().parents[1].resolve()


def _begin(server: Server) -> None:
    server.execute(
        # A writer that waited for its turn must see what the one before it wrote.
        "set transaction isolation level read committed; set constraints all immediate; "
        "set local standard_conforming_strings = on; "
        # Keys are compared as text, which must have all their digits.
        f"set local extra_float_digits = 3; set local lock_timeout = '{LOCK_SECONDS}s'; "
        # Compiling the long statement that merges the rows would take longer than running it.
        "set local jit = off; set local work_mem = '64MB'"
    )


def _in_usable_schemas(server: Server, sources: list[Source], warn: Warn) -> list[Source]:
    for schema in sorted({source.table.schema for source in sources}):
        try:
            with server.transaction():
                structure.create_schema(server, schema)
        except psycopg.errors.InsufficientPrivilege:
            if schema not in _LATER_SCHEMAS:
                raise
            warn(
                f"PostgreSQL does not get the schema {schema}, because the user may not create "
                f"it. Ask the database's owner to run `create schema {schema} authorization USER`."
            )
            sources = [source for source in sources if source.table.schema != schema]
    return sources
