"""Users' files, through the reader and into the method."""

import io
import re
import tomllib

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from pydantic import ValidationError

from fishwell.compute import depm
from fishwell.compute.errors import MethodError
from fishwell.dagster_project.methods.depm import check
from fishwell.ingest.depm import Analysis, read, write_example
from fishwell.ingest.depm.simulation import REGIONS
from fishwell.ingest.methods import template
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading

EGGS = "Region,Station,Dens,Age,Hatching time\nA,1,2,0.5,1\nA,2,0,NA,NA\nB,1,3,0.5,1\nB,2,0,0.5,1\n"


def from_files(folder, files, **settings):
    for name, text in files.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    given = {name: f"{name}.csv" for name in files} | {"egg_mortality": 0.3} | settings
    analysis, reading = Analysis.model_validate(given), Reading(folder)
    return analysis, read(analysis, reading), reading.warnings


def run_section(folder, text):
    analysis = Analysis.model_validate(next(iter(tomllib.loads(text)["depm"].values())))
    return run_tables(analysis, read(analysis, Reading(folder)))


def run_tables(analysis, tables):
    return depm.run(**{name: rows for name, rows in tables.items() if len(rows)}, settings=analysis)


def test_the_snapper_case_matches_the_r_package(shared):
    case = shared / "cases/snapper"
    result = run_section(case, (case / "fishwell.toml").read_text(encoding="utf-8"))
    assert result.warnings == ()
    for query_file in sorted(case.glob("expected/*.sql")):
        query = query_file.read_text(encoding="utf-8")
        table = re.search(r"from depm\.(\w+)", query)[1]
        found = pl.SQLContext({table: getattr(result, table)}).execute(query.replace("depm.", ""))
        expected = pl.read_csv(
            io.StringIO(query_file.with_suffix(".csv").read_text()), schema=found.collect_schema()
        )
        keys = expected.columns[: int(re.search(r"keys: (\d)", query)[1])]
        tolerance = float(re.search(r"rel: (\S+)", query)[1])
        assert_frame_equal(
            found.collect().sort(keys), expected.sort(keys), rel_tol=tolerance, abs_tol=0
        )


def test_the_example_is_clean_and_its_interval_holds_the_truth(tmp_path):
    result = run_section(tmp_path, write_example(tmp_path))
    total = result.biomass_totals.filter(egg_mortality=0.4).row(0, named=True)
    assert (
        total["biomass_lower_kg"] < sum(r.biomass_kg for r in REGIONS) < total["biomass_upper_kg"]
    )
    assert result.warnings == ()


def test_the_template_is_a_valid_section():
    text = template("depm")
    lines = [line.removeprefix("# ") for line in text[text.index("# [depm") :].splitlines()]
    records, tables = map(Analysis.model_validate, tomllib.loads("\n".join(lines))["depm"].values())
    assert (records.codes.female, tables.fixed.beta) == (("2",), 1)
    assert all(name in text for name in Analysis.model_fields)


def test_a_year_is_the_period_and_never_the_spawners(tmp_path):
    _, tables, _ = from_files(tmp_path, {"spawning": "Year,Spawn,Tot\n2018,3,4\n"})
    assert tables["spawning"]["row", "period", "spawning", "total"].row(0) == (2, "2018", 3, 4)
    with pytest.raises(InputError, match="no column is headed spawning"):
        from_files(tmp_path, {"spawning": "Year,Total\n2018,4\n"})


def test_a_table_has_the_same_columns_whether_or_not_it_is_given(tmp_path):
    _, given, _ = from_files(tmp_path, {"eggs": EGGS})
    _, absent, _ = from_files(tmp_path, {"areas": "Area (km²)\n12\n"})
    assert {n: t.schema for n, t in given.items()} == {n: t.schema for n, t in absent.items()}
    assert given["eggs"]["density"].to_list() == [2, 0, 3, 0]
    assert absent["areas"].select("area", "area_km2").row(0) == (None, 12)


