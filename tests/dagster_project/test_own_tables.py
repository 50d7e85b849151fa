"""The user's `[tables]` and `models/`."""

import json
import re
import shutil
import warnings

import pytest

from fishwell.dagster_project import stamp
from fishwell.dagster_project.graph import Graph
from fishwell.dagster_project.layout import Layout
from fishwell.notebook import FishwellError, Project, StaleResultsWarning
from tests.command import fishwell
from tests.projects import KEEP, QUICK, outputs, refresh, rows, stock_csv, validate, write

TABLES = '[tables]\nlandings = "landings.csv"\n'
FILES = {
    "fishwell.toml": TABLES + KEEP,
    "landings.csv": "Port,Year,Landings (kt)\n007,2020,1.5\n007,2021,2\n012,2020,4\n",
    "models/by_port.sql": "select port, sum(landings_kt) as total_kt, 'é' as note "
    "from {{ source('project', 'landings') }} group by port",
    "models/by_port/largest.sql": "{{ config(materialized='view', schema='x', alias='y') }} "
    "select max(total_kt) as kt from {{ ref('by_port') }}",
    "models/notes.py": "raise SystemExit",
    "models/models.yml": """\
models:
  - name: by_port
    description: Landings for each port.
    columns:
      - {name: port, description: The port's code., data_tests: [unique]}
      - name: total_kt
        data_tests:
          - accepted_values: {arguments: {values: [4], quote: false}, config: {severity: warn}}
""",
}
TOTALS = "select port, total_kt from project.by_port"


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    folder = write(tmp_path_factory.mktemp("own") / "50%20 why? it's {{é}}", FILES)
    with pytest.MonkeyPatch.context() as patch:
        # The settings of the user's other dbt work.
        for name in ("TARGET", "PROFILE", "DEFER", "STATE", "WARN_ERROR", "ENGINE_FAIL_FAST"):
            patch.setenv(f"DBT_{name}", "true")
        assert refresh(folder).problems == []
    return folder


@pytest.fixture
def project(published, tmp_path):
    return shutil.copytree(published, tmp_path / "moved")


def test_tables_and_models_are_published_and_described(published):
    assert rows(published, "from project.landings")[0] == ("007", 2020, 1.5)
    assert rows(published, TOTALS) == [("007", 3.5), ("012", 4)]
    assert rows(published, "from project.largest") == [(4,)]
    assert rows(published, "from duckdb_views() where not internal") == []
    files = (published / "output/parquet/project").iterdir()
    assert sorted(path.stem for path in files) == ["by_port", "landings", "largest"]
    query = (
        "select table_description, description from meta.dictionary where table_name = 'by_port'"
    )
    assert rows(published, query)[0] == ("Landings for each port.", "The port's code.")
    [(name, warning)] = rows(published, "select analysis, message from meta.warnings")
    assert name == "by_port" and "total_kt must be one of [4]" in warning
    assert stamp.is_current(Layout(published))


@pytest.mark.parametrize(
    ("sql", "said"),
    [
        ("select nothing from {{ source('project', 'landings') }}", "Binder Error"),
        ("select port, 4 as total_kt from {{ source('project', 'landings') }}", "the same port"),
        ("select '1' as port, 4 as total_kt, [1 / 0] as list", "not finite"),
    ],
    ids=["an error", "a failed test", "infinity"],
)
def test_a_bad_model_and_what_reads_it_keep_their_rows(project, sql, said):
    write(project, {"models/by_port.sql": sql, "landings.csv": FILES["landings.csv"] + "9,2020,1"})
    first, second = refresh(project).problems
    assert first.startswith("models/by_port.sql: ") and said in first
    assert second == "models/by_port/largest.sql was not refreshed, as models/by_port.sql failed."
    assert rows(project, TOTALS) == [("007", 3.5), ("012", 4)]
    assert rows(project, "select count(*) from project.landings") == [(4,)]
    stale = "select analysis from summary.status where is_stale"
    assert rows(project, stale) == [("by_port",), ("largest",)]
    with pytest.warns(StaleResultsWarning, match="by_port"):
        Project(project).table("largest")


