"""A day with `fishwell ui`. The tests share one session, and may run in any order.

Each run starts a process, so most tests change only a small table of the user's own: such a run
loads neither dbt nor the checks.
"""

import json
import signal
import subprocess
import time
import urllib.request

import psutil
import pytest

from fishwell.dagster_project.layout import Layout
from fishwell.warehouse.database import published
from tests.command import COMMAND, fishwell
from tests.outside import chromium_page
from tests.projects import SMALL, write_small

PATIENCE = 300
REPOSITORY = 'repositoryLocationName: "fishwell", repositoryName: "__repository__"'
PROJECT = f'[tables]\ncounts = "counts.csv"\n{SMALL}'
EVERY_MINUTE = '[schedule]\ncron = "* * * * *"\ntimezone = "Pacific/Fiji"\n'


def eventually(probe):
    deadline = time.monotonic() + PATIENCE
    while not (found := probe()):
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.2)
    return found


class Session:
    def __init__(self, project):
        self.project = project
        self.said = project.parent / "said.txt"
        with self.said.open("w") as errors:
            self.process = psutil.Popen(
                [COMMAND, "ui", "--port", "0", "--project", project],
                stdout=subprocess.PIPE,
                stderr=errors,
                text=True,
            )
        greeting = self.process.stdout.readline()
        assert greeting.startswith("Fishwell is at http://127.0.0.1:"), self.said.read_text()
        self.address = greeting.split()[-1]

    def ask(self, query):
        body, kind = json.dumps({"query": query}).encode(), {"Content-Type": "application/json"}
        request = urllib.request.Request(f"{self.address}/graphql", body, kind)
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request) as reply:
            [data] = json.load(reply)["data"].values()
        return data

    def definitions(self):
        return self.ask(
            f"{{ repositoryOrError(repositorySelector: {{{REPOSITORY}}}) {{ ... on Repository {{"
            "jobs { name } schedules { cronSchedule executionTimezone }"
            "assetNodes { groupName description } } } }"
        )

    def runs_tagged(self, key, value):
        return self.ask(
            f'{{ runsOrError(filter: {{tags: [{{key: "{key}", value: "{value}"}}]}}) {{'
            "... on Runs { results { runId status } } } }"
        )["results"]

    def succeeded(self, key, value):
        """Waits for the first run with this tag to end, and returns its id."""

        def ended():
            runs = self.runs_tagged(key, value)
            return runs and runs[-1]["status"] in ("SUCCESS", "FAILURE") and runs[-1]

        run = eventually(ended)
        assert run["status"] == "SUCCESS", (self.project / ".fishwell" / "ui.log").read_text()
        return run["runId"]

    def switch_on(self, kind, name):
        selector = f'{kind.lower()}Selector: {{{REPOSITORY}, {kind.lower()}Name: "{name}"}}'
        self.ask(f"mutation {{ start{kind}({selector}) {{ __typename }} }}")

    def switch_off(self, name):
        states = self.ask(
            f"{{ repositoryOrError(repositorySelector: {{{REPOSITORY}}}) {{ ... on Repository {{"
            "schedules { name state: scheduleState { id } }"
            "sensors { name state: sensorState { id } } } } }"
        )
        for kind, mutation in (("schedules", "stopRunningSchedule"), ("sensors", "stopSensor")):
            for state in (each["state"]["id"] for each in states[kind] if each["name"] == name):
                self.ask(f'mutation {{ {mutation}(id: "{state}") {{ __typename }} }}')

    def set_count(self, value):
        (self.project / "counts.csv").write_text(f"site,fish\nreef,{value}\n")

    def published(self):
        """The count, and the run that published it."""
        if not Layout(self.project).warehouse.exists():
            return None, None
        query = "select fish, refresh_id from project.counts, summary.status where analysis = ?"
        with published(Layout(self.project).warehouse) as connection:
            return connection.execute(query, ["counts"]).fetchone()

    def worker(self):
        """The process of the run that holds the writers' lock."""
        history = self.project / ".fishwell" / "refreshes.json"
        if history.exists() and json.loads(history.read_text())[-1]["status"] == "running":
            family = self.process.children(recursive=True)
            return max(
                (each for each in family if "--multiprocessing-fork" in each.cmdline()),
                key=psutil.Process.create_time,
            )
        return None


@pytest.fixture(scope="module")
def sessions():
    yield (started := [])
    for session in started:
        if session.process.poll() is None:
            session.process.terminate()
            session.process.wait()


@pytest.fixture
def ui(sessions, tmp_path_factory):
    """A running UI. A new one is started only if a test has stopped the last."""
    if not sessions or sessions[-1].process.poll() is not None:
        folder = tmp_path_factory.mktemp("ui") / "Récifs d'Ouvéa 2030"
        sessions.append(Session(write_small(folder, PROJECT, counts="site,fish\nreef,1\n")))
    return sessions[-1]


