"""Load the user's `[tables]`, build their models, and put those that pass in the draft."""

from collections.abc import Collection, Sequence
from contextlib import chdir
from dataclasses import replace

import duckdb

from fishwell.dagster_project.cache import Outcome
from fishwell.dagster_project.dbt import Node, is_ephemeral, parents_of, plain_error, relation_of
from fishwell.dagster_project.failures import describe, explain
from fishwell.dagster_project.stamp import Built
from fishwell.dagster_project.steps.context import Failure, Refresh, StepResult, failures_of
from fishwell.dagster_project.steps.reading import meta_rows, outcome_of_reading
from fishwell.ingest.fingerprints import Fingerprints, record_of
from fishwell.ingest.project import OWN, Name
from fishwell.ingest.tables import read_whole
from fishwell.warehouse import build, provenance
from fishwell.warehouse.catalogue import Column, Table
from fishwell.warehouse.quality import Check, finite_check


def build_own(
    units: Collection[Name], refresh: Refresh, earlier: Sequence[StepResult], *, test: bool = True
) -> StepResult:
    # DuckDB looks in the current folder first for a file that a model opens.
    with chdir(refresh.layout.root):
        return _build_in_order(units, refresh, earlier, test)


def _build_in_order(
    units: Collection[Name], refresh: Refresh, earlier: Sequence[StepResult], test: bool
) -> StepResult:
    built: dict[Name, Built] = {}
    checks: list[Check] = []
    failures: list[Failure] = []
    for wave in refresh.graph.waves(units):
        ready, stopped = refresh.ready(wave, [*failures_of(earlier), *failures])
        names = [Table(OWN, name) for _, name in ready]
        refresh.draft.hide(names)
        outcomes, problems = _make(refresh, ready)
        tested = _test(refresh, list(outcomes) if test else [])
        for unit, outcome in outcomes.items():
            own = [check for check in tested if check.table == ".".join(unit)]
            try:
                problems[unit] = _commit(refresh, unit, outcome, own)
            except duckdb.Error as error:
                # A view's SQL first runs here, and not every type of column can be stored.
                problems[unit] = explain(error) or [str(error)]
            except Exception as error:
                problems[unit] = describe(error)
            if not problems[unit]:
                is_file = unit[1] in refresh.graph.project.tables
                inputs = outcome.inputs if is_file else Fingerprints()
                built[unit] = Built(refresh.plan.definitions[unit], inputs)
        refresh.draft.hide(names)
        refresh.draft.show([name for name in names if str(name) in refresh.draft.tables])
        checks += tested
        failures += stopped
        failures += [refresh.failure(u, text) for u, texts in problems.items() for text in texts]
    return StepResult(built, failures, checks)


def check_across_tables(refresh: Refresh) -> StepResult:
    """Run the user's tests that no one table can answer for. A failure stops the publication."""
    # A table that has never been published has no rows to judge.
    absent = {
        node["unique_id"]
        for node in refresh.graph.own_nodes.values()
        if relation_of(node) not in refresh.draft.tables and not is_ephemeral(node)
    }
    tests = [test for test in refresh.graph.tests.get(None, []) if not absent & {*parents_of(test)}]
    tables = {test["unique_id"]: "published.warehouse" for test in tests}
    checks = refresh.run_tests(refresh.graph.models, OWN, tables, tests)
    failed = [(c.blocking, c.describe(rows)) for c in checks for rows in c.failures.values()]
    return StepResult(
        checks=checks,
        failures=[Failure(text) for blocks, text in failed if blocks],
        warnings=[text for blocks, text in failed if not blocks],
    )


def _make(
    refresh: Refresh, units: Collection[Name]
) -> tuple[dict[Name, Outcome], dict[Name, list[str]]]:
    """Make the units' tables in the build database. Returns the outcomes, and the errors."""
    graph = refresh.graph
    outcomes: dict[Name, Outcome] = {}
    problems: dict[Name, list[str]] = {}
    models = []
    for unit in units:
        refresh.say(f"Building {graph.label(unit)}")
        if (ref := graph.project.tables.get(unit[1])) is None:
            path = graph.models.paths[unit[1]]
            inputs = Fingerprints({path: record_of(graph.models.files[path])})
            outcomes[unit] = Outcome({}, inputs=inputs)
            models.append(graph.own_nodes[unit[1]])
            continue
        try:
            reading = refresh.reading()
            rows = read_whole(ref, reading)
            outcomes[unit] = outcome_of_reading({}, reading)
            build.write_frame(refresh.connection, OWN, unit[1], rows)
        except Exception as error:
            problems[unit] = describe(error)
    for result in refresh.run_dbt(graph.models, "run", models):
        name, sql = result.node.name, result.node.compiled_code or ""
        if hidden := graph.models.hidden_reads(graph.own_nodes[name], sql):
            problems[OWN, name] = list(hidden)
        elif result.status != "success":
            problems[OWN, name] = [plain_error(result.message or result.status)]
    return {unit: one for unit, one in outcomes.items() if unit not in problems}, problems


def _test(refresh: Refresh, units: Collection[Name]) -> list[Check]:
    tests = [(unit, test) for unit in units for test in refresh.graph.tests.get(unit, [])]
    tables = {test["unique_id"]: ".".join(unit) for unit, test in tests}
    return refresh.run_tests(refresh.graph.models, OWN, tables, [test for _, test in tests])


def _commit(refresh: Refresh, unit: Name, outcome: Outcome, checks: Sequence[Check]) -> list[str]:
    """Put a unit in the draft, or else return why its checks hold it back."""
    node = refresh.graph.own_nodes.get(unit[1], {})
    if is_ephemeral(node):
        provenance.remove(refresh.draft, OWN, [unit[1]])
        return []
    table = _describe(refresh, unit, node)
    finite = finite_check(refresh.connection, OWN, table, table.sql)
    failed = [(c, c.describe(rows)) for c in (*checks, finite) for rows in c.failures.values()]
    if problems := [text for check, text in failed if check.blocking]:
        return problems
    # A table keeps the order of its file. SQL promises no order, so a model's rows are sorted.
    order = "" if unit[1] in refresh.graph.project.tables else " order by all"
    records = {unit[1]: meta_rows(outcome, [text for _, text in failed])}
    with refresh.draft.transaction():
        refresh.draft.replace_table(table, f"from {table.sql}{order}")
        provenance.record(refresh.draft, refresh.run_id, OWN, records, checks)
    return []


def _describe(refresh: Refresh, unit: Name, node: Node) -> Table:
    """Describe a table by its columns in the build database, and by the user's YAML."""
    ref = refresh.graph.project.tables.get(unit[1])
    origin = f"Loaded from {ref.origin}." if ref else f"Built by {refresh.graph.label(unit)}."
    table = Table(OWN, unit[1], " ".join(node.get("description", "").split()) or origin)
    texts = {name.lower(): one["description"] for name, one in node.get("columns", {}).items()}
    rows = refresh.connection.sql(f"from {table.sql}")
    columns = (
        Column(name, _type_name(str(kind)), " ".join(texts.get(name.lower(), "").split()))
        for name, kind in zip(rows.columns, rows.types, strict=True)
    )
    return replace(table, columns=tuple(columns))


def _type_name(kind: str) -> str:
    # The names inside an enum or a struct must keep their case.
    return kind if kind.startswith(("ENUM", "STRUCT", "UNION", "MAP")) else kind.lower()
