"""`fishwell sql`."""

import codecs
import io
import sqlite3
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from fishwell.dagster_project.cli import console
from fishwell.dagster_project.cli.console import ProjectOption
from fishwell.dagster_project.cli.tables import warehouse_of
from fishwell.ingest.problems import InputError

_QUIT = {"quit", "exit", ".quit", ".exit", r"\q"}


class Format(StrEnum):
    table = "table"
    csv = "csv"
    json = "json"


class SqlCommand(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """Keep a query that starts with a comment from being read as an option."""
        spaced = [f" {arg}" if arg.startswith("--") and "\n" in arg else arg for arg in args]
        return super().parse_args(ctx, spaced)


def sql(
    query: Annotated[
        str | None,
        typer.Argument(metavar="[QUERY]", help="SQL, or - for standard input. Default: a prompt."),
    ] = None,
    form: Annotated[
        Format, typer.Option("--format", help="csv and json give every row at full precision.")
    ] = Format.table,
    edition: Annotated[
        str | None, typer.Option(metavar="E", help="Query a past edition, by its number or tag.")
    ] = None,
    project: ProjectOption = Path(),
) -> None:
    """Query what is published, read-only."""
    from fishwell.warehouse.query import run_query

    warehouse = warehouse_of(project)

    def run(text: str) -> None:
        with console.warehouse_errors():
            notes = run_query(warehouse, text, form, sys.stdout, edition)
        sys.stdout.flush()
        for note in notes:
            console.warning(note)

    if query is not None:
        run(_piped_text() if query == "-" else query)
        return
    # If nothing is published, say so before the user types a query.
    with console.warehouse_errors():
        run_query(warehouse, "select 1", Format.csv, io.StringIO(), edition)
    if sys.stdin.isatty():
        _prompt(run)
    elif not _run_each(run, _piped_text().splitlines()):
        raise typer.Exit(1)


def _prompt(run: Callable[[str], None]) -> None:
    with suppress(ImportError):
        import readline  # noqa: F401 (gives `input` a history and the arrow keys)
    typer.echo("End each query with a semicolon. Try `show tables;`, or `quit` to leave.", err=True)
    while True:
        try:
            _run_each(run, _typed_lines())
            return
        except KeyboardInterrupt:
            typer.echo("\nCancelled. Type `quit` to leave.", err=True)


def _typed_lines() -> Iterator[str]:
    """Yield what the user types, with another prompt while a query is not finished."""
    text = ""
    with suppress(EOFError):
        while True:
            line = input("     ...> " if text.strip() else "fishwell> ")
            yield line
            text += line + "\n"
            text = "" if sqlite3.complete_statement(text) else text
    print()


def _run_each(run: Callable[[str], None], lines: Iterable[str]) -> bool:
    """Run each query as soon as it is complete. Return False if any failed."""
    succeeded = True
    for text in _queries(lines):
        try:
            run(text)
        except InputError as error:
            console.problems(error.problems)
            succeeded = False
    return succeeded


def _queries(lines: Iterable[str]) -> Iterator[str]:
    from fishwell.warehouse.query import is_blank

    text = ""
    for line in lines:
        if is_blank(text) and line.strip(" ;").lower() in _QUIT:
            return
        text += line + "\n"
        # SQLite's rules for quotes and comments are DuckDB's too.
        if sqlite3.complete_statement(text):
            if not is_blank(text):
                yield text
            text = ""
    if not is_blank(text):
        yield text


def _piped_text() -> str:
    """Read standard input, in any of the encodings in which Windows's editors save."""
    content = sys.stdin.buffer.read()
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        return content.decode("cp1252", errors="replace")