def test_a_column_is_read_only_when_the_settings_call_for_it(tmp_path):
    files = {"weights": "Tot.Wt,Gonad-free weight\n900,lost\n"}
    assert from_files(tmp_path, files)[1]["weights"]["gonad_free_weight"].to_list() == [None]
    with pytest.raises(InputError, match="'lost' is not a number"):
        from_files(tmp_path, files, fecundity_weight="gonad_free")
    with pytest.raises(InputError, match="no column is headed duration"):
        from_files(tmp_path, {"eggs": EGGS}, egg_mortality="estimate")


def test_stages_may_be_named_numbered_or_both(tmp_path):
    for header, cells, stage in [("Stage_num", "2", "2"), ("Stage,Stage_num", "II,2", "II")]:
        files = {"eggs": f"site,density,age,hatch,{header}\n1,2,0.5,1,{cells}\n"}
        assert from_files(tmp_path, files)[1]["eggs"]["stage"].to_list() == [stage]


def test_a_loose_header_serves_alone_and_yields_to_a_listed_one(tmp_path):
    for text in ["Wt,Fecundity\n900,5000\n", "Wt,Total_Wt,Fecundity,batch_fecund\n1,900,2,5000\n"]:
        females = from_files(tmp_path, {"fecundity": text})[1]["fecundity"]
        assert females.select("weight", "batch_fecundity").rows() == [(900, 5000)]


def test_regions_under_another_header_are_not_pooled_in_silence(tmp_path):
    files = {"eggs": EGGS, "weights": "Zone,Weight\nA,900\nB,800\n"}
    (warning,) = from_files(tmp_path, files)[2]
    assert "columns = { region = 'Zone' }" in warning
    told = {"file": "weights.csv", "columns": {"region": "Zone"}}
    assert from_files(tmp_path, files, weights=told)[2] == []


def test_faults_across_rows_name_the_file_and_its_rows(tmp_path):
    files = {"eggs": EGGS + "A,1,5,0.5,1\n", "spawning": "Survey of 2018\n\nyes,total\n3,4\n9,8\n"}
    analysis, tables, _ = from_files(tmp_path, files)
    with pytest.raises(MethodError) as raised:
        check(analysis, tables)
    places = [problem.split(" (")[0] for problem in raised.value.problems]
    assert places == ["eggs.csv, rows 2 and 6", "spawning.csv, row 5"]


@pytest.mark.parametrize(
    ("section", "words"), [({}, "at least one"), ({"eggs": "e.csv"}, "egg_mortality is required")]
)
def test_a_section_needs_a_table_and_eggs_need_a_mortality(section, words):
    with pytest.raises(ValidationError, match=words):
        Analysis.model_validate(section)


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        (
            "eggs",
            "site,density (eggs/10m2),age (h),hatch_hours\n1,30,12,36\n",
            {"density": 3, "age": 0.5, "hatch": 1.5},
        ),
        ("eggs", "site,density,age,duration,Lon,Lat\n1,3,1,2,4°W,\n", {"lon": None, "hatch": None}),
        ("eggs", "site,time,density,age,hatch\n1,06:00,3,1,2\n", {"period": None}),
        ("eggs", "site,Time,density,age,hatch\n1,2018,3,1,2\n", {"period": "2018"}),
        ("weights", "Nfish,weight\n1,900\n2,900\n", {"weight": 900}),
        ("weights", "Weight (kg),Haul\n1.2,7\n", {"weight": 1200, "haul": "7"}),
        ("fecundity", "wt,batch fecundity (thousands)\n900,50\n", {"batch_fecundity": 5e4}),
        ("spawning", "Total,Spawning (%)\n40,25\n", {"spawning": None, "spawning_fraction": 0.25}),
        ("spawning", "total,spawning,spawning_fraction\n40,10,25\n", {"spawning": 10}),
        ("sex_ratio", "Female (g),Total (kg)\n500,2\n", {"female": 0.5, "total": 2}),
        ("areas", "Area (ha)\n300\n", {"area": 3e6}),
        ("parameters", "year,parameter,mean,CV (%)\n2025,W,20,3\n", {"estimate": 20, "cv": 0.03}),
    ],
)
def test_headers_and_units_are_read_with_their_meaning(tmp_path, name, text, expected):
    _, tables, warnings = from_files(tmp_path, {name: text})
    assert tables[name].select(*expected).row(0, named=True) == pytest.approx(expected)
    assert warnings == []


