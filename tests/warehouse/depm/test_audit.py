"""The rules and the headline, on real results in DuckDB."""

import duckdb
import polars as pl
import pytest

from fishwell.warehouse import build
from fishwell.warehouse.depm.headline import headline
from fishwell.warehouse.depm.rules import RULES
from fishwell.warehouse.quality import audit
from tests.compute.depm.stock import only, run, season, tables_of


def warehouse(result):
    connection = duckdb.connect()
    for name, table in tables_of(result).items():
        build.write(connection, "depm", name, {"gulf": table})
    for name, table in season().items():
        table = table.with_columns(volume=50.0) if name == "eggs" else table
        build.write(connection, "staging", f"stg_depm__{name}", {"gulf": table})
    build.write(connection, "raw", "depm_tows", {"gulf": pl.DataFrame({"depth": [200.0]})})
    return connection


def failing(connection):
    return {c.name for c in audit(connection, [("depm", rule) for rule in RULES]) if not c.passed}


def test_every_rule_passes_good_tables_and_fails_bad_ones():
    connection = warehouse(run(sex_ratio=only("North")))
    assert failing(connection) == set()
    connection.execute(
        """
        update raw.depm_tows set depth = 3000;
        update staging.stg_depm__eggs set density = 1e6, volume = 1e5;
        update staging.stg_depm__weights set weight = 1e6;
        update staging.stg_depm__fecundity set batch_fecundity = 50;
        update depm.adult_parameters set estimate = 1.2;
        update depm.biomass set biomass_kg = if(method = 'parker', -1, 1e11),
            biomass_upper_kg = 0, biomass_bootstrap_cv = 1;
        update depm.variance_shares set share = 2
        """
    )
    assert failing(connection) == {rule.name for rule in RULES}


def exact(**values):
    values = {"A": 1e9, "S": 0.5, "R": 0.5, "W": 1000, "F": 1e5} | values
    return [{"parameter": name, "estimate": value, "se": 0} for name, value in values.items()]


def test_the_headline_gives_the_last_period_at_the_middle_mortality():
    eggs = pl.DataFrame({"period": [9, 9, 10, 10], "site": [1, 2, 1, 2], "density": [0, 9, 0, 4]})
    eggs = eggs.with_columns(age=1, hatch=1)
    result = run({"eggs": eggs}, overrides=exact(), egg_mortality=[0, 0.5, 1])
    # P0 is 2 exp(Z), and each unit of it is 40 t.
    assert headline(warehouse(result), "gulf") == (
        "Spawning biomass in 10 is 132 t (no interval), by Parker's estimator at an egg mortality "
        "of 0.5 per day. At a mortality of 0 it is 80.0 t, and at 1 it is 217 t. "
        "The largest source of sampling error is egg production."
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "t (95% interval "),
        ({"egg_mortality": "estimate"}, "of the 2 regions is "),
        ({"overrides": [{"parameter": "F", "estimate": 2e5, "cv": 0.1}]}, "by Parker's estimator"),
        ({"areas": only("North")}, "is unknown"),
        (
            {"areas": None, "fecundity": None},
            "They give egg production (depm.egg_production), adult",
        ),
    ],
)
def test_the_headline_says_what_there_is(changes, words):
    assert words in headline(warehouse(run(**changes)), "gulf")
