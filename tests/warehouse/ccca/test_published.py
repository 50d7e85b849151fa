import duckdb
import numpy as np
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fishwell.compute import ccca
from fishwell.warehouse.database import published
from fishwell.warehouse.report.drawing import draw
from tests.command import query
from tests.compute.ccca.stocks import stock, tables, with_value
from tests.projects import refresh, rows

QUICK = {
    "reference_years": [2015, 2019],
    "draws": 2500,
    "hindcast_years": 1,
    "retrospective_years": 0,
    "surface": {"draws": 100, "shifts": [-1, 1]},
}
SETTINGS = """reference_years = [2015, 2019]
draws = 2500
hindcast_years = 1
retrospective_years = 0
surface = { draws = 100, shifts = [-1, 1] }
"""
SECTIONS = {
    "bank": """for_each = "species"
environment = "sst"
months = [12, 1, 2]
lag_years = 1
scenarios.model.file = "model.csv"
inputs = { index = "survey.csv", catch = "landings.csv", environment = "sst.csv" }""",
    "alone": 'file = "alone.csv"\nenvironment = []\nreference_multiplier = 1000',
    "biennial": 'file = "biennial.csv"',
}
# Cod misses a survey, and its last catch is not in yet.
COD = with_value(with_value(stock(), "index", [2004], None), "catch", [2019], None).drop("oxygen")
HAKE = COD.with_columns(pl.col("index") * 3, catch=stock()["catch"] * 2)
PATH = pl.DataFrame({"year": range(2020, 2030), "sst": np.linspace(4, 5, 10)})


def monthly(yearly, column):
    """Months that give these yearly values as the mean of the winter one year earlier."""
    return pl.concat(
        yearly.select(year=pl.col("year") - back, month=month, sst=pl.col(column) + extra)
        for back, month, extra in ((2, 12, 1), (1, 1, -0.25), (1, 2, -0.75), (1, 7, 9))
    )


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stocks")
    both = pl.concat(
        [COD.with_columns(species=pl.lit("Cod")), HAKE.with_columns(species=pl.lit("Hake"))]
    )
    survey = both.drop_nulls("index").select("species", "year", (pl.col("index") * 1000))
    survey.rename({"index": "Biomass (t)"}).write_csv(folder / "survey.csv")
    landings = both.drop_nulls("catch").select("year", "species", "catch").reverse()
    landings.rename({"catch": "Landings (kt)"}).write_csv(folder / "landings.csv")
    # The winter of 1989 lacks its February, so the series starts a year later.
    sst = monthly(COD, "environment").filter((pl.col("year") > 1989) | (pl.col("month") != 2))
    sst.rename({"sst": "SST (°C)"}).write_csv(folder / "sst.csv")
    wide = monthly(PATH, "sst").with_columns(pl.col("sst") + 273.15).pivot("month", index="year")
    names = {"12": "Dec (K)", "1": "Jan (K)", "2": "Feb (K)", "7": "Jul (K)"}
    wide.rename(names).write_csv(folder / "model.csv")
    HAKE.write_csv(folder / "alone.csv")
    with_value(stock(), "index", range(1991, 2019, 2), None).head(29).with_columns(
        pl.col("year") + 1
    ).write_csv(folder / "biennial.csv")
    toml = "".join(f"[ccca.{name}]\n{SETTINGS}{text}\n" for name, text in SECTIONS.items())
    (folder / "fishwell.toml").write_text(toml, encoding="utf-8")
    assert refresh(folder).problems == []
    return folder


def headline(project, analysis):
    return rows(project, f"select headline from meta.analyses where analysis = '{analysis}'")[0][0]


