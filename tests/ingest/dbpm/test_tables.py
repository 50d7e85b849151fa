import re
from datetime import date

import pytest

from fishwell.ingest.problems import InputError
from tests.ingest.dbpm.test_gridded import tables_of

HEADER = "time,depth,tos,tob,phyc-vint,phypico-vint"


def months(*numbers, region=""):
    return "".join(f"2000-{month:02}-15,100,12,4,0.2,0.1{region}\n" for month in numbers)


def reads(folder, settings=None, **files):
    for name, text in ({"forcing": f"{HEADER}\n{months(1, 2, 3)}"} | files).items():
        (folder / f"{name}.csv").write_text(text)
    named = {"forcing": "forcing*.csv"}
    if "effort" in files:
        named["effort"] = "effort.csv"
    if "catch" in files:
        named["calibration"] = {"catch": "catch.csv"}
    return tables_of(folder, named | (settings or {}))


@pytest.mark.parametrize(
    ("header", "first", "second"),
    [
        ("Date", "2000-12-31", "2001-01-31"),
        ("month", "2000-12", "2001-01"),
        ("Year,Month", "2000,12", "2001,1"),
        ("Year,Month", "2000,December", "2001,Jan"),
        ("time,year,month", "2000-12-01,2000,December", "2001-01-01,2001,January"),
    ],
)
def test_ways_to_give_the_month(tmp_path, header, first, second):
    text = f"{header},SST,tob,intercept,slope,er\n{first},12,4,1,-1,.1\n{second},13,4,1,-1,.1\n"
    tables, _ = reads(tmp_path, {"depth_m": 50}, forcing=text)
    assert tables["forcing"]["region", "time", "tos", "export_ratio", "phyc"].rows() == [
        ("all", date(2000, 12, 1), 12, 0.1, None),
        ("all", date(2001, 1, 1), 13, 0.1, None),
    ]


def test_regions_in_several_files_can_be_chosen(tmp_path):
    files = {f"forcing{n}": f"{HEADER},LME\n{months(1, 2, region=f',{n}')}" for n in ("", 7, 8)}
    files["forcing"] = f"{HEADER},LME\n{months(1, region=',6')}"
    effort = "Year,LME,NomActive\n1950,6,1\n2000,7,2\n"
    tables, _ = reads(tmp_path, {"regions": [7]}, effort=effort, **files)
    assert tables["forcing"]["region"].to_list() == ["7", "7"]
    # Creep still counts from 1950.
    assert tables["effort"].rows() == [("7", 2000, "all", 2, 1950, 2000)]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"forcing": f"{HEADER}\n{months(1, 2, 5)}"},
            "forcing.csv is missing 2 .*: 2000-03 to 2000-04",
        ),
        ({"forcing": f"{HEADER}\n{months(1, 2, 2)}"}, "row 4, column A .* repeats"),
        ({"forcing2": f"{HEADER}\n{months(3, 4)}"}, "gives 2000-03 twice"),
        ({"forcing2": f"{HEADER},effort\n{months(4, region=',1')}"}, "Only one of .* has effort"),
        ({"forcing": f"{HEADER}\n2000-01-01,100,285,4,0.2,0.1\n"}, r"\(tos\): '285' is above 50"),
        ({"forcing": "time,tos,tob,phyc,phypico\n2000-01-01,1,1,1,1\n"}, "or set `depth_m`"),
        ({"forcing": "time,depth,tos,tob,slope\n2000-01-01,1,1,1,-1\n"}, "headed intercept"),
        (
            {
                "forcing": f"{HEADER},effort\n{months(1, region=',1')}",
                "effort": "year,effort\n2000,1",
            },
            "has an effort column, and `effort` names a table too",
        ),
        ({"catch": "year,IUU\n2000,1\n"}, "no column is headed catch"),
        (
            {
                "forcing": f"{HEADER},region\n{months(1, region=',a')}",
                "catch": "year,region,catch\n2000,A,1",
            },
            "none matches a region of the forcing: 'a'",
        ),
    ],
)
def test_faults(tmp_path, files, message):
    with pytest.raises(InputError, match=message):
        reads(tmp_path, **files)


