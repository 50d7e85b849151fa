"""Tell Dagster what a step built and checked, with what the UI shows of each."""

from collections.abc import Iterator
from graphlib import TopologicalSorter
from typing import Any

import dagster as dg

from fishwell.dagster_project.run import Run
from fishwell.dagster_project.steps.context import StepResult
from fishwell.warehouse import provenance
from fishwell.warehouse.build import tables_in
from fishwell.warehouse.database import Connection, identifier
from fishwell.warehouse.display import text_table
from fishwell.warehouse.quality import Check

_PREVIEW_ROWS = 5


def events_of(context: dg.AssetExecutionContext, run: Run, result: StepResult) -> Iterator[Any]:
    """Yield an event for each selected asset and check.

    An unchanged asset is reported too, because Dagster skips whatever depends on one that is not.
    """
    selected, checks = context.selected_asset_keys, list(result.checks)
    if published := [key.path[1] for key in selected if key.path[0] == "published"]:
        if result.is_published or (published == ["postgres"] and not result.failures):
            path = dg.MetadataValue.path(run.refresh.layout.warehouse)
            yield dg.MaterializeResult(metadata={"path": path})
        return
    if not run.is_stopped:
        connection = run.refresh.connection
        tables = tables_in(connection)
        deps = {spec.key: [dep.asset_key for dep in spec.deps] for spec in context.assets_def.specs}
        for key in filter(selected.__contains__, TopologicalSorter(deps).static_order()):
            if ".".join(key.path) in tables:
                yield dg.MaterializeResult(asset_key=key, metadata=_describe(connection, key))
            elif key.path[0] not in ("raw", "staging", "intermediate", "computed"):
                yield dg.MaterializeResult(asset_key=key)
        checks = [*provenance.published_checks(run.refresh.draft), *checks]
    by_key = {dg.AssetCheckKey(dg.AssetKey(c.table.split(".")), c.name): c for c in checks}
    for key, check in by_key.items():
        if key in context.selected_asset_check_keys:
            yield _check_result(key, check)


def _describe(connection: Connection, key: dg.AssetKey) -> dict[str, Any]:
    table = connection.sql(f"from {'.'.join(map(identifier, key.path))}")
    [(n_rows,)] = table.aggregate("count(*)").fetchall()
    preview = text_table(table.columns, table.limit(_PREVIEW_ROWS).fetchall())
    return {"dagster/row_count": n_rows, "preview": _code_block(preview)}


def _check_result(key: dg.AssetCheckKey, check: Check) -> dg.AssetCheckResult:
    found = check.failures.values()
    metadata: dict[str, Any] = {"failing_rows": sum(rows.n_rows for rows in found)}
    if not check.passed:
        metadata["rows"] = _code_block("\n".join(rows.examples for rows in found))
    return dg.AssetCheckResult(
        passed=check.passed,
        asset_key=key.asset_key,
        check_name=key.name,
        severity=dg.AssetCheckSeverity.ERROR if check.blocking else dg.AssetCheckSeverity.WARN,
        description=None if check.passed else check.message,
        metadata=metadata,
    )


def _code_block(text: str) -> dg.MarkdownMetadataValue:
    """Return the text as a Markdown code block, so that names in it are not read as markup."""
    return dg.MetadataValue.md("\n".join(f"    {line}" for line in text.splitlines()))
