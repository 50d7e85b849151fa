"""What depends on what in a project, and the step that builds each analysis, table and model."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import chain
from typing import Self, TypeVar

from fishwell.dagster_project.dbt import Node, is_test, parents_of
from fishwell.dagster_project.layout import Layout
from fishwell.dagster_project.own_models import OwnModels, own_models
from fishwell.ingest.methods import METHODS
from fishwell.ingest.model_files import model_files
from fishwell.ingest.problems import InputError, quoted, suggestion
from fishwell.ingest.project import OWN, PROJECT_FILE, Name, Project, load_project, tables_named
from fishwell.ingest.validation import heading

T = TypeVar("T")


@dataclass(frozen=True)
class Graph:
    """A unit is a section of the project file, an entry of `[tables]`, or a model."""

    project: Project
    models: OwnModels
    nodes: Mapping[str, Node]
    """The user's models, sources and tests. Empty if they cannot be parsed."""
    parents: Mapping[Name, frozenset[Name]]
    """For every unit, the units that it reads."""
    invalid: Mapping[Name, tuple[str, ...]]
    general_problems: tuple[str, ...]

    @classmethod
    def load(cls, layout: Layout) -> Self:
        """Raises `InputError` only where the project file or `models/` cannot be read at all."""
        project = load_project(layout.root)
        tables = [*project.tables, *(name for method, name in project.invalid if method == OWN)]
        models = own_models(layout.private / "dbt", model_files(layout.root), tables)
        invalid, nodes = dict(project.invalid), {}
        if models.files:
            layout.make_private()
        try:
            nodes = models.check()
            names = [node["name"] for node in nodes.values() if node["resource_type"] == "model"]
        except InputError as error:
            names = list(models.paths)
            # No test can run now, so a table that may have one must wait too.
            invalid |= {(OWN, name): error.problems for name in names + models.described_tables()}
        own = [*tables, *names]
        parents: dict[Name, frozenset[Name]] = {
            name: frozenset() for name in (*invalid, *((OWN, name) for name in own))
        }
        readers = [((a.method, a.name), a.settings, a.needs) for a in project.analyses]
        readers += [((OWN, name), ref, []) for name, ref in project.tables.items()]
        for unit, settings, needs in readers:
            named = tables_named(settings)
            parents[unit] = frozenset([*needs, *((OWN, name) for name in named if name in own)])
            if unknown := [name for name in named if name not in own]:
                invalid[unit] = tuple(_unknown_table(unit, name, own) for name in unknown)
        for node in nodes.values():
            if node["resource_type"] == "model":
                parents[OWN, node["name"]] = _units_read(node, nodes, parents)
                if hidden := models.hidden_reads(node, node["raw_code"]):
                    path = models.paths[node["name"]]
                    invalid[OWN, node["name"]] = tuple(f"{path}: {text}" for text in hidden)
        problems = project.general_problems
        if cycle := _cycle(parents):
            problems, parents = (*problems, cycle), dict.fromkeys(parents, frozenset())
        return cls(project, models, nodes, parents, invalid, problems)

    @property
    def methods(self) -> tuple[str, ...]:
        return tuple(method for method in METHODS if any(m == method for m, _ in self.parents))

    def upstream(self, units: Iterable[Name]) -> set[Name]:
        """Return these units and all that they depend on."""
        return _reached(units, self.parents)

    def downstream(self, units: Iterable[Name]) -> set[Name]:
        """Return these units and all that depend on them."""
        return _reached(units, self._children)

    def linked(self, units: Collection[Name]) -> set[Name]:
        """Return the units to refresh with these: all that they read, and all that reads them.

        What reads them needs its own inputs too. But a model can take the other analyses of a
        method as they were last published.
        """
        inputs = {
            unit: [parent for parent in parents if unit[0] != OWN or parent[0] == OWN]
            for unit, parents in self.parents.items()
        }
        return self.upstream(units) | _reached(self.downstream(units), inputs)

    def named(self, name: str) -> list[Name]:
        """Return the units that `METHOD` or `METHOD.NAME` stands for."""
        if units := [unit for unit in self.parents if name in (unit[0], ".".join(unit))]:
            return units
        known = [*(method for method, _ in self.parents), *map(".".join, self.parents)]
        raise InputError(f"The project has no {quoted(name)} to select. {suggestion(name, known)}")

    def waves(self, units: Collection[Name]) -> Iterator[list[Name]]:
        """Yield these units in groups, each of which depends only on earlier groups."""
        sorter = TopologicalSorter({unit: self.parents[unit] & set(units) for unit in units})
        sorter.prepare()
        while wave := sorted(sorter.get_ready()):
            yield wave
            sorter.done(*wave)

    @cached_property
    def steps(self) -> dict[Name, str]:
        """The step that builds each unit.

        A method is one step. The user's tables and models are grouped by the methods they wait for.
        """
        steps = {}
        for unit in self.parents:
            before = {method for method, _ in self.upstream([unit])} if unit[0] == OWN else ()
            after = "".join(f"_{method}" for method in METHODS if method in before)
            steps[unit] = f"{unit[0]}_after{after}" if after else unit[0]
        return steps

    @cached_property
    def tests(self) -> dict[Name | None, list[Node]]:
        """The user's tests, by the table or model that they hold back.

        That is the one which is built last of those that the test reads. A test of tables that do
        not depend on each other is listed under None, and holds back the whole publication.
        """
        tests: dict[Name | None, list[Node]] = {}
        for test in filter(is_test, self.nodes.values()):
            read = _units_read(test, self.nodes, self.parents)
            owners = (unit for unit in read if unit[0] == OWN and read <= self.upstream([unit]))
            tests.setdefault(next(owners, None), []).append(test)
        return tests

    def label(self, unit: Name) -> str:
        """Return what messages call a unit."""
        if unit[0] != OWN:
            return heading(*unit)
        return self.models.paths.get(unit[1], f"[tables] {unit[1]}")

    @cached_property
    def own_nodes(self) -> dict[str, Node]:
        """The dbt model or source of each of the user's tables, by name."""
        nodes = (node for node in self.nodes.values() if not is_test(node))
        return {node["name"]: node for node in nodes if node["schema"] == OWN}

    @cached_property
    def _children(self) -> dict[Name, list[Name]]:
        children: dict[Name, list[Name]] = {unit: [] for unit in self.parents}
        for unit, parents in self.parents.items():
            for parent in parents:
                children[parent].append(unit)
        return children


