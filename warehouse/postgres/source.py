"""A published table as PostgreSQL will hold it: its names, its types, its key and its rows."""

import hashlib
import io
from dataclasses import dataclass

from duckdb.sqltypes import DuckDBPyType

from fishwell.warehouse.catalogue import Column, Table
from fishwell.warehouse.database import Connection, WarehouseError, identifier
from fishwell.warehouse.postgres.server import Server

_TYPES = {
    **{name: name for name in ("boolean", "smallint", "integer", "bigint", "date", "uuid")},
    **dict.fromkeys(("tinyint", "utinyint"), "smallint"),
    **dict.fromkeys(("hugeint", "uhugeint", "ubigint"), "numeric"),
    **dict.fromkeys(("list", "array", "struct", "map"), "jsonb"),
    **dict.fromkeys(
        ("timestamp", "timestamp_s", "timestamp_ms", "timestamp_ns"), "timestamp without time zone"
    ),
    "usmallint": "integer",
    "uinteger": "bigint",
    "float": "real",
    "double": "double precision",
    "time": "time without time zone",
    "timestamp with time zone": "timestamp with time zone",
    "interval": "interval",
}
_SYSTEM_COLUMNS = {"tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"}
_NAME_BYTES = 63
_KEY_BYTES = 2000
"""An index holds rows of up to 2,704 bytes."""


@dataclass(frozen=True)
class Source:
    table: Table
    """With PostgreSQL's names and types. It has no key unless an index can hold that key."""
    query: str
    """Gives the rows in DuckDB."""
    rows: int
    key_has_nulls: bool
    layout: str
    """Changes with any name, type or description."""
    checksums: dict[str, str]
    """Of the rows of each analysis. Rows with no analysis are under the empty name."""


def read_source(connection: Connection, table: Table) -> Source:
    names = [identifier(column.name) for column in table.columns]
    types = connection.sql(f"select {', '.join(names)} from {table.sql}").types
    columns = [
        Column(_name(column.name), _type(kind), column.description)
        for column, kind in zip(table.columns, types, strict=True)
    ]
    if len({column.name for column in columns}) < len(columns):
        raise WarehouseError(
            f"Two columns of {table} would have one name in PostgreSQL, which keeps only the first "
            f"{_NAME_BYTES} bytes of a name. Rename one of them."
        )
    key = f"row({', '.join(map(identifier, table.key)) or 'null'})"
    has_null = " or ".join(f"{identifier(name)} is null" for name in table.key) or "false"
    [(rows, is_key, key_has_nulls)] = connection.execute(
        f"select count(*), count(distinct {key}) = count(*) "
        f"and coalesce(max(strlen({key}::varchar)), 0) <= {_KEY_BYTES}, "
        f"count(*) filter ({has_null}) > 0 from {table.sql}"
    ).fetchall()
    by_analysis = any((c.name, c.type) == ("analysis", "text") for c in columns)
    group = "coalesce(analysis::varchar, '')" if by_analysis else "''"
    checksums = connection.execute(
        f"select {group}, count(*) || ' ' || sum(hash(hash({', '.join(names)}))) "
        f"from {table.sql} group by 1"
    ).fetchall()
    target = Table(
        table.schema,
        _name(table.name),
        table.description,
        tuple(map(_name, table.key)) if is_key else (),
        tuple(columns),
    )
    values = ", ".join(map(_value, names, columns))
    layout = hashlib.sha256(repr(target).encode()).hexdigest()[:32]
    query = f"select {values} from {table.sql}"
    return Source(target, query, rows, key_has_nulls, layout, dict(checksums))


def send_rows(
    connection: Connection, source: Source, server: Server, target: str, where: str = "true"
) -> None:
    import pyarrow.csv

    columns = ", ".join(identifier(column.name) for column in source.table.columns)
    options = pyarrow.csv.WriteOptions(include_header=False)
    with server.cursor().copy(f"copy {target} ({columns}) from stdin (format csv)") as copy:
        for batch in connection.sql(f"{source.query} where {where}").to_arrow_reader(50_000):
            # Arrow quotes all text, which is how COPY tells an empty one from NULL.
            pyarrow.csv.write_csv(batch, text := io.BytesIO(), options)
            copy.write(text.getvalue())


def _name(name: str) -> str:
    if name in _SYSTEM_COLUMNS:
        return f"{name}_"
    return name.encode()[:_NAME_BYTES].decode(errors="ignore")


def _type(kind: DuckDBPyType) -> str:
    if kind.id == "decimal":
        return str(kind).replace("DECIMAL", "numeric")
    return _TYPES.get(kind.id, "text")


def _value(name: str, column: Column) -> str:
    if column.type in ("double precision", "integer", "bigint", "boolean"):
        return name
    return f"to_json({name})::varchar" if column.type == "jsonb" else f"{name}::varchar"
