"""What every step is given, and what it returns."""

import shutil
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import polars as pl

from fishwell.dagster_project import cache
from fishwell.dagster_project.dbt import Dbt, Node, describe_test, is_blocking, plain_error
from fishwell.dagster_project.graph import Graph
from fishwell.dagster_project.layout import DBT_PROJECT, Layout
from fishwell.dagster_project.plan import Plan
from fishwell.dagster_project.stamp import Built
from fishwell.ingest.methods import METHODS
from fishwell.ingest.problems import InputError
from fishwell.ingest.project import OWN, Name
from fishwell.ingest.reading import Reading
from fishwell.ingest.validation import heading
from fishwell.warehouse import provenance
from fishwell.warehouse.build import all_memory, frame_of, open_build
from fishwell.warehouse.catalogue import load_catalogue
from fishwell.warehouse.database import Connection
from fishwell.warehouse.draft import Draft
from fishwell.warehouse.editions import Store, keeping
from fishwell.warehouse.publishing import Publication
from fishwell.warehouse.quality import Check, FailingRows, failing_rows


@dataclass(frozen=True)
class Failure:
    """Why a unit was not built. Without a unit, the failure stops the whole refresh."""

    message: str
    unit: Name | None = None
    analysis: str | None = None
    """The one analysis that failed, where the unit is a section that gives several."""


@dataclass(frozen=True)
class StepResult:
    built: Mapping[Name, Built] = field(default_factory=dict)
    """The units whose new rows are all in the draft."""
    failures: Sequence[Failure] = ()
    checks: Sequence[Check] = ()
    files: Mapping[str, Path] = field(default_factory=dict)
    """What to publish under `output/netcdf`, by name."""
    warnings: Sequence[str] = ()
    """Warnings about the refresh itself. Those about results are in `meta.warnings`."""
    publication: Publication | None = None

    @property
    def is_published(self) -> bool:
        return self.publication is not None


@dataclass(frozen=True)
class Refresh:
    layout: Layout
    plan: Plan
    run_id: str
    draft: Draft
    database: str
    """The name by which dbt reaches the build database."""
    say: Callable[[str], None]

    @property
    def graph(self) -> Graph:
        return self.plan.graph

    @property
    def connection(self) -> Connection:
        return self.draft.connection

    @property
    def keeps_going(self) -> bool:
        return self.graph.project.operation.publish.on_error == "keep"

    def reading(self) -> Reading:
        return Reading(self.layout.root, tables=self.own_table)

    def own_table(self, name: str) -> pl.DataFrame:
        if (table := self.draft.tables.get(f"{OWN}.{name}")) is None:
            raise InputError(f"The model {name} is ephemeral, so it has no table. Remove that.")
        return frame_of(self.connection, f"from draft.{table.sql}")

    def run_dbt(self, dbt: Dbt, command: str, nodes: Collection[Node]) -> list[Any]:
        with all_memory(self.connection):
            return dbt.run(command, nodes, self.database, self.layout.databases / "work")

    def run_tests(
        self, dbt: Dbt, method: str, tables: Mapping[str, str], tests: Collection[Node]
    ) -> list[Check]:
        """Run dbt tests. `tables` gives the table that each one checks, by the test's id."""
        by_id, checks = {test["unique_id"]: test for test in tests}, []
        for result in self.run_dbt(dbt, "test", tests):
            test, found = by_id[result.node.unique_id], {}
            has_rows = test["resource_type"] == "test" and result.status in ("fail", "warn")
            if has_rows:
                query = result.node.compiled_code
                found = failing_rows(self.connection, query, by_analysis=method != OWN)
            if result.status != "pass" and not found:
                found = {None: FailingRows(1, plain_error(result.message or ""))}
            # With `error_if`, a test that can block only warns of a few rows.
            blocks = result.status == "error" or (is_blocking(test) and result.status != "warn")
            table = tables[test["unique_id"]]
            checks.append(
                Check(method, table, test["name"], "dbt", blocks, describe_test(test), found)
            )
        return checks

    def ready(
        self, units: Iterable[Name], failures: Iterable[Failure]
    ) -> tuple[list[Name], list[Failure]]:
        """Return the units that can be built, and a failure for each of the others."""
        # What failed before, and is not being rebuilt now, still holds back all that reads it.
        stale = {unit_of(self.graph, *name) for name in provenance.stale_names(self.draft)}
        failed = {failure.unit for failure in failures} | (stale - self.plan.to_build)
        ready, stopped = [], []
        for unit in units:
            if problems := self.graph.invalid.get(unit):
                stopped += [Failure(problem, unit) for problem in problems]
            elif causes := sorted(one for one in self.graph.parents[unit] if one in failed):
                label, cause = self.graph.label(unit), self.graph.label(causes[0])
                stopped.append(Failure(f"{label} was not refreshed, as {cause} failed.", unit))
            else:
                ready.append(unit)
        return ready, stopped

    def failure(self, unit: Name, problem: str, analysis: str | None = None) -> Failure:
        label = heading(unit[0], analysis) if analysis else self.graph.label(unit)
        return Failure(f"{label}{':' * (unit[0] == OWN)} {problem}", unit, analysis)

    def members(self, units: Collection[Name]) -> list[str]:
        """Return the analyses in the draft that come from these units."""
        return [
            name
            for method in {method for method, _ in units}
            for name in provenance.published_names(self.draft, method)
            if unit_of(self.graph, method, name) in units
        ]


@contextmanager
def open_refresh(
    layout: Layout, plan: Plan, run_id: str, say: Callable[[str], None]
) -> Iterator[Refresh]:
    """Start the build database and the draft, from which removed analyses are then deleted."""
    if plan.graph.general_problems:
        raise InputError(*plan.graph.general_problems, *chain(*plan.graph.invalid.values()))
    layout.make_private()
    if plan.force:
        cache.forget(layout, plan.to_build)
    work, database = layout.databases / "work", f":memory:{run_id}/memory"
    shutil.rmtree(work, ignore_errors=True)
    work.mkdir(exist_ok=True)
    try:
        with open_build(database, work, layout.root) as connection:
            is_untouched = bool(plan.stamp.outputs.files) and not plan.force
            draft = Draft(
                connection,
                load_catalogue(DBT_PROJECT / "models"),
                layout.warehouse,
                work / "draft.duckdb",
                is_untouched=is_untouched,
            )
            if not is_untouched:
                keeping.undo_edits(draft, Store(layout.editions))
            for method in (*METHODS, OWN):
                names = provenance.published_names(draft, method)
                removed = [name for name in names if not unit_of(plan.graph, method, name)]
                provenance.remove(draft, method, removed)
            draft.show([table for table in draft.tables.values() if table.schema != "meta"])
            yield Refresh(layout, plan, run_id, draft, database, say)
    finally:
        shutil.rmtree(work, ignore_errors=True)


def failures_of(results: Iterable[StepResult]) -> list[Failure]:
    return [failure for result in results for failure in result.failures]


def unit_of(graph: Graph, method: str, analysis: str) -> Name | None:
    """`for_each` names its analyses NAME/VALUE, and both parts may themselves contain a slash."""
    while analysis and (method, analysis) not in graph.parents:
        analysis = analysis.rpartition("/")[0]
    return (method, analysis) if analysis else None
