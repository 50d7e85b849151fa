"""`fishwell editions`, `fishwell tag` and `fishwell diff`."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fishwell.dagster_project.cli import console
from fishwell.dagster_project.cli.console import ProjectOption
from fishwell.dagster_project.layout import Layout
from fishwell.ingest.problems import InputError
from fishwell.warehouse.display import printable, text_table

if TYPE_CHECKING:
    from fishwell.warehouse.editions import Store


def editions(project: ProjectOption = Path()) -> None:
    """List the past publications that are kept, and check that their files are whole."""
    from fishwell.warehouse.database import WarehouseError
    from fishwell.warehouse.editions.edition import REPORT

    rows, problems = [], []
    checked: set[tuple[Path, str]] = set()
    with _store(project) as store:
        for number, folder in store.folders().items():
            row = [number, "", "", "CANNOT BE READ"]
            try:
                edition = store.load(number)
                row[1:3] = edition.published_at_utc[:19], ", ".join(edition.tags)
                edition.verify(checked)
                row[3] = str(console.shown(folder / REPORT)) if REPORT in edition.files else ""
                if edition.not_kept:
                    console.warning(f"Edition {number} lacks {', '.join(edition.not_kept)}.")
            except WarehouseError as error:
                problems.append(str(error))
            # A refresh may have deleted it just now.
            if folder.exists():
                rows.append(row)
    if not rows:
        print("There is no edition yet. `fishwell refresh` makes the first.")
        return
    print(text_table(["edition", "published (UTC)", "tags", "report"], rows))
    if problems:
        raise InputError(*problems)


def tag(
    name: Annotated[str, typer.Argument(metavar="NAME", help="A name such as advice-2027.")],
    edition: Annotated[
        str, typer.Option("--edition", metavar="E", help="The number of the edition to tag.")
    ] = "latest",
    grids: Annotated[bool, typer.Option("--grids", help="Copy NetCDF inputs too.")] = False,
    skip_changed: Annotated[
        bool, typer.Option("--skip-changed", help="Leave out inputs that have changed since.")
    ] = False,
    remove: Annotated[bool, typer.Option("--remove", help="Remove the tag instead.")] = False,
    project: ProjectOption = Path(),
) -> None:
    """Keep the current edition permanently under a name, with its input files."""
    from fishwell.dagster_project.stamp import Stamp
    from fishwell.warehouse.editions.keeping import published_number
    from fishwell.warehouse.editions.tags import add_tag, remove_tag, stale_names

    with _store(project, writes=True) as store:
        if remove:
            console.paragraph(f"Removed the tag from edition {remove_tag(store, name).number}.")
            return
        found, layout = store.find(edition), Layout.find(project)
        number = published_number(layout.warehouse)
        if edition == "latest" and number in store.folders() and number != found.number:
            raise InputError(
                f"The warehouse holds edition {number}, but the latest edition is {found.number}. "
                "Say which one to tag, with --edition."
            )
        stamp = Stamp.load(layout)
        inputs = add_tag(store, found, name, grids=grids, skip_changed=skip_changed)
        stale = stale_names(found)
    if number == found.number and stamp.built and not (stamp.project or stale):
        console.warning(
            "The last refresh was not complete, so some results may come from older inputs than "
            "those that were copied. To avoid that, refresh the whole project and tag again."
        )
    for paths, text in (
        (stale, "This edition has stale results, or none, for"),
        (inputs.changed, "These inputs have changed since they were read, and were not copied:"),
        (inputs.grids, "Only the hashes of NetCDF inputs are kept, unless you add --grids:"),
    ):
        if paths:
            more = f" and {len(paths) - 8} more" * (len(paths) > 8)
            console.warning(f"{text} {', '.join(paths[:8])}{more}.")
    count = f"{len(inputs.kept)} input file{'s' * (len(inputs.kept) != 1)}"
    console.paragraph(f"Kept {found} permanently in {console.shown(found.folder)}, with {count}.")


def diff(
    old: Annotated[
        str | None,
        typer.Argument(
            metavar="OLD", help="A number or a tag. Default: the edition before the latest."
        ),
    ] = None,
    new: Annotated[str, typer.Argument(metavar="NEW", help="A number or a tag.")] = "latest",
    project: ProjectOption = Path(),
) -> None:
    """Say which key results moved between two editions, and which inputs or settings changed."""
    from fishwell.warehouse.editions import compare

    with _store(project) as store:
        after, numbers = store.find(new), list(store.folders())
        if old is None and len(numbers) < 2:
            print(printable(f"There is only {after}, so there is nothing to compare it with."))
            return
        before = store.load(numbers[-2]) if old is None else store.find(old)
        print(printable(compare(before, after).text()))


@contextmanager
def _store(project: Path, *, writes: bool = False) -> Iterator["Store"]:
    """Yield the project's editions, after finishing what a killed refresh left."""
    from fishwell.dagster_project.lock import writing
    from fishwell.warehouse.editions import Store
    from fishwell.warehouse.editions.edition import MANIFEST
    from fishwell.warehouse.editions.keeping import recover

    layout = Layout.find(project)
    store = Store(layout.editions)
    with console.warehouse_errors():
        if writes or (store.draft / MANIFEST).exists():
            with writing(layout, console.say):
                recover(store, layout.warehouse, layout.report, console.warning)
                yield store
        else:
            yield store
