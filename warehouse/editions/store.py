"""The folder `editions/`: finding, adding and deleting editions.

An edition appears and disappears by one rename of its folder, so a kill never leaves half of one.
Only the holder of the project's lock may call the methods that write.
"""

import re
import shutil
import tempfile
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

import duckdb

from fishwell.warehouse.database import Connection, WarehouseError, published
from fishwell.warehouse.editions.edition import MANIFEST, TABLES, Edition, load
from fishwell.warehouse.editions.history import history_queries
from fishwell.warehouse.editions.tables import load_tables
from fishwell.warehouse.files import replace

LATEST = "latest"

Warn = Callable[[str], None]


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.draft = folder / ".new"
        """The next edition, until its publication is in place."""
        self.tag_draft = folder / ".tag"
        self._deleted = folder / ".old"

    def folders(self) -> dict[int, Path]:
        """Return each edition's folder by number, oldest first."""
        found = {int(path.name): path for path in self._candidates() if self._is_edition(path)}
        return dict(sorted(found.items()))

    def editions(self) -> list[Edition]:
        """Return every edition, oldest first. A damaged one is an error."""
        return [self.load(number) for number in self.folders()]

    def load(self, number: int) -> Edition:
        edition = load(self._path(number))
        if edition.number != number:
            raise WarehouseError(
                f"{edition.folder} holds edition {edition.number}. Give the folder its old name, "
                f"{self._path(edition.number).name}, or move it out of {self.folder}."
            )
        return edition

    def find(self, name: str) -> Edition:
        """Return the edition that has this number or tag, or the latest."""
        numbers, wanted = self.folders(), name.strip().casefold()
        if not numbers:
            raise WarehouseError(f"{self.folder} has no edition yet. Run `fishwell refresh`.")
        if wanted == LATEST:
            return self.load(max(numbers))
        if wanted.isdecimal() and int(wanted) in numbers:
            return self.load(int(wanted))
        tags: dict[str, Edition] = {}
        damage = None
        for number in numbers:
            try:
                edition = self.load(number)
                tags |= {tag.casefold(): edition for tag in edition.tags}
            except WarehouseError as error:
                damage = error
        if wanted in tags:
            return tags[wanted]
        if damage and not wanted.isdecimal():
            raise WarehouseError(f"No edition that can be read has the tag {name!r}. {damage}")
        nearest = "".join(f"Did you mean {tag!r}? " for tag in get_close_matches(wanted, tags, 1))
        raise WarehouseError(f"There is no edition {name!r}. {nearest}Run `fishwell editions`.")

    def taken_numbers(self) -> set[int]:
        """Include folders that the user renamed, so that no number is given twice."""
        return {int(n[0]) for path in self._candidates() if (n := re.match(r"\d+", path.name))}

    def commit(self, edition: Edition) -> None:
        """Turn the draft into an edition. After an interruption it can be called again."""
        (self.folder / TABLES).mkdir(exist_ok=True)
        # Git for Windows would change the line ends of stored files, and so their hashes.
        if not (attributes := self.folder / ".gitattributes").exists():
            attributes.write_bytes(b"* -text\n")
        for path in self.draft.glob("*.parquet"):
            replace(path, self.folder / TABLES / path.name)
        replace(self.draft, self._path(edition.number))
        edition.folder = self._path(edition.number)

    def discard_draft(self) -> None:
        shutil.rmtree(self.tag_draft, ignore_errors=True)
        if self.draft.exists():
            # First, so that the rest is never taken for a complete edition.
            (self.draft / MANIFEST).unlink(missing_ok=True)
            shutil.rmtree(self.draft)

    def expired(self, editions: Sequence[Edition], keep: int, warn: Warn) -> list[Edition]:
        """Return the untagged editions, older than the newest `keep`, that are safe to delete."""
        old = [edition for edition in editions if not edition.tags][:-keep]
        others = [path for path in self._candidates() if not self._is_edition(path)]
        if old and others:
            warn(
                f"No old edition is deleted while {others[0]} is there, because it may share "
                "their tables. Give it its old name once it is whole, or move it out of "
                f"{self.folder}."
            )
            return []
        expired = []
        for edition in old:
            if foreign := edition.foreign_files():
                warn(
                    f"Edition {edition.number} is not deleted, because {edition.folder} holds "
                    f"{foreign[0]}, which is not part of it. Move that file, or tag the edition."
                )
            else:
                expired.append(edition)
        return expired

    def delete(self, expired: Sequence[Edition], kept: Sequence[Edition]) -> None:
        """Delete editions, and those of their tables that no kept edition shares."""
        for edition in expired:
            self._deleted.mkdir(exist_ok=True)
            replace(edition.folder, self._deleted / edition.folder.name)
        if not self._deleted.exists() or not all(map(self._is_edition, self._candidates())):
            return
        # This also finishes a deletion that was interrupted.
        shared = {table.file_name for edition in kept for table in edition.tables}
        for manifest in self._deleted.glob(f"*/{MANIFEST}"):
            for name in {table.file_name for table in load(manifest.parent).tables} - shared:
                (self.folder / TABLES / name).unlink(missing_ok=True)
        shutil.rmtree(self._deleted)

    def _path(self, number: int) -> Path:
        return self.folder / f"{number:04d}"

    def _is_edition(self, path: Path) -> bool:
        return path.name.isdecimal() and path == self._path(int(path.name))

    def _candidates(self) -> list[Path]:
        """Return the folders that are editions, or may be renamed or copied ones."""
        try:
            paths = sorted(path for path in self.folder.iterdir() if path.name[0] != ".")
        except FileNotFoundError:
            return []
        return [
            path
            for path in paths
            if path.is_dir()
            and (
                re.fullmatch(r"0\d{3}.*|\d{4,}(-damaged)?", path.name) or (path / MANIFEST).exists()
            )
        ]


@contextmanager
def open_edition(folder: Path, name: str) -> Iterator[Connection]:
    """Yield a read-only connection to an edition's tables, as `published` does for the latest.

    `folder` is the project's `editions/`, and `name` is a number, a tag or "latest".
    """
    store = Store(folder)
    edition = store.find(name)
    with tempfile.TemporaryDirectory(prefix="fishwell-") as scratch:
        path = Path(scratch, "edition.duckdb")
        with duckdb.connect(path) as connection:
            connection.execute("begin")
            load_tables(connection, edition)
            for table, query in history_queries([edition]).items():
                connection.execute(f"create table {table} as {query}")
            connection.execute("commit")
        with published(path) as connection:
            yield connection
