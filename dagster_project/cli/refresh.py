"""`fishwell refresh`."""

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishwell.compute.wording import listed
from fishwell.dagster_project import stamp
from fishwell.dagster_project.cli import console
from fishwell.dagster_project.cli.console import ProjectOption
from fishwell.dagster_project.garbage import collect_rarely
from fishwell.dagster_project.layout import Layout
from fishwell.warehouse.display import printable

if TYPE_CHECKING:
    from fishwell.warehouse.publishing import Publication

_WATCH_SECONDS = 0.1
_MOST_HEADLINES = 20
_MOST_CHANGES = 10


def refresh(
    force: Annotated[bool, typer.Option("--force", help="Redo unchanged work too.")] = False,
    project: ProjectOption = Path(),
    select: Annotated[
        list[str] | None,
        typer.Option(
            metavar="METHOD[.NAME]",
            help="Only this, with what it reads and what reads it. May be repeated.",
        ),
    ] = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Stay, and refresh whenever a file changes.")
    ] = False,
) -> None:
    """Read the inputs, build and check the tables, and publish them."""
    layout = Layout.find(project)
    if watch:
        with suppress(KeyboardInterrupt):
            _watch(layout, select or (), force)
    elif not _refresh_once(layout, select or (), force):
        raise typer.Exit(1)


def _refresh_once(layout: Layout, select: Sequence[str], force: bool) -> bool:
    from fishwell.dagster_project.lock import writing

    with writing(layout, console.say):
        if not force and not select and stamp.is_current(layout):
            print(f"Nothing has changed; {console.shown(layout.warehouse)} is up to date.")
            return True
        console.say("Starting Dagster and dbt")
        collect_rarely()
        from fishwell.dagster_project.launch import launch

        ending = launch(layout, console.say, select, force=force)
        if ending.publication:
            with console.warehouse_errors():
                _summarise(layout, ending.run_id, ending.publication)
    for message in ending.warnings:
        console.warning(message)
    console.problems(ending.problems)
    if not ending.is_published:
        kept = "; the warehouse is as it was" if layout.warehouse.exists() else ""
        typer.echo(f"Nothing was published{kept}.", err=True)
    if ending.is_interrupted:
        raise typer.Exit(1)
    return ending.is_published and not ending.problems


def _watch(layout: Layout, select: Sequence[str], force: bool) -> None:
    from fishwell.dagster_project.launch import warm_up
    from fishwell.dagster_project.watched import files_state

    while True:
        handled = files_state(layout)
        _refresh_once(layout, select, force)
        warm_up(layout)
        print(flush=True)
        typer.echo("Watching for changes. Ctrl-C stops.", err=True)
        # A file that is still being saved changes between two looks.
        before, now = handled, files_state(layout)
        while now == handled or now != before:
            time.sleep(_WATCH_SECONDS)
            before, now = now, files_state(layout)
        console.restart_clock()
        force = False


def _summarise(layout: Layout, run_id: str, publication: "Publication") -> None:
    from fishwell.ingest.validation import heading
    from fishwell.warehouse.database import published

    query = """
        select method, analysis, headline, is_stale, status.refresh_id = ?
        from summary.status as status left join meta.analyses using (method, analysis)
        order by method = 'project', method, analysis
    """
    with published(layout.warehouse) as connection:
        units = connection.execute(query, [run_id]).fetchall()
        warnings = connection.sql("select method, analysis, message from meta.warnings").fetchall()
        [(passed,)] = connection.sql("select count(*) from meta.checks where passed").fetchall()
    for method, name, message in warnings:
        console.warning(f"{heading(method, name)} {message}")
    answers = [unit for unit in units if unit[2]]
    if len(answers) > _MOST_HEADLINES:
        answers = sorted(answers, key=lambda unit: not (unit[3] or unit[4]))[:_MOST_HEADLINES]
    for method, name, headline, is_stale, _ in answers:
        print()
        stale = "STALE, from an earlier refresh: " * is_stale
        console.paragraph(stale + headline, label=f"{heading(method, name)} ")
    print()
    if more := sum(bool(unit[2]) for unit in units) - len(answers):
        print(f"The report and meta.analyses have the answers of {more} more analyses.")
    if not units:
        print("The project file has no analysis yet, so every table is empty.")
    if publication.changes:
        print(printable(publication.changes.text(_MOST_CHANGES)), end="\n\n")
    groups: dict[str, list[str]] = {}
    for method, name, _, is_stale, is_rebuilt in units:
        label = "Rebuilt" if is_rebuilt else "Kept as last published"
        groups.setdefault("Failed" if is_stale else label, []).append(heading(method, name))
    for label, names in sorted(groups.items(), reverse=True):
        console.paragraph(f"{label}: {listed(names, _MOST_HEADLINES)}.")
    count = f"{len(warnings)} warning{'s' * (len(warnings) != 1)}"
    print(f"{passed} checks passed; {count}{' above, and in meta.warnings' * bool(warnings)}.")
    print(f"Published in {console.shown(layout.output)}: {_outputs(layout)}")
    if publication.is_new:
        print(f"Kept as edition {publication.edition} in {console.shown(layout.editions)}.")
    else:
        print(f"This is the same as edition {publication.edition}, so there is no new edition.")


def _outputs(layout: Layout) -> str:
    names = (layout.warehouse.name, "parquet/", "netcdf/", "report/index.html")
    return ", ".join(name for name in names if (layout.output / name).exists())
