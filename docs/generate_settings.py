"""Writes settings.md from the settings classes: python -m docs.generate_settings"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from fishwell.ingest.methods import METHODS, reader
from fishwell.ingest.operation import Operation
from fishwell.ingest.tables import TableRef

PAGE = Path(__file__).with_name("settings.md")

_OPENING = """\
# Settings

Every setting of `fishwell.toml`. `a.b` is the setting `b` inside `a`, and `a[].b` is `b` in each
item of the list `a`. At the top of the file, `format_version = 1` is optional.

<!-- Written by `make docs` from the settings classes. -->
"""
_TABLE = "Under `[tables]`, and wherever a setting names a table: a path, or these."


def settings(model: type[BaseModel], prefix: str = "") -> Iterator[tuple[str, FieldInfo]]:
    """Every setting under `model` by its dotted name. A plain table's options are left out."""
    for name, field in model.model_fields.items():
        yield prefix + name, field
        for inner, step in _nested(field.annotation, ""):
            if inner is not TableRef:
                yield from settings(inner, f"{prefix}{name}{step}.")


def choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for argument in get_args(annotation) for choice in choices(argument)]


def default(field: FieldInfo) -> str:
    """As TOML writes it."""
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    is_empty = value is None or isinstance(value, BaseModel) or value in ("", (), [], {})
    return "" if is_empty else f"`{json.dumps(value)}`"


def _nested(annotation: Any, step: str) -> Iterator[tuple[type[BaseModel], str]]:
    origin = get_origin(annotation)
    if origin is None and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation, step
    step += {list: "[]", tuple: "[]", dict: ".NAME"}.get(origin, "")
    for argument in get_args(annotation):
        yield from _nested(argument, step)


def _section(title: str, lead: str, model: type[BaseModel]) -> str:
    rows = []
    for name, field in settings(model):
        text = " ".join((field.description or "").split())
        if not all(choice in text for choice in choices(field.annotation)):
            text += f" Takes {', '.join(f'`{choice}`' for choice in choices(field.annotation))}."
        if text:
            rows.append(f"| `{name}` | {default(field)} | {text.replace('|', '&#124;')} |\n")
    return f"\n## {title}\n\n{lead}\n\n| Setting | Default | Meaning |\n|---|---|---|\n" + "".join(
        rows
    )


def page() -> str:
    return "".join(
        [
            _OPENING,
            _section("A table", _TABLE, TableRef),
            _section(
                "Operation", "For the whole project; see [Operating](operating.md).", Operation
            ),
            *(
                _section(m, f"Under `[{m}.NAME]`; see [its page]({m}.md).", reader(m).Analysis)
                for m in METHODS
            ),
        ]
    )


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
