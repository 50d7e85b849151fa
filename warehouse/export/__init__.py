"""Published tables as an Excel workbook or a folder of CSV files."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from fishwell.warehouse.catalogue import Table
from fishwell.warehouse.database import Connection, WarehouseError, published
from fishwell.warehouse.dictionary import published_tables, row_count, tables_in_use, tables_named
from fishwell.warehouse.files import atomic_write
from fishwell.warehouse.query import stale_note

_OTHER_FORMATS = {".csv", ".tsv", ".txt", ".xls", ".xlsm", ".ods", ".parquet", ".json", ".duckdb"}


@dataclass(frozen=True)
class Exported:
    rows: dict[Table, int]
    warnings: list[str]
    """Each way in which the export differs from the tables, or may be out of date."""


def export(warehouse: Path, path: Path, names: Sequence[str], *, overwrite: bool) -> Exported:
    """Write a workbook if `path` ends in .xlsx, and otherwise a folder. No `names` means all."""
    is_workbook = path.suffix.lower() == ".xlsx"
    _check_path(path, is_workbook)
    with published(warehouse) as connection:
        tables = _chosen(connection, names, None if is_workbook else path)
        if stale := stale_note(connection):
            # Whoever is sent the export must see it too.
            [status] = tables_named(published_tables(connection), "summary.status")
            tables = [replace(status, description=stale), *(t for t in tables if t != status)]
        rows = {table: row_count(connection, table) for table in tables}
        files = [path] if is_workbook else [path / _file_name(table) for table in tables]
        if not overwrite and (taken := [file for file in files if os.path.lexists(file)]):
            raise WarehouseError(
                f"{taken[0]} exists, and nothing was written. Add --overwrite, or name a new place."
            )
        # No file is replaced until all are written, so a failure leaves an earlier export whole.
        with _explaining_refusals(path), ExitStack() as stack:
            drafts = [stack.enter_context(atomic_write(file)) for file in files]
            if is_workbook:
                from fishwell.warehouse.export.workbook import write_workbook

                warnings = write_workbook(connection, rows, drafts[0])
            else:
                from fishwell.warehouse.export.delimited import write_csv

                pairs = zip(tables, drafts, strict=True)
                warnings = [note for pair in pairs for note in write_csv(connection, *pair)]
                warnings += _left_over(connection, path)
    return Exported(rows, [*warnings, stale] if stale else warnings)


def _check_path(path: Path, is_workbook: bool) -> None:
    if path.suffix.lower() in _OTHER_FORMATS and not path.is_dir():
        raise WarehouseError(
            f"{path.name}: name a workbook ending in .xlsx, or a folder for CSV files. "
            "For one file of CSV, use `fishwell sql QUERY --format csv`."
        )
    if path.exists() and path.is_dir() == is_workbook:
        kind = "a folder" if is_workbook else "a file"
        raise WarehouseError(f"{path} is {kind}. Name a workbook ending in .xlsx, or a folder.")


def _chosen(connection: Connection, names: Sequence[str], folder: Path | None) -> list[Table]:
    tables = published_tables(connection)
    if names:
        return list(dict.fromkeys(table for name in names for table in tables_named(tables, name)))
    in_use = tables_in_use(connection)
    # A method that has left the project must not leave its old rows in the folder.
    return [t for t in tables if t in in_use or (folder and (folder / _file_name(t)).exists())]


def _file_name(table: Table) -> str:
    """Replace the characters that Windows does not allow in a name."""
    return re.sub(r'[<>:"/\\|?*]', lambda found: f"%{ord(found[0]):02X}", f"{table}.csv")


def _left_over(connection: Connection, folder: Path) -> list[str]:
    current = set(map(_file_name, published_tables(connection)))
    return [
        f"{file.name} is not from this export: the project has no such table now."
        for file in sorted(folder.glob("project.*.csv"))
        if file.name not in current
    ]


@contextmanager
def _explaining_refusals(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise WarehouseError(
            f"{error.filename2 or path} cannot be written, so the export is not complete. Close "
            "the program that has it open, or choose another place, and export again."
        ) from error
