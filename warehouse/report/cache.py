"""Each analysis's drawn figures, kept until the analysis or the code that draws it changes."""

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path

from fishwell.warehouse.report.sections import Section

_WAREHOUSE = Path(__file__).parent.parent


class FigureCache:
    """A folder of HTML parts. A part that is missing or damaged is simply drawn again."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def has(self, section: Section) -> bool:
        return self._path(section).exists()

    def load(self, section: Section) -> str | None:
        with suppress(OSError):
            digest, _, content = self._path(section).read_bytes().partition(b"\n")
            if digest == _digest(content).encode():
                return content.decode()
        return None

    def save(self, section: Section, html: str) -> None:
        with suppress(OSError):
            self._folder.mkdir(parents=True, exist_ok=True)
            self._path(section).write_bytes(f"{_digest(html.encode())}\n{html}".encode())

    def keep_only(self, sections: Iterable[Section]) -> None:
        for path in set(self._folder.glob("*.part")) - set(map(self._path, sections)):
            with suppress(OSError):
                path.unlink()

    def _path(self, section: Section) -> Path:
        key = (section.id, section.built_from, _code_digest(section.method))
        return self._folder / f"{_digest(repr(key).encode())}.part"


@cache
def _code_digest(method: str) -> str:
    paths = [_WAREHOUSE / "display.py"]
    for folder in ("report", method):
        paths += (p for p in (_WAREHOUSE / folder).rglob("*") if p.suffix in (".py", ".html"))
    return _digest(b"\0".join(path.read_bytes() for path in sorted(paths)))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
