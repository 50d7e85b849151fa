"""The definitions as Dagster sees them, and runs of less than everything."""

import os
import subprocess
from pathlib import Path

import dagster as dg
import pytest

from fishwell.dagster_project import stamp
from fishwell.dagster_project.automation import PARTIAL
from fishwell.dagster_project.definitions import definitions
from fishwell.dagster_project.instance import open_instance
from fishwell.dagster_project.layout import Layout
from fishwell.dagster_project.outline import Outline
from fishwell.ingest.methods import METHODS
from tests.command import COMMAND
from tests.projects import BIOMASS, SMALL, outputs, rows, write, write_small

SEA = '[dbpm.sea]\nforcing = "forcing.csv"\nsearch_volume = {}\n'
FORCING = "time,region,depth,tos,tob,export_ratio,intercept,slope\n" + "".join(
    f"{year}-{month:02}-01,Reef,120,20,12,0.1,0.5,-1.05\n"
    for year in (2030, 2031)
    for month in range(1, 13)
)
LINKED = SMALL.replace(
    '{ file = "biomass.csv", unit = "g/m2" }',
    '[{ file = "biomass.csv", unit = "g/m2" }, { dbpm = "sea", esm = "g", scenario = "ssp126" }]',
)
LARGEST = "select max(biomass_g_m2) from fishmip.members where model = 'b'"


def defined(project):
    return definitions(Layout(project), Outline.of(Layout(project)))


def run(project, name, *assets):
    job = defined(project).resolve_job_def(name)
    config = (job.run_config or {}) | {"loggers": {"console": {"config": {"log_level": "ERROR"}}}}
    selection = [dg.AssetKey(asset.split(".")) for asset in assets] or None
    with open_instance(Layout(project)) as instance:
        result = job.execute_in_process(config, instance, asset_selection=selection)
        return instance.get_run_by_id(result.run_id)


def test_a_methods_job_keeps_the_others_unless_one_reads_it(tmp_path):
    project = write_small(tmp_path, SMALL + SEA.format(1), forcing=FORCING)
    run(project, "refresh_fishmip")
    assert rows(project, "select method from meta.analyses") == [("fishmip",)]
    about = [f"from meta.{t} where method = 'fishmip'" for t in ("analyses", "inputs", "checks")]
    before = [rows(project, query) for query in about]
    (project / "biomass.csv").write_text(BIOMASS.replace(",6\n", ",8\n"))

    run(project, "refresh_dbpm")
    [(earlier,)] = rows(project, "select sum(total_g_m2) from dbpm.annual")
    assert rows(project, LARGEST) == [(6,)]
    assert [rows(project, query) for query in about] == before and all(before)
    assert not stamp.is_current(Layout(project))

    (project / "fishwell.toml").write_text(LINKED + SEA.format(2))
    run(project, "refresh_dbpm")
    [(modelled,)] = rows(project, "select sum(total_g_m2) from dbpm.annual")
    member = (
        "select sum(biomass_g_m2) from fishmip.members where (model, component) = ('dbpm', 'total')"
    )
    assert rows(project, member) == [(pytest.approx(modelled),)]
    assert modelled != pytest.approx(earlier)
    assert stamp.is_current(Layout(project))


def test_a_selection_without_publishing_is_left_to_a_whole_refresh(tmp_path):
    project = write(tmp_path, {"fishwell.toml": '[tables]\nt = "t.csv"', "t.csv": "x,y\n1,2\n"})
    assert PARTIAL.items() <= run(project, "refresh", "project.t").tags.items()
    assert outputs(project) == {}
    assert not PARTIAL.items() <= run(project, "refresh").tags.items()
    assert rows(project, "select status from meta.refreshes") == [("partial",), ("published",)]


@pytest.fixture(scope="module")
def of_demo(demo):
    return defined(demo)


def test_the_demo_has_these_jobs_and_automations(of_demo):
    repository = of_demo.get_repository_def()
    jobs = {job.name for job in repository.get_all_jobs() if not job.name.startswith("__")}
    assert jobs == {"refresh", *(f"refresh_{method}" for method in METHODS)}
    assert [schedule.name for schedule in repository.schedule_defs] == ["on_schedule"]
    assert {sensor.name for sensor in repository.sensor_defs} == {"on_change", "after_partial_run"}


def test_lineage_is_unbroken_from_the_project_file_to_the_warehouse(of_demo):
    parents = {
        ".".join(spec.key.path): {".".join(dep.asset_key.path) for dep in spec.deps}
        for spec in of_demo.resolve_all_asset_specs()
    }
    assert set().union(*parents.values()) == parents.keys() - {"published.warehouse"}
    assert [name for name in parents if not parents[name]] == ["files.project"]
    assert {"project.landings", "depm.biomass"} <= parents["project.harvest_rate"]


def test_the_ui_describes_each_published_column_as_the_dictionary_does(of_demo, demo):
    shown = {
        (*spec.key.path, column.name, " ".join(column.description.split()))
        for spec in of_demo.resolve_all_asset_specs()
        if spec.key.path[0] in METHODS
        for column in spec.metadata["dagster/column_schema"].columns
    }
    query = "select schema_name, table_name, column_name, description from meta.dictionary"
    assert shown == set(rows(demo, f"{query} where schema_name in {METHODS}"))


def test_dagsters_own_command_lists_the_assets(demo, tmp_path):
    module = "fishwell.dagster_project.definitions"
    (tmp_path / "dagster.yaml").write_text("telemetry: {enabled: false}")
    listed = subprocess.run(
        [Path(COMMAND).with_name("dagster"), "asset", "list", "--module-name", module],
        cwd=demo,
        env=os.environ | {"DAGSTER_HOME": str(tmp_path)},
        capture_output=True,
        text=True,
        check=True,
    )
    assert {"ccca/advice", "project/harvest_rate", "published/warehouse"} <= {
        *listed.stdout.split()
    }
