"""Fish-MIP sources, as they land in `raw`."""

import json

import numpy as np
import openpyxl
import polars as pl
import pytest
import xarray as xr

from fishwell.ingest.fishmip import Analysis, read
from fishwell.ingest.fishmip.labels import scenario
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from tests.projects import BIOMASS, write_small

LABELS = ("region", "scenario", "model", "esm", "component", "year", "biomass")
WIDE = {"region": "Reef", "scenario": "ssp126"}
ONE = WIDE | {"model": "a", "esm": "gfdl"}
ELEMENTS = "Year,Element,Value\n2030,tc,300\n2030,tcb,10\n"


def landed(folder, source=None, settings=None, reading=None, **files):
    write_small(folder, **files)
    given = {
        "coral_cover": "coral.csv",
        "reference_region": "Reef",
        "biomass": {"file": "biomass.csv", "unit": "g/m2"} | (source or {}),
    }
    return read(Analysis.model_validate(given | (settings or {})), reading or Reading(folder))


def values(tables):
    return sorted(tables["biomass"].select(LABELS).drop_nulls().rows())


@pytest.mark.parametrize("name", ["ssp126", "SSP126", "SSP1-2.6", "ssp1_26", "S1-26"])
def test_one_scenario_has_one_name(name):
    assert scenario(name) == "SSP1-2.6"


def test_blocks_side_by_side_under_titles(tmp_path):
    text = (
        "TONNES,,Total biomass,,,,Parts\n"
        "RowID,SSP1-2.6,Year,BOATS_GFDL,Empty_IPSL,,ssp585,Year,FEISTY_GFDL_DEM,FEISTY_GFDL_PELAG\n"
        "1,,2030,1,,,,2040,3,4\n"
        "2,,2031,2,,,,,,\n"
    )
    assert values(landed(tmp_path, {"region": "Reef"}, biomass=text)) == [
        ("Reef", "SSP1-2.6", "boats", "gfdl", "total", 2030, 1),
        ("Reef", "SSP1-2.6", "boats", "gfdl", "total", 2031, 2),
        ("Reef", "SSP5-8.5", "feisty", "gfdl", "demersal", 2040, 3),
        ("Reef", "SSP5-8.5", "feisty", "gfdl", "pelagic", 2040, 4),
    ]


def test_a_column_of_remarks_is_no_member(tmp_path):
    tables = landed(tmp_path, WIDE, biomass="Year,A_GFDL,Remarks\n2030,1,rerun in 2024\n")
    assert values(tables) == [("Reef", "SSP1-2.6", "a", "gfdl", "total", 2030, 1)]


def test_labels_in_a_title_and_one_date_a_year(tmp_path):
    text = "Region:,Reef,Scenario:,SSP126\nYear,A_GFDL\n01/07/2030,1\n01/07/2031,2\n"
    assert [row[-2:] for row in values(landed(tmp_path, WIDE, biomass=text))] == [
        (2030, 1),
        (2031, 2),
    ]


def test_a_file_name_may_end_in_a_component(tmp_path):
    files = {"run-FEISTY_GFDL_DEM": "year,biomass,region,country\n2030,1,Reef,Australia\n"}
    tables = landed(tmp_path, {"file": "run-{model}_{esm}.csv", "scenario": "ssp126"}, **files)
    assert values(tables) == [("Reef", "SSP1-2.6", "feisty", "gfdl", "demersal", 2030, 1)]