OUTSIDE = "site,inside,density,age,hatch\n" + "".join(
    f"{site},{'yes' if site < 12 else 'no'},{int(site < 9)},1,2\n" for site in range(30)
)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("fecundity", "weight,fecundity\n900,5000\n", "taken as the batch_fecundity"),
        ("eggs", "site,time,density,age,hatch\n1,600,3,1,2\n2,1130,3,1,2\n", "time of day"),
        ("eggs", "site,species,density,age,hatch\n1,a,3,1,2\n2,b,3,1,2\n", "values of 'species'"),
        ("eggs", OUTSIDE, "all 18 sites where 'inside' is 'no'"),
        ("weights", "sex,weight\nF,900\nM,800\n", "give it as `fish`"),
        ("weights", "sex,weight\nM,900\nM,800\n", "only for mature females"),
        ("weights", "weight,n_fish\n900,12\n800,3\n700,1\n", "Each row counts as one fish"),
        ("weights", "trawl,weight\n1,9\n1,8\n2,7\n2,6\n", "haul = 'trawl'"),
        ("weights", "Ship,Haul,weight\na,1,9\nb,1,8\n", "haul = ['Ship', 'Haul']"),
        ("sex_ratio", "females,males\n20,31\n", "may be a number of fish"),
    ],
)
def test_a_doubtful_meaning_gives_a_warning(tmp_path, name, text, words):
    assert any(words in warning for warning in from_files(tmp_path, {name: text})[2])


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("eggs", "site,density (eggs/m3),age,hatch\n1,3,1,2\n", "cannot be converted"),
        ("eggs", "site,depth,volume,stage1\n1,3,1,2\n", "Give it as `tows`"),
        ("weights", "weight\n900\n-999\n", "missing"),
        ("sex_ratio", "female (g),total\n500,900\n", "'total' has none"),
    ],
)
def test_a_wrong_meaning_is_refused(tmp_path, name, text, words):
    with pytest.raises(InputError, match=words):
        from_files(tmp_path, {name: text})


def test_a_column_of_fractions_can_be_named_as_such(tmp_path):
    ref = {"file": "spawning.csv", "columns": {"spawning_fraction": "spawning"}}
    files = {"spawning": "total,spawning\n10,0.1\n30,0.3\n"}
    analysis, tables, _ = from_files(tmp_path, files, spawning=ref)
    assert run_tables(analysis, tables).adult_parameters["estimate"].item() == pytest.approx(0.25)


def test_the_weight_of_a_gonad_free_curve_must_be_confirmed(tmp_path):
    files, gonad_free = {"fecundity": "weight,batch_fecundity\n9,5000\n"}, "gonad_free"
    (warning,) = from_files(tmp_path, files, fecundity_weight=gonad_free)[2]
    assert "columns = { gonad_free_weight = 'weight' }" in warning
    ref = {"file": "fecundity.csv", "columns": {"gonad_free_weight": "weight"}}
    assert from_files(tmp_path, files, fecundity_weight=gonad_free, fecundity=ref)[2] == []


def test_a_pooled_period_may_have_two_columns(tmp_path):
    files = {"eggs": "Year,Period,site,density,age,hatch\n2024,3,1,3,1,2\n"}
    assert len(from_files(tmp_path, files, pool={"eggs": ["period"]})[1]["eggs"]) == 1
