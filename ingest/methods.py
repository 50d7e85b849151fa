"""The methods, and what each one's folder of `ingest` provides."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, cast

if TYPE_CHECKING:
    import polars as pl

    from fishwell.compute.settings import BaseSettings
    from fishwell.ingest.reading import Reading

METHODS = ("fishmip", "depm", "ccca", "dbpm")


class Reader(Protocol):
    """The names that `ingest/METHOD/__init__.py` exports.

    A method with `for_each` also has `expand(analysis, reading)`, which returns the settings of
    each value's analysis, or nothing for an ordinary analysis.
    """

    Analysis: type["BaseSettings"]

    def read(self, analysis: Any, reading: "Reading") -> dict[str, "pl.DataFrame"]:
        """One frame for each of the method's `raw` tables, with fixed columns even when empty."""

    def write_example(self, folder: Path) -> str:
        """Write simulated inputs under `folder/data/METHOD`; return their project-file section."""


def reader(method: str) -> Reader:
    """Imported on demand, so that a project pays only for the methods that it uses."""
    return cast(Reader, import_module(f"fishwell.ingest.{method}"))


def template(method: str) -> str:
    """The method's section of a new project file: every setting, commented out."""
    return (Path(__file__).parent / method / "template.toml").read_text(encoding="utf-8")
