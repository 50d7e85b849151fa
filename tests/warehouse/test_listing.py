import pytest

from fishwell.dagster_project.layout import Layout
from fishwell.warehouse.database import WarehouseError
from fishwell.warehouse.listing import describe
from tests.command import fishwell
from tests.hostile import hostile_project
from tests.warehouse.miniature import STALE, publish


@pytest.fixture
def project(tmp_path_factory):
    return hostile_project(tmp_path_factory)


def starts(text):
    return [line.split()[:2] for line in text.splitlines()]


def test_the_list_counts_rows_and_leaves_out_unused_methods(project):
    listed = fishwell("tables", "--project", project).stdout
    assert ["fishmip.members", "36"] in starts(listed) and ["meta.format", "1"] in starts(listed)
    assert "depm.biomass" not in listed and "are empty: no analysis uses them" in listed
    assert ["depm.biomass", "0"] in starts(describe(Layout(project).warehouse, "depm"))


@pytest.mark.parametrize("name", ["fishmip.ensemble", "Ensemble"])
def test_a_table_is_described_with_its_key_types_and_units(project, name):
    text = describe(Layout(project).warehouse, name)
    assert "72 rows, one for each analysis, region, scenario, year, statistic" in text
    assert ["biomass_g_m2", "double"] in starts(text) and "in g/m²" in text


def test_an_unknown_name_gets_the_nearest(project):
    with pytest.raises(WarehouseError, match=r"Did you mean fishmip\.corrected\?"):
        describe(Layout(project).warehouse, "corected")


def test_the_users_tables_and_the_summary_are_listed(tmp_path):
    listed = describe(publish(tmp_path, STALE | {"project.mine": "select 1 as a"}), None)
    assert ["project.mine", "1"] in starts(listed) and ["summary.status", "2"] in starts(listed)
