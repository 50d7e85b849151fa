"""`fishwell tables` and `fishwell export`."""

from pathlib import Path
from typing import Annotated

import typer

from fishwell.dagster_project.cli import console
from fishwell.dagster_project.cli.console import ProjectOption
from fishwell.dagster_project.layout import Layout


def tables(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="A table, or a schema such as depm.")
    ] = None,
    project: ProjectOption = Path(),
) -> None:
    """List the published tables, or describe one."""
    from fishwell.warehouse.listing import describe

    with console.warehouse_errors():
        print(describe(warehouse_of(project), name))


def export(
    path: Annotated[
        Path,
        typer.Argument(metavar="PATH", help="A workbook ending in .xlsx, or a folder for CSV."),
    ],
    table: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Only this table or schema. May be repeated."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace files of the same names.")
    ] = False,
    project: ProjectOption = Path(),
) -> None:
    """Write the published tables to an Excel workbook or a folder of CSV files."""
    from fishwell.warehouse import export as exporting

    with console.warehouse_errors():
        done = exporting.export(warehouse_of(project), path, table or (), overwrite=overwrite)
    for message in done.warnings:
        console.warning(message)
    count, rows = len(done.rows), sum(done.rows.values())
    print(f"Wrote {count} table{'s' * (count != 1)}, {rows:,} row{'s' * (rows != 1)}, to {path}.")


def warehouse_of(project: Path) -> Path:
    """Return the published file. No project file is needed: `output/` may have been sent alone."""
    is_file = project.name == "fishwell.toml" or project.is_file()
    return Layout((project.parent if is_file else project).resolve()).warehouse
