"""An ordinary dbt project for the user's models, on a private copy of the warehouse."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import chdir
from pathlib import Path

import yaml
from filelock import FileLock, Timeout

from fishwell.dagster_project import records
from fishwell.dagster_project.dbt import invoke
from fishwell.dagster_project.layout import Layout, digest
from fishwell.dagster_project.own_models import OwnModels
from fishwell.dagster_project.steps.own_tables import build_own
from fishwell.dagster_project.steps.validation import open_trial
from fishwell.ingest.model_files import model_files
from fishwell.ingest.problems import InputError
from fishwell.ingest.project import OWN, load_project
from fishwell.warehouse.previous import remove

_DATABASE = "fishwell.duckdb"


def run_dbt(layout: Layout, arguments: Sequence[str], warn: Callable[[str], None]) -> bool:
    """Run a dbt command, and return whether it succeeded."""
    if not (files := model_files(layout.root)):
        raise InputError(f"There is no .sql file in {layout.models}. Write a model there first.")
    layout.make_private()
    folder = layout.databases / "sandbox"
    folder.mkdir(exist_ok=True)
    try:
        with FileLock(folder / "sandbox.lock", blocking=False):
            project = load_project(layout.root)
            OwnModels(folder, files, project.tables).write()
            _write_profile(folder, layout.root)
            _copy_warehouse(layout, folder, warn)
    except Timeout:
        raise InputError("Another `fishwell dbt` is starting. Try again when it has.") from None
    with chdir(folder):
        return invoke(arguments, folder, _DATABASE).success


def _write_profile(folder: Path, root: Path) -> None:
    # dbt reads a profile as a template, and the project's path is only text.
    search_path = "{% raw %}" + str(root).replace("'", "''") + "{% endraw %}"
    output = {"type": "duckdb", "path": _DATABASE, "settings": {"file_search_path": search_path}}
    profile = {"fishwell": {"target": "sandbox", "outputs": {"sandbox": output}}}
    (folder / "profiles.yml").write_text(yaml.safe_dump(profile), encoding="utf-8")


def _copy_warehouse(layout: Layout, folder: Path, warn: Callable[[str], None]) -> None:
    """Copy what is published, with the `[tables]` loaded anew.

    The copy is kept until either changes, so that `dbt test` finds the tables of `dbt run`.
    """
    with open_trial(layout, lambda _: None) as refresh:
        tables = [(OWN, name) for name in refresh.graph.project.tables]
        loaded = build_own(tables, refresh, [], test=False)
        for failure in loaded.failures:
            warn(failure.message)
        inputs = [(one.definition, one.inputs.digest()) for one in loaded.built.values()]
        state = digest(refresh.draft.previous.state, inputs)
        if records.load(folder / "copied.json") != state or not (folder / _DATABASE).exists():
            refresh.draft.close()
            remove(folder / _DATABASE)
            shutil.move(refresh.draft.path, folder / _DATABASE)
            records.save(folder / "copied.json", state)
