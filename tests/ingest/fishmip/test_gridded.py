"""Fish-MIP NetCDF files, as the regional means that land in `raw`."""

import netCDF4
import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from fishwell.ingest.fishmip import Analysis, read
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from tests.ingest.grids.files import LON, write_grid, write_polygons

LAT = (70, 50, 30)
CLASSES = [8, 4, 2, 1, 0.5, 0.25]


def name(model="boats", climate="ssp126", soc="nat", variable="tcb", sens="default"):
    return f"{model}_gfdl-esm4_nobasd_{climate}_{soc}_{sens}_{variable}_global_monthly_1961_1962.nc"


@pytest.fixture
def biomass():
    values = np.random.default_rng(1).uniform(1, 9, (24, 3, 4))
    values[:, 0, 0] = values[:, :, 3] = np.nan
    return values


def write(folder, file, values, variable="tcb", **layout):
    return write_grid(folder / file, variable, values, **{"lat": LAT, "units": "g m-2"} | layout)


def write_classes(folder, values=CLASSES, bins=range(1, 7), **labels):
    axes = {
        "time": ("time", np.arange(24), {"units": "months since 1961-1-1"}),
        "lat": ("lat", list(LAT), {"units": "degrees_north"}),
        "lon": ("lon", list(LON), {"units": "degrees_east"}),
    } | ({} if bins is None else {"bins": list(bins)})
    field = np.broadcast_to(np.reshape(values, (-1, 1, 1)), (24, len(values), 3, 4))
    variable = (("time", "bins", "lat", "lon"), field, {"units": "g m-2"})
    xr.Dataset({"tcblog10": variable}, axes).to_netcdf(folder / name(variable="tcblog10", **labels))


def landed(folder, source=None, **settings):
    write_grid(folder / "mask.nc4", "region", [[1, 1, 2, 3]] * 3, lat=LAT)
    reading = Reading(folder)
    given = {"file": "*.nc", "mask": "mask.nc4"} | (source or {})
    tables = read(Analysis(biomass=given, **settings), reading)
    return tables["biomass"], tables["regions"], "\n".join(reading.warnings)


def by_model(values, region="1"):
    return dict(values.filter(region=region, year=1961, month=1).select("model", "biomass").rows())


def test_means_are_weighted_by_the_area_of_sea(tmp_path, biomass):
    path = write(tmp_path, name(), biomass, units="kg m-2")
    values, regions, warnings = landed(tmp_path)
    with xr.open_dataset(path, decode_times=False) as dataset:
        west = dataset.tcb.isel(lon=[0, 1])
        expected = 1000 * west.weighted(np.cos(np.radians(west.lat))).mean(("lat", "lon"))
    first = values.filter(region="1")
    np.testing.assert_allclose(first["biomass"], expected, rtol=1e-12)
    labels = first.select("model", "esm", "scenario", "fishing", "component", "year", "month")
    assert labels.row(13) == ("boats", "gfdl-esm4", "SSP1-2.6", "unfished", "total", 1962, 2)
    strip = 6371**2 * np.radians(1) * (np.sin(np.radians(80)) - np.sin(np.radians(20)))
    assert regions["region"].to_list() == ["1", "2"]
    assert regions["area_km2"][1] == pytest.approx(strip)
    assert "no value in the regions '3'" in warnings


@pytest.mark.parametrize(
    ("stem", "given", "labels"),
    [
        (
            "dbpm_ipsl_cm6a_lr_nobc_historical_nat_default_tdb_x",
            {},
            ("dbpm", "ipsl-cm6a-lr", "historical", "unfished"),
        ),
        ("dbpm_cobalt_warm_histsoc_default_tdb_global", {}, ("dbpm", "cobalt", "warm", "fished")),
        ("a_b_nobc_rcp85_wo-diaz_no-fishing_tdb", {"esm": "c"}, ("a", "c", "RCP8.5", "unfished")),
        ("nat_run", {"model": "a", "esm": "b", "scenario": "c"}, ("a", "b", "c", None)),
    ],
)
def test_annual_files_and_their_labels(tmp_path, biomass, stem, given, labels):
    write(tmp_path, f"{stem}.nc", biomass, "tdb", time_units="years since 2001-1-1")
    values = landed(tmp_path, given)[0]
    found = values.select("model", "esm", "scenario", "fishing", "component", "year", "month")
    assert found.row(-1) == (*labels, "demersal", 2024, None)


