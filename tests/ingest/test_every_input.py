"""Every table of every method, saved in each way that people save them, lands the same."""

import csv
import io
import random
import re
import shutil

import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal

from fishwell.ingest.methods import METHODS, reader
from fishwell.ingest.project import load_project, tables_named
from fishwell.ingest.reading import Reading
from fishwell.ingest.starters import write_demo
from fishwell.ingest.tables import read_whole

NUMBER = re.compile(r"-?\d+(\.\d+)?(e[-+]?\d+)?")


def text(rows, delimiter=",", ending="\n"):
    csv.writer(out := io.StringIO(), delimiter=delimiter, lineterminator=ending).writerows(rows)
    return out.getvalue()


def european(rows):
    rows = [[c.replace(".", ",") if NUMBER.fullmatch(c) else c for c in row] for row in rows]
    return text([["Données simulées"], *rows], ";", "\r\n").encode("cp1252")


def cluttered(rows):
    header, *body = rows
    random.Random(1).shuffle(body)
    lines = [["Results, 2024"], [], ["", *(f" {name.upper()} " for name in header), "", "Remarks"]]
    for number, row in enumerate(body, start=1):
        lines += [[number, *(cell or "NA" for cell in row), "", "seen; fine"]] + [[]] * (
            number == 2
        )
    return text(lines).encode("utf-8-sig")


def workbook(rows):
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for number, row in enumerate([["Title"], [], *rows]):
        # Every other row has its numbers stored as text.
        sheet.append([float(c) if number % 2 and NUMBER.fullmatch(c) else c for c in row])
    book.save(out := io.BytesIO())
    return out.getvalue()


def parquet(rows):
    table = pl.read_csv(text(rows).encode(), infer_schema_length=None, try_parse_dates=True)
    table.write_parquet(out := io.BytesIO())
    return out.getvalue()


def landed(folder):
    project = load_project(folder)
    own = {name: read_whole(ref, Reading(folder)) for name, ref in project.tables.items()}
    frames = {("project", name): frame for name, frame in own.items()}
    for analysis in project.analyses:
        if not own.keys() >= set(tables_named(analysis.settings)):
            continue  # It reads a model, which only dbt can build.
        method, reading = reader(analysis.method), Reading(folder, own.get)
        parts = method.expand(analysis.settings, reading) if hasattr(method, "expand") else {}
        for part, settings in (parts or {"": analysis.settings}).items():
            for name, frame in method.read(settings, reading).items():
                frames[analysis.heading, part, name] = frame
        reading.raise_problems()
    places = ("row", "origin", "file", "remarks")
    return {name: frame.drop(places, strict=False) for name, frame in frames.items()}


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    folder = tmp_path_factory.mktemp("clean")
    write_demo(folder)
    return folder, landed(folder)


@pytest.mark.parametrize("form", [european, cluttered, workbook, parquet])
def test_form(clean, tmp_path, form):
    folder = shutil.copytree(clean[0], tmp_path / "messy")
    paths = list(folder.glob("data/*/*.csv"))
    assert {path.parent.name for path in paths} == {*METHODS, "project"}
    for path in paths:
        path.write_bytes(form(list(csv.reader(path.read_text(encoding="utf-8").splitlines()))))
    for name, frame in landed(folder).items():
        expected = clean[1][name]
        if name[0] == "project":
            # The other forms change headers' case, and may store whole numbers as doubles.
            frame = pl.DataFrame(dict(zip(expected.columns, frame, strict=True))).cast(
                expected.schema
            )
        if not expected.equals(frame):
            assert_frame_equal(
                frame.sort(pl.all()), expected.sort(pl.all()), rel_tol=1e-14, abs_tol=0
            )
