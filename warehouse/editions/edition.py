"""One edition's folder, and the file `edition.json` that lists what belongs to it."""

import hashlib
import json
import re
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.files import atomic_write

FORMAT_VERSION = 1
MANIFEST = "edition.json"
REPORT = "report.html"
PROJECT = "project"
PROJECT_FILE = "fishwell.toml"
TABLES = "tables"

# Files that a file manager, or an interrupted write, leaves in a folder.
_LITTER = re.compile(r"\.DS_Store|Thumbs\.db|desktop\.ini|\._.*|\.\w+\.draft")


@dataclass(frozen=True)
class StoredTable:
    schema: str
    name: str
    rows: int
    sha256: str
    """Of its Parquet file."""
    digest: str
    """Of its columns and rows. A later table with the same digest shares the file."""
    types: dict[str, str]
    """DuckDB's types of the columns for which Parquet has no exact type."""

    def __str__(self) -> str:
        return f"{self.schema}.{self.name}"

    @property
    def file_name(self) -> str:
        # Short, because Windows limits a path to 260 characters.
        return f"{int(self.sha256[:24], 16):024x}.parquet"


@dataclass
class Edition:
    folder: Path
    number: int
    refresh_id: str
    published_at_utc: str
    fishwell_version: str
    tables: list[StoredTable] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)
    """The SHA-256 of each other file in the folder, by its path there."""
    tags: list[str] = field(default_factory=list)
    not_kept: list[str] = field(default_factory=list)
    """Files that belong to the edition, but had changed before they could be copied."""

    def __str__(self) -> str:
        about = ", ".join([*self.tags, f"{self.published_at_utc[:16]} UTC"])
        return f"edition {self.number} ({about})"

    def table(self, name: str) -> StoredTable | None:
        return next((table for table in self.tables if str(table) == name), None)

    def table_path(self, table: StoredTable) -> Path:
        """An edition that is not yet published holds its new tables in its own folder."""
        own = self.folder / table.file_name
        return own if own.exists() else self.folder.parent / TABLES / table.file_name

    def checked(self, path: Path, sha256: str) -> Path:
        """Return `path`, or raise if the file does not hold what was stored."""
        if (found := file_sha256(path)) != sha256:
            raise _damaged(self.folder, path, "has been changed" if found else "is missing")
        return path

    def verify(self, checked: set[tuple[Path, str]]) -> None:
        """Raise if any file is damaged. `checked` collects the good ones, to read each once."""
        files = {(self.table_path(table), table.sha256) for table in self.tables}
        files |= {(self.folder / name, sha256) for name, sha256 in self.files.items()}
        for path, sha256 in sorted(files - checked):
            checked.add((self.checked(path, sha256), sha256))

    def foreign_files(self) -> list[str]:
        """Return the files in the folder that Fishwell did not put there."""
        paths = (path for path in self.folder.rglob("*") if not _LITTER.fullmatch(path.name))
        names = {path.relative_to(self.folder).as_posix() for path in paths if not path.is_dir()}
        return sorted(names - {MANIFEST, *self.files})

    def save(self) -> None:
        content = {"format_version": FORMAT_VERSION, **vars(self)}
        content["tables"] = [vars(table) for table in self.tables]
        del content["folder"]
        text = json.dumps(content | {"checksum": _checksum(content)}, indent=1)
        with atomic_write(self.folder / MANIFEST) as draft:
            draft.write_bytes(text.encode())


def load(folder: Path) -> Edition:
    """Read an edition's `edition.json`. One that is missing or damaged is an error."""
    path = folder / MANIFEST
    try:
        content = json.loads(path.read_bytes())
        if content["format_version"] > FORMAT_VERSION:
            raise WarehouseError(
                f"{path} has format version {content['format_version']}, and this Fishwell reads "
                f"up to {FORMAT_VERSION}. Upgrade Fishwell."
            )
        if content.pop("checksum") != _checksum(content):
            raise _damaged(folder, path, "has been changed")
        del content["format_version"]
        tables = [StoredTable(**table) for table in content.pop("tables")]
        return Edition(folder, tables=tables, **content)
    except FileNotFoundError:
        raise _damaged(folder, path, "is missing") from None
    except (ValueError, TypeError, KeyError) as error:
        raise _damaged(folder, path, "is not valid") from error


def other_place(path: str, sha256: str) -> str:
    """Return the place in an edition for a file that cannot have its own path under `project/`."""
    return f"other/{sha256[:8]}/{PureWindowsPath(path).name}"


def file_sha256(path: Path) -> str | None:
    """Return None only if there is no such file. A file that cannot be read is an error."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except (FileNotFoundError, NotADirectoryError, IsADirectoryError):
        return None


def _checksum(content: dict[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def _damaged(folder: Path, path: Path, state: str) -> WarehouseError:
    return WarehouseError(
        f"The edition in {folder} is damaged: {path.relative_to(folder.parent).as_posix()} "
        f"{state}. Restore that file from a backup. To continue without this edition, rename its "
        f"folder to {folder.name.lstrip('.')}-damaged."
    )
