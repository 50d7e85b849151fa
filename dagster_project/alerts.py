"""Tell people of a failed refresh, a recovery, or a change in key results, through Apprise."""

import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from importlib.util import find_spec

from fishwell.dagster_project import records
from fishwell.dagster_project.layout import Layout, digest
from fishwell.dagster_project.stamp import Stamp
from fishwell.ingest.problems import InputError
from fishwell.ingest.project import load_project
from fishwell.warehouse.display import printable

SEND_SECONDS = 4
REPEAT_HOURS = 20
"""The same failure is sent again after this long, so a daily schedule gives a daily reminder."""

_START_SECONDS = 30
_MOST_PROBLEMS = 20
_LONGEST_PROBLEM = 1_000

# Another process sends the message. It can be ended while a server hangs, and what Apprise logs
# there, which can include a URL, goes nowhere.
_SENDER = """
import json, os, sys, apprise
variable, message = json.load(sys.stdin)
services = apprise.Apprise()
is_valid = services.add(os.environ[variable])
results = [[each.name, bool(each)] for each in services.notify(body_format="text", **message)]
print(json.dumps([is_valid, results]), flush=True)
os._exit(0)
"""


@dataclass(frozen=True)
class News:
    """What one run did."""

    problems: Sequence[str]
    is_published: bool
    changes: str | None = None
    """Which key results changed and why, if any did."""


def send_alert(layout: Layout, news: News, warn: Callable[[str], None]) -> None:
    """Send at most one message about a run. Anything that goes wrong here is only a warning."""
    try:
        _alert(layout, news, warn)
    except OSError as error:
        warn(f"The record of alerts could not be read or saved: {error}.")


def _alert(layout: Layout, news: News, warn: Callable[[str], None]) -> None:
    path = layout.private / "alerts.json"
    stored = records.load(path)
    state = dict(stored) if isinstance(stored, dict) else {}
    variable = _variable(layout, remembered=state.get("variable"))
    if variable is None and not state:
        return
    failure = digest(list(news.problems)) if news.problems else None
    is_due = time.time() - state.get("sent_at", 0) >= REPEAT_HOURS * 3600
    is_new_failure = failure is not None and (failure != state.get("failure") or is_due)
    # A refresh of some analyses can succeed while the one that failed still would.
    is_success = news.is_published and not failure
    has_recovered = "failure" in state and is_success and bool(Stamp.load(layout).project)

    is_sent = False
    if variable and (obstacle := _obstacle(variable)):
        warn(f"No alert can be sent: {obstacle}")
    elif variable and (is_new_failure or has_recovered or news.changes):
        is_sent = _send(variable, _message(layout, news, has_recovered), warn)
    if failure and (is_sent or is_new_failure):
        state |= {"failure": failure, "sent_at": time.time() if is_sent else 0}
    elif has_recovered:
        state = {}
    if (state := state | {"variable": variable}) != stored:
        records.save(path, state)


def _variable(layout: Layout, remembered: str | None) -> str | None:
    """A project file that cannot be read is a failure to report, not the end of alerts."""
    try:
        project = load_project(layout.root)
    except (InputError, OSError):
        return remembered
    return project.operation.notify.urls or (remembered if project.general_problems else None)


def _obstacle(variable: str) -> str | None:
    if not find_spec("apprise"):
        return "Apprise is not installed. Install Fishwell with its extra, `fishwell[alerts]`."
    if not os.environ.get(variable, "").strip():
        return f"the environment variable {variable} is not set where Fishwell was started."
    return None


def _message(layout: Layout, news: News, has_recovered: bool) -> dict[str, str]:
    events, parts = [], []
    if news.problems:
        events.append("the refresh failed")
        parts.append(
            "The refresh published what it could, and failed for these reasons:"
            if news.is_published
            else "Nothing was published. The refresh failed for these reasons:"
        )
        parts += [_shortened(problem) for problem in news.problems[:_MOST_PROBLEMS]]
        if (more := len(news.problems) - _MOST_PROBLEMS) > 0:
            parts.append(f"There are {more:,} more. `fishwell refresh` lists them all.")
    if has_recovered:
        events.append("the refresh has recovered")
        parts.append("The refresh succeeded, and all results are up to date again.")
    if news.changes:
        events.append("key results changed")
        parts.append(news.changes)
    parts.append(f"Project: {layout.root}, on {socket.gethostname()}")
    return {
        "title": " ".join(printable(f"Fishwell, {layout.root.name}: {'; '.join(events)}").split()),
        "body": printable("\n\n".join(parts)),
        "notify_type": "failure" if news.problems else "success" if has_recovered else "info",
    }


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_PROBLEM else text[:_LONGEST_PROBLEM] + "..."


def _send(variable: str, message: dict[str, str], warn: Callable[[str], None]) -> bool:
    """Return True if at least one service took the message."""
    try:
        done = subprocess.run(
            # -P keeps a project's own files, in the current folder, from standing in for modules.
            [sys.executable, "-P", "-c", _SENDER],
            input=json.dumps([variable, message | {"timeout": SEND_SECONDS}]).encode(),
            capture_output=True,
            timeout=_START_SECONDS + SEND_SECONDS,
            check=True,
        )
        is_valid, results = json.loads(done.stdout.splitlines()[-1])
    except (OSError, subprocess.SubprocessError, ValueError, IndexError):
        warn("The alert was not sent: Apprise did not run. Try the command `apprise --version`.")
        return False
    if not is_valid:
        warn(f"A URL in {variable} is not one that Apprise knows, so it got no alert.")
    for name in (name for name, is_taken in results if not is_taken):
        warn(
            f"The alert did not reach the {name} service in {variable}: it refused the message, "
            f"or did not answer in {SEND_SECONDS} seconds."
        )
    return any(is_taken for _, is_taken in results)