def test_a_refresh_is_launched_in_the_browser_and_seen_to_succeed(ui):
    ui.set_count(6)
    with chromium_page() as page:
        page.set_default_timeout(PATIENCE * 1000)
        requested = []
        page.on("request", lambda request: requested.append(request.url))
        page.goto(f"{ui.address}/locations/fishwell/jobs/refresh")
        page.get_by_role("button", name="Materialize all").click()
        [run] = eventually(lambda: ui.runs_tagged("dagster/from_ui", "true"))
        page.goto(f"{ui.address}/runs/{run['runId']}")
        # Both must arrive on the open page, as the run goes.
        page.get_by_text("Success", exact=True).wait_for()
        page.set_default_timeout(60_000)
        page.get_by_text('Finished execution of run for "refresh"').wait_for()
        assert ui.published() == (6, run["runId"])

        page.goto(f"{ui.address}/assets/fishmip/members")
        for text in ("Row count", "fishmip/marts", "Region, as the inputs name it."):
            page.get_by_text(text, exact=True).first.wait_for()
        page.get_by_text("gfdl").first.wait_for()
    assert all(url.startswith((ui.address, "data:", "blob:")) for url in requested)
    eventually(lambda: f"A run succeeded: {ui.address}/runs/{run['runId']}" in ui.said.read_text())


def test_it_listens_on_this_machine_only_and_shares_neither_project_nor_port(ui, tmp_path):
    listening = [
        connection.laddr.ip
        for process in ui.process.children(recursive=True)
        for connection in process.net_connections()
        if connection.status == psutil.CONN_LISTEN
    ]
    assert listening and all(address.endswith("127.0.0.1") for address in listening)
    assert f"already running, at {ui.address}" in fishwell("ui", cwd=ui.project, expect=1).stderr
    port = ui.address.rpartition(":")[2]
    said = fishwell("ui", "--port", port, cwd=write_small(tmp_path), expect=1).stderr
    assert f"Port {port} is in use" in said


def test_it_follows_the_project_file_and_a_tick_makes_the_command_line_wait(ui):
    before = ui.definitions()
    (ui.project / "fishwell.toml").write_text("[fishmip.small")
    eventually(lambda: "is not valid TOML" in ui.said.read_text())
    assert ui.definitions() == before

    (ui.project / "fishwell.toml").write_text(PROJECT + EVERY_MINUTE)
    eventually(lambda: "has followed the change" in ui.said.read_text())
    assert ui.definitions()["schedules"] == [
        {"cronSchedule": "* * * * *", "executionTimezone": "Pacific/Fiji"}
    ]

    ui.set_count(7)
    ui.switch_on("Schedule", "on_schedule")
    worker = eventually(ui.worker)
    # Held still, so that it cannot finish before the command arrives.
    worker.suspend()
    try:
        ui.switch_off("on_schedule")
        command = subprocess.Popen(
            [COMMAND, "refresh", "--project", ui.project],
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        assert "Waiting for another refresh" in command.stderr.readline()
        assert command.poll() is None
    finally:
        worker.resume()
    assert "Nothing has changed" in command.communicate(timeout=PATIENCE)[0]
    assert ui.published() == (7, ui.succeeded("dagster/schedule_name", "on_schedule"))


def test_the_sensor_publishes_and_a_step_that_is_run_again_is_followed_by_a_publish(ui):
    ui.set_count(8)
    ui.switch_on("Sensor", "on_change")
    parent = ui.succeeded("dagster/sensor_name", "on_change")
    assert ui.published() == (8, parent)
    ui.switch_off("on_change")

    ui.set_count(9)
    again = ui.ask(
        "mutation { launchRunReexecution(executionParams: {"
        f'selector: {{{REPOSITORY}, jobName: "refresh"}}, stepKeys: ["project"],'
        f'executionMetadata: {{rootRunId: "{parent}", parentRunId: "{parent}"}}'
        "}) { ... on LaunchRunSuccess { run { runId } } } }"
    )["run"]["runId"]
    assert ui.succeeded("fishwell/partial", "true") == again
    follower = ui.succeeded("fishwell/follows", again)
    assert ui.published() == (9, follower)


def test_stopping_during_a_run_leaves_no_process_and_no_run_under_way(ui):
    from fishwell.dagster_project.instance import open_instance

    before = ui.published()
    force = "{resources: {refresh: {config: {force: true}}}}"
    selector = f'selector: {{{REPOSITORY}, jobName: "refresh"}}, runConfigData: "{force}"'
    run_id = ui.ask(
        f"mutation {{ launchRun(executionParams: {{{selector}}}) {{"
        "... on LaunchRunSuccess { run { runId } } } }"
    )["run"]["runId"]
    eventually(ui.worker)
    family = ui.process.children(recursive=True)
    ui.process.send_signal(signal.SIGTERM)
    assert ui.process.wait(PATIENCE) == 0
    left = psutil.wait_procs(family, timeout=5)[1]
    assert [process for process in left if process.status() != psutil.STATUS_ZOMBIE] == []
    assert ui.said.read_text().endswith("Stopped.\n") and "Traceback" not in ui.said.read_text()
    with open_instance(Layout(ui.project)) as instance:
        assert instance.get_run_by_id(run_id).is_finished
    assert ui.published() == before
