"""Pydantic's findings about a section of the project file, in the user's terms."""

import difflib
import json
import re
from collections.abc import Iterator
from typing import Any, TypeVar, get_args, get_origin

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from fishwell.ingest.problems import InputError, quoted, suggestion

Model = TypeVar("Model", bound=BaseModel)
Keys = tuple[str | int, ...]

_WANTED = {
    "float": "a number",
    "int": "a whole number",
    "string": "text in quotes",
    "bool": "true or false",
    "list": "a list in [ ]",
    "tuple": "a list in [ ]",
    "dict": "a table in { }",
    "model": "a table in { }",
}


def heading(*names: str) -> str:
    """A section's heading as TOML writes it."""
    keys = (
        name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else json.dumps(name, ensure_ascii=False)
        for name in names
    )
    return f"[{'.'.join(keys)}]"


def validated(model: type[Model], given: Any, section: tuple[str, ...], text: str) -> Model:
    """`given` as a `model`. `text` is the project file, in which to find line numbers."""
    try:
        return model.model_validate(given)
    except ValidationError as error:
        found: dict[Keys, list[ErrorDetails]] = {}
        for detail in error.errors():
            found.setdefault(_keys(detail, given), []).append(detail)
    # Of a setting's alternative forms, report the one that got furthest.
    deepest = [keys for keys in found if not any(o[: len(keys)] == keys != o for o in found)]
    raise InputError(
        *(f"{_place(section, keys, text)}: {_fault(model, keys, found[keys])}" for keys in deepest)
    )


def _keys(detail: ErrorDetails, given: Any) -> Keys:
    """Return the keys that lead to the error, without pydantic's names for alternatives."""
    keys = []
    for key in detail["loc"]:
        in_list = isinstance(given, list) and isinstance(key, int) and key < len(given)
        if in_list or (isinstance(given, dict) and key in given):
            keys.append(key)
            given = given[key]
    if detail["type"] == "missing" and isinstance(detail["loc"][-1], str):
        keys.append(detail["loc"][-1])
    return tuple(keys)


def _place(section: tuple[str, ...], keys: Keys, text: str) -> str:
    setting = "".join(f" (item {key + 1})" if isinstance(key, int) else f".{key}" for key in keys)
    names = [key for key in keys if isinstance(key, str)]
    line = _line(text, section, names[-1]) if names else None
    where = f"{heading(*section) if section else ''} {setting.lstrip('.')}".strip()
    return f"fishwell.toml{f', line {line}' if line else ''}, {where}"


def _line(text: str, section: tuple[str, ...], key: str) -> int | None:
    """The one line of the section that sets `key`, if there is just one."""
    opening = re.compile(rf"\s*\[?{re.escape(heading(*section)[:-1])}[.\]]" if section else "")
    setting = re.compile(rf"[^#]*(?<![\w-]){re.escape(key)}\s*=")
    inside, lines = False, []
    for number, line in enumerate(text.splitlines(), start=1):
        if line.lstrip().startswith("["):
            inside = bool(opening.match(line))
        elif inside and setting.match(line):
            lines.append(number)
    return lines[0] if len(lines) == 1 else None


def _fault(model: type[BaseModel], keys: Keys, details: list[ErrorDetails]) -> str:
    kinds = {detail["type"] for detail in details}
    if "extra_forbidden" in kinds:
        return f"there is no such setting. {_nearest_setting(model, keys)}"
    if "missing" in kinds:
        if isinstance(details[0]["loc"][-1], int):
            return "the list is too short. Give both its values, such as [1995, 2000]."
        fields = (owner.model_fields.get(str(keys[-1])) for owner in _models(model, keys[:-1]))
        about = next((field.description for field in fields if field and field.description), "")
        return f"this setting is required; add it. {' '.join(about.split())}".strip()
    if own := [detail for detail in details if detail["type"] == "value_error"]:
        return own[0]["msg"].removeprefix("Value error, ").rstrip(".") + "."
    # A value of the right kind but out of range needs no word about the other kinds.
    precise = [detail for detail in details if not _wanted_kind(detail)]
    wanted = dict.fromkeys(_wanted_kind(detail) or _rule(detail) for detail in precise or details)
    return f"{quoted(details[0]['input'])} is not valid. It must be {' or '.join(wanted)}."


def _nearest_setting(model: type[BaseModel], keys: Keys) -> str:
    """Suggest the same name one level down, such as `inputs.catch`, and a similar name."""
    above, given = keys[:-1], str(keys[-1])
    fields = {name: f for one in _models(model, above) for name, f in one.model_fields.items()}
    nested = [
        f"{name}.{given}"
        for name, field in fields.items()
        for kind in (field.annotation, *get_args(field.annotation))
        if get_origin(field.annotation) is not dict and given in getattr(kind, "model_fields", ())
    ]
    if len(nested) != 1:
        return suggestion(given, fields)
    choices = [*nested, *difflib.get_close_matches(given, fields, n=1)]
    return f"Did you mean {' or '.join(map(quoted, choices))}?"


def _wanted_kind(detail: ErrorDetails) -> str | None:
    kind, _, reason = detail["type"].partition("_")
    if detail["type"] == "literal_error":
        return detail["ctx"]["expected"]
    return _WANTED.get(kind) if reason in ("type", "parsing", "from_float") else None


def _rule(detail: ErrorDetails) -> str:
    rule = re.sub(r"^\w+ should | after validation", "", detail["msg"])
    return rule.removeprefix("be ") if rule.startswith("be ") else f"such as to {rule}"


def _models(annotation: Any, keys: Keys) -> Iterator[type[BaseModel]]:
    """The settings classes that can stand at `keys` below `annotation`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin in (list, tuple, dict):
        # A list of one may be written without its brackets.
        steps = int(origin is dict or bool(keys and isinstance(keys[0], int)))
        for argument in arguments:
            yield from _models(argument, keys[steps:])
    elif origin:
        for argument in arguments:
            yield from _models(argument, keys)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        if not keys:
            yield annotation
        elif field := annotation.model_fields.get(str(keys[0])):
            yield from _models(field.annotation, keys[1:])
