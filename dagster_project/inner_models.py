"""One method's part of Fishwell's own dbt project: its sources, models and tests."""

from dataclasses import dataclass
from functools import cache

from fishwell.dagster_project.dbt import Node, inner_project, is_test, parents_of, relation_of

INPUT_SCHEMAS = ("raw", "staging")


@dataclass(frozen=True)
class InnerModels:
    raw: dict[str, Node]
    """The tables that are read from the user's files, by the name of their frame."""
    results: dict[str, Node]
    """The tables that Python computes, by the name of their frame."""
    staging: list[Node]
    """The models that run before Python."""
    others: list[Node]
    tests: list[Node]
    tested: dict[str, str]
    """The table that each test checks, by the test's id."""

    @property
    def tables(self) -> list[Node]:
        return [*self.raw.values(), *self.staging, *self.results.values(), *self.others]

    @property
    def inputs(self) -> dict[str, str]:
        """The table that Python takes under each name: a staging model, or else the raw table."""
        staged = {node["name"].partition("__")[2]: node for node in self.staging}
        return {name: relation_of(node) for name, node in (self.raw | staged).items()}

    def tests_of(self, *, inputs: bool) -> list[Node]:
        """Return the tests that can run before Python, or else all the others."""
        before = {node["unique_id"] for node in (*self.raw.values(), *self.staging)}
        early = {t["unique_id"] for t in self.tests if self.results and {*parents_of(t)} <= before}
        return [test for test in self.tests if (test["unique_id"] in early) == inputs]


@cache
def inner_models(method: str) -> InnerModels:
    nodes = inner_project().nodes
    own = [node for node in nodes.values() if node["fqn"][1] == method]
    sources = {
        (node["schema"] == "raw", node["name"].removeprefix(f"{method}_")): node
        for node in own
        if node["resource_type"] == "source"
    }
    results = {name: node for (is_raw, name), node in sources.items() if not is_raw}
    models = [node for node in own if node["resource_type"] == "model"]
    staging = [node for node in models if results and node["schema"] == "staging"]
    tests = [node for node in own if is_test(node) and node["resource_type"] == "test"]
    # A test of several tables names the one that it checks. A YAML test lists its own table last.
    tested = {
        test["unique_id"]: test["config"]["meta"].get("table")
        or relation_of(nodes[test.get("attached_node") or parents_of(test)[-1]])
        for test in tests
    }
    raw = {name: node for (is_raw, name), node in sources.items() if is_raw}
    others = [node for node in models if node not in staging]
    return InnerModels(raw, results, staging, others, tests, tested)
