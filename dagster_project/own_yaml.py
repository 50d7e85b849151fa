"""What the YAML files in `models/` declare, and the mistakes in them that dbt would pass over."""

import re
from collections.abc import Collection, Iterator
from difflib import get_close_matches
from typing import Any

import yaml

from fishwell.ingest.problems import quoted, suggestion

_TESTS = ("data_tests", "tests")
_REF = re.compile(r"""\bref\(\s*['"](\w+)['"]\s*\)""")


def declared_sources(text: str) -> set[str]:
    """Return the `SCHEMA.TABLE` of each source that the file describes or tests."""
    return {
        f"{source.get('name')}.{table.get('name')}"
        for source in _entries(_loaded(text), "sources")
        for table in _entries(source, "tables")
    }


def lost_tests(text: str, models: Collection[str]) -> Iterator[str]:
    """Yield a problem for each test that would never run. dbt only logs these."""
    document = _loaded(text)
    tables = [one for source in _entries(document, "sources") for one in _entries(source, "tables")]
    for entry in (*_entries(document, "models"), *tables):
        name, parts = str(entry.get("name")), [entry, *_entries(entry, "columns")]
        tests = [part[key] for part in parts for key in _TESTS if part.get(key)]
        if tests and entry not in tables and name not in models:
            yield f"there is no model {quoted(name)} for its tests. {suggestion(name, models)}"
        for other in (other for other in _REF.findall(_strings(tests)) if other not in models):
            yield (
                f"a test of {name} reads {quoted(other)}, which is not a model. "
                + suggestion(other, models)
            )
        for key in (str(key) for part in parts for key in part if key not in _TESTS):
            if get_close_matches(key, _TESTS, cutoff=0.8):
                yield f"{name} has {quoted(key)}, so those tests would not run. Write data_tests."


def _loaded(text: str) -> Any:
    try:
        return yaml.safe_load(text)
    except yaml.YAMLError:
        # dbt reports the error, with its line.
        return None


def _entries(parent: Any, key: str) -> list[dict[Any, Any]]:
    found = parent.get(key) if isinstance(parent, dict) else None
    return [entry for entry in found if isinstance(entry, dict)] if isinstance(found, list) else []


def _strings(value: Any) -> str:
    if isinstance(value, dict | list):
        return " ".join(map(_strings, value.values() if isinstance(value, dict) else value))
    return str(value)