RELATED = """\
models:
  - name: largest
    columns:
      - {name: kt, data_tests: [{relationships: {arguments: {to: "ref('gone')", field: kt}}}]}
"""
STOCK = "[ccca.cod]\ntable = 'by_port'\n" + QUICK


@pytest.mark.parametrize(
    ("files", "said"),
    [
        (
            {"models/x.sql": "from {{ source('project', 'landing') }}"},
            "models/x.sql: there is no source project.landing. .* Did you mean 'project.landings'",
        ),
        ({"models/x.sql": "from {{ ref('fishmip_ensemble') }}"}, "x.sql: there is no model"),
        ({"models/x.sql": "select {{ 1 + }}"}, "models/x.sql"),
        (
            {"models/x.sql": "from project.landings"},
            r"write {{ source\('project', 'landings'\) }} in place of",
        ),
        (
            {"models/x.sql": "select 1, ccca.x from range(1) as ccca(x), project.by_port"},
            r"write {{ ref\('by_port'\) }} in place of",
        ),
        ({"models/x.sql": "from draft.project.landings"}, "in place of project.landings"),
        (
            {"models/x.sql": "{{ config(materialized='view') }} from landings"},
            "in place of project.landings",
        ),
        (
            {"models/x.yml": RELATED.replace("largest", "larges").replace("gone", "by_port")},
            "x.yml: there is no model 'larges' for its tests. Did you mean 'largest'",
        ),
        (
            {"models/x.yml": RELATED.replace("data_tests", "data_test")},
            "x.yml: largest has 'data_test', so those tests would not run",
        ),
        (
            {"models/x.yml": RELATED},
            "x.yml: a test of largest reads 'gone', which is not a model",
        ),
        ({"models/Landings.sql": "select 1"}, r"Landings.sql and \[tables\] landings would both"),
        ({"models/my model.sql": "select 1"}, "'my model' cannot be the name of a table"),
        (
            {"fishwell.toml": TABLES + STOCK.replace("by_port", "by_ports")},
            r"\[ccca.cod\]: there is no table or model 'by_ports'. Did you mean 'by_port'",
        ),
        (
            {
                "fishwell.toml": TABLES + STOCK,
                "models/by_port.sql": "from {{ source('ccca', 'advice') }}",
            },
            r"cycle.*: (project.by_port -> \[ccca.cod\] ->|\[ccca.cod\] -> project.by_port ->)",
        ),
    ],
    ids=[
        "source",
        "private",
        "jinja",
        "by name",
        "comma",
        "draft",
        "view",
        "renamed",
        "key",
        "related",
        "twice",
        "name",
        "table",
        "cycle",
    ],
)
def test_a_mistake_is_named(tmp_path, files, said):
    graph = Graph.load(Layout(write(tmp_path, FILES | files)))
    [problem] = {*graph.general_problems, *(p for ps in graph.invalid.values() for p in ps)}
    assert re.search(said, problem), problem


def test_tables_whose_names_differ_only_in_case_are_refused(tmp_path):
    write(tmp_path, {"fishwell.toml": TABLES + 'Landings = "other.csv"\n'})
    [problem] = Graph.load(Layout(tmp_path)).general_problems
    assert "'landings' and 'Landings' are one name" in problem


def test_a_table_is_never_published_without_its_tests(tmp_path):
    files = {
        "fishwell.toml": '[tables]\ntested = "a.csv"\nlenient = "a.csv"\nplain = "a.csv"\n' + KEEP,
        "a.csv": "port,t\nX,1\nX,2\n",
        "models/typo.sql": "from {{ ref('nothing') }}",
        "models/sources.yml": """\
sources:
  - name: project
    tables:
      - {name: tested, columns: [{name: port, data_tests: [unique]}]}
      - {name: lenient, columns: [{name: port, data_tests: [unique: {config: {error_if: ">5"}}]}]}
""",
    }
    published = "select distinct table_name from meta.dictionary where schema_name = 'project'"
    [problem] = refresh(write(tmp_path, files)).problems
    assert "there is no model nothing" in problem
    assert rows(tmp_path, published) == [("plain",)]

    view = "{{ config(materialized='view') }} select port::int as n -- not from project.tested\n"
    write(tmp_path, {"models/typo.sql": view + "from {{ source('project', 'plain') }}"})
    of_test, of_view = refresh(tmp_path).problems
    assert of_test.startswith("[tables] tested: No two rows")
    assert of_view.startswith("models/typo.sql: Conversion Error")
    assert sorted(rows(tmp_path, published)) == [("lenient",), ("plain",)]


