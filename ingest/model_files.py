"""The files of the user's own dbt models. Only the standard library is imported."""

import codecs
import os
from pathlib import Path

from fishwell.ingest.problems import InputError

_SUFFIXES = (".sql", ".yml", ".yaml", ".md")


def model_paths(root: Path) -> list[str]:
    """List the SQL, YAML and Markdown files in `models/`, by their path in the project.

    A folder without a `.sql` file is ignored, because scientists keep other things under that name.
    """

    def refuse(error: OSError) -> None:
        # A folder that cannot be listed must not look like one whose models were removed.
        raise _unreadable(error)

    folder, paths = root / "models", []
    if folder.is_symlink() or folder.is_dir():
        for parent, folders, files in os.walk(folder, onerror=refuse):
            folders[:] = [name for name in folders if not name.startswith(".")]
            paths += [Path(parent, name) for name in files if not name.startswith((".", "~"))]
    if not any(path.suffix.lower() == ".sql" for path in paths):
        return []
    return sorted(p.relative_to(root).as_posix() for p in paths if p.suffix.lower() in _SUFFIXES)


def model_files(root: Path) -> dict[str, bytes]:
    try:
        return {name: (root / name).read_bytes() for name in model_paths(root)}
    except OSError as error:
        raise _unreadable(error) from error


def decode(name: str, content: bytes) -> str:
    """Return the text of the project file or of a model, saved as UTF-8 or UTF-16."""
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if is_utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{name}, line {line}: the file is not UTF-8. Save it as UTF-8."
        ) from error


def _unreadable(error: OSError) -> InputError:
    return InputError(
        f"{error.filename} cannot be read ({error.strerror}). Check its permissions, and close "
        "any program that has locked it."
    )
