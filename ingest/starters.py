"""New projects: a blank one, and the simulated demo."""

from pathlib import Path

from fishwell.ingest.methods import METHODS, reader, template
from fishwell.ingest.problems import InputError
from fishwell.ingest.project import FORMAT_VERSION, PROJECT_FILE

_DEMO_TITLE = "# Fishwell demo. All its data are simulated, and describe no real place or stock.\n"
_BLANK_TITLE = """\
# A Fishwell project. Remove the # from the lines that you need, and put in your own files.
# Paths are relative to this file. A pair of years includes both.
"""
_VERSION = f"format_version = {FORMAT_VERSION}\n"
_OPERATION = """\
# [schedule]                          # switch it on under Automation in `fishwell ui`
# cron = "0 6 * * 1"                  # Mondays at 06:00
# timezone = "Pacific/Fiji"
#
# [notify]                            # mail, Teams or Slack when a refresh fails or results change
# urls = "FISHWELL_ALERT_URLS"        # the environment variable that holds the URLs
#
# [compute]
# threads = 4

[publish]
on_error = "keep"                     # if one analysis fails, publish the others
# keep_editions = 30                  # past publications to keep, besides the tagged ones
# postgres = "FISHWELL_POSTGRES_URL"  # the environment variable that holds the URL
"""
_TABLES = """\
# [tables]                            # your own tables, for your own SQL in the folder models/
# landings = "data/landings.csv"      # published as project.landings
"""


def write_blank(folder: Path) -> Path:
    refuse_existing(folder)
    return write_project(folder, _BLANK_TITLE, [_TABLES, *map(template, METHODS), _OPERATION])


def write_demo(folder: Path) -> None:
    """A demo that is already there is left as it is, with any changes made to it."""
    path = folder / PROJECT_FILE
    if path.is_file() and path.read_bytes().startswith(_DEMO_TITLE.strip().encode()):
        return
    refuse_existing(folder)
    if any(folder.glob("data/*/simulated_*")) or any(folder.glob("models/*")):
        raise InputError(f"{folder} already has simulated files or models. Name a new folder.")
    # The examples import NumPy and Polars, which `init` does not need.
    from fishwell.ingest import own_example

    sections = [reader(method).write_example(folder) for method in METHODS]
    write_project(folder, _DEMO_TITLE, [*sections, own_example.write_example(folder)])


def refuse_existing(folder: Path) -> None:
    if (folder / PROJECT_FILE).exists():
        raise InputError(f"{folder / PROJECT_FILE} exists, and was left alone. Name a new folder.")


def write_project(folder: Path, title: str, sections: list[str]) -> Path:
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / PROJECT_FILE
    path.write_text("\n".join([title + _VERSION, *sections]), encoding="utf-8")
    return path
