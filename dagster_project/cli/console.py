"""What the commands share: the project option, and the look of what they print."""

import io
import os
import re
import shlex
import shutil
import sys
import textwrap
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from fishwell.ingest.problems import InputError
from fishwell.warehouse.display import printable

ProjectOption = Annotated[
    Path, typer.Option("--project", metavar="DIR", help="The folder that holds fishwell.toml.")
]

_STARTED = [time.monotonic()]


def restart_clock() -> None:
    _STARTED[0] = time.monotonic()


@contextmanager
def warehouse_errors() -> Iterator[None]:
    """Report the warehouse's errors like any other error that the user can fix."""
    from fishwell.warehouse.database import WarehouseError

    try:
        yield
    except WarehouseError as error:
        raise InputError(str(error)) from error


def use_utf8() -> None:
    """Write redirected output as UTF-8. Windows would use a code page, which lacks most letters."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def quote(argument: str | Path) -> str:
    """Quote an argument of a suggested command. cmd.exe knows only double quotes."""
    text, is_windows = str(argument), os.name == "nt"
    if re.fullmatch(r"[\w.:/\\-]+" if is_windows else r"[\w.:/-]+", text):
        return text
    return f'"{text}"' if is_windows or not re.search(r'["$`\\!]', text) else shlex.quote(text)


def shown(path: Path) -> Path:
    return path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path


def say(message: str) -> None:
    """Progress, with the seconds since the command began."""
    typer.secho(
        f"{time.monotonic() - _STARTED[0]:5.1f} s  {printable(message)}", err=True, dim=True
    )


def paragraph(text: str, *, err: bool = False, label: str = "", colour: str | None = None) -> None:
    """Wrapped on a terminal only, so that logs keep one message a line. Later lines stay as is."""
    first, *rest = printable(text).split("\n")
    if (sys.stderr if err else sys.stdout).isatty():
        width = min(shutil.get_terminal_size().columns, 110)
        first = textwrap.fill(
            label + first, width, subsequent_indent="  ", break_on_hyphens=False
        ).removeprefix(label)
    lines = [typer.style(label, fg=colour, bold=True) + first, *(f"  {line}" for line in rest)]
    typer.echo("\n".join(lines), err=err)


def warning(text: str) -> None:
    paragraph(text, err=True, label="Warning: ", colour="yellow")


def problems(messages: Sequence[str]) -> None:
    for message in messages:
        paragraph(message, err=True, label="Error: ", colour="red")
