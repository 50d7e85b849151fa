"""`fishwell validate`."""

from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any

import typer

from fishwell.compute.wording import listed
from fishwell.dagster_project.cli import console
from fishwell.dagster_project.cli.console import ProjectOption
from fishwell.dagster_project.garbage import collect_rarely
from fishwell.dagster_project.layout import Layout
from fishwell.ingest.problems import quoted

_MOST_SOURCES = 8


def validate(project: ProjectOption = Path()) -> None:
    """Read the settings and the inputs, say how they were read, and report every problem."""
    layout = Layout.find(project)
    collect_rarely()
    from fishwell.dagster_project.steps import validation

    with console.warehouse_errors():
        found = validation.validate(layout)
    for label, outcome in found.outcomes.items():
        n_files = len(outcome.inputs.files)
        console.paragraph(
            f"{label} read {n_files} file{'s' * (n_files != 1)}." if n_files else label
        )
        sources = [list(rows) for _, rows in groupby(outcome.columns, lambda row: row["source"])]
        for rows in sources[:_MOST_SOURCES]:
            console.paragraph(_how_read(rows), label="  ")
        if len(sources) > _MOST_SOURCES:
            print(f"  After a refresh, meta.input_columns has all {len(sources)} sources.")
        for message in outcome.warnings:
            console.warning(f"{label} {message}")
    if found.unchecked:
        names = ", ".join(found.unchecked)
        console.paragraph(f"Only a refresh can fully check what reads new results: {names}.")
    if found.problems:
        console.problems(found.problems)
        raise typer.Exit(1)
    print("No problems found." if found.outcomes else "The project file has no analysis yet.")


def _in_unit(unit: str | None) -> str:
    if not unit or unit == "count":
        return ""
    return " as a fraction" if unit == "fraction" else f" in {unit}"


def _how_read(rows: Sequence[Mapping[str, Any]]) -> str:
    first = rows[0]
    used = [
        f"{row['quantity']} from {quoted(row['header'])}{_in_unit(row['unit'])}"
        for row in rows
        if row["quantity"]
    ]
    unused = [quoted(row["header"]) for row in rows if not row["quantity"]]
    counts = f": {first['n_rows_kept']:,} of {first['n_rows_read']:,} rows kept"
    lines = [f"{first['source']}{counts}", f"  Used: {listed(used, 24)}"]
    return "\n".join([*lines, *[f"  Not used: {listed(unused, 24)}"] * bool(unused)])