def test_intervals_and_far_dates_do_not_stop_a_refresh(tmp_path):
    select = "select interval 3 day as lag, make_date(20200, 1, 1) as day, "
    files = {
        "fishwell.toml": '[tables]\ncopied = { table = "good" }\n' + KEEP,
        "models/good.sql": select + "1 as n",
        "models/bad.sql": select + "1 / 0 as n",
    }
    [problem] = refresh(write(tmp_path, files)).problems
    assert "not finite" in problem and "3 days" in problem and "20200-01-01" in problem
    assert rows(tmp_path, "select lag from project.copied") == [("3 days",)]
    with pytest.warns(StaleResultsWarning), pytest.raises(FishwellError, match=r"epoch\(lag\)"):
        Project(tmp_path).table("good")


def test_old_analyses_of_a_section_are_stale_when_its_new_ones_fail(tmp_path):
    toml = KEEP + "[ccca.cod]\nfile = 'cod.csv'\n" + QUICK
    write(tmp_path, {"fishwell.toml": toml, "cod.csv": stock_csv(area="north")})
    assert refresh(tmp_path).problems == []
    broken = stock_csv(area="north").replace("2004,", "year?,")
    write(tmp_path, {"fishwell.toml": toml + "for_each = 'area'\n", "cod.csv": broken})
    assert refresh(tmp_path).problems[0].startswith('[ccca."cod/north"]')
    query = "select distinct analysis, is_stale from summary.key_results"
    assert rows(tmp_path, query) == [("cod", True)]


def test_a_cycle_publishes_nothing_and_a_removed_model_goes(project):
    before = outputs(project)
    write(project, {"models/by_port.sql": "from {{ ref('largest') }}"})
    [problem] = refresh(project).problems
    assert "project.by_port -> project.largest" in problem
    assert outputs(project) == before

    write(project, {name: None for name in FILES if name.endswith(".sql")})
    assert refresh(project).problems == []
    query = "select table_name from duckdb_tables() where schema_name = 'project'"
    assert rows(project, query) == rows(project, "select analysis from summary.status")
    assert rows(project, query) == [("landings",)] and rows(project, "from meta.checks") == []
    assert [path.stem for path in (project / "output/parquet/project").iterdir()] == ["landings"]


def test_a_test_across_unrelated_tables_stops_the_publication(tmp_path):
    files = {
        "fishwell.toml": '[tables]\ncatches = "a.csv"\nports = "b.csv"\n' + KEEP,
        "a.csv": "port,t\nX,1\nY,2\n",
        "b.csv": "port,n\nX,1\n",
        "models/step.sql": "{{ config(materialized='ephemeral') }} select 1 as one",
        "models/last.sql": "from {{ ref('step') }}, read_csv('b.csv')",
        "models/sources.yml": """\
sources:
  - name: project
    tables:
      - name: catches
        columns:
          - name: port
            data_tests:
              - relationships: {arguments: {to: "source('project', 'ports')", field: port}}
""",
    }
    [problem] = refresh(write(tmp_path, files)).problems
    assert "Each port must be in the table that it refers to" in problem and "Y" in problem
    assert outputs(tmp_path) == {}
    assert refresh(write(tmp_path, {"b.csv": "port,n\nX,1\nY,1"})).problems == []
    assert rows(
        tmp_path, "select sum(one * t) from project.last join project.catches using (port)"
    ) == [(3,)]


