"""Decide which project a database belongs to, and which of its tables Fishwell wrote.

An id stored in the project would not do: a copy of the folder has the same id, and a project whose
`output/` was deleted has none. So the database records the project's folder and computer, and
`meta.refreshes` shows whether its rows came from this project's own history.
"""

import json
import os
import socket
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import NamedTuple

from psycopg.sql import Literal

from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import Connection, WarehouseError, identifier
from fishwell.warehouse.postgres.server import Server, column_types, one

# A function, so that Fishwell's tables in the database are exactly those of meta.dictionary.
_RECORD = "meta.fishwell_project()"
_LAST_REFRESH = "select refresh_id from meta.refreshes order by started_at_utc desc limit 1"


class Written(NamedTuple):
    """What Fishwell last wrote to one table."""

    columns: list[str]
    oid: int | None = None
    row_versions: str = ""
    layout: str = ""
    checksums: dict[str, str] | None = None


@dataclass(frozen=True)
class Record:
    """The first release recorded nothing, so a database that it filled has no folder."""

    folder: str = ""
    computer: str = ""
    file_version: str = ""
    """Identifies the DuckDB file that the database holds all of. Empty if there is none."""
    tables: dict[str, Written] = field(default_factory=dict)
    """By `Table.sql`."""

    @classmethod
    def here(cls, folder: Path, file_version: str, tables: dict[str, Written]) -> "Record":
        return cls(str(folder), socket.gethostname(), file_version, tables)


def read_record(server: Server) -> Record:
    """Return the database's record, without the tables that were dropped or replaced since."""
    if one(server, "select to_regprocedure(%s)", _RECORD):
        saved = json.loads(one(server, f"select {_RECORD}"))
    else:
        saved = {"tables": _tables_in_dictionary(server)}
    tables = {name: Written(*values) for name, values in saved["tables"].items()}
    ours = {name: table for name, table in tables.items() if _is_ours(server, name, table)}
    version = saved.get("file_version", "") if ours == tables else ""
    return Record(saved.get("folder", ""), saved.get("computer", ""), version, ours)


def write_record(server: Server, record: Record) -> None:
    body = "select " + Literal(json.dumps(asdict(record))).as_string(server)
    server.execute(
        f"create or replace function {_RECORD} returns text language sql "
        f"as {Literal(body).as_string(server)}"
    )


def refuse_others_tables(server: Server, record: Record, tables: list[Table]) -> None:
    if taken := [
        str(table)
        for table in tables
        if table.sql not in record.tables and one(server, "select to_regclass(%s)", table.sql)
    ]:
        raise WarehouseError(
            f"The database already has {', '.join(taken)}, which Fishwell did not create. "
            "Rename or drop it there, or publish to a new database."
        )


def refuse_other_project(server: Server, record: Record, ours: Connection, folder: Path) -> None:
    if '"meta"."refreshes"' not in record.tables or not (last := one(server, _LAST_REFRESH)):
        return
    if not _is_same_project(server, record, ours, folder, last):
        where = f", in {record.folder} on {record.computer}" if record.folder else ""
        raise WarehouseError(
            f"The database holds the tables of another project{where}. Give each project a "
            "database of its own. If you do want this project to replace those tables, run "
            "`truncate meta.refreshes` in the database, and refresh again."
        )


def _is_same_project(
    server: Server, record: Record, ours: Connection, folder: Path, last_refresh: str
) -> bool:
    def both(query: str) -> tuple[set[object], set[object]]:
        return set(server.execute(query)), set(ours.execute(query).fetchall())

    same_history = (last_refresh,) in both("select refresh_id from meta.refreshes")[1]
    theirs, mine = both("select method, analysis from meta.analyses")
    share_an_analysis = bool(theirs & mine) or not theirs
    theirs, mine = both(_LAST_REFRESH.replace("refresh_id", "project_sha256"))
    same_project_file = theirs == mine
    same_computer = record.computer == socket.gethostname()

    if record.folder and _is_same_folder(Path(record.folder), folder):
        # A container, or a folder on a network drive, is not always on the same computer.
        return same_history or (share_an_analysis if same_computer else same_project_file)
    if record.folder and not (same_computer and _is_gone(Path(record.folder, "fishwell.toml"))):
        return False
    # The folder has moved, or the first release filled the database.
    theirs, mine = both("select sha256 from meta.inputs")
    return (same_history and share_an_analysis) or (same_project_file and theirs <= mine)


def _is_same_folder(recorded: Path, folder: Path) -> bool:
    try:
        return recorded == folder or recorded.samefile(folder)
    except OSError:
        return False


def _is_gone(path: Path) -> bool:
    """A file that cannot be reached, on a drive that is not connected for example, is not gone."""
    try:
        path.stat()
    except OSError as error:
        return isinstance(error, FileNotFoundError) and os.access(path.anchor, os.F_OK)
    return False


def _tables_in_dictionary(server: Server) -> dict[str, tuple[list[str]]]:
    needed = {"schema_name", "table_name", "column_name", "table_description"}
    if not needed <= set(column_types(server, "meta.dictionary")):
        return {}
    rows = server.execute(
        "select schema_name, table_name, array_agg(column_name) from meta.dictionary group by 1, 2"
    )
    return {f"{identifier(schema)}.{identifier(name)}": (cols,) for schema, name, cols in rows}


def _is_ours(server: Server, name: str, written: Written) -> bool:
    """A user may have dropped our table and made their own. A restore also gives it a new oid."""
    oid = one(
        server, "select oid from pg_class where oid = to_regclass(%s) and relkind = 'r'", name
    )
    if oid is None or oid == written.oid:
        return oid is not None
    has_comment = one(server, "select obj_description(%s, 'pg_class') is not null", oid)
    has_columns = set(written.columns) <= set(column_types(server, name))
    return has_comment and (has_columns or written.oid is None)
