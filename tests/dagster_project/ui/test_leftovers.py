"""What a process that is killed outright could leave behind: other processes, and runs."""

import subprocess
import sys

import dagster as dg
import psutil
from filelock import FileLock

from fishwell.dagster_project.instance import open_instance
from fishwell.dagster_project.layout import Layout
from fishwell.dagster_project.ui import exit_with_parent
from fishwell.dagster_project.ui.runs import Runs

SUPERVISOR = f"""
import subprocess, sys
service = subprocess.Popen(
    [sys.executable, "-m", "{exit_with_parent.__name__}", "service"],
    stdin=subprocess.PIPE,
)
service.wait()
"""
SERVICE = """
import subprocess, sys
run = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"])
print("up", flush=True)
run.wait()
run = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(100)"])
run.wait()
"""


@dg.job
def nothing():
    pass


def test_a_service_and_its_children_end_when_the_supervisor_is_killed(tmp_path):
    (tmp_path / "service.py").write_text(SERVICE)
    command = [sys.executable, "-c", SUPERVISOR]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE) as supervisor:
        assert supervisor.stdout.readline().strip() == b"up"
        assert len(psutil.Process(supervisor.pid).children(recursive=True)) >= 2
        supervisor.kill()
        # All of them hold this pipe, so it ends only when they all have.
        assert supervisor.communicate(timeout=30)[0] == b""


def test_only_runs_whose_process_is_gone_are_failed(tmp_path):
    layout = Layout(tmp_path)
    with open_instance(layout) as instance:
        ids = [
            instance.create_run_for_job(
                nothing, status=dg.DagsterRunStatus.STARTED, tags=tags
            ).run_id
            for tags in ({}, {"started_from": "command line"})
        ]

        def failed_after(ui_is_down):
            Runs(layout, instance).fail_orphans(ui_is_down=ui_is_down)
            return [instance.get_run_by_id(run_id).is_failure for run_id in ids]

        with FileLock(layout.private / "refresh.lock"):
            assert failed_after(ui_is_down=False) == [False, False]
        assert failed_after(ui_is_down=False) == [False, True]
        assert failed_after(ui_is_down=True) == [True, True]
