"""Publishes a made-up survey through the real draft, report and editions, without dbt."""

import hashlib
import json
import os
import shutil
from datetime import UTC, datetime
from functools import cache

import duckdb

from fishwell.dagster_project.layout import DBT_PROJECT, Layout, digest
from fishwell.warehouse import provenance
from fishwell.warehouse.catalogue import Column, Table, load_catalogue
from fishwell.warehouse.draft import Draft
from fishwell.warehouse.editions import Store
from fishwell.warehouse.publishing import Contents, Places, publish

ODD_TYPES = {
    "refresh_id": ("VARCHAR", "'007'"),
    "huge": ("HUGEINT", "170141183460469231731687303715884105727"),
    "money": ("DECIMAL(9,2)", "1.25"),
    "kind": ("ENUM('b', 'a')", "'a'"),
    'a "list"': ("INTEGER[]", "[1, null]"),
}
OWN = Table(
    "project", "odd", "Mine.", (), tuple(Column(n, t, "") for n, (t, _) in ODD_TYPES.items())
)


@cache
def catalogue():
    tables = load_catalogue(DBT_PROJECT / "models")
    return [table for table in tables if table.schema in ("meta", "summary", "depm")]


def start(root):
    root.mkdir(exist_ok=True)
    (root / "fishwell.toml").write_bytes(b"# as read\r\n")
    (root / "eggs.csv").write_text("eggs\n1\n")
    return root


def store(root):
    return Store(root / "editions")


def published(
    root,
    tonnes,
    *,
    keep=30,
    inputs=("eggs.csv",),
    z=0.4,
    model=b"select 1",
    fails=None,
    period="all",
    **netcdf,
):
    """Returns the publication and its warnings. With `fails`, the survey keeps its old rows."""
    layout, refresh_id, now = Layout(root), os.urandom(8).hex(), str(datetime.now(UTC))[:23]
    layout.make_private()
    refresh = {"refresh_id": refresh_id, "started_at_utc": now, "finished_at_utc": now}
    refresh |= {"status": "published", "fishwell_version": "1.0"}
    content = (root / "fishwell.toml").read_bytes()
    refresh["project_sha256"] = hashlib.sha256(content).hexdigest()
    with duckdb.connect() as connection:
        is_untouched = layout.warehouse.exists()
        path = layout.private / "draft.duckdb"
        draft = Draft(connection, catalogue(), layout.warehouse, path, is_untouched=is_untouched)
        with draft.transaction():
            if not fails:
                _build(
                    draft,
                    refresh_id,
                    tonnes,
                    period,
                    z,
                    {n: (root / n).read_bytes() for n in inputs},
                    model,
                )
            failures = [{"method": "depm", "analysis": "gulf", "message": fails}] * bool(fails)
            provenance.finish(draft, [refresh], failures)
        contents = Contents(
            refresh_id, {"fishwell.toml": content, "models/odd.sql": model}, **netcdf
        )
        places = Places(layout.warehouse, layout.report, layout.editions, layout.private / "f")
        warnings = []
        return publish(draft, contents, places, keep, warnings.append), warnings


def copy(source, target):
    return shutil.copytree(source, target, symlinks=True)


def _build(draft, refresh_id, tonnes, period, z, inputs, model):
    def files(contents):
        return [
            {"path": path, "sha256": hashlib.sha256(data).hexdigest(), "size_bytes": len(data)}
            for path, data in contents.items()
        ]

    analysis = {
        "headline": f"{tonnes:.0f} t.",
        "settings": json.dumps({"z": z}),
        "fingerprint": digest(z, inputs),
    }
    records = {"gulf": {"analyses": [analysis], "inputs": files(inputs)}}
    provenance.record(draft, refresh_id, "depm", records, [])
    provenance.record(
        draft, refresh_id, "project", {"odd": {"inputs": files({"models/odd.sql": model})}}, []
    )
    result = dict.fromkeys(("region", "scenario"), "all") | {
        "period": period,
        "value": float(tonnes),
    }
    result |= {"method": "depm", "analysis": "gulf", "quantity": "biomass", "unit": "t"}
    draft.replace_records("summary.key_results", "true", [result])
    values = ", ".join(
        f"{value} as {json.dumps(name).replace(chr(92), chr(34))}"
        for name, (_, value) in ODD_TYPES.items()
    )
    draft.replace_table(OWN, f"select {values}")
