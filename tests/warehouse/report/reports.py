"""Reports of the demo's warehouse after some change to it, and their figures unpacked."""

import base64
import json
import re
import shutil
import zlib
from types import SimpleNamespace

import duckdb

from fishwell.warehouse.database import published
from fishwell.warehouse.report.drawing import draw
from fishwell.warehouse.report.page import write_report
from fishwell.warehouse.report.sections import sections

ANALYSES = {"fishmip": "islands", "depm": "gulf", "ccca": "flatfish", "dbpm": "coast"}
FAILED = "update summary.status set is_stale = true, failed_at_utc = now(), message = 'Row 3 < 0'"


def altered(demo, folder, sql="", *, only=tuple(ANALYSES), also=()):
    """A copy of the demo's warehouse with one analysis of each method in `only`, after `sql`."""
    path = folder / "altered.duckdb"
    shutil.copyfile(demo / "output" / "fishwell.duckdb", path)
    with duckdb.connect(path) as connection:
        kept = [*(ANALYSES[method] for method in only), *also]
        connection.execute("delete from meta.analyses where not list_contains(?, analysis)", [kept])
        if sql:
            connection.execute(sql)
    return path


def rows(warehouse, sql):
    with published(warehouse) as connection:
        return connection.execute(sql).fetchall()


def only_section(warehouse):
    with published(warehouse) as connection:
        [section] = [each for each in sections(connection) if each.built_from]
        drawn = draw(connection, section.method, section.analysis)
    assert drawn.errors == {}
    return SimpleNamespace(headline=section.headline, **vars(drawn))


def figures_of(warehouse):
    return {drawing.title: drawing.figure for drawing in only_section(warehouse).drawings}


def written(warehouse, cache=None):
    """The report's path, and the faults that writing it gave."""
    path = warehouse.with_suffix(".html")
    with published(warehouse) as connection:
        return path, write_report(connection, path, cache)


def charts_in(path):
    blocks = re.findall(r'"application/octet-stream">(.*?)<', path.read_text(encoding="utf-8"))
    return [json.loads(zlib.decompress(base64.b64decode(block)))[0]["chart"] for block in blocks]
