"""`fishwell init` and `fishwell demo`: the commands that start a project."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from fishwell.dagster_project.cli import console
from fishwell.dagster_project.cli.refresh import refresh

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder of the new project.")]


class Example(StrEnum):
    picts = "picts"
    turbot = "turbot"


def init(
    folder: Folder,
    example: Annotated[
        Example | None, typer.Option(help="Download real public data, and set up its analysis.")
    ] = None,
) -> None:
    """Start a project, with a commented project file."""
    from fishwell.ingest.examples import write_example
    from fishwell.ingest.starters import write_blank
    from fishwell.warehouse.files import write_bytes

    project = f"--project {console.quote(folder)}"
    if example:
        print(write_example(example, folder, console.say, write_bytes))
        print(f"\nWrote {folder / 'fishwell.toml'}. Next:\n  fishwell refresh {project}")
    else:
        print(f"Wrote {write_blank(folder)}. Describe an analysis in it, then run:")
        print(f"  fishwell validate {project}")


def demo(folder: Folder = Path("fishwell-demo")) -> None:
    """Write a simulated example with every method, and refresh it."""
    from fishwell.ingest.starters import write_demo

    write_demo(folder)
    refresh(project=folder)
    project = f"--project {console.quote(folder)}"
    print("\nAll the data in this demo are simulated. Try next:")
    print(f'  fishwell sql "select * from fishmip.period_change limit 6" {project}')
    print(f"  fishwell ui {project}")
    print("  fishwell init my-project")
