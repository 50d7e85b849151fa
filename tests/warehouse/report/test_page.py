"""The report's file, and what happens when part of it cannot be made."""

import html
import json
import pickle
import re
from concurrent.futures import Future
from functools import cache
from importlib.resources import files

import jsonschema
import pytest

from fishwell.warehouse.database import published
from fishwell.warehouse.depm import figures
from fishwell.warehouse.report import library, page
from fishwell.warehouse.report.drawing import draw
from tests.warehouse.report.reports import (
    ANALYSES,
    FAILED,
    altered,
    charts_in,
    only_section,
    rows,
    written,
)


def test_the_demos_report_is_small_and_has_every_answer_setting_and_input(demo):
    path, warehouse = demo / "output/report/index.html", demo / "output/fishwell.duckdb"
    assert path.stat().st_size < 10_000_000
    assert list(path.parent.iterdir()) == [path]
    text = html.unescape(path.read_text(encoding="utf-8"))
    said = """select headline from meta.analyses union select path from meta.inputs
        union select sha256 from meta.inputs union select message from meta.warnings"""
    assert [each for (each,) in rows(warehouse, said) if each not in text] == []
    assert "<dt>scenarios.warmer.shift</dt><dd>0.3</dd>" in text
    marked = re.findall(r'<h2>[^<]*<small class="tag">simulated data<', text)
    assert len(marked) == len(rows(warehouse, "from meta.analyses"))
    assert "an error in Fishwell" not in text


def test_every_chart_is_valid_vega_lite(demo):
    schema = json.loads((files("altair") / "vegalite/v6/schema/vega-lite-schema.json").read_bytes())
    # Each layer alone, as the schema's unions make a whole chart slow to check.
    validator = jsonschema.Draft7Validator(schema | {"$ref": "#/definitions/UnitSpec"})
    layers = {}
    pending = charts_in(demo / "output/report/index.html")
    while pending:
        chart = pending.pop()
        pending += chart.get("layer", []) + chart.get("concat", [])
        pending += [chart["spec"]] if "spec" in chart else []
        if "mark" in chart:
            layers[json.dumps(chart)] = chart
    assert len(layers) > 50
    for layer in layers.values():
        assert not list(validator.iter_errors(layer)), layer


@pytest.mark.parametrize("method", ANALYSES)
def test_empty_tables_give_a_reason_for_each_figure(demo, tmp_path, method):
    names = f"select distinct table_name from meta.dictionary where schema_name = '{method}'"
    tables = rows(demo / "output/fishwell.duckdb", names)
    emptying = "; ".join(f"delete from {method}.{name}" for (name,) in tables)
    section = only_section(altered(demo, tmp_path, emptying, only=[method]))
    assert (section.drawings, section.key_results) == ([], None)
    assert len(section.absent) > 5 and all(why.endswith(".") for why in section.absent.values())


def test_a_project_with_no_analysis_says_so(demo, tmp_path):
    path, faults = written(altered(demo, tmp_path, only=[]))
    assert faults == [] and "no analysis yet" in path.read_text(encoding="utf-8")


def test_a_faulty_figure_is_named_and_the_others_are_drawn(demo, tmp_path, monkeypatch):
    monkeypatch.setitem(figures.FIGURES, "Mature females", lambda tables: 1 / 0)
    path, [fault] = written(altered(demo, tmp_path, only=["depm"]))
    assert "“Mature females” for depm.gulf" in fault and "ZeroDivisionError" in fault
    assert "“Mature females” is missing" in path.read_text(encoding="utf-8")
    absent = path.read_text(encoding="utf-8").count("Not shown: ")
    assert len(charts_in(path)) == len(figures.FIGURES) - absent - 1 > 5


def test_only_what_has_changed_is_drawn_again(demo, tmp_path, monkeypatch):
    drawn, folder = [], tmp_path / "cache"
    monkeypatch.setattr(figures, "FIGURES", {"Map": figures.FIGURES["Mature females"]})
    monkeypatch.setattr(page, "draw", lambda *given: drawn.append(given[2]) or draw(*given))

    def report(sql=""):
        drawn.clear()
        return written(altered(demo, tmp_path, sql, only=["depm"]), folder)[0].read_text("utf-8")

    first = report()
    assert drawn == ["gulf"] and 'class="tag stale"' not in first
    assert report() == first and drawn == []
    [part] = folder.iterdir()
    part.write_bytes(part.read_bytes()[:-9])
    assert report() == first and drawn == ["gulf"]
    stale = report(f"{FAILED} where analysis = 'gulf'")
    assert drawn == [] and "These results are stale" in stale
    # The contents, the heading, the key results and the figure.
    assert stale.count('class="tag stale"') == 4
    report("update meta.analyses set fingerprint = 'new'")
    assert drawn == ["gulf"] and len(list(folder.iterdir())) == 1


