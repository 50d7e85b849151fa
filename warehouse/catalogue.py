"""The published tables and their columns, read from the one place where each is described.

That place is a method's `results.yml` or the YAML beside a dbt mart, and `meta.yml` and
`summary.yml` for those two schemas.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import yaml

from fishwell.warehouse.database import identifier

_DOC_BLOCK = re.compile(r"{% docs (\w+) %}(.*?){% enddocs %}", re.DOTALL)
_DOC_CALL = re.compile(r"""{{ *doc\(["'](\w+)["']\) *}}""")


@dataclass(frozen=True)
class Column:
    name: str
    type: str
    description: str


@dataclass(frozen=True)
class Table:
    schema: str
    name: str
    description: str = ""
    key: tuple[str, ...] = ()
    columns: tuple[Column, ...] = ()

    @property
    def column_names(self) -> list[str]:
        return [column.name for column in self.columns]

    @property
    def sql(self) -> str:
        return f"{identifier(self.schema)}.{identifier(self.name)}"

    def __str__(self) -> str:
        return f"{self.schema}.{self.name}"


@cache
def load_catalogue(models: Path) -> tuple[Table, ...]:
    """Every published table. `models` is the dbt project's folder of that name."""
    docs = {
        name: text
        for path in models.rglob("*.md")
        for name, text in _DOC_BLOCK.findall(path.read_text(encoding="utf-8"))
    }
    entries = [
        (path.parent.parent.name, model)
        for path in models.glob("*/marts/*.yml")
        for model in _yaml(path).get("models", [])
    ]
    for path in models.glob("*/results.yml"):
        [source] = _yaml(path)["sources"]
        entries += [(source["name"], table) for table in source["tables"]]
    tables = sorted((_table(schema, entry, docs) for schema, entry in entries), key=str)
    for schema in ("summary", "meta"):
        entries = _yaml(Path(__file__).with_name(f"{schema}.yml"))["models"]
        tables += [_table(schema, entry, docs) for entry in entries]
    return tuple(tables)


def _yaml(path: Path) -> Any:
    return yaml.load(path.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _table(schema: str, model: Any, docs: Mapping[str, str]) -> Table:
    def described(entry: Any) -> str:
        return " ".join(_DOC_CALL.sub(lambda call: docs[call[1]], entry["description"]).split())

    tests = [test["unique_key"] for test in model.get("data_tests", []) if "unique_key" in test]
    return Table(
        schema,
        model["name"].removeprefix(f"{schema}_"),
        described(model),
        tuple(tests[0]["arguments"]["columns"] if tests else model.get("key", ())),
        tuple(Column(c["name"], c["data_type"], described(c)) for c in model["columns"]),
    )
