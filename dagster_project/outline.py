"""The facts of a project on which its Dagster definitions depend."""

import re
from collections.abc import Collection
from typing import Self

from pydantic import BaseModel, ValidationError

from fishwell.dagster_project import records
from fishwell.dagster_project.dbt import describe_test, is_blocking, parents_of, relation_of
from fishwell.dagster_project.graph import Graph
from fishwell.dagster_project.layout import Layout
from fishwell.ingest.operation import Schedule
from fishwell.ingest.problems import InputError
from fishwell.ingest.project import OWN, Name


class OwnTable(BaseModel, frozen=True):
    """One of the user's tables or models."""

    name: str
    step: str
    is_model: bool
    description: str
    reads: tuple[str, ...]
    """The assets that it reads."""
    tests: tuple[tuple[str, str, bool], ...]
    """The name and description of each test, and whether it blocks."""


class Outline(BaseModel, frozen=True):
    methods: tuple[str, ...] = ()
    links: tuple[tuple[str, str], ...] = ()
    """Each method with what it reads: another method, or one of the user's tables."""
    own_tables: tuple[OwnTable, ...] = ()
    steps: dict[str, tuple[str, ...]] = {}
    """For each method, the steps that its job needs."""
    schedule: Schedule = Schedule()
    has_postgres: bool = False

    @classmethod
    def of(cls, layout: Layout) -> Self:
        """Return the outline. If the project cannot be read, return the last one that could.

        The UI so keeps its assets and its schedule, and a run fails with the reason.
        """
        try:
            graph = Graph.load(layout)
        except InputError:
            return cls._remembered(layout)
        return cls.of_graph(layout, graph)

    @classmethod
    def of_graph(cls, layout: Layout, graph: Graph) -> Self:
        operation = graph.project.operation
        links = {
            (unit[0], ".".join(parent) if parent[0] == OWN else parent[0])
            for unit, parents in graph.parents.items()
            for parent in parents
            if OWN != unit[0] != parent[0]
        }
        steps = {
            method: {graph.steps[unit] for unit in graph.linked(graph.named(method))}
            for method in graph.methods
        }
        outline = cls(
            methods=graph.methods,
            links=tuple(sorted(links)),
            own_tables=tuple(_own(graph, unit) for unit in sorted(graph.parents) if unit[0] == OWN),
            steps={method: tuple(sorted(names)) for method, names in steps.items()},
            schedule=operation.schedule,
            has_postgres=operation.publish.postgres is not None,
        )
        if graph.general_problems:
            kept = cls._remembered(layout)
            update = {"schedule": kept.schedule, "has_postgres": kept.has_postgres}
            return outline.model_copy(update=update)
        return outline

    def with_steps(self, steps: Collection[str]) -> Self:
        """Return the outline without any other step, and without the jobs of single methods."""
        methods = tuple(method for method in self.methods if method in steps)
        own = tuple(table for table in self.own_tables if table.step in steps)
        return self.model_copy(update={"methods": methods, "own_tables": own, "steps": {}})

    def remember(self, layout: Layout) -> None:
        records.save(layout.private / "outline.json", self.model_dump())

    @classmethod
    def _remembered(cls, layout: Layout) -> Self:
        try:
            return cls.model_validate(records.load(layout.private / "outline.json"))
        except ValidationError:
            return cls()


def _own(graph: Graph, unit: Name) -> OwnTable:
    node, parents = graph.own_nodes.get(unit[1], {}), graph.parents[unit]
    reads = {".".join(parent) for parent in parents if parent[0] == OWN}
    methods = {method for method, _ in parents} - {OWN}
    for source in (graph.nodes[key] for key in parents_of(node)):
        if source["schema"] == "summary":
            reads |= {f"summary.{method}_key_results" for method in methods}
        elif source["schema"] in methods:
            reads.add(relation_of(source))
    tests = [
        (re.sub(r"\W", "_", test["name"], flags=re.ASCII), describe_test(test), is_blocking(test))
        for test in graph.tests.get(unit, [])
    ]
    return OwnTable(
        name=unit[1],
        step=graph.steps[unit],
        is_model=unit[1] in graph.models.paths,
        description=node.get("description") or graph.label(unit),
        reads=tuple(sorted(reads)),
        tests=tuple(sorted(tests)),
    )