def test_cover_that_excel_shows_in_per_cent(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Year", "ssp126", "ssp585"], [2030, 0.25, 25]):
        book.active.append(row)
    book.active["B2"].number_format, book.active["C2"].number_format = "0%", '0"%"'
    book.save(tmp_path / "coral.xlsx")
    cover = landed(tmp_path, settings={"coral_cover": "coral.xlsx"})["coral_cover"]
    assert cover["coral_cover_pct"].to_list() == [25, 25]


def test_file_and_sheet_names_capture_labels(tmp_path):
    book = openpyxl.Workbook()
    for title, value in (("EEZ - Reef", 1), ("EEZ - Cook Is", 2)):
        sheet = book.create_sheet(title)
        sheet.append(["Year", "A_GFDL", "Mean"])
        sheet.append([2030, value, value])
    book.save(tmp_path / "run [1] ssp585.xlsx")
    source = {"file": "run [1] {scenario}.xlsx", "sheet": "EEZ - {region}", "cells": "A:B"}
    assert values(landed(tmp_path, source)) == [
        ("Cook Is", "SSP5-8.5", "a", "gfdl", "total", 2030, 2),
        ("Reef", "SSP5-8.5", "a", "gfdl", "total", 2030, 1),
    ]
    with pytest.raises(InputError, match="column C: 'Mean' is not a member's name"):
        landed(tmp_path, source | {"cells": None})


def test_grids_are_averaged_by_area_and_give_their_regions(tmp_path):
    coordinates = {
        "time": xr.date_range("2030", periods=2, freq="YS"),
        "lat": ("lat", [0.0, 60.0], {"units": "degrees_north"}),
        "lon": ("lon", [0.0, 60.0], {"units": "degrees_east"}),
    }
    field = np.broadcast_to([[1.0, 9.0], [4.0, 9.0]], (2, 2, 2))
    dataset = xr.Dataset({"tcb": (("time", "lat", "lon"), field, {"units": "g m-2"})}, coordinates)
    dataset.to_netcdf(tmp_path / "boats_gfdl_nobasd_ssp126_nat_default_tcb_global_annual.nc")
    mask = "Lon,Lat,region\n0,0,Reef\n0,60,Reef\n"
    tables = landed(tmp_path, {"file": "*.nc", "mask": "mask.csv"}, mask=mask)
    # The cell from 30° to 90° has half the area of that from -30° to 30°.
    assert values(tables)[0] == pytest.approx(
        ("Reef", "SSP1-2.6", "boats", "gfdl", "total", 2030, 2)
    )
    assert tables["regions"]["area_km2"].item() == pytest.approx(6371**2 * np.pi / 3 * 1.5)


def test_polygons_and_a_table_describe_regions_together(tmp_path):
    square = {"type": "Polygon", "coordinates": [[[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]]}
    feature = {"type": "Feature", "properties": {"ID": "Reef", "name": "Big"}, "geometry": square}
    (tmp_path / "r.geojson").write_text(json.dumps(feature))
    regions = [{"file": "r.geojson", "columns": {"region": "ID"}}, "groups.csv"]
    tables = landed(tmp_path, settings={"regions": regions}, groups="region,group\nBig,West\n")
    [found] = tables["regions"].select("region", "name", "region_group", "area_km2").rows()
    assert found == ("Reef", "Big", "West", pytest.approx(12_308, rel=1e-4))


def test_long_and_wide_coral_cover_agree(tmp_path):
    long = "SSP,Cover,Year\nssp126,20%,2030\nssp126,20,2031\nssp585,10,2030\nssp585,10,2031\n"
    assert landed(tmp_path, coral=long)["coral_cover"].equals(landed(tmp_path)["coral_cover"])


@pytest.mark.parametrize(
    ("arguments", "fault"),
    [
        ({"source": {"unit": "t"}}, "needs an area for 'Reef'. Set reference_area_km2."),
        ({"source": {"scenario": "ssp585"}}, "sets the scenario to 'SSP5-8.5', but the table has"),
        ({"settings": {"reference_region": "Ref"}}, "Did you mean 'Reef'?"),
        ({"settings": {"years": [1990, 2000]}}, "runs from 2030 to 2031"),
        ({"settings": {"bias_scenario": "ssp370"}}, "Choose one of 'SSP1-2.6' and 'SSP5-8.5'"),
        ({"biomass": BIOMASS + "2030,a,gfdl,ssp126,REEF,1\n"}, "'REEF' is spelt 'Reef'"),
        ({"biomass": BIOMASS + "2032,a.,gfdl,ssp126,Reef,1\n"}, "model 'a.' is spelt 'a'"),
        ({"biomass": BIOMASS + "2030,A,GFDL,SSP1-2.6,Reef,1\n"}, "also in biomass.csv, row 2"),
        ({"biomass": "Year,A_GFDL\n2030,1\n"}, "nothing gives the region"),
        (
            {"biomass": "Year,A_GFDL,a_gfdl\n2030,1,2\n", "source": WIDE},
            "header of a second column",
        ),
        ({"biomass": "Year,A_GFDL\n2030,-999\n", "source": WIDE}, "'-999' looks like a code"),
        ({"biomass": "Year,A_ssp126\n2030,1\n", "source": WIDE}, "'ssp126' was read as an ESM"),
        ({"biomass": "Year,Biomass (t)\n2030,1\n", "source": ONE}, "'t' cannot be converted"),
        ({"biomass": "Year,Value,Unit\n2030,1,t\n", "source": ONE}, "'t' cannot be converted"),
        ({"biomass": "Year,Element,Value\n2030,Catch,1\n", "source": ONE}, "is not a biomass"),
        ({"biomass": ELEMENTS, "source": ONE}, 'where = { Element = "tc" }'),
        ({"biomass": "Year,tcb,soc\n2030,1,nat\n2031,1,histsoc\n", "source": ONE}, "fishing scen"),
        ({"biomass": "Year,tcb,bin\n2030,1,10-20\n2030,1,big\n", "source": ONE}, "body weights"),
        ({"biomass": "Year,tcb,bin\n2030,1,1-10g\n2030,1,>1g\n", "source": ONE}, "overlap"),
        ({"biomass": "Year,tcb,bin\n2030,1,1-10g\n2030,1,>1kg\n", "source": ONE}, "have a gap"),
        ({"coral": "Year,ssp126\n2030,120\n"}, "row 2, column B (ssp126): '120' is above 100"),
    ],
)
def test_refusal(tmp_path, arguments, fault):
    with pytest.raises(InputError) as raised:
        landed(tmp_path, **arguments)
    assert fault in str(raised.value)


@pytest.mark.parametrize(
    ("text", "source"),
    [
        ("Year,Biomass (kg/ha)\n2030,100\n", ONE),
        ("Year,A_GFDL (kg/ha)\n2030,100\n", WIDE),
        ("Year,Value,units\n2030,0.01,kg m-2\n", ONE),
        ("Year,A_GFDL\n2030,100\n", WIDE | {"column_units": {"biomass": "kg/ha"}}),
        (
            "Year,variable,Value\n2030,tcb_g,10\n2030,tc_g,1\n",
            ONE | {"where": {"variable": "tcb_g"}},
        ),
        (ELEMENTS, ONE | {"where": {"element": "TCB"}}),
        ("Year,Run,A_GFDL\n2030,old,7\n2030,new,10\n", WIDE | {"where": {"Run": "new"}}),
    ],
)
def test_stated_units_and_chosen_rows(tmp_path, text, source):
    reading = Reading(tmp_path)
    found = values(landed(tmp_path, source, reading=reading, biomass=text))
    assert found == [("Reef", "SSP1-2.6", "a", "gfdl", "total", 2030, pytest.approx(10))]
    assert reading.warnings == []


def test_the_end_of_a_members_name_is_not_a_unit(tmp_path):
    assert values(landed(tmp_path, WIDE, biomass="Year,A_CM2\n2030,3\n"))[0][-1] == 3


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"biomass": "Year,tcb,Run\n2030,1,a\n2031,1,b\n", "source": ONE}, "values of 'Run'"),
        ({"biomass": "Year,A_GFDL,area_km2\n2030,1,5\n", "source": WIDE}, "'area_km2' joined"),
        ({"biomass": BIOMASS + "2030,ensemble,all,ssp126,Reef,1\n"}, "'ensemble_all' joined"),
        ({"settings": {"size_range_g": [1, 4]}}, "not in kg or log10"),
        (
            {
                "settings": {"regions": "r.csv", "reference_area_km2": 500},
                "r": "region,area_ha\nReef,500",
            },
            "far above the 5 km²",
        ),
    ],
)
def test_warning(tmp_path, arguments, said):
    reading = Reading(tmp_path)
    landed(tmp_path, reading=reading, **arguments)
    assert len(reading.warnings) == 1 and said in reading.warnings[0]


