"""Connect to PostgreSQL, and explain its errors.

No message repeats any part of the URL: a password with an unescaped `@` or `/` can turn up as its
host or port.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from fishwell.warehouse.database import WarehouseError

Server = psycopg.Connection[Any]

CONNECT_SECONDS = 15

_URL_FORM = (
    "Write it as postgresql://USER:PASSWORD@HOST:PORT/DATABASE, with special characters in the "
    "password percent-encoded (%40 for @)."
)
_CONNECTION_ERRORS = {
    "password": "The server refused the user or the password.",
    "does not exist": "The server has no such database or user. Create it, or correct the URL.",
    "pg_hba.conf": "The server's pg_hba.conf does not let this user in from this machine.",
    "refused": "No server is listening there. Start it, or correct the host and port.",
    "timeout": "The server did not answer in time. Check the host, the port and any firewall.",
    "host name": f"The host was not found. {_URL_FORM}",
    "resolve host": f"The host was not found. {_URL_FORM}",
    "ssl": "An encrypted connection could not be made. Check sslmode and the certificates.",
}
DEPENDENT_ROWS_REMEDY = (
    "Delete or move those rows of yours, or put back in the project what they refer to."
)
_REMEDIES = {
    "42501": "The user must be able to create the schemas and tables, and must own the tables.",
    "55P03": "Another session has it locked. End that session's transaction.",
    "0A000": "Drop the view that uses the column, refresh, and create the view again.",
    "2BP01": "The table's key has changed. Drop the foreign key or view that needs the old key.",
    "23503": DEPENDENT_ROWS_REMEDY,
}


def connection_settings(url: str) -> dict[str, Any]:
    """Parse a URL. Refuse one in which part of the password would be read as the address."""
    given: dict[str, Any] = {}
    with suppress(psycopg.ProgrammingError, ValueError):
        given = conninfo_to_dict(url)
    stray = "@" in given.get("host", "") + given.get("dbname", "")
    if not given or stray or given.get("port", "").strip("0123456789,"):
        raise WarehouseError(f"The URL cannot be understood. {_URL_FORM}")
    defaults = {"connect_timeout": CONNECT_SECONDS, "application_name": "fishwell"}
    return defaults | given | {"client_encoding": "utf8"}


def uri_without_password(url: str) -> str:
    """Return the URL as Superset exports one: it asks for the password when it imports this."""
    from sqlalchemy import URL

    given = connection_settings(url)
    port = given.get("port", "").split(",")[0]
    return URL.create(
        "postgresql",
        given.get("user"),
        "X" * 10 if "password" in given else None,
        given.get("host", "").split(",")[0] or None,
        int(port) if port else None,
        given.get("dbname"),
        {name: given[name] for name in ("sslmode", "sslrootcert") if name in given},
    ).render_as_string(hide_password=False)


def connect(url: str) -> Server:
    try:
        # A pooler such as PgBouncer may not keep prepared statements.
        return psycopg.connect(**connection_settings(url), prepare_threshold=None)
    except psycopg.Error as error:
        found = (text for sign, text in _CONNECTION_ERRORS.items() if sign in str(error).lower())
        message = next(found, "The server could not be reached. Try the URL with psql.")
    # Raised out here, so that the driver's error is not even attached as its context.
    raise WarehouseError(message)


@contextmanager
def doing(step: str) -> Iterator[None]:
    """Turn the server's errors into a `WarehouseError` that names the step and the remedy."""
    try:
        yield
    except psycopg.Error as error:
        reason = error.diag.message_primary or "the connection was lost"
        detail = error.diag.message_detail
        remedy = _REMEDIES.get(error.sqlstate or "", "")
        parts = (f"{step} failed: {reason}.", detail and f"{detail.rstrip('.')}.", remedy)
        raise WarehouseError(" ".join(filter(None, parts))) from None


def one(server: Server, query: str, *parameters: object) -> Any:
    """Return the first value of a query's first row, or None if it has no row."""
    row = server.execute(query, parameters or None).fetchone()
    return row and row[0]


def column_types(server: Server, table: str) -> dict[str, str]:
    """Return the type of each column. The result is empty if there is no such table."""
    return dict(
        server.execute(
            "select attname, format_type(atttypid, atttypmod) from pg_attribute "
            "where attrelid = to_regclass(%s) and attnum > 0 and not attisdropped",
            [table],
        ).fetchall()
    )
