"""Writes the data dictionary from the catalogue: `python -m docs.generate_tables`."""

from collections.abc import Iterator
from pathlib import Path

from fishwell.ingest.methods import METHODS
from fishwell.warehouse.catalogue import Table, load_catalogue

DOCS = Path(__file__).resolve().parent

_OPENING = """\
# Tables

Every published table and column. `fishwell tables NAME`, `meta.dictionary` and the comments in
DuckDB and PostgreSQL say the same. Columns in bold together identify a row. Missing is NULL.
The schema `project` has [your own tables and models](own-sql.md).

<!-- Written by docs/generate_tables.py from the YAML that describes each table. Edit that. -->
"""


def dictionary() -> str:
    catalogue = load_catalogue(DOCS.parent / "dbt_project" / "models")
    lines = [_OPENING]
    for schema in ("summary", *METHODS, "meta"):
        if tables := [table for table in catalogue if table.schema == schema]:
            links = (f"[{table.name}](#{schema}{table.name})" for table in tables)
            lines += [f"## {schema}", "", " · ".join(links), ""]
            lines += [line for table in tables for line in _section(table)]
    return "\n".join(lines)


def _section(table: Table) -> Iterator[str]:
    yield from (f"### {table}", "", _plain(table.description), "")
    yield from ("| Column | Type | Description |", "|---|---|---|")
    for column in table.columns:
        name = f"**`{column.name}`**" if column.name in table.key else f"`{column.name}`"
        yield f"| {name} | {column.type} | {_plain(column.description)} |"
    yield ""


def _plain(text: str) -> str:
    return text.translate({ord(sign): f"\\{sign}" for sign in "|*<"})


if __name__ == "__main__":
    (DOCS / "tables.md").write_text(dictionary(), encoding="utf-8", newline="\n")
