"""Publish the draft, and stamp what it was made from."""

import os
import shutil
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from fishwell.compute.threads import available_threads
from fishwell.compute.wording import listed
from fishwell.dagster_project import cache, records
from fishwell.dagster_project.pool import open_pool
from fishwell.dagster_project.progress import reporter
from fishwell.dagster_project.stamp import Built, Stamp, project_state
from fishwell.dagster_project.steps.context import (
    Failure,
    Refresh,
    StepResult,
    failures_of,
    unit_of,
)
from fishwell.dagster_project.steps.own_tables import check_across_tables
from fishwell.ingest.fingerprints import Fingerprints, record
from fishwell.ingest.problems import InputError
from fishwell.ingest.project import PROJECT_FILE, Name
from fishwell.warehouse import provenance
from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.editions import Store
from fishwell.warehouse.editions.keeping import names_in_last_edition
from fishwell.warehouse.publishing import Contents, Places, Publication, publish


def can_publish(refresh: Refresh, earlier: Sequence[StepResult]) -> bool:
    """Return False if the run left out something that reads what it built."""
    built = {unit for result in earlier for unit in result.built}
    tried = built | {failure.unit for failure in failures_of(earlier)}
    return refresh.graph.downstream(built) & refresh.plan.to_build <= tried


def publish_draft(
    refreshes: Sequence[Mapping[str, Any]], refresh: Refresh, earlier: Sequence[StepResult]
) -> StepResult:
    """`refreshes` are the rows of `meta.refreshes`, this one last."""
    plan, layout, failures = refresh.plan, refresh.layout, failures_of(earlier)
    built = {unit: one for unit, one in plan.stamp.built.items() if unit in plan.graph.parents}
    built = {unit: one for unit, one in built.items() if unit not in plan.outdated}
    built |= {unit: one for result in earlier for unit, one in result.built.items()}
    is_complete = built.keys() == plan.graph.parents.keys()
    left_out = plan.graph.parents.keys() - built.keys() - {failure.unit for failure in failures}
    _refuse_to_lose_rows(refresh, plan.graph.parents.keys() - built.keys(), left_out)
    _refuse_shared_files(built)
    across = check_across_tables(refresh)
    if across.failures:
        return across
    refresh.say("Publishing")
    with refresh.draft.transaction():
        provenance.finish(refresh.draft, refreshes, _stale(refresh, failures))
    files = {name: path for result in earlier for name, path in result.files.items()}
    warnings = list(across.warnings)
    if left_out:
        names = listed(sorted(map(plan.graph.label, left_out)))
        warnings.append(
            f"These were not selected, and may be out of date: {names}. To update them, refresh "
            "the whole project."
        )
    # Delete only files that a refresh wrote, and only when all that is wanted is known.
    listing = layout.private / "netcdf.json"
    ours = {*(records.load(listing) or ()), *files}
    wanted = {name for one in built.values() for name in one.netcdf} if is_complete else ours
    publication = _publish(refresh, files, ours - wanted, warnings.append)
    records.save(listing, sorted(wanted))
    stamp = Stamp(_outputs(refresh, publication.written), built)
    if is_complete and not plan.graph.project.operation.publish.postgres:
        stamp = replace(stamp, project=_state(refresh))
    stamp.save(layout)
    cache.prune(layout, plan.graph.parents)
    # Earlier versions kept the build database.
    (layout.private / "build.duckdb").unlink(missing_ok=True)
    return replace(across, warnings=warnings, publication=publication)


def copy_to_postgres(refresh: Refresh, earlier: Sequence[StepResult]) -> StepResult:
    """A step of its own, so that a server that is down fails it alone."""
    variable = refresh.graph.project.operation.publish.postgres
    if variable is None:
        return StepResult()
    refresh.say("Copying to PostgreSQL")
    failed = "PostgreSQL was left as it was"
    if not (url := os.environ.get(variable, "").strip()):
        raise InputError(
            f"{failed}: the environment variable {variable} is not set. Set it to "
            "postgresql://USER:PASSWORD@HOST/DATABASE where Fishwell is started."
        )
    try:
        from fishwell.warehouse import postgres
    except ImportError:
        raise InputError(
            f"{failed}: its driver is not installed. Install Fishwell with its extra, "
            "`fishwell[postgres]`."
        ) from None
    warnings: list[str] = []
    try:
        postgres.copy_to_postgres(refresh.layout.warehouse, url, warnings.append)
    except WarehouseError as error:
        raise InputError(f"{failed} (the URL is in {variable}). {error}") from None
    stamp = Stamp.load(refresh.layout)
    if any(r.is_published for r in earlier) and stamp.built.keys() == refresh.graph.parents.keys():
        replace(stamp, project=_state(refresh), postgres=variable).save(refresh.layout)
    return StepResult(warnings=warnings)