def test_an_empty_month_has_no_row_and_a_warning(tmp_path, biomass):
    biomass[3] = np.nan
    write(tmp_path, name(), biomass)
    values, _, warnings = landed(tmp_path)
    assert values.height == 2 * 23 and "sea in 1961-04" in warnings


def test_all_faults_are_reported_together(tmp_path, biomass):
    write(tmp_path, "run.nc", biomass)
    write(tmp_path, name(), np.nan_to_num(biomass, nan=-999))
    with pytest.raises(InputError, match=r"(?s)run\.nc: the name does not give.*-999"):
        landed(tmp_path)


def test_a_variable_and_a_unit_under_other_names(tmp_path):
    write(tmp_path, name(), np.full((24, 3, 4), 10), "fish", units="gWet.sqm")
    with pytest.raises(InputError, match="no variable tcb, tdb, tpb or tcblog10"):
        landed(tmp_path)
    source = {"columns": {"tcb": "fish"}, "column_units": {"biomass": "kg/ha"}}
    assert by_model(landed(tmp_path, source)[0]) == pytest.approx({"boats": 1})


def test_fished_and_unfished_runs_never_join(tmp_path, biomass):
    for climate, soc in (("historical", "histsoc"), ("ssp585", "2015soc-from-histsoc")):
        write(tmp_path, name(climate=climate, soc=soc), biomass)
    assert landed(tmp_path)[0]["fishing"].unique().to_list() == ["fished"]
    with pytest.raises(InputError, match="but the runs are 'fished'"):
        landed(tmp_path, fishing="nat")
    write(tmp_path, name(climate="ssp585"), biomass)
    with pytest.raises(InputError, match="different fishing scenarios"):
        landed(tmp_path)
    for chosen in (
        landed(tmp_path, fishing="nat"),
        landed(tmp_path, {"where": {"Fishing": "nat"}}),
    ):
        assert chosen[0].select("scenario", "fishing").unique().rows() == [("SSP5-8.5", "unfished")]


def test_where_chooses_files_and_regions(tmp_path, biomass):
    write(tmp_path, name(), biomass)
    write(tmp_path, name("dbem", sens="2015co2"), biomass)
    assert "different sensitivity experiments" in landed(tmp_path)[2]
    values, _, warnings = landed(tmp_path, {"where": {"model": "DBEM", "region": 2}})
    assert (values.select("model", "region").unique().rows(), warnings) == ([("dbem", "2")], "")
    with pytest.raises(InputError, match="keeps no files"):
        landed(tmp_path, {"where": {"scenario": "ssp585"}})


@pytest.mark.parametrize(
    ("classes", "bins", "edges"),
    [
        (CLASSES, range(1, 7), None),
        (CLASSES, None, None),
        (CLASSES[::-1], 10 ** np.arange(6)[::-1], None),
        ([np.nan, *CLASSES[1:5], np.nan], range(6), None),
        (CLASSES[1:5], [2, 3, 4, 5], [10, 100, 1e3, 1e4, 1e5]),
    ],
)
def test_a_size_range_selects_classes(tmp_path, classes, bins, edges):
    write_classes(tmp_path, classes, bins)
    values = landed(tmp_path, {"size_classes_g": edges}, size_range_g=[10, 10_000])[0]
    assert by_model(values) == pytest.approx({"boats": 4 + 2 + 1})
    assert values.select("min_weight_g", "max_weight_g").unique().rows() == [(10, 10_000)]


@given(edges=st.lists(st.integers(0, 6), min_size=2, max_size=2, unique=True).map(sorted))
def test_any_two_edges_give_the_classes_between_them(tmp_path_factory, edges):
    folder = tmp_path_factory.mktemp("classes")
    write_classes(folder)
    values = landed(folder, size_range_g=[10**edge for edge in edges])[0]
    assert by_model(values) == pytest.approx({"boats": sum(CLASSES[slice(*edges)])})


def test_size_classes_replace_the_total_only_for_a_range(tmp_path):
    write_classes(tmp_path)
    assert by_model(landed(tmp_path)[0]) == pytest.approx({"boats": 15.75})
    write(tmp_path, name(), np.full((24, 3, 4), 50))
    assert by_model(landed(tmp_path)[0]) == pytest.approx({"boats": 50})
    assert by_model(landed(tmp_path, size_range_g=[10, 100])[0]) == pytest.approx({"boats": 4})


