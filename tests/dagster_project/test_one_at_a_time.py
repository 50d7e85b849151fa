"""`--select`, `on_error = "keep"`, `--watch`, and skipping what has not changed."""

import os
import shutil
import signal
import subprocess
import tempfile
from itertools import takewhile
from pathlib import Path
from random import Random

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from fishwell.dagster_project import stamp
from fishwell.dagster_project.layout import Layout
from tests.command import COMMAND
from tests.projects import KEEP, QUICK, close_to, refresh, rows, stock_csv, write

COD = '[ccca.cod]\nfile = "cod.csv"\n' + QUICK
HAKE = '[ccca.hake]\ntable = "hake"\n' + QUICK
TABLES = '[tables]\nhake = "hake.csv"\n'
TOTAL = "select {} * sum(biomass) as total from {{{{ source('ccca', 'productivity') }}}}"
FILES = {
    "fishwell.toml": COD + HAKE + TABLES + KEEP,
    "cod.csv": stock_csv(),
    "hake.csv": stock_csv(2),
    "models/total.sql": TOTAL.format(1) + " where year = 2001",
}
START = "select analysis, biomass from ccca.productivity where year = 2001"
STALE = "select analysis from summary.status where is_stale"


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("one at a time"), FILES)
    assert refresh(folder).problems == []
    return folder


@pytest.fixture
def project(published, tmp_path):
    return shutil.copytree(published, tmp_path / "project")


def test_a_selection_is_refreshed_with_what_it_reads_and_what_reads_it(project):
    write(project, {"cod.csv": "broken", "hake.csv": stock_csv(3)})
    assert "Did you mean 'ccca.hake'?" in refresh(project, "ccca.hak").problems[0]
    assert refresh(project, "ccca.hake").problems == []
    assert rows(project, START) == [("cod", 100), ("hake", 300)]
    assert rows(project, "from project.total") == [(400,)]
    assert not stamp.is_current(Layout(project))


def test_a_selection_leaves_the_other_readers_of_its_table_for_the_next_refresh(tmp_path):
    toml = '[tables]\nall = "all.csv"\na = { table = "all" }\nb = { table = "all" }\n'
    assert refresh(write(tmp_path, {"fishwell.toml": toml, "all.csv": "x,y\n1,0"})).problems == []
    write(tmp_path, {"all.csv": "x,y\n2,0"})
    for selection, expected in ((["project.a"], (2, 1)), ([], (2, 2))):
        ending = refresh(tmp_path, *selection)
        assert ending.is_published
        said = " ".join(ending.warnings)
        assert ("out of date: [tables] b." in said) == bool(selection)
        assert rows(tmp_path, "select a.x, b.x from project.a, project.b") == [expected]


def test_a_failed_analysis_keeps_its_rows_and_is_marked_until_it_recovers(project):
    [before] = rows(project, "select published_at_utc from summary.status where analysis = 'cod'")
    write(project, {"cod.csv": stock_csv().replace(",107,", ",x,", 1), "hake.csv": stock_csv(3)})
    ending = refresh(project)
    assert ending.is_published and "[ccca.cod] cod.csv, row 3" in ending.problems[0]
    assert rows(project, START) == [("cod", 100), ("hake", 300)]
    assert rows(project, "from project.total") == [(300,)]
    assert rows(project, STALE) == [("cod",), ("total",)]
    query = "select published_at_utc, message from summary.status where analysis = 'cod'"
    assert rows(project, query) == [(*before, ending.problems[0])]
    query = "select distinct analysis, is_stale from summary.key_results order by all"
    assert rows(project, query) == [("cod", True), ("hake", False)]

    write(project, {"cod.csv": stock_csv()})
    assert refresh(project).problems == []
    assert rows(project, STALE) == [] and rows(project, "from project.total") == [(400,)]