def _reached(start: Iterable[T], links: Mapping[T, Iterable[T]]) -> set[T]:
    found = set(start)
    new = found
    while new := set(chain(*(links[one] for one in new))) - found:
        found |= new
    return found


def _units_read(node: Node, nodes: Mapping[str, Node], units: Collection[Name]) -> frozenset[Name]:
    """A method's table holds all its analyses, so a model that reads it depends on each."""
    read: set[Name] = set()
    for parent in (nodes[key] for key in parents_of(node)):
        methods = METHODS if parent["schema"] == "summary" else [parent["schema"]]
        is_own = parent["schema"] == OWN
        read |= {(OWN, parent["name"])} if is_own else {u for u in units if u[0] in methods}
    return frozenset(read)


def _unknown_table(unit: Name, name: str, known: Collection[str]) -> str:
    place = heading(*unit) if unit[0] != OWN else f"[tables] {unit[1]}"
    advice = suggestion(name, known) if known else "Add it under [tables], or write it in models/."
    return f"{PROJECT_FILE}, {place}: there is no table or model {quoted(name)}. {advice}"


def _cycle(parents: Mapping[Name, frozenset[Name]]) -> str | None:
    """Describe a cycle. A method is built in one step, so no table can stand within it."""

    def name(unit: Name, *, by_method: bool) -> str:
        if unit[0] == OWN:
            return f"{OWN}.{unit[1]}"
        return f"the {unit[0]} analyses" if by_method else heading(*unit)

    for by_method in (False, True):
        links: dict[str, list[str]] = {}
        for unit, read in sorted(parents.items()):
            others = (one for one in read if not by_method or one[0] != unit[0] or one[0] == OWN)
            names = sorted(name(one, by_method=by_method) for one in others)
            links.setdefault(name(unit, by_method=by_method), []).extend(names)
        try:
            TopologicalSorter(links).prepare()
        except CycleError as error:
            return (
                f"There is a cycle, in which each is an input of the next: "
                f"{' -> '.join(error.args[1])}. Remove one of these links. Note that a model "
                "which reads a method's table depends on all the analyses of that method."
            )
    return None
