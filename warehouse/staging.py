"""Write every output under `output/.staging`, then rename each into place, the DuckDB file last."""

import os
import shutil
import sys
import time
from collections.abc import Sequence
from pathlib import Path

from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.files import flush, replace
from fishwell.warehouse.previous import wal

# A virus scanner or the search indexer holds a file only for a moment.
_WAIT_SECONDS = (0.1, 0.2, 0.5, 1.0)


class Staging:
    def __init__(self, warehouse: Path) -> None:
        self.folder = warehouse.with_name(".staging")
        self._warehouse = warehouse
        self._staged: dict[Path, Path] = {}
        self.obsolete: list[Path] = []
        """Outputs to delete."""
        self.discard()
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
        except PermissionError as error:
            raise _read_only(warehouse.parent) from error

    def path_for(self, target: Path) -> Path:
        """Return where to write an output. The name is short, as Windows limits a path's length."""
        name = f"{os.urandom(4).hex()}{target.suffix}"
        return self._staged.setdefault(target, self.folder / name)

    def check_folders(self) -> None:
        """Find out, before the first rename, whether the disk took every file and will allow it."""
        for path in self._staged.values():
            flush(path)
        for folder in {target.parent for target in self._staged}:
            try:
                # `os.access` does not know Windows's permissions, so write a file.
                folder.mkdir(parents=True, exist_ok=True)
                (folder / ".probe").touch()
                (folder / ".probe").unlink()
            except PermissionError as error:
                raise _read_only(folder) from error

    def check_open_files(self) -> None:
        """Find out, before the first rename, whether a program holds an output open."""
        held = [path for path in (*self._staged, *self.obsolete) if is_held(path)]
        for seconds in _WAIT_SECONDS:
            if held:
                time.sleep(seconds)
                held = [path for path in held if is_held(path)]
        if held:
            raise self._refusal(held, [])

    def move_into_place(self) -> list[Path]:
        """Return the outputs that were written."""
        done: list[Path] = []
        target, log = self._warehouse, wal(self._warehouse)
        try:
            # First, because on Windows and macOS `Catch` and `catch` name the same file.
            for target in self.obsolete:
                if target.exists():
                    target.unlink()
                    done.append(target)
            for target, path in self._staged.items():
                if target != self._warehouse:
                    replace(path, target)
                    done.append(target)
            target = self._warehouse
            # The log's changes are in the new file already, and DuckDB would apply them again.
            if has_log := log.exists():
                replace(log, self.folder / "old.log")
            try:
                replace(self._staged[target], target)
            except BaseException:
                if has_log and self._staged[target].exists():
                    replace(self.folder / "old.log", log)
                raise
        except PermissionError as error:
            raise self._refusal([target], done) from error
        self.discard()
        return sorted(self._staged, key=lambda path: path == self._warehouse)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)

    def _refusal(self, held: Sequence[Path], done: Sequence[Path]) -> WarehouseError:
        output = self._warehouse.parent

        def listed(paths: Sequence[Path]) -> str:
            names = ", ".join(path.relative_to(output).as_posix() for path in paths[:5])
            return names + f" and {len(paths) - 5} more" * (len(paths) > 5)

        state = "No output was replaced."
        if done:
            state = f"These outputs are already new: {listed(done)}. The others are still old."
        return WarehouseError(
            f"In {output}, {listed(held)} cannot be replaced: open in another program, or "
            f"read-only. {state} Close the dashboard, spreadsheet or SQL client, then refresh "
            f"again to finish. Until then the new files wait in {self.folder}."
        )


def is_held(path: Path) -> bool:
    """Return whether Windows would refuse to replace a file. Other systems never refuse."""
    if sys.platform == "win32":
        import ctypes
        from ctypes import wintypes

        kernel = ctypes.WinDLL("kernel32", use_last_error=True)
        kernel.CreateFileW.restype = wintypes.HANDLE
        write_and_delete, share_nothing, open_existing = 0x40010000, 0, 3
        handle = kernel.CreateFileW(
            str(path), write_and_delete, share_nothing, None, open_existing, 0, None
        )
        if handle == wintypes.HANDLE(-1).value:
            access_denied, sharing_violation = 5, 32
            return ctypes.get_last_error() in (access_denied, sharing_violation)
        kernel.CloseHandle(wintypes.HANDLE(handle))
    return False


def _read_only(folder: Path) -> WarehouseError:
    return WarehouseError(f"{folder} is read-only. Make it writable, then refresh again.")
