"""Reads and computes a DBPM analysis as a refresh does, but without Dagster and dbt."""

from dataclasses import replace

from polars.testing import assert_frame_equal

from fishwell.dagster_project.methods import Task
from fishwell.dagster_project.methods.dbpm import check, compute
from fishwell.ingest.dbpm import Analysis, read
from fishwell.ingest.operation import Compute
from fishwell.ingest.reading import Reading


def run(root, work, settings, *, progress=lambda share: None, say=lambda text: None, **where):
    analysis = Analysis(**settings)
    tables = read(analysis, Reading(root))
    check(analysis, tables)
    files, scratch = work / "files", work / "scratch"
    for folder in (files, scratch):
        folder.mkdir(parents=True, exist_ok=True)
    outcome = compute(
        Task(
            name="coast",
            settings=analysis,
            tables=tables,
            root=root,
            compute=Compute(**where),
            files=files,
            scratch=scratch,
            progress=progress,
            say=say,
        )
    )
    cells = outcome.tables["cells"].lazy().sort("region", "lat", "lon", "decade").collect()
    return replace(outcome, tables={**outcome.tables, "cells": cells})


def assert_same(one, other):
    """Every table and warning, to the last bit."""
    assert one.warnings == other.warnings
    for name, table in one.tables.items():
        assert_frame_equal(table, other.tables[name], check_exact=True)
