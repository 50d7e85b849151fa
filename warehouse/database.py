"""Opening the published warehouse, and keeping names and values out of SQL's syntax."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

FORMAT_VERSION = 1

Connection = duckdb.DuckDBPyConnection


class WarehouseError(Exception):
    """An error that the user can fix. The message says how."""


def identifier(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def literal(text: str | Path) -> str:
    """For the few statements, such as ATTACH and COMMENT, that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"


@contextmanager
def published(path: Path) -> Iterator[Connection]:
    """A read-only connection, which reaches no other file and no network."""
    if not path.is_file():
        raise WarehouseError(
            f"Nothing is published at {path}. Run `fishwell refresh`, or check --project."
        )
    # Attaching, unlike connecting, never returns an earlier file's cached instance.
    with duckdb.connect() as connection:
        try:
            connection.execute(f"attach {literal(path)} as fishwell (type duckdb, read_only)")
            connection.execute("use fishwell; set enable_external_access = false")
            refuse_newer_format(connection, path)
        except duckdb.Error as error:
            raise WarehouseError(_unopenable(path, error)) from error
        yield connection


def refuse_newer_format(connection: Connection, path: Path) -> None:
    for (version,) in connection.execute("select format_version from meta.format").fetchall():
        if version > FORMAT_VERSION:
            raise WarehouseError(
                f"{path} has format version {version}, and this Fishwell reads up to "
                f"{FORMAT_VERSION}. Upgrade Fishwell."
            )


def _unopenable(path: Path, error: duckdb.Error) -> str:
    if "lock" in str(error).split(str(path))[0].lower():
        return f"{path} is open for writing elsewhere. Have that program open it read-only. {error}"
    try:
        path.open("rb").close()
    except PermissionError:
        # This is also how Windows shows a writer's lock. Its own message depends on the language.
        return (
            f"{path} cannot be opened. If another program has it open for writing, open it "
            f"read-only there. Otherwise check its permissions. {error}"
        )
    return f"{path} cannot be read. Run `fishwell refresh` to build it again. {error}"