def test_reported_and_illegal_catch_add_up_and_a_blank_year_is_missing(tmp_path):
    catch = "Year,Reported,IUU,Discards\n1999,10,2,50\n2000,,,50\n2001,7,,50\n"
    tables, warnings = reads(tmp_path, catch=catch)
    assert tables["catch"].rows() == [("all", 1999, None, 12), ("all", 2001, None, 7)]
    assert "left out 1 of the rows, which give no catch: row 3" in warnings


def test_rows_that_nothing_tells_apart_are_pointed_out(tmp_path):
    assert reads(tmp_path, effort="year,gear,effort\n2000,a,1\n2000,b,1\n")[1] == ""
    assert "from row 3, repeat" in reads(tmp_path, effort="year,effort\n2000,1\n2000,1\n")[1]


def test_the_catch_of_a_misspelt_region_is_not_lost_silently(tmp_path):
    forcing = f"{HEADER},region\n{months(1, region=',Ross')}"
    catch = "year,region,catch\n1999,Ross,1\n2000,Ros,2\n"
    tables, warnings = reads(tmp_path, forcing=forcing, catch=catch)
    assert tables["catch"]["year"].to_list() == [1999]
    assert "regions that have no forcing ('Ros'): row 3" in warnings


def test_empty_cells_are_interpolated_and_counted(tmp_path):
    rows = "2000-01-15,100,10,,0.2,0.1\n2000-02-15,,,,,\n2000-03-15,100,13,4,0.4,0.1\n"
    tables, warnings = reads(tmp_path, forcing=f"{HEADER}\n{rows}")
    assert tables["forcing"]["depth_m", "tos", "tob"].rows() == [
        (100, t, 4) for t in (10, 11.5, 13)
    ]
    assert "forcing.csv lacks 6 of its values, in 2000-01 to 2000-02" in warnings


def test_a_year_without_values_is_refused_unless_it_is_left_out(tmp_path):
    whole = months(*range(1, 13))
    forcing = f"{HEADER}\n{whole}{whole.replace('2000', '2001').replace(',12,', ',,')}"
    with pytest.raises(InputError, match="has no tos in all of 2001"):
        reads(tmp_path, forcing=forcing)
    assert reads(tmp_path, {"years": [2000, 2000]}, forcing=forcing)[1] == ""


def test_units_in_headers_are_converted(tmp_path):
    header = "time,Depth (km),tos (K),tob,phyc-vint (mmol/m2),phydiat_vint,er (%),area_ha"
    forcing = f"{header}\n2000-01-15,0.1,285.15,4,200,0.1,25,500\n"
    tables, warnings = reads(tmp_path, forcing=forcing, catch="Year,Catch (kt)\n2000,1.5\n")
    names = "depth_m", "tos", "phyc", "phydiat", "export_ratio", "area_km2"
    assert tables["forcing"][names].row(0) == pytest.approx((100, 12, 0.2, 0.1, 0.25, 5))
    assert (tables["catch"]["catch_t"].item(), warnings) == (1500, "")


@pytest.mark.parametrize("header", ["effort_per_km2", "Effort (kW days/km2)"])
def test_effort_per_area_belongs_in_the_forcing(tmp_path, header):
    tables, _ = reads(tmp_path, forcing=f"{HEADER},{header}\n{months(1, region=',2')}")
    assert tables["forcing"]["effort", "effort_per_km2"].rows() == [(None, 2)]
    with pytest.raises(InputError, match="is effort per area"):
        reads(tmp_path, effort=f"year,{header}\n2000,1\n")


def test_diatoms_are_not_taken_for_small_phytoplankton(tmp_path):
    forcing = f"{HEADER.replace('pico', 'diat')}\n{months(1)}"
    swapped = {"forcing": {"file": "forcing.csv", "columns": {"phypico": "phydiat-vint"}}}
    with pytest.raises(InputError, match="looks like diatoms"):
        reads(tmp_path, swapped, forcing=forcing)