def test_classes_are_never_cut_or_guessed(tmp_path):
    write_classes(tmp_path)
    with pytest.raises(InputError, match="does not select whole size classes"):
        landed(tmp_path, size_range_g=[30, 10_000])
    write_classes(tmp_path, CLASSES[1:5], [2, 3, 4, 5])
    with pytest.raises(InputError, match="Give the source their 5 edges"):
        landed(tmp_path, size_range_g=[10, 10_000])


def test_zeros_are_land_if_another_member_or_the_user_says_so(tmp_path):
    sea = np.full((24, 3, 4), 10.0)
    sea[:, :, 0] = 0
    write(tmp_path, name("beta"), sea)
    for missing, mean, said in ((None, 5, "taken as sea"), ([0], 10, ""), ([], 5, "")):
        values, _, warnings = landed(tmp_path, {"missing": missing})
        assert by_model(values) == pytest.approx({"beta": mean})
        assert said in warnings and bool(said) == bool(warnings)
    write(tmp_path, name("alpha"), np.where(sea, sea, np.nan))
    values, _, warnings = landed(tmp_path)
    assert by_model(values) == pytest.approx({"alpha": 10, "beta": 10})
    assert "beta_gfdl-esm4 is 0 at all times in 3 of the cells, such as lon 10.5" in warnings
    assert "alpha_gfdl-esm4 covers less than 80%" in landed(tmp_path, {"missing": []})[2]


def test_overlapping_polygons_are_laid_on_each_members_own_grid(tmp_path):
    coarse = np.broadcast_to([1.0, 2, 3, 4], (24, 3, 4))
    write(tmp_path, name("coarse"), coarse, lat=(-1.5, -0.5, 0.5))
    fine = {"lat": np.arange(-1.75, 1, 0.5), "lon": np.arange(10.25, 14, 0.5)}
    write(tmp_path, name("fine"), np.broadcast_to(np.arange(8.0) + 1, (24, 6, 8)), **fine)
    write_polygons(tmp_path / "z.geojson", {"eez": (10.5, 0, 12, 1), "isle": (11.6, 0, 11.7, 0.1)})
    values, regions, warnings = landed(tmp_path, {"mask": "z.geojson"})
    assert by_model(values, "eez") == pytest.approx({"coarse": (0.5 + 2) / 1.5, "fine": 3})
    assert by_model(values, "isle") == pytest.approx({"coarse": 2, "fine": 4})
    degree = 6371**2 * np.radians(1) * np.sin(np.radians(1))
    assert regions["area_km2"].to_list() == pytest.approx([1.5 * degree, degree / 100], rel=1e-4)
    assert warnings == "" and regions["outline_geojson"].null_count() == 0


def test_size_classes_with_names_may_be_in_any_order(tmp_path):
    names = ["1g-10g", "10g-100g", "100g-1kg", "1kg-10kg", "10kg-100kg", ">100kg"]
    bins, values = zip(*sorted(zip(names, CLASSES, strict=True)), strict=True)
    write_classes(tmp_path, values, bins)
    assert by_model(landed(tmp_path, size_range_g=[10, 10000])[0]) == {"boats": pytest.approx(7)}


def test_a_month_that_lacks_one_size_class_has_no_total(tmp_path):
    write_classes(tmp_path)
    with netCDF4.Dataset(tmp_path / name(variable="tcblog10"), "a") as dataset:
        dataset["tcblog10"][5, 2] = np.nan
    values, _, warnings = landed(tmp_path, size_range_g=[10, 10000])
    assert values.filter(region="1")["biomass"].to_list() == pytest.approx([7] * 23)
    assert "1961-06" in warnings


@pytest.mark.parametrize(
    "bins",
    [
        "1g 10g 100g 1kg 10kg 100kg",
        "<10 10-100 100-1000 1000-10000 10000-100000 >100000",
        "bin-1 bin-2 bin-3 bin-4 bin-5 bin-6",
        "tiny small medium large huge giant",
    ],
)
def test_other_names_of_size_classes_keep_their_order(tmp_path, bins):
    write_classes(tmp_path, bins=bins.split())
    assert by_model(landed(tmp_path, size_range_g=[10, 10000])[0]) == {"boats": pytest.approx(7)}
