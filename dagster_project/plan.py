"""Decide what a refresh must build: all that has changed, within what the user selected."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from fishwell.dagster_project.graph import Graph
from fishwell.dagster_project.layout import Layout, digest, source_digest
from fishwell.dagster_project.stamp import Stamp
from fishwell.ingest.project import OWN, Analysis, Name


@dataclass(frozen=True)
class Plan:
    graph: Graph
    stamp: Stamp
    definitions: dict[Name, str]
    """For each unit, a hash of all that decides its rows, apart from its inputs."""
    outdated: frozenset[Name]
    """The units that have changed since they were published, and all that depend on them."""
    to_build: frozenset[Name]
    force: bool

    @classmethod
    def make(
        cls, layout: Layout, graph: Graph, select: Sequence[str] = (), *, force: bool = False
    ) -> Self:
        """`select` has names such as `ccca` and `ccca.cod`. Without any, all is selected."""
        stamp, definitions = Stamp.load(layout), _definitions(graph)
        chosen = set(graph.parents)
        if select:
            chosen = {unit for name in select for unit in graph.named(name)}
        changed = {
            unit
            for unit in graph.parents
            if (force and unit in chosen)
            or (built := stamp.built.get(unit)) is None
            or built.definition != definitions.get(unit)
            or not built.inputs.unchanged(layout.root)
        }
        outdated = graph.downstream(changed)
        to_build = outdated & graph.linked(chosen)
        return cls(graph, stamp, definitions, frozenset(outdated), frozenset(to_build), force)

    def units_of(self, step: str) -> list[Name]:
        return sorted(unit for unit in self.to_build if self.graph.steps[unit] == step)


def definition_of(analysis: Analysis) -> str:
    """Return a hash of an analysis's code and settings."""
    # A setting that is left out may be taken from another analysis, so it differs from its default.
    given = analysis.settings.model_dump_json(exclude_unset=True)
    return digest(source_digest(analysis.method), given)


def _definitions(graph: Graph) -> dict[Name, str]:
    project, files = graph.project, graph.models.files
    definitions = {(a.method, a.name): definition_of(a) for a in project.analyses}
    # Any YAML file may describe or test any table.
    shared = (source_digest(OWN), {k: v for k, v in files.items() if k[-4:].lower() != ".sql"})
    for name, ref in project.tables.items():
        definitions[OWN, name] = digest(shared, ref.model_dump_json())
    for name, path in graph.models.paths.items():
        reads = sorted(graph.parents.get((OWN, name), ()))
        definitions[OWN, name] = digest(shared, path, files[path], reads)
    return {unit: value for unit, value in definitions.items() if unit not in graph.invalid}
