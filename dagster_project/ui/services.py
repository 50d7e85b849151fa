"""Dagster's three processes, started through their own command lines."""

import json
import os
import re
import socket
import subprocess
import sys
import threading
import time
import urllib.request
from collections.abc import Callable
from contextlib import suppress
from http.client import HTTPException
from logging import Formatter, makeLogRecord
from logging.handlers import RotatingFileHandler
from typing import IO, Any

import psutil

from fishwell.dagster_project.instance import LOCATION
from fishwell.dagster_project.layout import PROJECT_VARIABLE, Layout
from fishwell.dagster_project.ui import exit_with_parent
from fishwell.dagster_project.ui.port_lock import HOST, free_port
from fishwell.ingest.problems import InputError

TICK_SECONDS = 0.5

_LOAD_SECONDS = 600
_LOADED = """{ workspaceOrError { ... on Workspace { locationEntries {
  locationOrLoadError { ... on PythonError { message } } } } } }"""
_RELOAD = f"""mutation {{
  reloadRepositoryLocation(repositoryLocationName: "{LOCATION}") {{ __typename }} }}"""
_QUIET = ("--log-level", "warning")
_LOG_BYTES = 2_000_000
_COLOURS = re.compile(r"\x1b\[\d+m")


class Services:
    """The webserver and the daemon share one code server, so they see the same definitions."""

    def __init__(self, layout: Layout, port: int) -> None:
        self.address = f"http://{HOST}:{port}"
        self.log = layout.private / "ui.log"
        self._layout = layout
        self._port = port
        self._code_port = free_port(0)
        self._processes: dict[str, subprocess.Popen[bytes]] = {}
        self._descendants: set[psutil.Process] = set()
        self._log = RotatingFileHandler(self.log, "a", _LOG_BYTES, 1, encoding="utf-8")
        self._log.setFormatter(Formatter("%(name)s: %(message)s"))

    def start(self) -> str | None:
        """Return once the webserver answers, with the error if the definitions did not load."""
        self._start_code_server()
        self._wait(self._code_server_answers)
        self._start_webserver_and_daemon()
        self._wait(lambda: self._query(_LOADED))
        return self._load_error()

    def reload(self) -> str | None:
        """Load the definitions again, and return any error. A run under way goes on."""
        self._query(_RELOAD)
        return self._load_error()

    def check(self) -> None:
        """Raises if a process has ended, so that a service manager can start them all again."""
        for name, process in self._processes.items():
            if process.poll() is not None:
                raise InputError(f"Dagster's {name} stopped unexpectedly. See {self.log}.")
        # Noted now, since the children of a process that has died cannot be traced.
        self._descendants = {process for process in self._descendants if process.is_running()}
        self._descendants.update(psutil.Process().children(recursive=True))

    def stop(self) -> None:
        for process in self._processes.values():
            assert process.stdin
            process.stdin.close()
        for process in self._processes.values():
            with suppress(subprocess.TimeoutExpired):
                process.wait(exit_with_parent.GRACE_SECONDS + 2)
        exit_with_parent.stop_processes(
            [process for process in self._descendants if process.is_running()]
        )

    def _wait(self, is_ready: Callable[[], object]) -> None:
        deadline = time.monotonic() + _LOAD_SECONDS
        while not is_ready():
            self.check()
            if time.monotonic() > deadline:
                raise InputError(f"Dagster did not start in {_LOAD_SECONDS} s. See {self.log}.")
            time.sleep(TICK_SECONDS)

    def _load_error(self) -> str | None:
        match self._query(_LOADED):
            case {"workspaceOrError": {"locationEntries": [{"locationOrLoadError": found}]}}:
                if message := (found or {}).get("message"):
                    return f"The definitions did not load. See {self.log}.\n{message}"
                return None
        return f"The webserver does not answer. See {self.log}."

    def _start_code_server(self) -> None:
        self._start(
            "code server",
            *("dagster", "code-server", "start", "--host", HOST, "--port", self._code_port),
            *("--module-name", "fishwell.dagster_project.definitions"),
            *("--location-name", LOCATION, "--startup-timeout", _LOAD_SECONDS, *_QUIET),
        )

    def _code_server_answers(self) -> bool:
        with suppress(OSError), socket.create_connection((HOST, self._code_port), timeout=1):
            return True
        return False

    def _start_webserver_and_daemon(self) -> None:
        server = {"host": HOST, "port": self._code_port, "location_name": LOCATION}
        workspace = self._layout.dagster_home / "workspace.yaml"
        workspace.write_text(json.dumps({"load_from": [{"grpc_server": server}]}))
        listen = ("--host", HOST, "--port", self._port)
        self._start("webserver", "dagster_webserver", *listen, "--workspace", workspace)
        self._start("daemon", "dagster._daemon", "run", "--workspace", workspace, *_QUIET)

    def _query(self, query: str) -> Any:
        """Return the data of a GraphQL query, or None if the webserver does not answer."""
        request = urllib.request.Request(
            f"{self.address}/graphql",
            json.dumps({"query": query}).encode(),
            {"Content-Type": "application/json"},
        )
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with (
            suppress(OSError, ValueError, HTTPException),
            direct.open(request, timeout=_LOAD_SECONDS) as response,
        ):
            return json.load(response).get("data")
        return None

    def _start(self, name: str, *arguments: object) -> None:
        process = self._processes[name] = subprocess.Popen(
            [sys.executable, "-m", exit_with_parent.__name__, *map(str, arguments)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            # Dagster imports from its working folder, and loads any .env and dagster.yaml there.
            cwd=self._layout.dagster_home,
            env=self._environment(),
            # On Windows, Ctrl-C reaches every process of a console, so each gets a hidden one.
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        threading.Thread(target=self._keep_log, args=[name, process.stdout], daemon=True).start()

    def _environment(self) -> dict[str, str]:
        return os.environ | {
            PROJECT_VARIABLE: str(self._layout.root),
            "DAGSTER_HOME": str(self._layout.dagster_home),
            "DAGSTER_DISABLE_TELEMETRY": "1",
            "PYTHONIOENCODING": "utf-8",
            "no_grpc_proxy": HOST,
        }

    def _keep_log(self, name: str, output: IO[bytes]) -> None:
        for line in output:
            text = _COLOURS.sub("", line.decode(errors="replace").rstrip())
            # A run's every event is printed at this level, and is already on its page.
            if " - DEBUG - " not in text:
                self._log.handle(makeLogRecord({"name": name, "msg": text}))
