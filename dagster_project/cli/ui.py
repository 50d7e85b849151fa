"""`fishwell ui`."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from fishwell.dagster_project.cli.console import ProjectOption
from fishwell.dagster_project.layout import Layout


def ui(
    port: Annotated[
        int, typer.Option(metavar="N", min=0, max=65535, help="The port; 0 picks a free one.")
    ] = 3000,
    project: ProjectOption = Path(),
) -> None:
    """Serve Dagster's web UI on this machine, and run the schedule and the sensors."""
    from fishwell.dagster_project.ui.claims import claimed
    from fishwell.dagster_project.ui.signals import interrupt_on_stop_signals

    layout = Layout.find(project)
    interrupt_on_stop_signals()
    with suppress(KeyboardInterrupt), claimed(layout, port) as free:
        typer.echo("Starting Dagster...", err=True)
        from fishwell.dagster_project.ui.session import serve

        serve(layout, free)
    typer.echo("Stopped.", err=True)
