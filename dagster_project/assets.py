"""The steps of a refresh as Dagster assets and checks. An asset is named as its table is."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import dagster as dg

from fishwell.dagster_project.dbt import (
    Node,
    describe_test,
    inner_project,
    is_blocking,
    parents_of,
    relation_of,
)
from fishwell.dagster_project.events import events_of
from fishwell.dagster_project.inner_models import inner_models
from fishwell.dagster_project.outline import Outline, OwnTable
from fishwell.dagster_project.run import Run, Step
from fishwell.dagster_project.steps.method import build_method
from fishwell.dagster_project.steps.own_tables import build_own
from fishwell.dagster_project.steps.publishing import copy_to_postgres
from fishwell.dagster_project.steps.reading import read_files
from fishwell.ingest.project import OWN
from fishwell.warehouse.quality import rules_of

PROJECT_FILE = "files.project"
WAREHOUSE = "published.warehouse"

_LAYERS = {"raw": "inputs", "staging": "staging", "intermediate": "staging", "computed": "computed"}


def assets(outline: Outline) -> dict[str, dg.AssetsDefinition]:
    """Return the assets of each step, by the step's name."""
    project_file = _spec(PROJECT_FILE, "fishwell.toml", "project/inputs", [])
    steps = {"read_files": _step("read_files", read_files, [project_file])}
    for method in outline.methods:
        specs, checks = list(_method_specs(outline, method)), list(_method_checks(method))
        steps[method] = _step(method, partial(build_method, method), specs, checks)
    for name in sorted({table.step for table in outline.own_tables}):
        tables = [table for table in outline.own_tables if table.step == name]
        checks = [_check(f"{OWN}.{t.name}", *test) for t in tables for test in t.tests]
        steps[name] = _step(name, partial(_build_own, name), list(map(_own_spec, tables)), checks)
    keys = [".".join(key.path) for step in steps.values() for key in step.keys]
    last = [key for key in keys if key.partition(".")[0] not in _LAYERS.keys() | {"files"}]
    about = "Everything under output/. What a run did not rebuild stays as it was last published."
    warehouse = _spec(WAREHOUSE, about, "published", sorted(last) or [PROJECT_FILE], "parquet")
    steps["publish"] = _step("publish", None, [warehouse], is_last=not outline.has_postgres)
    if outline.has_postgres:
        about = "The published tables, in the database that `[publish] postgres` points to."
        copy = _spec("published.postgres", about, "published", [WAREHOUSE], "postgres")
        steps["postgres"] = _step("postgres", copy_to_postgres, [copy], is_last=True)
    return steps


def _step(
    name: str,
    step: Step | None,
    specs: Sequence[dg.AssetSpec],
    checks: Sequence[dg.AssetCheckSpec] = (),
    *,
    is_last: bool = False,
) -> dg.AssetsDefinition:
    """Wrap a step. It always does all its work, and reports the assets that were selected."""

    @dg.multi_asset(name=name, specs=specs, check_specs=checks, can_subset=True)
    def asset(context: dg.AssetExecutionContext, refresh: dg.ResourceParam[Run]) -> Iterator[Any]:
        if refresh.is_stopped:
            return
        result = refresh.call(step or refresh.publish)
        for warning in result.warnings:
            context.log.warning(warning)
        yield from events_of(context, refresh, result)
        # With on_error = "keep", the steps go on, and the last one fails the run.
        if (refresh.is_stopped or is_last) and (problems := refresh.ending.problems):
            raise dg.Failure("\n".join(problems), allow_retries=False)
        for failure in result.failures:
            context.log.error(failure.message)

    return asset


def _build_own(step: str, refresh: Any, earlier: Any) -> Any:
    return build_own(refresh.plan.units_of(step), refresh, earlier)


def _method_specs(outline: Outline, method: str) -> Iterator[dg.AssetSpec]:
    models, nodes = inner_models(method), inner_project().nodes
    files = f"files.{method}"
    reads = [name for reader, name in outline.links if reader == method]
    own = [name for name in reads if name.startswith(f"{OWN}.")]
    about = f"The files and tables that the project's {method} analyses name."
    yield _spec(files, about, f"{method}/inputs", [PROJECT_FILE, *own], "python")
    for node in models.tables:
        if node["resource_type"] == "model":
            parents = (nodes[key] for key in parents_of(node))
            used = [p for p in parents if p["fqn"][1] == method or p["fqn"][1] in reads]
            yield _table_spec(method, node, map(relation_of, used), "dbt")
        else:
            deps = [files] if node["schema"] == "raw" else models.inputs.values()
            yield _table_spec(method, node, deps, "python")


def _table_spec(method: str, node: Node, deps: Iterable[str], kind: str) -> dg.AssetSpec:
    layer = (
        "marts" if node["schema"] in (method, "summary", "warnings") else _LAYERS[node["schema"]]
    )
    about = node["description"] or f"The {method} rows of the schema `{node['schema']}`."
    sql = f"\n\n```sql\n{node['raw_code']}\n```" if node.get("raw_code") else ""
    spec = _spec(relation_of(node), about + sql, f"{method}/{layer}", deps, kind)
    columns = [
        dg.TableColumn(name, column["data_type"] or "?", column["description"])
        for name, column in node["columns"].items()
    ]
    schema = {"dagster/column_schema": dg.TableSchema(columns)}
    return spec.merge_attributes(metadata=schema) if node["schema"] == method else spec


def _method_checks(method: str) -> Iterator[dg.AssetCheckSpec]:
    models = inner_models(method)
    for test in models.tests:
        table = models.tested[test["unique_id"]]
        yield _check(table, test["name"], describe_test(test), is_blocking(test))
    for rule in rules_of(method):
        yield _check(rule.table, rule.name, rule.message, rule.blocking)


def _own_spec(table: OwnTable) -> dg.AssetSpec:
    group, kind = (f"{OWN}/models", "dbt") if table.is_model else (f"{OWN}/inputs", "python")
    deps = [PROJECT_FILE, *table.reads]
    return _spec(f"{OWN}.{table.name}", table.description, group, deps, kind)


def _spec(name: str, about: str, group: str, deps: Iterable[str], kind: str = "") -> dg.AssetSpec:
    return dg.AssetSpec(
        name.split("."),
        description=about,
        group_name=group,
        deps=[dep.split(".") for dep in dict.fromkeys(deps)],
        kinds={kind, "duckdb"} if kind else None,
        skippable=True,
    )


def _check(table: str, name: str, about: str, blocks: bool) -> dg.AssetCheckSpec:
    # The step itself holds back what fails. To Dagster no check blocks, so that the rest goes on.
    effect = "A failure holds the rows back" if blocks else "A failure is a warning"
    return dg.AssetCheckSpec(name, asset=table.split("."), description=f"{effect}: {about}")