def test_an_egg_survey_feeds_a_stock_assessment(tmp_path):
    # Parker's estimator: P0 A W / (R S F) = P0 x 1e9 x 1000 g / (0.5 x 0.5 x 1e5) = 40 P0 tonnes.
    p0 = {2001 + t: 10 + t * 7 % 5 for t in range(12)}
    fixed = {"A": 1e9, "W": 1000, "R": 0.5, "S": 0.5, "F": 1e5}
    overrides = [f"{{ parameter = '{k}', estimate = {v}, se = 0 }}" for k, v in fixed.items()]
    eggs = (f"{y},{site},{2 * p * site},0.5,1\n" for y, p in p0.items() for site in (0, 1))
    catches = (f"{year},{40 + year % 3},{3 + year * 5 % 7 / 5}\n" for year in p0)
    files = {
        "fishwell.toml": f"""
            [tables]
            catches = "catches.csv"
            [depm.survey]
            eggs = "eggs.csv"
            egg_mortality = 0
            bootstrap = 0
            overrides = [{", ".join(overrides)}]
            [ccca.stock]
            table = "series"
            {QUICK}""",
        "eggs.csv": "year,site,density,age,hatch\n" + "".join(eggs),
        "catches.csv": "year,catch,environment\n" + "".join(catches),
        "models/series.sql": """
            select catches.*, biomass_kg / 1000 as biomass
            from {{ source('depm', 'biomass') }}
            join {{ source('project', 'catches') }} as catches on period = year::varchar
            where method = 'parker'""",
        "models/shown.sql": "from {{ source('summary', 'key_results') }} where not is_stale",
    }
    found = validate(write(tmp_path, files))
    assert found.problems == []
    assert sorted(found.unchecked) == ["[ccca.stock]", "models/series.sql", "models/shown.sql"]
    assert sorted(path.name for path in tmp_path.glob("*/") if path.is_dir()) == ["models"]
    assert refresh(tmp_path).problems == []
    expected = [(year, pytest.approx(40 * value)) for year, value in p0.items()]
    assert rows(tmp_path, "select year, biomass from ccca.productivity") == expected
    assert rows(tmp_path, "select distinct method from project.shown order by 1") == [
        ("ccca",),
        ("depm",),
    ]


def test_dbt_builds_and_documents_the_models_but_publishes_nothing(project):
    before = outputs(project)
    assert "PASS=3 WARN=1 ERROR=0" in fishwell("dbt", "build", "--project", project).stdout
    fishwell("dbt", "docs", "generate", cwd=project)
    catalogue = json.loads((project / ".fishwell/sandbox/target/catalog.json").read_bytes())
    assert list(catalogue["nodes"]["model.my_project.by_port"]["columns"])[1] == "total_kt"
    assert "source.my_project.ccca.advice" in catalogue["sources"]
    assert outputs(project) == before


def test_a_notebook_always_reads_the_latest_publication(project, capsys):
    notebook = Project(project / "fishwell.toml")
    assert notebook.table("project.largest")["kt"].to_list() == [4]
    write(project, {"landings.csv": FILES["landings.csv"] + "012,2021,3\n"})
    notebook.refresh(select="project.landings")
    assert "Published in" in capsys.readouterr().out
    with warnings.catch_warnings(action="error"):
        assert notebook.sql("select kt * ? from project.largest", [2]).item() == 14
    assert "project.by_port" in notebook.tables()
    with pytest.raises(FishwellError, match=r"Did you mean project\.largest"):
        notebook.table("larges")
    with pytest.raises(FishwellError, match=r"^There is no fishwell\.toml"):
        Project(project / "models").refresh()


def test_a_model_reads_the_projects_own_file_and_no_table_by_a_computed_name(tmp_path, monkeypatch):
    files = {
        "fishwell.toml": TABLES + KEEP,
        "landings.csv": FILES["landings.csv"],
        "quota.csv": "quota\n999\n",
        "models/quota.sql": "from read_csv('quota.csv')",
        "models/loop.sql": "{% for n in ['landings'] %}from project.{{ n }}{% endfor %}",
    }
    monkeypatch.chdir(write(tmp_path / "elsewhere", {"quota.csv": "quota\n100\n"}))
    [problem] = refresh(write(tmp_path / "project", files)).problems
    assert problem.startswith("models/loop.sql: write {{ source('project', 'landings') }}")
    assert rows(tmp_path / "project", "from project.quota") == [(999,)]
