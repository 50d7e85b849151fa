"""A user's read-only query, and its result as a table, CSV or JSON."""

import csv
import json
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager
from decimal import Decimal
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

import duckdb

from fishwell.warehouse.database import Connection, WarehouseError, published
from fishwell.warehouse.display import printable, text_table

if TYPE_CHECKING:
    import pyarrow as pa

TABLE_ROWS = 200

_NAMED_STALE = 5
_COMMENTS = re.compile(r"--[^\n]*|/\*.*?\*/", re.DOTALL)
# DuckDB's own `show tables` lists one schema, and the default one is empty.
_SHOW_TABLES = """
select schema_name || '.' || table_name as name
from (
    select database_name, schema_name, table_name from duckdb_tables()
    union all select database_name, schema_name, view_name from duckdb_views() where not internal
)
where database_name = current_database()
order by schema_name = 'meta', name
"""


def run_query(
    warehouse: Path, query: str, form: str, out: TextIO, edition: str | None = None
) -> list[str]:
    """Write a query's result to `out`, and return any warnings for the user."""
    with _reading(warehouse, edition) as connection:
        stale = stale_note(connection)
        connection.execute(_statements(query))
        columns = [column[0] for column in connection.description or ()]
        cut = None
        if form == "table":
            cut = _table(columns, connection, out)
        else:
            (_csv if form == "csv" else _json)(columns, _rows(connection), out)
    return [note for note in (cut, stale) if note]


def query_arrow(
    warehouse: Path,
    query: str,
    parameters: Sequence[object] | Mapping[str, object] = (),
    edition: str | None = None,
) -> "pa.Table":
    """Return a query's result. The file is opened anew, so the rows are the latest published."""
    with _reading(warehouse, edition) as connection:
        result = connection.sql(_statements(query), params=parameters or None)
        if result is None:
            raise WarehouseError("The query gives no result. End it with a select.")
        return result.to_arrow_table()


def stale_note(connection: Connection) -> str | None:
    """Name the analyses whose last refresh failed, if there are any."""
    listed = "from meta.dictionary where (schema_name, table_name) = ('summary', 'status')"
    if not connection.execute(listed).fetchone():
        return None
    query = "select method || '.' || analysis from summary.status where is_stale order by all"
    if not (names := [printable(name) for (name,) in connection.execute(query).fetchall()]):
        return None
    more = f" and {len(names) - _NAMED_STALE:,} more" * (len(names) > _NAMED_STALE)
    return (
        f"The results of {', '.join(names[:_NAMED_STALE])}{more} are stale: the last refresh "
        "could not update them. summary.status says why."
    )


def is_blank(query: str) -> bool:
    return not _words(query)


def _words(query: str) -> list[str]:
    return _COMMENTS.sub(" ", query).replace(";", " ").lower().split()


def _statements(query: str) -> str:
    if is_blank(query):
        raise WarehouseError('The query is empty. Try "select * from meta.analyses".')
    return _SHOW_TABLES if _words(query) == ["show", "tables"] else query


@contextmanager
def _reading(warehouse: Path, edition: str | None) -> Iterator[Connection]:
    with _open(warehouse, edition) as connection:
        # A read-only database could be detached, and its file attached again or overwritten.
        # With no file system, only the file that is already open can be read.
        connection.execute("set disabled_filesystems = 'LocalFileSystem'")
        try:
            yield connection
        except RuntimeError as error:
            # This is how DuckDB reports Ctrl-C.
            if isinstance(error.__cause__, KeyboardInterrupt):
                raise KeyboardInterrupt from None
            raise
        except duckdb.PermissionException as error:
            raise WarehouseError(
                "A query can only read the published tables. It cannot open or write any file. "
                "To save a result, use --format csv or `fishwell export`."
            ) from error
        except duckdb.Error as error:
            raise WarehouseError(
                f"{error}\nA query can only read what is published. `show tables` lists it."
            ) from error


def _open(warehouse: Path, edition: str | None) -> AbstractContextManager[Connection]:
    if edition is None:
        return published(warehouse)
    from fishwell.warehouse.editions import open_edition

    return open_edition(warehouse.parents[1] / "editions", edition)


def _rows(connection: Connection) -> Iterator[Sequence[Any]]:
    while batch := connection.fetchmany(10_000):
        yield from batch


def _table(columns: list[str], connection: Connection, out: TextIO) -> str | None:
    rows = connection.fetchmany(TABLE_ROWS + 1)
    print(text_table(columns, rows[:TABLE_ROWS], whole=True), file=out)
    if len(rows) > TABLE_ROWS:
        return f"These are the first {TABLE_ROWS} rows. --format csv gives them all."
    return None


def _csv(columns: list[str], rows: Iterator[Sequence[Any]], out: TextIO) -> None:
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows(
        [str(value).lower() if isinstance(value, bool) else value for value in row] for row in rows
    )


def _json(columns: list[str], rows: Iterator[Sequence[Any]], out: TextIO) -> None:
    if len(set(columns)) < len(columns):
        raise WarehouseError("Two columns have one name, which JSON cannot hold. Rename with AS.")
    out.write("[")
    for number, row in enumerate(rows):
        record = dict(zip(columns, map(_json_value, row), strict=True))
        out.write(("," if number else "") + "\n  " + json.dumps(record, default=str))
    out.write("\n]\n")


def _json_value(value: Any) -> Any:
    if isinstance(value, float | Decimal):
        return float(value) if math.isfinite(value) else None
    if isinstance(value, list | tuple):
        return [*map(_json_value, value)]
    if isinstance(value, dict):
        return {str(name): _json_value(item) for name, item in value.items()}
    return value
