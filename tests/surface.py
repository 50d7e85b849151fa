"""The public surface, a fact a line. `make docs` records new facts; none may ever go."""

import dataclasses
import inspect
from importlib import import_module
from pathlib import Path

import typer

from docs.generate_settings import choices, default, settings
from fishwell.dagster_project.cli import app
from fishwell.dagster_project.layout import DBT_PROJECT
from fishwell.ingest.methods import METHODS, reader
from fishwell.ingest.operation import Operation
from fishwell.ingest.tables import TableRef
from fishwell.warehouse.catalogue import load_catalogue

RECORD = Path(__file__).with_name("surface.txt")


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"command {name}"
        for parameter in command.params:
            said = f"command {name} {parameter.opts[0]}"
            yield said + " required" * parameter.required
            kind = parameter.type_descriptor.annotation
            yield from (f"{said} {choice}" for choice in getattr(kind, "__members__", ()))


def project_settings():
    sections = {"TABLE.": TableRef, "": Operation} | {f"{m}.": reader(m).Analysis for m in METHODS}
    for prefix, model in sections.items():
        for name, field in settings(model, prefix):
            yield f"setting {name} {default(field).strip('`')}".strip()
            yield from (f"setting {name} takes {choice}" for choice in choices(field.annotation))


def tables():
    for table in load_catalogue(DBT_PROJECT / "models"):
        yield f"table {table} key {' '.join(table.key)}"
        yield from (f"table {table} column {c.name} {c.type}" for c in table.columns)


def library():
    for package in ("errors", "depm", "ccca", "dbpm"):
        module = import_module(f"fishwell.compute.{package}")
        for name in module.__all__:
            said, value = f"name {package}.{name}", getattr(module, name)
            yield said
            if dataclasses.is_dataclass(value):
                fields = (field.name for field in dataclasses.fields(value))
                yield from (f"{said}.{field}" for field in fields if not field.startswith("_"))
            elif inspect.isfunction(value):
                yield from arguments(said, value)


def arguments(said, function):
    for at, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else at
        needed = " required" * (parameter.default is parameter.empty)
        yield f"{said} argument {place} {parameter.name}{needed}"


def notebook():
    module = import_module("fishwell.notebook")
    yield from (f"name notebook.{name}" for name in module.__all__)
    for name, method in inspect.getmembers(module.Project, inspect.isfunction):
        if name == "__init__" or not name.startswith("_"):
            yield from arguments(f"name notebook.Project.{name}", method)


def current():
    return {*commands(), *project_settings(), *tables(), *library(), *notebook()}


def recorded():
    """The recorded facts. That something was required binds no one once it is optional."""
    facts, now = RECORD.read_text(encoding="utf-8").splitlines(), current()

    def is_relaxed(fact):
        stem = fact.removesuffix("required")
        return fact != stem and fact not in now and any(f"{one} ".startswith(stem) for one in now)

    return {fact for fact in facts if not is_relaxed(fact)}


if __name__ == "__main__":
    RECORD.write_text("\n".join(sorted(recorded() | current())) + "\n", encoding="utf-8")
