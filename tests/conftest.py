import os
from pathlib import Path

import pytest
from filelock import FileLock
from hypothesis import HealthCheck, settings

from fishwell.dagster_project.garbage import collect_rarely
from tests import reference
from tests.command import fishwell

settings.register_profile(
    "fishwell",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("fishwell")
collect_rarely()

ROOT = Path(__file__).parent.parent


def pytest_collection_modifyitems(items):
    """The UI's tests spend minutes waiting on a daemon, so they start first, beside the others."""
    items.sort(key=lambda item: item.path.name != "test_session.py")


@pytest.fixture(scope="session")
def shared():
    """The folder of all reference data and acceptance cases, kept outside the repository."""
    return reference.full_folder() or pytest.skip(
        "needs reference data that cannot be downloaded as it is; see docs/contributing.md"
    )


@pytest.fixture(scope="session")
def public():
    """A folder with at least the reference files that `make reference-data` downloads."""
    return reference.public_folder() or pytest.skip("needs `make reference-data`")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The demo project, refreshed once for all test processes. Copy it before changing it."""
    base = tmp_path_factory.getbasetemp()
    if "PYTEST_XDIST_WORKER" in os.environ:
        base = base.parent
    folder = base / "demo é project"
    with FileLock(base / "demo.lock"):
        if not (folder / "printed.txt").exists():
            printed = fishwell("demo", folder).stdout
            (folder / "printed.txt").write_text(printed, encoding="utf-8")
    return folder
