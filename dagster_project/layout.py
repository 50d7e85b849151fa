"""Where things are in a project's folder, and in the installed package."""

import hashlib
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Self

from platformdirs import user_cache_path

from fishwell.ingest.methods import METHODS
from fishwell.ingest.problems import InputError

PACKAGE = Path(__file__).parent.parent
DBT_PROJECT = PACKAGE / "dbt_project"

PROJECT_VARIABLE = "FISHWELL_PROJECT"

_FOLDERS = ("compute", "ingest", "dbt_project", "warehouse", "dagster_project")


@dataclass(frozen=True)
class Layout:
    root: Path
    scratch: Path | None = None
    """A folder to use in place of `.fishwell`, for work that must leave the project as it is."""

    @classmethod
    def find(cls, project: Path) -> Self:
        """Return the layout of the project in this folder, or of this project file."""
        root = (project.parent if project.name == "fishwell.toml" else project).resolve()
        if not (root / "fishwell.toml").is_file():
            raise InputError(
                f"There is no fishwell.toml in {root}. Name a project's folder with --project, "
                "or start one with `fishwell init DIR`."
            )
        return cls(root)

    @property
    def models(self) -> Path:
        return self.root / "models"

    @property
    def output(self) -> Path:
        return self.root / "output"

    @property
    def warehouse(self) -> Path:
        return self.output / "fishwell.duckdb"

    @property
    def report(self) -> Path:
        return self.output / "report" / "index.html"

    @property
    def editions(self) -> Path:
        return self.root / "editions"

    @property
    def private(self) -> Path:
        return self.scratch or self.root / ".fishwell"

    @property
    def databases(self) -> Path:
        """The private folder, or one in the user's cache if the path has `?` or `%` in it.

        DuckDB and Dagster read these signs as parts of a URL, and cannot write a database there.
        """
        if not {"?", "%"} & set(str(self.private)):
            return self.private
        folder = user_cache() / "projects" / digest(str(self.private))
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    @property
    def dagster_home(self) -> Path:
        home, place = self.databases / "dagster", self.private / "dagster"
        if home != place:
            # Through a link, where one is allowed, the run history still moves with the project.
            place.mkdir(parents=True, exist_ok=True)
            with suppress(OSError):
                home.symlink_to(place, target_is_directory=True)
        return home

    def make_private(self) -> None:
        self.private.mkdir(exist_ok=True)
        if not (ignore := self.private / ".gitignore").exists():
            ignore.write_text("*\n", encoding="utf-8")


def user_cache() -> Path:
    return user_cache_path("fishwell", appauthor=False)


def digest(*parts: object) -> str:
    """Return a short hash of texts, numbers and lists of them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


@cache
def source_digest(method: str | None = None) -> str:
    """Return a hash of the installed code: all of it, or all but the other methods' files."""
    others = set(METHODS) - {method} if method else set()
    return digest([pair for pair in _sources() if not others & set(re.split(r"[/.]", pair[0]))])


@cache
def _sources() -> list[tuple[str, str]]:
    return sorted(
        (path.relative_to(PACKAGE).as_posix(), hashlib.sha256(path.read_bytes()).hexdigest())
        for folder in _FOLDERS
        for path in (PACKAGE / folder).rglob("*.*")
        if path.suffix != ".pyc" and path.is_file()
    )
