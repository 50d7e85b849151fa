"""Which files a result came from, and whether they still hold the same bytes.

Only the standard library is imported: an unchanged refresh runs little else.
"""

import glob
import hashlib
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypedDict


class FileRecord(TypedDict):
    sha256: str
    size: int
    stat: list[int]


def file_state(path: Path) -> list[int]:
    """Return numbers that change whenever the file is written or replaced. The first is its size.

    The change time catches a copy that keeps the size and the modification time.
    """
    status = path.stat()
    changed = status.st_ctime_ns
    if sys.platform == "win32":
        changed = _windows_change_time(path)
    return [status.st_size, status.st_mtime_ns, changed, status.st_ino]


if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    _KERNEL = ctypes.WinDLL("kernel32")
    _KERNEL.CreateFileW.restype = wintypes.HANDLE

    def _windows_change_time(path: Path) -> int:
        """Return the change time, or 0 if there is none. Here `st_ctime` is the creation time."""
        read_attributes, share_all, open_existing, file_basic_info = 0x80, 7, 3, 0
        handle = wintypes.HANDLE(
            _KERNEL.CreateFileW(str(path), read_attributes, share_all, None, open_existing, 0, None)
        )
        # The times of creation, access, writing and change, and then the attributes.
        basic = (ctypes.c_int64 * 5)()
        if handle.value != wintypes.HANDLE(-1).value:
            _KERNEL.GetFileInformationByHandleEx(
                handle, file_basic_info, basic, ctypes.sizeof(basic)
            )
            _KERNEL.CloseHandle(handle)
        return int(basic[3])


def record(path: Path) -> FileRecord:
    stat = file_state(path)
    with path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    return {"sha256": digest, "size": stat[0], "stat": stat}


def record_of(content: bytes) -> FileRecord:
    """Return the record of a file that has already been read."""
    return {"sha256": hashlib.sha256(content).hexdigest(), "size": len(content), "stat": []}


def matches(root: Path, pattern: str) -> list[str]:
    """Files that match `pattern`, in which only `*` and `?` are special."""
    escaped = pattern.replace("[", "[[]")
    found = (Path(name) for name in glob.glob(escaped, root_dir=root))  # noqa: PTH207
    # Excel keeps a `~$` lock file beside a workbook that is open.
    return sorted(
        path.as_posix()
        for path in found
        if (root / path).is_file() and not path.name.startswith("~$")
    )


@dataclass
class Fingerprints:
    """Files by their path as the project file gives it, and what each pattern matched."""

    files: dict[str, FileRecord] = field(default_factory=dict)
    patterns: dict[str, list[str]] = field(default_factory=dict)

    def unchanged(self, root: Path) -> bool:
        try:
            return all(
                matches(root, pattern) == found for pattern, found in self.patterns.items()
            ) and all(
                file_state(root / name) == known["stat"]
                or record(root / name)["sha256"] == known["sha256"]
                for name, known in self.files.items()
            )
        except OSError:
            return False

    def update(self, other: "Fingerprints") -> None:
        self.files |= other.files
        self.patterns |= other.patterns

    def digest(self) -> str:
        """One hash of the files' names and contents."""
        pairs = sorted((name, known["sha256"]) for name, known in self.files.items())
        return hashlib.sha256(repr(pairs).encode()).hexdigest()
