"""`fishwell dashboard`."""

import os
from pathlib import Path
from typing import Annotated

import typer

from fishwell.dagster_project.cli import console
from fishwell.dagster_project.cli.console import ProjectOption
from fishwell.dagster_project.layout import Layout
from fishwell.ingest.problems import InputError


def dashboard(
    path: Annotated[Path, typer.Argument(metavar="PATH", help="A file ending in .zip.")],
    database: Annotated[
        str | None,
        typer.Option(
            metavar="URI",
            help="How Superset reaches the tables. Default: the project's PostgreSQL database if "
            "it has one, and otherwise its DuckDB file.",
        ),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Replace a file of the same name.")
    ] = False,
    project: ProjectOption = Path(),
) -> None:
    """Write a dashboard of the key results, for Apache Superset to import."""
    from fishwell.warehouse.export.superset import duckdb_uri, write_dashboard

    layout = Layout.find(project)
    if path.suffix.lower() != ".zip":
        raise InputError(f"{path}: name a file ending in .zip.")
    if os.path.lexists(path) and not overwrite:
        raise InputError(f"{path} exists. Add --overwrite, or name a new file.")
    with console.warehouse_errors():
        uri = database or _postgres_uri(layout) or duckdb_uri(layout.warehouse)
        write_dashboard(layout.warehouse, path, layout.root.name, uri)
    print(f"Wrote {path}. In Superset, open Dashboards, press Import dashboards, and choose it.")


def _postgres_uri(layout: Layout) -> str | None:
    from fishwell.ingest.project import load_project

    loaded = load_project(layout.root)
    if loaded.general_problems:
        raise InputError(*loaded.general_problems)
    if (variable := loaded.operation.publish.postgres) is None:
        return None
    remedy = "or give Superset's connection with --database"
    if not (url := os.environ.get(variable, "").strip()):
        raise InputError(f"The environment variable {variable} is not set. Set it, {remedy}.")
    try:
        from fishwell.warehouse.postgres.server import uri_without_password
    except ImportError:
        raise InputError(
            f"Install Fishwell with its extra, `fishwell[postgres]`, {remedy}."
        ) from None
    return uri_without_password(url)