@pytest.mark.parametrize(("name", "series"), [("bank/Cod", COD), ("bank/Hake", HAKE)])
def test_separate_monthly_tables_give_what_the_library_gives(project, name, series):
    settings = ccca.Settings(**QUICK, environment="sst", scenarios={"model": {}})
    series = with_value(series, "environment", [1990], None).rename({"environment": "sst"})
    expected = ccca.run(series, settings, {"model": PATH})
    assert expected.fit["first_year"].item() == 1991
    with duckdb.connect(project / "output/fishwell.duckdb", read_only=True) as connection:
        for table, frame in tables(expected).items():
            found = connection.sql(f"from ccca.{table} where analysis = '{name}'")
            found = pl.DataFrame(found.to_arrow_table())
            found, frame = (x.select(frame.columns).sort(pl.all()) for x in (found, frame))
            assert_frame_equal(found, frame, rel_tol=1e-6, abs_tol=1e-9)
    warnings = rows(project, f"select message from meta.warnings where analysis = '{name}'")
    assert set(expected.warnings) <= {message for (message,) in warnings}


def test_the_headline_gives_the_key_results_with_their_units(project):
    found = "select quantity, scenario, period, value, unit from summary.key_results"
    results = {r[:3]: r[3:] for r in rows(project, f"{found} where analysis = 'bank/Cod'")}
    assert sorted(results) == [
        ("advised_catch", "baseline", "2020"),
        ("advised_catch", "model", "2020"),
        ("advised_exploitation_rate", "baseline", "2020"),
        ("biomass", "baseline", "2020"),
        ("status_quo_risk", "baseline", "2030"),
    ]
    baseline, model = (results["advised_catch", name, "2020"] for name in ("baseline", "model"))
    text = headline(project, "bank/Cod")
    assert text.startswith(f"Advised catch for 2020: {baseline[0]:#.3g} kt (")
    assert f'In the scenario "model": {model[0]:#.3g} {model[1]}.' in text
    assert "effect of sst on the stock" in text and "assumed catchability, 1." in text
    assert "The catch of 2019 is not known" in text
    assert "not known" not in headline(project, "bank/Hake")


def test_where_no_rate_meets_the_risk_the_advice_is_no_catch(project):
    text = headline(project, "alone")
    assert text.startswith("Advised catch for 2020: 0 (")
    assert "over 99% even without fishing" in text and "ignores the climate" in text
    found = "select scenario, value from summary.key_results where quantity = 'advised_catch'"
    assert rows(project, f"{found} and analysis = 'alone'") == [("no_climate", 0)]


@pytest.mark.parametrize(("name", "absent"), [("alone", 3), ("biennial", 9), ("bank/Cod", 1)])
def test_the_report_draws_what_the_data_allow(project, name, absent):
    with published(project / "output/fishwell.duckdb") as connection:
        drawn = draw(connection, "ccca", name)
    assert (drawn.errors, len(drawn.absent)) == ({}, absent)
    assert drawn.drawings[0].title == "Estimated biomass and the surveys"
    assert drawn.key_results.rows[0][1].startswith("Advice")


def test_the_demo_advises_less_fishing_in_a_warmer_gulf(demo):
    where = "analysis = 'flatfish' and dynamics = 'density_dependent'"
    for table in ("advice", "catch_advice"):
        found = query(demo, f"from ccca.{table} where {where}")
        factor = {row["scenario"]: row["conditioning_factor"] for row in found}
        assert factor["no_climate"] == 1
        assert max(factor[name] for name in ("warmer", "climate_model")) < factor["baseline"]
    assert "The data show an effect of temperature_c" in (demo / "printed.txt").read_text("utf-8")


def test_the_demo_fills_every_table(demo):
    with duckdb.connect(demo / "output/fishwell.duckdb", read_only=True) as connection:
        listing = "select table_name from duckdb_tables() where schema_name = 'ccca'"
        names = [name for (name,) in connection.sql(listing).fetchall()]
        assert {"advice", "catch_advice", "surface", "retrospective", "areas"} <= set(names)
        assert [name for name in names if not len(connection.table(f"ccca.{name}"))] == []
