"""The demo's DEPM analysis, after a real refresh."""

import tomllib

import polars as pl
from polars.testing import assert_frame_equal

from fishwell.compute import depm
from fishwell.ingest.depm import Analysis, read
from fishwell.ingest.reading import Reading
from tests.command import query
from tests.compute.depm.stock import tables_of


def test_the_warehouse_holds_what_the_library_gives(demo):
    project = tomllib.loads((demo / "fishwell.toml").read_text(encoding="utf-8"))
    analysis = Analysis.model_validate(project["depm"]["gulf"])
    given = {name: rows for name, rows in read(analysis, Reading(demo)).items() if len(rows)}
    result = depm.run(**given, settings=analysis)
    for name, expected in tables_of(result).items():
        published = pl.read_parquet(demo / f"output/parquet/depm/{name}.parquet")
        assert_frame_equal(
            published.filter(analysis="gulf").drop("analysis"),
            expected,
            check_row_order=False,
            rel_tol=1e-12,
        )


def test_its_checks_ran_and_its_headline_is_printed(demo):
    checks = query(demo, "select distinct tool, passed from meta.checks where method = 'depm'")
    assert sorted(tuple(row.values()) for row in checks) == [
        ("dbt", True),
        ("great_expectations", True),
    ]
    assert "Spawning biomass of the 4 regions is" in " ".join(
        (demo / "printed.txt").read_text("utf-8").split()
    )


def test_the_key_results_of_the_regions_add_up_to_the_total(demo):
    sums = query(
        demo,
        """select quantity, count(*) as n, round(sum(value), 6) as tonnes from summary.key_results
        where analysis = 'gulf' group by quantity order by quantity""",
    )
    assert [int(each["n"]) for each in sums] == [4, 1]
    assert sums[0]["tonnes"] == sums[1]["tonnes"]
