"""Keep an edition permanently under a name, with the input files that its refresh read."""

import shutil
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath, PureWindowsPath

import duckdb

from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.editions.changes import is_model
from fishwell.warehouse.editions.edition import PROJECT, Edition, file_sha256, other_place
from fishwell.warehouse.editions.keeping import copy_exactly
from fishwell.warehouse.editions.store import LATEST, Store
from fishwell.warehouse.editions.tables import read_rows
from fishwell.warehouse.files import flush, replace

_GRIDS = (".nc", ".nc4", ".cdf", ".netcdf")
_LONGEST = 100


@dataclass
class Inputs:
    """An edition's input files, by what tagging did with them."""

    kept: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    grids: list[str] = field(default_factory=list)
    """NetCDF files, which are large and are copied only on request."""


def add_tag(
    store: Store, edition: Edition, name: str, *, grids: bool = False, skip_changed: bool = False
) -> Inputs:
    """Tag an edition. An input that has changed since it was read is never copied."""
    name = name.strip()
    editions = store.editions()
    _check_name(name, edition, editions)
    edition.verify(set())
    scratch = store.tag_draft
    shutil.rmtree(scratch, ignore_errors=True)
    try:
        inputs, copies = _copy_inputs(store, edition, editions, grids)
        if inputs.changed and not skip_changed:
            raise WarehouseError(
                f"Edition {edition.number} was not tagged, because these inputs have been changed "
                "or removed since it was built:\n" + "\n".join(inputs.changed) + "\n"
                "Put the old files back, or run `fishwell refresh` and tag the new edition. To tag "
                "this one without those files, add --skip-changed."
            )
        for place, sha256 in copies.items():
            (edition.folder / place).parent.mkdir(parents=True, exist_ok=True)
            flush(scratch / place)
            replace(scratch / place, edition.folder / place)
            edition.files[place] = sha256
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    edition.not_kept = sorted(({*edition.not_kept} - {*inputs.kept}) | {*inputs.changed})
    if name.casefold() not in map(str.casefold, edition.tags):
        edition.tags.append(name)
    edition.save()
    return inputs


def remove_tag(store: Store, name: str) -> Edition:
    edition = store.find(name)
    others = [tag for tag in edition.tags if tag.casefold() != name.strip().casefold()]
    if others == edition.tags:
        raise WarehouseError(f"{name!r} is not a tag. Run `fishwell editions` to see the tags.")
    edition.tags = others
    edition.save()
    return edition


def stale_names(edition: Edition) -> list[str]:
    with duckdb.connect() as connection:
        rows = read_rows(connection, edition, "summary.status")
    return [f"{row['method']}.{row['analysis']}" for row in rows if row["is_stale"]]


def _check_name(name: str, edition: Edition, editions: Sequence[Edition]) -> None:
    if name.isdecimal() or name.casefold() == LATEST:
        raise WarehouseError(
            f'A tag cannot be a number or "{LATEST}", because those already name editions. '
            f"Try advice-{name}."
        )
    if not 0 < len(name) <= _LONGEST or not name.isprintable() or "," in name:
        raise WarehouseError(
            f"A tag is one line of 1 to {_LONGEST} characters with no comma, such as advice-2027."
        )
    for other in editions:
        if other.number != edition.number and name.casefold() in map(str.casefold, other.tags):
            raise WarehouseError(f"{name!r} is already the tag of {other}. Choose another name.")


def _copy_inputs(
    store: Store, edition: Edition, editions: Sequence[Edition], grids: bool
) -> tuple[Inputs, dict[str, str]]:
    """Copy inputs to the folder `.tag`. Also return the hash of each copy, by its place."""
    with duckdb.connect() as connection:
        rows = read_rows(connection, edition, "meta.inputs")
    read = {
        (row["path"], row["sha256"]) for row in rows if not is_model(row["method"], row["path"])
    }
    stored = {sha: each.folder / place for each in editions for place, sha in each.files.items()}
    inputs = Inputs()
    copies: dict[str, str] = {}
    # A stale analysis may have read an older version of a file. The present one gets its path.
    twice = [path for path, count in Counter(path for path, _ in read).items() if count > 1]
    present = {path: file_sha256(store.folder.parent / path) for path in twice}
    for path, sha256 in sorted(read, key=lambda pair: (pair[1] != present.get(pair[0]), pair)):
        place = _place(path, sha256, edition.files | copies)
        sources = [store.folder.parent / path, *([stored[sha256]] if sha256 in stored else [])]
        if place in edition.files or place in copies:
            inputs.kept.append(path)
        elif path.lower().endswith(_GRIDS) and not grids:
            inputs.grids.append(path)
        elif any(copy_exactly(each, sha256, store.tag_draft / place) for each in sources):
            inputs.kept.append(path)
            copies[place] = sha256
        else:
            inputs.changed.append(path)
    return inputs, copies


def _place(path: str, sha256: str, taken: dict[str, str]) -> str:
    """Return where an input goes: at its own path if that is inside the project, and free."""
    # Windows's rules for paths also understand those of other systems.
    parsed = PureWindowsPath(path)
    place = str(PurePosixPath(PROJECT, *parsed.parts))
    if parsed.anchor or ".." in parsed.parts or taken.get(place, sha256) != sha256:
        return other_place(path, sha256)
    return place
