"""`fishwell ui`."""

import signal
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from fishwell.dagster_project.cli import console
from fishwell.dagster_project.cli.console import ProjectOption
from fishwell.dagster_project.layout import Layout


def ui(
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port; 0 picks a free one.")
    ] = 3000,
    project: ProjectOption = Path(),
) -> None:
    """Serve Dagster's web UI on this machine, and run the schedule and the sensors."""
    from fishwell.dagster_project.ui.port_lock import lock_port

    layout = Layout.find(project)
    _handle_stop_signals(_interrupt_once)
    with suppress(KeyboardInterrupt), lock_port(layout, port) as free:
        typer.echo("Starting Dagster...", err=True)
        from fishwell.dagster_project.ui.session import serve

        serve(layout, free, partial(console.paragraph, err=True), console.warning)
    typer.echo("Stopped.", err=True)


def _interrupt_once(*_: object) -> None:
    """A second Ctrl-C must not interrupt the stopping."""
    _handle_stop_signals(signal.SIG_IGN)
    raise KeyboardInterrupt


def _handle_stop_signals(handler: Callable[..., None] | signal.Handlers) -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
        number = getattr(signal, name, None)
        # `nohup` asks for the closing of the terminal to be ignored.
        if number and not (name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN):
            signal.signal(number, handler)
