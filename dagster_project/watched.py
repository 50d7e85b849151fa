"""The files that a project may read, found without reading it.

What the last refresh read would not do: it lacks the file that a failed refresh could not find.
So any text in the project file that names a file counts, even while its settings have errors.
"""

import hashlib
import re
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from fishwell.dagster_project.layout import Layout
from fishwell.dagster_project.ui.port_lock import port_file
from fishwell.ingest.fingerprints import file_state, matches
from fishwell.ingest.model_files import decode, model_paths
from fishwell.ingest.problems import InputError
from fishwell.ingest.project import PROJECT_FILE

_PLACEHOLDER = re.compile(r"{\w+}")


def files_state(layout: Layout) -> str:
    """A hash that changes when one of the files is written, replaced, added or removed.

    It changes too when the UI starts, since the last one may have been stopped during a refresh.
    """
    states = []
    for name in sorted({PROJECT_FILE, str(port_file(layout)), *_named_files(layout.root)}):
        with suppress(OSError):
            states.append((name, file_state(layout.root / name)))
    return hashlib.sha256(repr(states).encode()).hexdigest()[:20]


def _named_files(root: Path) -> Iterator[str]:
    try:
        yield from model_paths(root)
        document = tomllib.loads(decode(PROJECT_FILE, (root / PROJECT_FILE).read_bytes()))
    except (OSError, ValueError, InputError):
        return
    for text in set(_texts(document)):
        # A shapefile is several files of one name.
        companions = re.sub(r"(?i)\.shp$", ".*", text)
        for pattern in {text, _PLACEHOLDER.sub("*", companions)}:
            with suppress(OSError, ValueError):
                yield from matches(root, pattern)


def _texts(value: object) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, dict | list):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _texts(item)
