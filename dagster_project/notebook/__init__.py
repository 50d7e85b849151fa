"""Fishwell in a notebook or a script. It is installed as `fishwell.notebook`.

from fishwell.notebook import Project

project = Project("my-project")
project.refresh()
project.table("ccca.catch_advice")
"""

import os
import subprocess
import sys
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from fishwell.warehouse.database import Connection, WarehouseError, published
from fishwell.warehouse.dictionary import published_tables, tables_named
from fishwell.warehouse.query import query_arrow, stale_note

__all__ = ["FishwellError", "Project", "StaleResultsWarning"]


class FishwellError(Exception):
    """A refresh or a query failed. The message says why, and what to do."""


class StaleResultsWarning(UserWarning):
    """Some analyses failed in the last refresh, so that their rows are from an earlier one."""


class Project:
    """A project folder. Every call reads the latest publication, and keeps no file open."""

    def __init__(self, folder: str | os.PathLike[str] = ".") -> None:
        path = Path(folder).resolve()
        self.folder = path.parent if path.is_file() else path
        self._warehouse = self.folder / "output" / "fishwell.duckdb"

    def __repr__(self) -> str:
        return f"Project({str(self.folder)!r})"

    def refresh(self, select: str | Sequence[str] = (), *, force: bool = False) -> None:
        """Do what `fishwell refresh` does, and print what it prints.

        Raises `FishwellError` if anything fails, even if the rest was published.
        """
        names = [select] if isinstance(select, str) else select
        options = [f"--project={self.folder}", *(f"--select={name}" for name in names)]
        # Another process, so that Dagster and dbt leave the notebook's own as it is.
        program = "from fishwell.dagster_project.cli import main; main()"
        command = [sys.executable, "-P", "-c", program, "refresh", *options, *["--force"] * force]
        lines = []
        with subprocess.Popen(
            command,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            env=os.environ | {"PYTHONIOENCODING": "utf-8", "PYTHONUNBUFFERED": "1"},
        ) as process:
            for line in process.stdout or ():
                print(line, end="")
                lines.append(line)
        if process.returncode:
            first = next((at for at, line in enumerate(lines) if line.startswith("Error: ")), -10)
            raise FishwellError("".join(lines[first:]).removeprefix("Error: ").strip())

    def sql(self, query: str, parameters: Sequence[object] = ()) -> pl.DataFrame:
        """Return the result of a read-only query. Each `?` in it takes one of `parameters`."""
        with self._connect() as connection:
            if note := stale_note(connection):
                warnings.warn(note, StaleResultsWarning, stacklevel=2)
            rows = query_arrow(self._warehouse, query, parameters)
        for column in rows.schema:
            if "month_day_nano_interval" in str(column.type):
                raise FishwellError(
                    f"The column {column.name} is an interval, which Polars cannot hold. In the "
                    f"query, turn it into seconds with epoch({column.name})."
                )
        return pl.DataFrame(rows)

    def table(self, name: str) -> pl.DataFrame:
        """Return a whole table, such as `depm.biomass`."""
        with self._connect() as connection:
            found = tables_named(published_tables(connection), name)
        if len(found) > 1:
            raise FishwellError(f"Name one table: {', '.join(map(str, found))}.")
        return self.sql(f"from {found[0].sql}")

    def tables(self) -> list[str]:
        """Return the names of the published tables."""
        with self._connect() as connection:
            return [str(table) for table in published_tables(connection)]

    @contextmanager
    def _connect(self) -> Iterator[Connection]:
        try:
            with published(self._warehouse) as connection:
                yield connection
        except WarehouseError as error:
            raise FishwellError(str(error)) from None
