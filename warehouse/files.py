"""Write a file so that a reader sees either the old content or the new, and never a part."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

# On Windows a virus scanner, the search indexer or a reader can hold a file for a moment.
_RETRY_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.6) if os.name == "nt" else ()


@contextmanager
def atomic_write(target: Path) -> Iterator[Path]:
    """Yield the path of a draft beside `target`, and rename it to `target` when the block ends.

    The folder is created if needed. Close the draft inside the block. After an error the draft
    is deleted and `target` is unchanged. Several processes may write one target at the same time.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    # A short name, because Windows limits a path to 260 characters.
    draft = target.with_name(f".{os.urandom(4).hex()}.draft")
    try:
        yield draft
        flush(draft)
        replace(draft, target)
    finally:
        with suppress(OSError):
            draft.unlink()


def flush(path: Path) -> None:
    """Wait until a file is on the disk, so that it survives a power cut."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def write_bytes(target: Path, content: bytes) -> None:
    with atomic_write(target) as draft:
        draft.write_bytes(content)


def replace(source: Path, target: Path) -> None:
    """Rename `source` to `target`, replacing any file of that name.

    Windows refuses while either file is open, so there it tries for two seconds before it raises
    `PermissionError`.
    """
    for seconds in _RETRY_SECONDS:
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(seconds)
    source.replace(target)