def _publish(
    refresh: Refresh, files: Mapping[str, Path], old_files: set[str], warn: Callable[[str], None]
) -> Publication:
    layout, project = refresh.layout, refresh.graph.project
    # A cluster's workers need not see the project's folder, so this machine draws the figures.
    cores = project.operation.compute.model_copy(update={"scheduler": None})

    def run_together(calls: Sequence[Callable[[], None]]) -> None:
        if calls and available_threads(cores.threads) > 1:
            with open_pool(cores, layout.root, refresh.say, processes=True) as pool:
                pool.run(calls, reporter("Drawing the figures", refresh.say))

    figures = layout.private / "figures"
    if refresh.plan.force:
        shutil.rmtree(figures, ignore_errors=True)
    sources = {PROJECT_FILE: project.content, **refresh.graph.models.files}
    return publish(
        refresh.draft,
        Contents(refresh.run_id, sources, files, old_files),
        Places(layout.warehouse, layout.report, layout.editions, figures),
        project.operation.publish.keep_editions,
        warn,
        run_together,
    )


def _state(refresh: Refresh) -> list[object]:
    return project_state(refresh.layout, refresh.graph.project.content, refresh.graph.models.files)


def _stale(refresh: Refresh, failures: Sequence[Failure]) -> list[dict[str, str]]:
    messages: dict[Name, list[str]] = {}
    for failure in failures:
        if unit := failure.unit:
            names = [failure.analysis] if failure.analysis else refresh.members([unit]) or [unit[1]]
            for name in names:
                messages.setdefault((unit[0], name), []).append(failure.message)
    # A section that now gives other analyses, which failed, still has the rows of its old ones.
    rebuilt = provenance.rebuilt_names(refresh.draft, refresh.run_id)
    for unit, message in {one.unit: one.message for one in failures if one.unit}.items():
        for name in refresh.members([unit]):
            if (unit[0], name) not in rebuilt:
                messages.setdefault((unit[0], name), [message])
    return [
        {"method": method, "analysis": name, "message": "\n".join(texts)}
        for (method, name), texts in messages.items()
    ]


def _outputs(refresh: Refresh, written: Sequence[Path]) -> Fingerprints:
    root = refresh.layout.root
    kept = refresh.plan.stamp.outputs.files
    files = {name: known for name, known in kept.items() if (root / name).exists()}
    return Fingerprints(
        files | {path.relative_to(root).as_posix(): record(path) for path in written}
    )


def _refuse_to_lose_rows(refresh: Refresh, not_built: set[Name], left_out: set[Name]) -> None:
    """Without the last warehouse, what was not rebuilt would vanish from every other output."""
    previous, graph = refresh.draft.previous, refresh.graph
    if not not_built or (previous.exists and not previous.error):
        return
    lost = left_out if previous.error else set()
    names = names_in_last_edition(Store(refresh.layout.editions))
    lost |= not_built & {unit_of(graph, *name) for name in names}
    if lost:
        why = f"cannot be read ({previous.error})" if previous.error else "is missing"
        labels = listed(sorted(map(graph.label, lost)))
        raise InputError(
            f"{previous.path} {why}, so the last results of {labels} cannot be kept. Fix any other "
            "errors, and refresh the whole project."
        )


def _refuse_shared_files(built: Mapping[Name, Built]) -> None:
    for name, count in Counter(name for one in built.values() for name in one.netcdf).items():
        if count > 1:
            raise InputError(f"Two analyses write output/netcdf/{name}. Rename one.")