@pytest.mark.parametrize(
    "classes",
    [
        ["1-10g", "10g-100g", "100g_1kg", "1 kg to 10 kg", "10-100kg", ">100kg"],
        [1, 2, 3, 4, 5, 6],
    ],
)
def test_a_size_range_selects_a_tables_classes(tmp_path, classes):
    rows = [f"2030,{name},{2**-number}\n" for number, name in enumerate([*classes, "total"])]
    files = {"biomass": "year,size_class,tcblog10\n" + "".join(rows)}
    found = landed(tmp_path, ONE, {"size_range_g": [10, 10_000]}, **files)["biomass"]
    assert found.select("min_weight_g", "biomass").rows() == [(10, 0.5), (100, 0.25), (1e3, 0.125)]
    assert landed(tmp_path, ONE, **files)["biomass"]["biomass"].to_list() == [2**-6]


def test_every_input_may_be_a_table_of_the_project(tmp_path):
    tables = {
        "runs": pl.DataFrame({"year": [2030], "a_gfdl": [50.0]}),
        "cover": pl.DataFrame({"year": [2030], "ssp126": [20.0]}),
        "areas": pl.DataFrame({"region": ["Reef"], "area_km2": [5.0]}),
    }
    source = WIDE | {"file": "", "table": "runs", "unit": "t"}
    settings = {"coral_cover": {"table": "cover"}, "regions": {"table": "areas"}}
    found = landed(tmp_path, source, settings, Reading(tmp_path, tables.__getitem__))
    assert values(found) == [("Reef", "SSP1-2.6", "a", "gfdl", "total", 2030, 50)]
    assert (found["regions"]["area_km2"].item(), found["coral_cover"].height) == (5, 1)


