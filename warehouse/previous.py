"""The last published DuckDB file: copy it to start the next one, and never lose what it holds."""

import hashlib
import shutil
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

import duckdb

from fishwell.warehouse.database import Connection, WarehouseError, literal

SET_ASIDE = "set-aside"
_ATTEMPTS = 3

State = list[tuple[int, int, int] | None]


@dataclass(frozen=True)
class Previous:
    """The published file, as it was when it was copied."""

    path: Path
    state: State
    error: str | None = None
    """Why it could not be read, if it exists and could not."""

    @property
    def exists(self) -> bool:
        return self.state[0] is not None

    def set_aside_if_needed(self) -> Iterator[str]:
        """Keep the file under another name if the copy may lack something. Yields a warning."""
        folder = self.path.parent / SET_ASIDE
        _delete_unused_copies(folder)
        if not self.path.exists():
            return
        if self.error:
            kind, why = "unreadable", f"could not be read whole ({self.error})"
        elif _is_open_for_writing(self.path):
            kind, why = "open", "is open for writing in another program. Open it read-only there"
        elif _state(self.path) != self.state:
            kind, why = "changed", "was changed by another program during this refresh"
        else:
            return
        name = f"{datetime.now(UTC):%Y%m%d-%H%M%S}-{kind}-{_digest(self.path)}.duckdb"
        folder.mkdir(exist_ok=True)
        # A link, unlike a copy, still receives what the other program writes later.
        for source, target in ((self.path, folder / name), (wal(self.path), wal(folder / name))):
            if source.exists() and not target.exists():
                link_or_copy(source, target)
        yield (
            f"{self.path.name} {why}. The old file, with anything that the new one lacks, is now "
            f"{folder / name}."
        )


def attach_copy(
    connection: Connection, published: Path, path: Path, alias: str, *, is_untouched: bool
) -> Previous:
    """Attach a private copy of the published file, at `path`, or a new file if there is none.

    The bytes are copied, so a lock that another program holds does not matter. A file that may
    have been changed since it was published is then copied again, table by table, which reads
    every block.
    """
    source = path if is_untouched else path.with_stem("previous")
    remove(path)
    previous = Previous(published, _copy(published, source))
    # BI drivers embed DuckDB 1.x, which cannot open the default format of 2.0.
    attach = f"attach {literal(path)} as {alias} (type duckdb, storage_version 'v1.0.0')"
    connection.execute(attach)
    if is_untouched or not source.exists():
        return previous
    # A log left by another file can make a good file unreadable, so try without it too.
    for has_log in dict.fromkeys([wal(source).exists(), False]):
        try:
            if not has_log:
                wal(source).unlink(missing_ok=True)
            connection.execute(f"attach {literal(source)} as previous (type duckdb, read_only)")
            connection.execute(f"copy from database previous to {alias}")
            break
        except duckdb.Error as error:
            previous = Previous(published, previous.state, str(error).partition("\n")[0])
            connection.execute(f"detach database if exists {alias}")
            remove(path)
            connection.execute(attach)
        finally:
            connection.execute("detach database if exists previous")
    remove(source)
    return previous


def wal(path: Path) -> Path:
    """DuckDB's log of the changes that are not yet in the file."""
    return path.with_name(f"{path.name}.wal")


def remove(path: Path) -> None:
    for file in (path, wal(path)):
        file.unlink(missing_ok=True)


def link_or_copy(source: Path, target: Path) -> None:
    try:
        target.hardlink_to(source)
    except OSError:
        shutil.copyfile(source, target)


def _copy(published: Path, target: Path) -> State:
    for _ in range(_ATTEMPTS):
        remove(target)
        before = _state(published)
        try:
            if before[0]:
                shutil.copyfile(published, target)
                with suppress(FileNotFoundError):
                    shutil.copyfile(wal(published), wal(target))
        except PermissionError as error:
            raise WarehouseError(
                f"{error.filename} cannot be opened ({error.strerror}). Check its permissions, and "
                "close any program that has it open for writing."
            ) from error
        if _state(published) == before:
            return before
    raise WarehouseError(
        f"Another program is writing to {published}. Let it finish, then refresh again."
    )


def _state(path: Path) -> State:
    state: State = []
    for file in (path, wal(path)):
        try:
            status = file.stat()
            state.append((status.st_ino, status.st_size, status.st_mtime_ns))
        except FileNotFoundError:
            state.append(None)
    return state


def _is_open_for_writing(path: Path) -> bool:
    with duckdb.connect() as connection:
        try:
            connection.execute(f"attach {literal(path)} as probe (type duckdb, read_only)")
        except duckdb.Error:
            # The copy could be read, so only a lock can be the reason.
            return True
    return False


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:12]


def _delete_unused_copies(folder: Path) -> None:
    """Delete the files that a program held open, and then closed without writing anything."""
    for path in folder.glob("*-open-*.duckdb"):
        with suppress(OSError):
            is_closed = not wal(path).exists() and not _is_open_for_writing(path)
            if is_closed and path.stem.endswith(_digest(path)):
                path.unlink()