@pytest.mark.parametrize(
    ("files", "warning"),
    [
        ({"effort": "year,scenario,effort\n2000,low,1\n2000,high,2\n"}, "'scenario'.* added"),
        ({"catch": "year,gear,catch\n2000,net,1\n2000,line,2\n2000,Total,3\n"}, "total is added"),
        (
            {"forcing": f"{HEADER},esm\n{months(1, region=',gfdl')}{months(2, region=',ipsl')}"},
            "'esm'",
        ),
        ({"catch": "year,Reported,IUU\n2000,,5\n"}, "an IUU catch but no reported catch"),
    ],
)
def test_sums_that_may_be_wrong_are_pointed_out(tmp_path, files, warning):
    assert re.search(warning, reads(tmp_path, **files)[1])


@pytest.mark.parametrize(
    "text",
    [
        "LME,Sector,Creep (%),pelagic_catchability,max_depth (km)\n7,net,2,0.1,0.05\n8,net,,,\n",
        "region,sector,functional_group,parameter,estimate\n7,net,pelagic,catchability,0.1\n"
        "7,net,,creep,0.02\n7,net,,max_depth_m,50\n",
    ],
)
def test_parameters_may_have_a_column_or_a_row_each(tmp_path, text):
    tables, warnings = reads(tmp_path, {"parameters": "values.csv"}, values=text)
    assert tables["parameters"].drop("origin", "file", "row").rows() == [
        ("7", "net", "pelagic", "catchability", 0.1),
        ("7", "net", None, "creep", 0.02),
        ("7", "net", None, "max_depth_m", 50),
    ]
    assert warnings == ""


def test_a_misspelt_parameter_is_not_ignored_silently(tmp_path):
    values = "region,search_volume,catchabilty\n7,0.5,0.1\n"
    assert (
        "'catchabilty' are not" in reads(tmp_path, {"parameters": "values.csv"}, values=values)[1]
    )


EFFORT = "year,effort\n2000,1\n"
BY_MONTH = "".join(f"{2000 + k // 12},{k % 12 + 1},5\n" for k in range(15))


@pytest.mark.parametrize(
    ("settings", "files", "warning"),
    [
        (
            {"regions": [7]},
            {"effort": "year,EEZ,effort\n2000,7,1\n2000,8,2\n"},
            "'EEZ' has '7' and",
        ),
        ({"regions": ["Bay"]}, {"effort": "year,region,effort\n2000,Bay,1\n2000,BAY,2\n"}, "'BAY'"),
        ({"parameters": "p.csv"}, {"p": "fao_area,search_volume\nFAO 58,0.5\n"}, "all its rows"),
        ({}, {"effort": "year,month,effort\n" + BY_MONTH}, "2001 has 3 values of 'month'"),
        ({}, {"effort": EFFORT, "catch": "year,Reported,IUU_t_est\n2000,5,2\n"}, "is not added"),
        (
            {},
            {"effort": EFFORT, "catch": "year,type,catch\n2000,Landings,5\n2000,Discards,2\n"},
            "the rows of discards",
        ),
        ({}, {"forcing": f"{HEADER},NomActive\n{months(1, region=',1')}"}, "there is no fishing"),
    ],
)
def test_fishing_that_may_mean_something_else_gives_a_warning(tmp_path, settings, files, warning):
    assert warning in reads(tmp_path, settings, **files)[1]


def test_a_table_of_cells_says_that_its_export_ratio_is_not_used(tmp_path):
    rows = "".join(months(1, 2, region=f",{lon},0.5,0.05") for lon in (0.5, 1.5))
    _, warnings = reads(tmp_path, forcing=f"{HEADER},lon,lat,export_ratio\n{rows}")
    assert "the column 'export_ratio' is not used" in warnings
