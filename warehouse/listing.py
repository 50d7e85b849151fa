"""The published tables, and the columns of one, as text for a terminal."""

import shutil
import sys
import textwrap
from collections.abc import Sequence
from pathlib import Path

from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import Connection, published
from fishwell.warehouse.dictionary import published_tables, row_count, tables_in_use, tables_named


def describe(warehouse: Path, name: str | None) -> str:
    """Return a table's columns if `name` matches one table, and otherwise a list of tables."""
    with published(warehouse) as connection:
        everything = published_tables(connection)
        tables = tables_named(everything, name) if name else tables_in_use(connection)
        if len(tables) == 1:
            return _columns(connection, tables[0])
        counts = [f"{row_count(connection, table):,}" for table in tables]
    width = max(map(len, [*counts, "rows"]))
    rows = [(str(t), n.rjust(width), t.description) for t, n in zip(tables, counts, strict=True)]
    lines = [_aligned([("table", "rows".rjust(width), "description"), *rows]), ""]
    if not name and (unused := {t.schema for t in everything} - {t.schema for t in tables}):
        lines.append(f"The tables of {', '.join(sorted(unused))} are empty: no analysis uses them.")
    return "\n".join([*lines, "`fishwell tables NAME` describes the columns of one."])


def _columns(connection: Connection, table: Table) -> str:
    count = row_count(connection, table)
    key = f", one for each {', '.join(table.key)}" if table.key else ""
    rows = [(column.name, column.type, column.description) for column in table.columns]
    return "\n".join(
        [
            textwrap.fill(f"{table}: {count:,} row{'s' * (count != 1)}{key}.", _width()),
            textwrap.fill(table.description, _width()),
            "",
            _aligned([("column", "type", "description"), *rows]),
        ]
    )


def _aligned(rows: Sequence[tuple[str, str, str]]) -> str:
    """Align the rows under the first, which is the header, and wrap the last column."""
    widths = [max(len(row[index]) for row in rows) for index in range(2)]
    rule = ("-" * widths[0], "-" * widths[1], "-" * len(rows[0][2]))
    lines = []
    for first, second, text in [rows[0], rule, *rows[1:]]:
        start = f"{first:{widths[0]}}  {second:{widths[1]}}  "
        wrapped = textwrap.wrap(text, max(_width() - len(start), 30), break_on_hyphens=False)
        lines.append((start + f"\n{' ' * len(start)}".join(wrapped)).rstrip())
    return "\n".join(lines)


def _width() -> int:
    """Piped output keeps one entry a line, for grep."""
    return shutil.get_terminal_size().columns if sys.stdout.isatty() else sys.maxsize
