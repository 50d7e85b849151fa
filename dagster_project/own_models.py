"""The user's `models/` as a dbt project of its own, apart from Fishwell's inner models."""

import re
import shutil
from collections.abc import Collection, Mapping
from functools import cached_property, lru_cache
from importlib.metadata import version
from pathlib import Path, PurePosixPath
from typing import Any

import yaml

from fishwell.dagster_project.dbt import Dbt, DbtError, Node, parents_of, plain_error, relation_of
from fishwell.dagster_project.layout import DBT_PROJECT, digest, source_digest
from fishwell.dagster_project.own_yaml import declared_sources, lost_tests
from fishwell.ingest.methods import METHODS
from fishwell.ingest.model_files import decode
from fishwell.ingest.problems import InputError, suggestion
from fishwell.ingest.project import OWN, table_name_problem
from fishwell.warehouse.catalogue import load_catalogue

_SETTINGS = """\
name: my_project
profile: fishwell
model-paths: [models, sources]
flags: {send_anonymous_usage_stats: false}
models: {+materialized: table}
"""
_NAMING = """\
{% macro generate_schema_name(custom_schema_name, node) %}project{% endmacro %}
{% macro generate_alias_name(custom_alias_name, node) %}{{ node.name }}{% endmacro %}
"""
_YAML = (".yml", ".yaml")
_NOT_CODE = re.compile(r"{#.*?#}|{%.*?%}|/\*.*?\*/|--[^\n]*|'[^']*'", re.DOTALL)
_BY_NAME = re.compile(
    r"(\b(?:from|join|(?:un)?pivot)\s|,)\s*(?:draft\.|memory\.)?"
    rf'"?({"|".join((OWN, "summary", *METHODS))})"?\."?(\w+)',
    re.IGNORECASE,
)
_BY_BARE_NAME = re.compile(r'\b(?:from|join)\s+"?(\w+)\b"?(?![."(])', re.IGNORECASE)


