"""Small JSON files in the private folder, which a crash must not leave half written."""

import json
from pathlib import Path
from typing import Any

from fishwell.warehouse.files import atomic_write


def load(path: Path) -> Any:
    """Return the content, or None if the file is absent or damaged. Other errors are raised."""
    try:
        return json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError):
        return None


def save(path: Path, content: Any) -> None:
    with atomic_write(path) as draft:
        draft.write_text(json.dumps(content), encoding="utf-8")