def test_many_stocks_run_side_by_side_and_fail_alone(tmp_path):
    stocks = {f"s{n}": stock_csv(n, species=f"s{n}") for n in range(1, 9)}

    def table(**changed):
        header, *_ = stocks["s1"].splitlines(keepends=True)
        return header + "".join(text.removeprefix(header) for text in (stocks | changed).values())

    section = '[ccca.all]\nfile = "all.csv"\nfor_each = "species"\n' + QUICK
    write(tmp_path, {"fishwell.toml": section + KEEP, "all.csv": table()})
    assert refresh(tmp_path).problems == []
    assert rows(tmp_path, START) == [(f"all/s{n}", 100 * n) for n in range(1, 9)]

    # The second is then computed in this process, and must give the numbers that a worker gave.
    advice = "from ccca.advice where analysis = 'all/s2'"
    before = rows(tmp_path, advice)
    shutil.rmtree(tmp_path / ".fishwell" / "cache")
    gone = {f"s{n}": "" for n in range(4, 9)}
    changed = table(s1=stock_csv(9, species="s1"), s3=stock_csv(-1, species="s3"), **gone)
    write(tmp_path, {"all.csv": changed})
    assert all(problem.startswith('[ccca."all/s3"]') for problem in refresh(tmp_path).problems)
    assert rows(tmp_path, START) == [("all/s1", 900), ("all/s2", 200), ("all/s3", 300)]
    assert rows(tmp_path, STALE) == [("all/s3",)]
    assert rows(tmp_path, advice) == close_to(before, 1e-12)


def test_watch_refreshes_on_each_change_and_outlives_an_error(tmp_path):
    write(tmp_path, {"fishwell.toml": '[tables]\nt = "t.csv"', "t.csv": "x,y\n1,0\n"})
    command = [COMMAND, "refresh", "--watch"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as watcher:

        def until_idle():
            return "".join(takewhile(lambda line: not line.startswith("Watching"), watcher.stdout))

        try:
            assert "Published" in until_idle()
            write(tmp_path, {"t.csv": None})
            assert "t.csv: no such file" in until_idle()
            write(tmp_path, {"t.csv": "x,y\n2,0\n"})
            assert "Published" in until_idle()
        finally:
            watcher.send_signal(signal.SIGINT)
    assert watcher.returncode == 0 and rows(tmp_path, "from project.t") == [(2, 0)]


EDITS = [
    {"cod.csv": stock_csv(5)},
    {"cod.csv": "broken"},
    {"hake.csv": stock_csv(7)},
    {"hake.csv": stock_csv(-1)},
    {"models/total.sql": TOTAL.format(2)},
    {"models/total.sql": "select error"},
    {"models/total.sql": None},
    {"fishwell.toml": COD + "risk = 0.2\n" + HAKE + TABLES + KEEP},
    {"fishwell.toml": COD + HAKE + TABLES},
    {"fishwell.toml": HAKE + TABLES + KEEP},
    {"fishwell.toml": COD + KEEP},
    {"fishwell.toml": COD + "risc = 1\n" + HAKE + TABLES + KEEP},
    {"output/fishwell.duckdb": None},
    {"output/parquet/ccca/advice.parquet": None},
    {".fishwell/stamp.json": None},
]
SELECTIONS = [(), (), ("ccca.cod",), ("ccca.hake",), ("project",)]


def tables(project):
    query = "select distinct schema_name, table_name from meta.dictionary order by all"
    names = [name for name in rows(project, query) if name[0] in ("ccca", "project")]
    found = {name: rows(project, f"from {'.'.join(name)}") for name in names}
    for schema, name in names:
        path = project / "output" / "parquet" / schema / f"{name}.parquet"
        assert rows(project, f"from '{path}'") == found[schema, name]
    return found


@settings(max_examples=int(os.environ.get("FISHWELL_SEQUENCES", 2)), phases=[Phase.generate])
@given(st.integers(0, 2**32))
def test_any_history_ends_in_the_tables_of_a_forced_refresh(published, seed):
    random = Random(seed)
    with tempfile.TemporaryDirectory() as folder:
        project = shutil.copytree(published, Path(folder, "project"))
        for _ in range(3):
            for edit in random.sample(EDITS, 2):
                write(project, edit)
            refresh(project, *random.choice(SELECTIONS))
        # Only what is wrong is put right, so that the rest may be skipped.
        for name, text in FILES.items():
            now = (project / name).read_text() if (project / name).exists() else ""
            if any(sign in now for sign in ("broken", ",-100,", "error", "risc")):
                write(project, {name: text})
        assert refresh(project).problems == [] and rows(project, STALE) == []
        reached = tables(project)
        assert refresh(project, force=True).problems == []
        assert tables(project) == reached
