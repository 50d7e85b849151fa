"""The project file, `fishwell.toml`."""

import hashlib
import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

from fishwell.compute.settings import BaseSettings
from fishwell.ingest.methods import METHODS, reader
from fishwell.ingest.model_files import decode
from fishwell.ingest.operation import Operation
from fishwell.ingest.problems import InputError, quoted, suggestion
from fishwell.ingest.tables import TableRef
from fishwell.ingest.validation import heading, validated

PROJECT_FILE = "fishwell.toml"
FORMAT_VERSION = 1
OWN = "project"
"""The schema of the user's own tables and models, which stands where a method's name would."""

Name = tuple[str, str]
"""A method and an analysis, or `OWN` and a table or model."""

_RESERVED_ON_WINDOWS = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)


@dataclass(frozen=True)
class Analysis:
    method: str
    name: str
    settings: BaseSettings

    @property
    def heading(self) -> str:
        return heading(self.method, self.name)

    @property
    def needs(self) -> list[Name]:
        """The other analyses whose results this one uses."""
        return list(dict.fromkeys(getattr(self.settings, "needs", ())))


@dataclass(frozen=True)
class Project:
    root: Path
    content: bytes
    """The project file, exactly as it was read."""
    analyses: tuple[Analysis, ...]
    tables: Mapping[str, TableRef]
    operation: Operation
    invalid: Mapping[Name, tuple[str, ...]]
    """The analyses and tables whose settings have errors, with the messages."""
    general_problems: tuple[str, ...]
    """The errors that belong to no one analysis or table."""

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()

    @property
    def problems(self) -> tuple[str, ...]:
        return (*self.general_problems, *chain(*self.invalid.values()))


def load_project(root: Path) -> Project:
    """Read the project file. Raises `InputError` only where it cannot be read at all."""
    content = _content(root)
    text, document = _parsed(content)
    known = [*METHODS, "tables", *Operation.model_fields]
    problems = [
        f"{PROJECT_FILE}: {quoted(key)} is not a method or a section. {suggestion(key, known)}"
        for key in document
        if key not in known
    ]
    analyses, tables, invalid = [], {}, {}
    for method in METHODS:
        for name, given in _sections(document, method, problems).items():
            try:
                settings = validated(reader(method).Analysis, given, (method, name), text)
                analysis = Analysis(method, name, settings)
                _refuse_unknown_needs(analysis, document)
                analyses.append(analysis)
            except InputError as error:
                invalid[method, name] = error.problems
    for name, given in _tables(document, problems).items():
        try:
            tables[name] = validated(TableRef, given, ("tables", name), text)
        except InputError as error:
            invalid[OWN, name] = error.problems
    try:
        given = {key: document[key] for key in Operation.model_fields if key in document}
        operation = validated(Operation, given, (), text)
    except InputError as error:
        problems += error.problems
        operation = Operation()
    return Project(root, content, tuple(analyses), tables, operation, invalid, tuple(problems))


def tables_named(settings: object) -> list[str]:
    """Return every `table = "NAME"` in these settings, at any depth."""
    if isinstance(settings, BaseSettings):
        own = [settings.table] if isinstance(settings, TableRef) and settings.table else []
        return [*own, *tables_named(dict(settings))]
    if isinstance(settings, dict | list | tuple):
        values = settings.values() if isinstance(settings, dict) else settings
        return list(dict.fromkeys(chain(*map(tables_named, values))))
    return []


def table_name_problem(name: str) -> str | None:
    """Say why a table or model cannot have this name, which is used in SQL and for a file."""
    if re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]{0,59}", name) and not _RESERVED_ON_WINDOWS.fullmatch(
        name
    ):
        return None
    return (
        f"{quoted(name)} cannot be the name of a table. Use up to 60 of a-z, 0-9 and _, "
        "starting with a letter, and no name that Windows reserves, such as con or aux."
    )


def _content(root: Path) -> bytes:
    try:
        return (root / PROJECT_FILE).read_bytes()
    except OSError as error:
        raise InputError(
            f"{root / PROJECT_FILE} cannot be read ({error.strerror}). Name a project's folder "
            "with --project, or start one with `fishwell init DIR`."
        ) from error


def _parsed(content: bytes) -> tuple[str, dict[str, Any]]:
    text = decode(PROJECT_FILE, content)
    try:
        document = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{PROJECT_FILE} is not valid TOML: {error}. Text goes in straight double quotes, "
            "decimals take a point, and paths take / rather than \\."
        ) from error
    version = document.pop("format_version", FORMAT_VERSION)
    if type(version) is not int or not 1 <= version <= FORMAT_VERSION:
        raise InputError(
            f"{PROJECT_FILE} has format_version = {version!r}, and this Fishwell reads up to "
            f"{FORMAT_VERSION}. Upgrade Fishwell."
        )
    return text, document


def _sections(document: dict[str, Any], method: str, problems: list[str]) -> dict[str, Any]:
    sections = document.get(method, {})
    if isinstance(sections, dict) and all(
        isinstance(given, dict) and name.strip() for name, given in sections.items()
    ):
        return sections
    problems.append(
        f"{PROJECT_FILE}: each {method} analysis needs a name. "
        f"Put its settings under a heading such as [{method}.my_analysis]."
    )
    return {}


def _tables(document: dict[str, Any], problems: list[str]) -> dict[str, Any]:
    tables = document.get("tables", {})
    if not isinstance(tables, dict):
        problems.append(
            f'{PROJECT_FILE}: put your tables under the heading [tables], as name = "file.csv".'
        )
        return {}
    unusable = {name: problem for name in tables if (problem := table_name_problem(name))}
    first: dict[str, str] = {}
    for name in tables:
        if (other := first.setdefault(name.lower(), name)) != name:
            unusable[name] = f"{quoted(other)} and {quoted(name)} are one name in SQL. Rename one."
    problems += [f"{PROJECT_FILE}, [tables]: {problem}" for problem in unusable.values()]
    return {name: given for name, given in tables.items() if name not in unusable}


def _refuse_unknown_needs(analysis: Analysis, document: dict[str, Any]) -> None:
    for method, name in analysis.needs:
        sections = document.get(method)
        names = list(sections) if isinstance(sections, dict) else []
        if name not in names:
            raise InputError(
                f"{PROJECT_FILE}, {analysis.heading}: there is no {heading(method, name)}. "
                + suggestion(name, names)
            )
