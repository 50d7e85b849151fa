"""The `fishwell` command. Each command imports what it needs only once it runs."""

import os
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from fishwell.dagster_project.cli import (
    console,
    dashboard,
    dbt,
    editions,
    projects,
    refresh,
    sql,
    tables,
    ui,
    validate,
)
from fishwell.ingest.problems import InputError

app = typer.Typer(
    help="A data warehouse for fish biomass and climate advice. Start with `fishwell demo`.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    projects.demo,
    projects.init,
    validate.validate,
    refresh.refresh,
    sql.sql,
    editions.editions,
    editions.tag,
    editions.diff,
    tables.tables,
    tables.export,
    dashboard.dashboard,
    ui.ui,
):
    app.command(cls=sql.SqlCommand if command is sql.sql else None)(command)
app.command(context_settings=dbt.SETTINGS)(dbt.dbt)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"fishwell {version('fishwell')}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version.")
    ] = False,
) -> None:
    os.environ |= {"DO_NOT_TRACK": "1", "GX_ANALYTICS_ENABLED": "false"}


def main() -> None:
    console.use_utf8()
    try:
        app(prog_name="fishwell")
    except InputError as error:
        console.problems(error.problems)
        sys.exit(1)
    except OSError as error:
        console.problems([f"{error}. Check that the disk has room and the folder is writable."])
        sys.exit(1)
