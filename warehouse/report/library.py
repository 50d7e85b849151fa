"""Vega and Vega-Lite as one script, which every report embeds.

vl-convert takes seconds to bundle them and holds the GIL meanwhile. So another process does it,
beside the refresh, and the result is kept in the user's cache folder.
"""

import hashlib
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryFile

from platformdirs import user_cache_path

from fishwell.warehouse.files import atomic_write

# It takes about three seconds.
_LIMIT_SECONDS = 90
_PROGRAM = """
import os, sys, vl_convert
sys.stdout.buffer.write(vl_convert.javascript_bundle(vl_version="6.4").encode())
sys.stdout.flush()
os._exit(0)  # Its JavaScript engine has nothing to clean up, and must not delay the end.
"""


@cache
def prepare() -> Future[str]:
    """Start getting the script, if this process has not yet."""
    return ThreadPoolExecutor(1).submit(script, user_cache_path("fishwell", appauthor=False))


def script(folder: Path) -> str:
    """Return the script from the cache in `folder`, or make it if that is missing or damaged."""
    path = folder / f"vega-{_digest((version('vl-convert-python') + _PROGRAM).encode())[:16]}.js"
    with suppress(OSError, UnicodeDecodeError):
        digest, _, content = path.read_bytes().partition(b"\n")
        if digest.decode() == f"// {_digest(content)}":
            return content.decode()
    content = _bundle()
    with suppress(OSError), atomic_write(path) as draft:
        draft.write_bytes(f"// {_digest(content)}\n".encode() + content)
    return content.decode()


def _bundle() -> bytes:
    # -P keeps a project's own files, in the current folder, from standing in for modules.
    command = [sys.executable, "-P", "-c", _PROGRAM]
    # Not pipes: on Windows another process can inherit one, and the wait for its end has no limit.
    with TemporaryFile() as output, TemporaryFile() as errors:
        try:
            status = subprocess.call(
                command,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=errors,
                timeout=_LIMIT_SECONDS,
            )
        except subprocess.TimeoutExpired:
            raise RuntimeError(f"vl-convert did not finish in {_LIMIT_SECONDS} seconds") from None
        output.seek(0)
        errors.seek(0)
        if status:
            said = errors.read().decode(errors="replace").strip().splitlines()
            raise RuntimeError(said[-1] if said else f"vl-convert ended with {status}")
        return output.read()


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
