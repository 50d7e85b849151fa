"""Running the installed `fishwell` command, as a user does."""

import json
import subprocess
import sys
from pathlib import Path

COMMAND = str(Path(sys.executable).with_name("fishwell"))
# On Windows, only a virtual environment has the command beside Python.
_MAIN = "from fishwell.dagster_project.cli import main; main()"
_START = [sys.executable, "-P", "-c", _MAIN] if sys.platform == "win32" else [COMMAND]


def fishwell(*arguments, expect=0, **options):
    done = subprocess.run(
        [*_START, *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        check=False,
        **options,
    )
    assert done.returncode == expect, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done


def query(project, sql):
    """The rows of a query on what `project` has published, as dictionaries."""
    return json.loads(fishwell("sql", sql, "--format", "json", "--project", project).stdout)
