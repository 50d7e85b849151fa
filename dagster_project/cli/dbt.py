"""`fishwell dbt`."""

from pathlib import Path

import typer

from fishwell.dagster_project.cli import console
from fishwell.dagster_project.cli.console import ProjectOption
from fishwell.dagster_project.garbage import collect_rarely
from fishwell.dagster_project.layout import Layout

SETTINGS = {"allow_extra_args": True, "ignore_unknown_options": True}


def dbt(context: typer.Context, project: ProjectOption = Path()) -> None:
    """Run dbt on your own models, such as `fishwell dbt build` or `fishwell dbt docs generate`.

    It works on a copy of the warehouse, so only `fishwell refresh` publishes.
    """
    layout = Layout.find(project)
    collect_rarely()
    from fishwell.dagster_project.sandbox import run_dbt

    with console.warehouse_errors():
        if not run_dbt(layout, context.args or ["--help"], console.warning):
            raise typer.Exit(1)
