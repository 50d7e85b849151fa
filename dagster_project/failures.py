"""Tell an error that the user can fix from a bug in Fishwell."""

import re
import traceback
from pathlib import Path

import duckdb

from fishwell.compute.errors import MethodError
from fishwell.dagster_project.layout import PACKAGE
from fishwell.ingest.problems import InputError
from fishwell.warehouse.database import WarehouseError

# DuckDB, SQLite, Polars, NetCDF and dbt each wrap the system's error in a type of their own.
_STORAGE = re.compile(
    r"No space left on device|(database or )?disk is full|disk I/O error|File too large"
    r"|Disk quota exceeded|Read-only file system|readonly database|unable to open database file"
    r"|NetCDF: HDF error"
)
_REMEDY = "Check that the disk has room and that the project's folder is writable."


def describe(error: Exception) -> list[str]:
    """Return the messages for any error. A bug is named with its place, for a report of it."""
    if problems := explain(error):
        return problems
    frames = traceback.extract_tb(error.__traceback__)
    ours = [frame for frame in frames if Path(frame.filename).is_relative_to(PACKAGE)]
    places = [f"{Path(frame.filename).name}:{frame.lineno}" for frame in ours[-4:]]
    return [
        f"A bug in Fishwell itself; please report it. {type(error).__name__}: {error} "
        f"(at {', '.join(places)})"
    ]


def explain(error: BaseException) -> list[str] | None:
    """Return the messages for the user, or None if the user cannot fix the error."""
    if isinstance(error, InputError | MethodError):
        return list(error.problems)
    if found := _STORAGE.search(str(error)):
        return [f"The refresh could not write its files ({found[0]}). {_REMEDY}"]
    if isinstance(error, WarehouseError):
        return [str(error)]
    if isinstance(error, OSError | duckdb.IOException):
        return [f"{error}. {_REMEDY}"]
    if isinstance(error, MemoryError | duckdb.OutOfMemoryException):
        return ["The refresh ran out of memory. Close other programs, or split the analysis."]
    cause = error.__cause__ or error.__context__
    return explain(cause) if cause and _STORAGE.search(str(cause)) else None
