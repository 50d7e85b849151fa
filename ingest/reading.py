"""The context in which one analysis's files are read."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from fishwell.ingest.fingerprints import Fingerprints, matches, record
from fishwell.ingest.problems import InputError, quoted, suggestion

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True)
class ColumnUse:
    """How one column of a table, variable of a grid or attribute of polygons was read."""

    source: str
    """The file with its sheet, or the table."""
    header: str
    quantity: str | None
    """What the column was taken for. None if it was not used."""
    unit: str | None
    """The unit that the file states, or else the unit that was assumed."""
    n_rows_read: int
    """Rows under the header, time steps of a grid, or polygons."""
    n_rows_kept: int


def _no_tables(name: str) -> "pl.DataFrame":
    raise InputError(f"There is no table {quoted(name)}. Add it to [tables], or give a `file`.")


class Reading:
    """Finds and fingerprints input files, and gathers every problem and warning.

    A reader must get each path from `file` or `files`: that is how a change to it is noticed.
    Readers raise `InputError`. Wrap independent ones in `collecting` to report them together.
    `tables` returns the table that a setting names with `table = "NAME"`.
    """

    def __init__(self, root: Path, tables: Callable[[str], "pl.DataFrame"] = _no_tables) -> None:
        self.root = root
        self.tables = tables
        self.inputs = Fingerprints()
        self.problems: list[str] = []
        self.warnings: list[str] = []
        self._uses: dict[ColumnUse, None] = {}

    @property
    def columns(self) -> list[ColumnUse]:
        """How each column was read. A column is unused only if no reading of its file used it."""
        used = {(use.source, use.header) for use in self._uses if use.quantity}
        return [use for use in self._uses if use.quantity or (use.source, use.header) not in used]

    def record_columns(self, uses: Iterable[ColumnUse]) -> None:
        self._uses |= dict.fromkeys(uses)

    def file(self, name: str) -> Path:
        """Return the file that the project file calls `name`."""
        path = self.root / name
        if name in self.inputs.files:
            return path
        try:
            if not path.is_file():
                raise InputError(f"{name}: {_why_absent(path)}")
            self.inputs.files[name] = record(path)
        except OSError as error:
            raise InputError(
                f"{name}: cannot be read ({error.strerror}). "
                "Check its permissions, and close any program that has locked it."
            ) from error
        return path

    def files(self, pattern: str) -> dict[str, Path]:
        """Return the files that match a pattern with `*` and `?`, by name. None is an error."""
        if "*" not in pattern and "?" not in pattern:
            return {pattern: self.file(pattern)}
        names = self.inputs.patterns[pattern] = matches(self.root, pattern)
        if not names:
            raise InputError(
                f"No file matches {quoted(pattern)}. Paths are relative to fishwell.toml."
            )
        return {name: self.file(name) for name in names}

    def warn(self, message: str) -> None:
        if message not in self.warnings:
            self.warnings.append(message)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep an `InputError` from the block for later, and continue after the block."""
        try:
            yield
        except InputError as error:
            self.problems += [new for new in error.problems if new not in self.problems]

    def raise_problems(self) -> None:
        """Raise the problems that `collecting` has kept, if there are any."""
        if self.problems:
            raise InputError(*self.problems)


def _why_absent(path: Path) -> str:
    if path.is_dir():
        return "this is a folder. Name a file in it."
    if path.exists():
        return "this is not an ordinary file. Name a saved file."
    neighbours = sorted(other.name for other in path.parent.glob("*") if other.is_file())
    advice = f" {suggestion(path.name, neighbours)}" if neighbours else ""
    return f"no such file. Paths are relative to fishwell.toml.{advice}"