def test_many_analyses_are_drawn_by_calls_that_other_processes_can_make(
    demo, tmp_path, monkeypatch
):
    monkeypatch.setattr(page, "_BATCH", 1)
    copies = """insert into meta.analyses
        select a.* replace (n::varchar as analysis) from meta.analyses as a, range(2) as r(n)"""
    warehouse, folder = altered(demo, tmp_path, copies, only=["depm"]), tmp_path / "cache"
    with published(warehouse) as connection:
        for call in page.drawing_calls(connection, warehouse, folder):
            pickle.loads(pickle.dumps(call))()
        assert page.drawing_calls(connection, warehouse, folder) == []
    monkeypatch.setattr(page, "draw", None)
    assert len(charts_in(written(warehouse, folder)[0])) > 5


def test_own_tables_failures_and_how_files_were_read_are_shown(demo, tmp_path):
    sql = f"""
        create schema if not exists project; create table project.quota as from range(1234);
        insert into meta.dictionary
        values ('project', 'quota', 1, 'range', 'BIGINT', false, 'A <b>.', 'Quotas by year.');
        insert into summary.status (method, analysis) values ('ccca', 'new'), ('project', 'quota');
        {FAILED} where analysis in ('new', 'quota');
        insert into meta.input_columns values
            ('depm', 'gulf', 'a.xlsx', 1, 'Peso (kg)', 'weight', 'kg', 1200, 7, ''),
            ('depm', 'gulf', 'a.xlsx', 2, 'Notes', null, null, 1200, 7, '')
    """
    text = written(altered(demo, tmp_path, sql, only=["depm"]))[0].read_text("utf-8")
    for part in (
        *("1,234 rows. Quotas by year.", "A &lt;b&gt;.", "There are no results yet", "Row 3 &lt;"),
        *("a.xlsx: 7 of 1,200 rows used", "<td>Peso (kg)</td><td>weight</td><td>kg</td>"),
        *("Columns not used: Notes<", 'href="#project.quota"', 'id="ccca.new"'),
    ):
        assert part in text


def test_without_the_charting_library_the_words_and_tables_remain(demo, tmp_path, monkeypatch):
    failed = Future()
    failed.set_exception(RuntimeError("no V8"))
    monkeypatch.setattr(library, "prepare", cache(lambda: failed))
    path, [fault] = written(altered(demo, tmp_path, only=["depm"]))
    text = path.read_text(encoding="utf-8")
    assert "no V8" in fault and "no V8" in text
    assert "Key results" in text and 'type="module"' not in text


def test_the_library_is_made_once_and_again_only_if_damaged(tmp_path, monkeypatch):
    monkeypatch.setattr(library, "_PROGRAM", "import os; print('é', os.getpid())")
    first = library.script(tmp_path)
    assert library.script(tmp_path) == first
    [kept] = tmp_path.iterdir()
    kept.write_bytes(kept.read_bytes()[:-2])
    second = library.script(tmp_path)
    assert second != first and library.script(tmp_path) == second
    assert library.script(kept / "not a folder").startswith("é")


def test_a_library_that_cannot_be_made_says_why(tmp_path, monkeypatch):
    monkeypatch.setattr(library, "_PROGRAM", "import no_such_module")
    with pytest.raises(RuntimeError, match="No module named 'no_such_module'"):
        library.script(tmp_path)


def test_the_wait_for_the_library_has_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(library, "_PROGRAM", "import time; time.sleep(600)")
    monkeypatch.setattr(library, "_LIMIT_SECONDS", 0.2)
    with pytest.raises(RuntimeError, match="did not finish"):
        library.script(tmp_path)


def test_the_library_cannot_end_its_own_script_element():
    script = library.prepare().result().lower()
    assert "vegaembed" in script and "</script" not in script and "<!--" not in script
