"""What `meta` and `summary` say about each analysis, and about the user's own tables."""

import json
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from importlib import import_module
from typing import Any
from urllib.parse import quote

from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import Connection
from fishwell.warehouse.dictionary import published_tables, row_count
from fishwell.warehouse.editions.changes import Changes, Move, flatten_settings

OWN = "project"


@dataclass(frozen=True)
class Failure:
    message: str
    failed_at: datetime
    published_at: datetime | None
    """When the results that were kept were published."""


@dataclass
class Source:
    """How one table was read."""

    n_read: int
    n_kept: int
    used: list[tuple[str, str, str | None]] = field(default_factory=list)
    """Header, quantity and unit."""
    unused: list[str] = field(default_factory=list)


@dataclass
class Section:
    """An analysis, or one of the user's tables. One that has only ever failed has no results."""

    method: str
    analysis: str
    headline: str = ""
    built_from: str | None = None
    """An analysis's fingerprint or, if it is too old to have one, the refresh that built it."""
    settings: list[tuple[str, str]] = field(default_factory=list)
    table: Table | None = None
    n_rows: int = 0
    failure: Failure | None = None
    warnings: list[str] = field(default_factory=list)
    inputs: list[tuple[str, int, str]] = field(default_factory=list)
    """Path, size in bytes and SHA-256."""
    sources: dict[str, Source] = field(default_factory=dict)
    moved: list[Move] = field(default_factory=list)

    @property
    def id(self) -> str:
        return anchor(self.method, self.analysis)

    @property
    def topic(self) -> str:
        return import_module(f"fishwell.warehouse.{self.method}.figures").TOPIC

    @property
    def is_simulated(self) -> bool:
        """The examples' files say so in their names, and a mailed report must say it too."""
        names = [path.rpartition("/")[2] for path, _, _ in self.inputs]
        return bool(names) and all(name.startswith("simulated_") for name in names)


def anchor(method: str, analysis: str) -> str:
    """Return an id that stays the same in later reports, so that links to it keep working."""
    return quote(f"{method}.{analysis}", safe="")


def sections(connection: Connection, changes: Changes | None = None) -> list[Section]:
    """Return every analysis and every table of the user's, in order of method and name."""

    def rows(table: str, columns: str) -> list[tuple[tuple[str, str], list[Any]]]:
        query = f"select method, analysis, {columns} from {table} order by all"
        return [((m, a), rest) for m, a, *rest in connection.execute(query).fetchall()]

    found = {
        name: Section(*name, headline, built, list(flatten_settings(json.loads(settings))))
        for name, (headline, settings, built) in rows(
            "meta.analyses", "headline, settings, coalesce(fingerprint, refresh_id)"
        )
    }
    for table in published_tables(connection):
        if table.schema == OWN:
            n_rows = row_count(connection, table)
            found[OWN, table.name] = Section(OWN, table.name, table=table, n_rows=n_rows)
    stale = rows("summary.status where is_stale", "message, failed_at_utc, published_at_utc")
    for name, failure in stale:
        found.setdefault(name, Section(*name)).failure = Failure(*failure)
    known: dict[tuple[str, str], Section] = defaultdict(lambda: Section("", ""), found)
    for name, (message,) in rows("meta.warnings", "message"):
        known[name].warnings.append(message)
    for name, (path, size, sha256) in rows("meta.inputs", "path, size_bytes, sha256"):
        known[name].inputs.append((path, size, sha256))
    columns = "source, position, header, quantity, unit, n_rows_read, n_rows_kept"
    for name, (origin, _, header, quantity, unit, *counts) in rows("meta.input_columns", columns):
        source = known[name].sources.setdefault(origin, Source(*counts))
        if quantity is None:
            source.unused.append(header)
        else:
            source.used.append((header, quantity, unit))
    for move in changes.moved if changes else ():
        known[move.name].moved.append(move)
    return [found[name] for name in sorted(found)]
