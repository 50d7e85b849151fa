"""Find the reference data. `python -m tests.reference` downloads the part that is public."""

import os
import sys
import tomllib
from pathlib import Path

from fishwell.ingest.examples import download_missing, read_example
from fishwell.ingest.problems import InputError
from fishwell.warehouse.files import write_bytes

_ROOT = Path(__file__).resolve().parent.parent
DOWNLOADS = _ROOT / "reference-data"


def full_folder():
    """Return the folder of all the data, or None. Its files are not looked at: none may lack."""
    if named := os.environ.get("FISHWELL_SHARED"):
        return Path(named).resolve()
    beside = _ROOT.parent / "shared"
    return beside.resolve() if beside.is_dir() else None


def public_folder():
    return full_folder() or (DOWNLOADS if DOWNLOADS.is_dir() else None)


def sources():
    examples = {"picts": "picts", "turbot": "stocks"}
    listed = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))
    return [read_example(name) | {"folder": to} for name, to in examples.items()] + listed[
        "sources"
    ]


def download(folder):
    for source in sources():
        print(f"\n{source['credit']}\nFrom {source['repository']}, under {source['licence']}.")
        for target, content in download_missing(source, folder / "data" / source["folder"], print):
            write_bytes(target, content)


if __name__ == "__main__":
    try:
        download(DOWNLOADS)
    except InputError as error:
        sys.exit(f"Error: {error}")
    print(f"\nThe public reference files are in {DOWNLOADS}.")
