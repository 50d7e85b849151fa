"""A small simulated stock, and ways to run and to vary it."""

from dataclasses import replace
from functools import cache

import numpy as np
import polars as pl
import pytest

from fishwell.compute import depm
from fishwell.compute.errors import MethodError
from fishwell.ingest.depm import simulated_records as records
from fishwell.ingest.depm.simulation import REGIONS, simulate

SMALL = [
    replace(REGIONS[0], name="North", sites=30, weighed=60),
    replace(REGIONS[1], name="South", sites=30, weighed=50),
]


@cache
def season(seed=0):
    return simulate(np.random.default_rng(seed), SMALL)


def egg_table(tows):
    """The egg table of simulated tows, by the manual's equations and without the SQL."""
    parts, start = [], 0
    for stage, hours in records.STAGE_END_HOURS.items():
        end = hours / 24 * (records.STAGE_RATE * pl.col("temperature")).exp()
        density = pl.col(stage) * pl.col("depth") / pl.col("volume")
        times = {"age": (start + end) / 2, "duration": end - start}
        parts.append(tows.with_columns(stage=pl.lit(stage), density=density, **times))
        start = end
    return pl.concat(parts)


def adult_tables(fish):
    """The four adult tables of simulated fish, without the SQL."""
    keys, females = pl.col("^(region|period|haul)$"), fish.filter(sex="F")
    weight, spawning = pl.col("weight"), pl.col("spawning")
    return {
        "spawning": females.group_by(keys).agg(
            spawning=(spawning == "yes").sum(), total=spawning.count()
        ),
        "sex_ratio": fish.group_by(keys).agg(
            female=weight.filter(pl.col("sex") == "F").sum(), total=weight.sum()
        ),
        "weights": females.select(keys, weight),
        "fecundity": females.select(keys, weight, "batch_fecundity").drop_nulls(),
    }


def run(tables=None, **changes):
    """Run on `tables`, or a season. Each change is a table, a function of one, or a setting."""
    tables = dict(season() if tables is None else tables)
    for name in season().keys() & changes.keys():
        change = changes.pop(name)
        tables[name] = change(tables[name]) if callable(change) else change
    settings = depm.Settings(**{"egg_mortality": 0.4, "bootstrap": 200} | changes)
    return depm.run(**tables, settings=settings)


def problems(tables=None, **changes):
    with pytest.raises(MethodError) as raised:
        run(tables, **changes)
    return raised.value.problems


def tables_of(result):
    return {name: table for name, table in vars(result).items() if isinstance(table, pl.DataFrame)}


def row(table, **keys):
    (found,) = table.filter(**keys).iter_rows(named=True)
    return found


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


def only(region):
    return lambda table: table.filter(region=region)


def where(condition, **values):
    """Set columns in the rows that meet a condition."""
    return lambda table: table.with_columns(
        pl.when(condition).then(value).otherwise(name).alias(name) for name, value in values.items()
    )


def at(number):
    """The row with this number, counted from 1."""
    return pl.int_range(pl.len()) == number - 1


SOUTH = pl.col("region") == "South"