@pytest.mark.parametrize(
    ("source", "settings", "files", "warning"),
    [
        (ONE, {}, {"biomass": "year,tcb,group\n2030,9,total\n2031,5,pelagic\n"}, "read as total"),
        (ONE | {"file": "a_tdb.csv"}, {}, {"a_tdb": "year,value\n2030,1\n"}, "means demersal"),
        (
            WIDE,
            {"exclude": ["DBEM"]},
            {"biomass": "Year,A_GFDL,DBEM_GFDL,DBEM_IPSL_CM6A\n2030,1,2,3\n"},
            "dbem_ipsl_cm6a stays in the ensemble",
        ),
        ({}, {"regions": "r.csv"}, {"r": "region,area_km2\nREEF,5\n"}, "spells it 'Reef'"),
        (
            {"scenario": "ssp126"},
            {"regions": "r.csv"},
            {"biomass": "Year,region,A_B\n2030,Reef,1\n2030,R,2\n", "r": "region,name\nR,Reef\n"},
            "'R' and 'Reef' are kept as two regions",
        ),
    ],
)
def test_a_series_that_may_be_something_else_gives_a_warning(
    tmp_path, source, settings, files, warning
):
    reading = Reading(tmp_path)
    landed(tmp_path, source, settings, reading, **files)
    assert [warning in text for text in reading.warnings] == [True]


def test_fishing_scenarios_are_recognised_under_any_header(tmp_path):
    with pytest.raises(InputError, match="Fished and unfished runs cannot be joined"):
        landed(tmp_path, ONE, biomass="year,tcb,humans\n2030,1,histsoc\n2031,2,nat\n")
