"""Run dbt in this process, on Fishwell's own models or on the user's."""

import inspect
import json
import os
import re
import shutil
import tempfile
import time
import traceback
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from importlib.metadata import version
from pathlib import Path
from typing import Any

from filelock import FileLock

from fishwell.dagster_project import records
from fishwell.dagster_project.layout import DBT_PROJECT, digest, user_cache

Node = Mapping[str, Any]
"""A model, source or test, as dbt's manifest describes it."""

_UNUSED_SECONDS = 30 * 86_400
_QUIET = ("--log-level", "none", "--log-level-file", "none", "--no-write-json")


class DbtError(Exception):
    """dbt could not parse a project, or could not start to run it."""


class Dbt:
    """One dbt project. Its manifest is kept in `target`, for as long as `content` is the same."""

    def __init__(self, folder: Path, target: Path, content: str) -> None:
        self._folder, self._target, self._content = folder, target, content

    @cached_property
    def nodes(self) -> dict[str, Node]:
        """The models, sources and tests, by id. They are read without importing dbt."""
        path = self._target / "nodes.json"
        stored = records.load(path)
        if not isinstance(stored, dict) or stored.get("content") != self._content:
            parts = (self._parsed.nodes, self._parsed.sources, self._parsed.unit_tests)
            nodes = {key: node.to_dict() for part in parts for key, node in part.items()}
            stored = {"content": self._content, "nodes": json.loads(json.dumps(nodes, default=str))}
            records.save(path, stored)
        return stored["nodes"]

    def run(self, command: str, nodes: Collection[Node], database: str, work: Path) -> list[Any]:
        """Run exactly these models or tests, and return dbt's result for each."""
        if not nodes:
            return []
        select = [
            f"{_selector(node)},resource_type:{node['resource_type']}".replace("\\", "/")
            for node in nodes
        ]
        arguments = [command, "--indirect-selection", "empty", "--select", *select]
        # dbt marks the models into which it has put an ephemeral one, and never does that again.
        has_ephemeral = any(map(is_ephemeral, self.nodes.values()))
        manifest = self._parsed.deepcopy() if has_ephemeral else self._parsed
        return list(self._invoke(arguments, work, database, manifest).results)

    def prepare(self) -> object:
        """Parse the project now, rather than at its first run."""
        return self._parsed

    def write(self) -> None:
        """Put the project's files in its folder. Called before it is parsed."""

    @cached_property
    def _parsed(self) -> Any:
        self._target.mkdir(parents=True, exist_ok=True)
        # The UI parses too, and so do other projects.
        with FileLock(self._target / "parse.lock"):
            self.write()
            # Always the same database, since dbt parses everything again when the profile changes.
            return self._invoke(["parse"], self._target, ":memory:", None)

    def _invoke(self, arguments: Sequence[str], target: Path, database: str, manifest: Any) -> Any:
        places = ["--target-path", str(target), "--log-path", str(target)]
        outcome = invoke([*arguments, *places, *_QUIET], self._folder, database, manifest)
        if outcome.exception:
            raise DbtError(str(outcome.exception)) from outcome.exception
        return outcome.result


def invoke(arguments: Sequence[str], folder: Path, database: str, manifest: Any = None) -> Any:
    """Run a dbt command on the project in `folder`, and return dbt's own result."""
    # dbt inspects the call stack many times. For a frame without a file, such as the first one of a
    # process that the UI starts, Python would search all loaded modules each time.
    for frame, _ in traceback.walk_stack(None):
        inspect.modulesbyfile.setdefault(frame.f_code.co_filename, frame.f_globals.get("__name__"))
    with _environment(folder, database):
        from dbt.cli.main import dbtRunner

        return dbtRunner(manifest).invoke(list(arguments))


@cache
def inner_project() -> Dbt:
    """Return Fishwell's own models. They are parsed once for all of a user's projects."""
    files = sorted(path for path in DBT_PROJECT.rglob("*.*") if path.suffix != ".pyc")
    texts = [(str(path), path.read_bytes()) for path in files if path.is_file()]
    content = digest(version("dbt-core"), version("dbt-duckdb"), texts)
    target = user_cache() / "dbt" / content
    try:
        target.mkdir(parents=True, exist_ok=True)
        os.utime(target)
    except OSError:
        return Dbt(DBT_PROJECT, Path(tempfile.mkdtemp(prefix="fishwell-")), content)
    for other in target.parent.iterdir():
        with suppress(OSError):
            if other.stat().st_mtime < time.time() - _UNUSED_SECONDS:
                shutil.rmtree(other)
    return Dbt(DBT_PROJECT, target, content)


def relation_of(node: Node) -> str:
    """Return the `SCHEMA.TABLE` of a model or a source, which is also the name of its asset."""
    return f"{node['schema']}.{node.get('alias') or node['name']}"


def parents_of(node: Node) -> list[str]:
    return node.get("depends_on", {}).get("nodes", [])


def is_test(node: Node) -> bool:
    return node["resource_type"] in ("test", "unit_test")


def is_ephemeral(node: Node) -> bool:
    return bool(node.get("config", {}).get("materialized") == "ephemeral")


def is_blocking(test: Node) -> bool:
    return test["config"].get("severity", "error").lower() == "error"


def describe_test(test: Node) -> str:
    """Return what the user reads when a test fails."""
    if description := " ".join(test.get("description", "").split()):
        return description
    if not (generic := test.get("test_metadata")):
        return f"The test {test['name']} must pass."
    arguments = generic["kwargs"]
    columns = ", ".join(arguments.get("columns") or [arguments.get("column_name", "The table")])
    return {
        "unique": f"No two rows may have the same {columns}.",
        "unique_key": f"No two rows may have the same {columns}. Remove the repeated input.",
        "not_null": f"{columns} may not be missing.",
        "accepted_values": f"{columns} must be one of {arguments.get('values')}.",
        "relationships": f"Each {columns} must be in the table that it refers to.",
        "foreign_key": f"Each {columns} must be in the table that it refers to.",
    }.get(generic["name"], f"{columns} must pass the test {generic['name']}.")


def plain_error(message: str) -> str:
    """Return dbt's message without its heading and colours."""
    text = re.sub(r"\x1b\[\d+m", "", message)
    return re.sub(r"^\w+ Error\n\s*", "", text.strip())


def _selector(node: Node) -> str:
    # A model's bare name would also select everything in a folder of that name.
    is_model = node["resource_type"] == "model"
    return f"file:{node['name']}.sql" if is_model else node["name"]


@contextmanager
def _environment(folder: Path, database: str) -> Iterator[None]:
    """Hide the `DBT_*` variables of the user's other dbt work, unless a model reads one."""
    before = dict(os.environ)
    if theirs := [name for name in before if name.upper().startswith("DBT_")]:
        text = b"".join(path.read_bytes() for path in folder.glob("models/**/*") if path.is_file())
        for name in theirs:
            if name.encode() not in text:
                del os.environ[name]
    ours = {
        "FISHWELL_BUILD_DATABASE": database,
        "DBT_PROJECT_DIR": str(folder),
        "DBT_PROFILES_DIR": str(folder),
        "DBT_SEND_ANONYMOUS_USAGE_STATS": "false",
        "DBT_VERSION_CHECK": "false",
    }
    os.environ |= ours
    try:
        yield
    finally:
        for name in ours:
            os.environ.pop(name, None)
        os.environ |= {name: before[name] for name in (*theirs, *ours) if name in before}
