"""Turn the draft into the published outputs, and keep them as an edition."""

import os
import shutil
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fishwell.warehouse.database import WarehouseError, literal, published
from fishwell.warehouse.draft import Draft
from fishwell.warehouse.editions import Changes, Store, keeping
from fishwell.warehouse.editions.history import history_queries
from fishwell.warehouse.previous import link_or_copy
from fishwell.warehouse.report.page import drawing_calls, write_report
from fishwell.warehouse.staging import Staging


@dataclass(frozen=True)
class Places:
    warehouse: Path
    """The published DuckDB file. The folders `parquet` and `netcdf` are beside it."""
    report: Path
    editions: Path
    figures: Path
    """A private folder in which the report keeps the figures that it has drawn."""


@dataclass(frozen=True)
class Contents:
    """What a publication has besides its tables."""

    refresh_id: str
    sources: Mapping[str, bytes]
    """The project file and the models as the refresh read them, by path."""
    netcdf: Mapping[str, Path] = field(default_factory=dict)
    """The methods' new files, by their path below `output/netcdf`."""
    old_netcdf: Collection[str] = ()
    """The files there that an earlier refresh wrote, and that are no longer wanted."""


@dataclass(frozen=True)
class Publication:
    written: Sequence[Path]
    edition: int
    is_new: bool
    """False if it is the same as an edition that an earlier refresh reported."""
    changes: Changes | None
    """Since the edition before. None if `is_new` is False, or if this is the first edition."""


def publish(
    draft: Draft,
    contents: Contents,
    places: Places,
    keep_editions: int,
    warn: Callable[[str], None],
    run_together: Callable[[Sequence[Callable[[], None]]], object] = lambda calls: None,
) -> Publication:
    """Publish the draft. `run_together` may run calls in other processes, to save time."""
    store = Store(places.editions)
    draft.describe()
    with draft.connection.cursor() as connection:
        connection.execute("use draft")
        was_unfinished = not keeping.is_settled(store, connection) and keeping.recover(
            store, places.warehouse, places.report, warn
        )
        pending = keeping.prepare(
            connection, store, contents.refresh_id, contents.sources, keep_editions, warn
        )
    staging = Staging(places.warehouse)
    try:
        with draft.transaction():
            for name, query in history_queries(pending.kept).items():
                draft.replace_table(draft.tables[name], query)
        _stage_parquet(draft, staging, places.warehouse.with_name("parquet"))
        draft.close()
        warehouse, report = staging.path_for(places.warehouse), staging.path_for(places.report)
        shutil.move(draft.path, warehouse)
        with published(warehouse) as connection:
            run_together(drawing_calls(connection, warehouse, places.figures))
            for warning in write_report(connection, report, places.figures, pending.changes):
                warn(warning)
        _stage_netcdf(contents, staging, places.warehouse.with_name("netcdf"))
        staging.check_folders()
    except BaseException:
        staging.discard()
        store.discard_draft()
        raise
    try:
        staging.check_open_files()
        pending.seal(report)
        for warning in (*draft.warnings, *draft.previous.set_aside_if_needed()):
            warn(warning)
        written = staging.move_into_place()
    except WarehouseError:
        store.discard_draft()
        raise
    pending.commit(warn)
    is_new = pending.is_new or was_unfinished
    return Publication(written, pending.edition.number, is_new, pending.changes if is_new else None)


def _stage_parquet(draft: Draft, staging: Staging, folder: Path) -> None:
    # Otherwise a column that happens to have no NULL is written as required, and schemas vary.
    draft.connection.execute("set disabled_optimizers = 'statistics_propagation'")
    for name in sorted(draft.changed):
        target = folder / f"{name.replace('.', '/', 1)}.parquet"
        if table := draft.tables.get(name):
            path = literal(staging.path_for(target))
            draft.connection.execute(f"copy draft.{table.sql} to {path} (format parquet)")
        else:
            staging.obsolete.append(target)


def _stage_netcdf(contents: Contents, staging: Staging, folder: Path) -> None:
    # On Windows, a program that opens the output would hold the cache's link to it open too.
    copy = shutil.copyfile if os.name == "nt" else link_or_copy
    for name, path in contents.netcdf.items():
        copy(path, staging.path_for(folder / name))
    staging.obsolete += [folder / name for name in contents.old_netcdf]
