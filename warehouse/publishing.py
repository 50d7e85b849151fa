"""Stage every output, then rename each into place, the DuckDB file last."""

import os
import shutil
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from fishwell.warehouse.database import WarehouseError, literal, published
from fishwell.warehouse.draft import Draft
from fishwell.warehouse.files import replace
from fishwell.warehouse.previous import link_or_copy, wal
from fishwell.warehouse.report.page import write_report

WAREHOUSE = "fishwell.duckdb"
REPORT = "report/index.html"


def publish(
    draft: Draft, files: Mapping[str, Path], output: Path, warn: Callable[[str], None]
) -> list[Path]:
    """Publish the draft, and return the files that were replaced.

    `files` are the methods' own, by their path below `output/netcdf`.
    """
    staging = output / ".staging"
    shutil.rmtree(staging, ignore_errors=True)
    staging.mkdir(parents=True)
    try:
        draft.describe()
        _stage_parquet(draft, staging)
        draft.close()
        shutil.move(draft.path, staging / WAREHOUSE)
        _stage_report(staging, warn)
        for name, path in files.items():
            (staging / "netcdf" / name).parent.mkdir(parents=True, exist_ok=True)
            link_or_copy(path, staging / "netcdf" / name)
        staged = _ready(staging, output)
        for warning in (*draft.warnings, *draft.previous.set_aside_if_needed()):
            warn(warning)
    except BaseException:
        shutil.rmtree(staging, ignore_errors=True)
        raise
    written = _move_into_place(staged, staging, output)
    for path in _parquet_paths(output, draft.changed - draft.tables.keys()).values():
        path.unlink(missing_ok=True)
    return written


def _parquet_paths(folder: Path, tables: Iterable[str]) -> dict[str, Path]:
    return {name: folder / "parquet" / f"{name.replace('.', '/', 1)}.parquet" for name in tables}


def _stage_parquet(draft: Draft, staging: Path) -> None:
    # Otherwise a column that happens to have no NULL is written as required, and schemas vary.
    draft.connection.execute("set disabled_optimizers = 'statistics_propagation'")
    for name, path in _parquet_paths(staging, draft.changed & draft.tables.keys()).items():
        path.parent.mkdir(parents=True, exist_ok=True)
        table = draft.tables[name]
        draft.connection.execute(f"copy draft.{table.sql} to {literal(path)} (format parquet)")


def _stage_report(staging: Path, warn: Callable[[str], None]) -> None:
    with published(staging / WAREHOUSE) as connection:
        for problem in write_report(connection, staging / REPORT):
            warn(problem)


def _ready(staging: Path, output: Path) -> list[Path]:
    """The staged files, in order. Whatever can fail should fail here, before the first rename."""
    staged = [path for path in sorted(staging.rglob("*")) if path.is_file()]
    for path in staged:
        with path.open("r+b") as file:
            os.fsync(file.fileno())
        folder = (output / path.relative_to(staging)).parent
        folder.mkdir(parents=True, exist_ok=True)
        if not os.access(folder, os.W_OK):
            raise WarehouseError(f"{folder} is read-only. Make it writable, then refresh again.")
    return sorted(staged, key=lambda path: path.name == WAREHOUSE)


def _move_into_place(staged: list[Path], staging: Path, output: Path) -> list[Path]:
    targets = [output / path.relative_to(staging) for path in staged]
    for path, target in zip(staged, targets, strict=True):
        try:
            if target.name == WAREHOUSE:
                # Its changes are in the draft. DuckDB would apply them to the new file again.
                wal(target).unlink(missing_ok=True)
            replace(path, target)
        except PermissionError as error:
            raise WarehouseError(
                f"{target} cannot be replaced while a program has it open. Close the dashboard, "
                "spreadsheet or SQL client that uses it, then refresh again. Until then the new "
                f"files wait in {staging}."
            ) from error
    shutil.rmtree(staging, ignore_errors=True)
    return targets
