"""Projects on real public data, downloaded from their authors' repositories."""

import hashlib
import http.client
import os
import tomllib
import urllib.error
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote

from fishwell.ingest.problems import InputError
from fishwell.ingest.starters import refuse_existing, write_project

MIRROR_VARIABLE = "FISHWELL_EXAMPLE_MIRROR"

_GITHUB = "https://raw.githubusercontent.com"
_TIMEOUT_SECONDS = 30


def write_example(
    name: str, folder: Path, say: Callable[[str], None], save: Callable[[Path, bytes], None]
) -> str:
    """Download an example's files, then write its project file. Return the credit."""
    refuse_existing(folder)
    example = read_example(name)
    for target, content in download_missing(example, folder / "data", say):
        save(target, content)
    credit = (
        f"{example['credit']}\nFrom github.com/{example['repository']}, commit "
        f"{example['commit'][:12]}, under {example['licence']}."
    )
    write_project(
        folder, "".join(f"# {line}\n" for line in credit.splitlines()), [example["project"]]
    )
    return credit


def read_example(name: str) -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))


def download_missing(
    source: dict[str, Any], folder: Path, say: Callable[[str], None]
) -> Iterator[tuple[Path, bytes]]:
    """Yield the path and the checked content of each of a source's files that `folder` lacks."""
    base = os.environ.get(MIRROR_VARIABLE, _GITHUB).rstrip("/")
    for file in source["files"]:
        target = folder / Path(file["path"]).name
        if not target.exists():
            say(f"Downloading {target.name}")
            url = f"{base}/{source['repository']}/{source['commit']}/{quote(file['path'])}"
            yield target, _download(url, file)
        elif not _is_intact(target.read_bytes(), file):
            raise InputError(
                f"{target} exists with other content, and was left alone. Move it, or name a "
                "new folder."
            )


def _is_intact(content: bytes, file: dict[str, Any]) -> bool:
    return hashlib.sha256(content).hexdigest() == file["sha256"]


def _download(url: str, file: dict[str, Any]) -> bytes:
    try:
        with urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response:
            content: bytes = response.read(file["size"] + 1)
    except urllib.error.HTTPError as error:
        raise InputError(
            f"{url} answered {error.code} {error.reason}. Try again later, or run `fishwell demo`."
        ) from error
    except (OSError, ValueError, http.client.HTTPException) as error:
        raise InputError(
            f"{url} could not be reached ({getattr(error, 'reason', error)}). This machine seems "
            "to be offline: connect and run the command again, or run `fishwell demo`, which "
            "needs no network."
        ) from error
    if not _is_intact(content, file):
        raise InputError(
            f"{url} is not the file that its authors published: its checksum differs. It was not "
            "saved. Run the command again, perhaps on another network."
        )
    return content