class OwnModels(Dbt):
    """`files` are the models by their path in the project, and `tables` the names in `[tables]`."""

    def __init__(self, folder: Path, files: Mapping[str, bytes], tables: Collection[str]) -> None:
        self.files, self._tables = files, sorted(tables)
        content = digest(source_digest(), version("dbt-core"), str(folder), self._tables, files)
        super().__init__(folder, folder / "target", content)

    @cached_property
    def paths(self) -> dict[str, str]:
        """Each model's file, by the model's name."""
        paths = (PurePosixPath(path) for path in self.files)
        return {path.stem: str(path) for path in paths if path.suffix.lower() == ".sql"}

    def check(self) -> dict[str, Node]:
        """Return the models, sources and tests. Raises `InputError` if they cannot be parsed."""
        if not self.files:
            return {}
        if problems := self._problems_of_names():
            raise InputError(*problems)
        try:
            nodes = self.nodes
        except DbtError as error:
            raise InputError(self._explain(str(error))) from error
        if problems := [
            f"{name}: {problem}"
            for name, content in self.files.items()
            if name.lower().endswith(_YAML)
            for problem in lost_tests(decode(name, content), self.paths)
        ]:
            raise InputError(*problems)
        readable = self._readable()
        for node in nodes.values():
            if node["resource_type"] == "model" and node.get("version") is not None:
                raise InputError(
                    f"{_file_of(node)}: a model cannot have versions. Remove `versions` from the "
                    "YAML, and give each file its own name."
                )
            for parent in (nodes[key] for key in parents_of(node) if key in nodes):
                if parent["resource_type"] == "source" and relation_of(parent) not in readable:
                    raise InputError(self._unknown_source(_file_of(node), relation_of(parent)))
        return nodes

    def hidden_reads(self, model: Node, sql: str) -> tuple[str, ...]:
        """Return a problem for each table that a model reads by its name in the warehouse.

        The SQL would run, but on old rows or none, and not again when the table changes. `sql` is
        the model as it was written, or as dbt compiled it.
        """
        declared = {relation_of(self.nodes[key]).lower() for key in parents_of(model)}
        models, problems = {name.lower() for name in self.paths}, []
        found = _BY_NAME.findall(code := _NOT_CODE.sub(" ", sql))
        if model["config"]["materialized"] == "view":
            # A view also finds the tables of its own schema, unless a `with` clause has the name.
            bare = _BY_BARE_NAME.findall(code)
            found += [(",", OWN, n) for n in bare if not re.search(rf'(?i)\b{n}"?\s+as\s*\(', code)]
        for before, schema, name in found:
            relation = f"{schema}.{name}".lower()
            is_model = schema.lower() == OWN and name.lower() in models
            # After a comma, it may also be a column of a table that the query calls `ccca`.
            is_table = before != "," or is_model or relation in map(str.lower, self._readable())
            if is_table and relation not in declared:
                call = f"ref('{name}')" if is_model else f"source('{schema.lower()}', '{name}')"
                problems.append(
                    f"write {{{{ {call} }}}} in place of {schema}.{name}. "
                    "Otherwise Fishwell cannot tell when the model is out of date."
                )
        return tuple(dict.fromkeys(problems))

    def described_tables(self) -> list[str]:
        """Return the `[tables]` that the YAML may describe or test, even if it has errors."""
        yamls = (text for name, text in self.files.items() if name.lower().endswith(_YAML))
        # Names are ASCII, so without its zero bytes UTF-16 can be searched too.
        texts = [text.replace(b"\0", b"").decode("latin-1") for text in yamls]
        words = {word for text in texts if "source" in text for word in re.findall(r"\w+", text)}
        return [name for name in self._tables if name in words]

    def write(self) -> None:
        texts = {
            str(PurePosixPath(name).with_suffix(Path(name).suffix.lower())): decode(name, content)
            for name, content in self.files.items()
        }
        texts |= {
            "dbt_project.yml": _SETTINGS,
            "macros/naming.sql": _NAMING,
            "sources/fishwell.yml": yaml.safe_dump({"sources": self._sources(texts)}),
        }
        for path in (DBT_PROJECT / "profiles.yml", *DBT_PROJECT.glob("tests/generic/*.sql")):
            texts[path.relative_to(DBT_PROJECT).as_posix()] = path.read_text(encoding="utf-8")
        shutil.rmtree(self._folder / "models", ignore_errors=True)
        for name, text in texts.items():
            (self._folder / name).parent.mkdir(parents=True, exist_ok=True)
            (self._folder / name).write_bytes(text.encode())

    def _readable(self) -> dict[str, str]:
        """Return the description of each table that a model may read, by `SCHEMA.TABLE`."""
        return {
            str(table): table.description
            for table in load_catalogue(DBT_PROJECT / "models")
            if table.schema in METHODS or str(table) == "summary.key_results"
        } | {f"{OWN}.{name}": "" for name in self._tables}

    def _sources(self, texts: Mapping[str, str]) -> list[dict[str, Any]]:
        """Declare every readable table, except those that the user's YAML describes or tests."""
        declared = set()
        for name, text in texts.items():
            if name.endswith(_YAML):
                declared |= declared_sources(text)
        sources: dict[str, list[dict[str, str]]] = {}
        for relation, description in self._readable().items():
            if relation not in declared:
                schema, name = relation.split(".")
                sources.setdefault(schema, []).append({"name": name, "description": description})
        return [{"name": schema, "tables": tables} for schema, tables in sources.items()]

    def _problems_of_names(self) -> list[str]:
        places = {name.lower(): f"[tables] {name}" for name in self._tables}
        problems = []
        for path in (PurePosixPath(name) for name in self.files if name.lower().endswith(".sql")):
            if problem := table_name_problem(path.stem):
                problems.append(f"{path}: {problem} Rename the file.")
            elif (other := places.setdefault(path.stem.lower(), str(path))) != str(path):
                problems.append(
                    f"{path} and {other} would both be the table {OWN}.{path.stem}. Rename one."
                )
        return problems

    def _explain(self, message: str) -> str:
        text = plain_error(message)
        if found := re.search(r"\((.+?)\) depends on a source named '(.+?)'", text):
            return self._unknown_source(found[1].replace("\\", "/"), found[2])
        if found := re.search(r"\((.+?)\) depends on a node named '(.+?)'", text):
            path, name = found[1].replace("\\", "/"), found[2]
            advice = (
                f"It is one of your [tables]: write source('{OWN}', '{name}')."
                if name in self._tables
                else suggestion(name, self.paths)
            )
            return f"{path}: there is no model {name}, or it is disabled. {advice}"
        return f"dbt cannot read the folder models/: {text}"

    def _unknown_source(self, path: str, relation: str) -> str:
        name = relation.removeprefix(f"{OWN}.")
        advice = (
            f"It is one of your models: write ref('{name}')."
            if name in self.paths
            else "A model can read your [tables] and the published results. "
            + suggestion(relation, self._readable())
        )
        return f"{path}: there is no source {relation}. {advice}"


def own_models(folder: Path, files: Mapping[str, bytes], tables: Collection[str]) -> OwnModels:
    """Return the models, which a process parses only once for as long as they are the same."""
    if not (folder / "dbt_project.yml").exists():
        _remembered.cache_clear()
    return _remembered(folder, tuple(files.items()), tuple(tables))


@lru_cache(maxsize=1)
def _remembered(
    folder: Path, files: tuple[tuple[str, bytes], ...], tables: tuple[str, ...]
) -> OwnModels:
    return OwnModels(folder, dict(files), tables)


def _file_of(node: Node) -> str:
    return node["original_file_path"].replace("\\", "/")
