import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from fishwell.ingest import grids
from fishwell.ingest.grids.geometry import Axis
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading
from fishwell.ingest.tables import TableRef
from tests.ingest.grids.files import write_grid, write_polygons

DEPTH = "data/grid/gfdl-mom6-cobalt2_obsclim_deptho_onedeg_global_fixed.nc"


def masked(folder, name, on, **reference):
    reading = Reading(folder)
    grid = grids.read_header(on, *grids.variable_names(on)).grid
    cells = grids.read_mask(TableRef(file=name, **reference), reading).on(grid, on.name, reading)
    return cells, reading.warnings


@pytest.fixture
def pacific(tmp_path):
    return write_grid(tmp_path / "tos.nc", "tos", np.ones((3, 4)), lon=178.5 + np.arange(4))


def test_a_table_meets_a_grid_of_another_longitude_convention(tmp_path, pacific):
    rows = (
        "Lon,Lat,LME\n-179.5,0.5,Fiji\n179.5,0.5,Fiji\n178.5,-1.5,7\n178.5,-1.5,7\n20.5,0.5,far\n"
    )
    (tmp_path / "mask.csv").write_text(rows)
    cells, warnings = masked(tmp_path, "mask.csv", pacific)
    assert (cells.index.tolist(), cells.region.tolist()) == ([0, 9, 10], ["7", "Fiji", "Fiji"])
    assert "1 cells lie beyond the grid of tos.nc" in warnings[0]
    assert shapely.from_geojson(cells.outlines()["Fiji"]).equals(shapely.box(179, 0, 181, 1))


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("179,0,a", "do not align. 1 cells of mask.csv, such as lon 179, lat 0,"),
        ("0.5,0.5,a", "No cell of mask.csv lies on the grid"),
        ("0.5,179.5,a", "is above 90"),
    ],
)
def test_faulty_tables(tmp_path, pacific, rows, message):
    (tmp_path / "mask.csv").write_text(f"lon,lat,region\n{rows}\n")
    with pytest.raises(InputError, match=message):
        masked(tmp_path, "mask.csv", pacific)


@pytest.mark.parametrize(
    ("value", "lon", "chosen", "message"),
    [
        (1.5, 178.5 + np.arange(4), {}, "1.5 at lon 178.5, lat -1.5 is not a region's number"),
        (1, 178.5 + 3 * np.arange(4), {}, "do not align"),
        (np.nan, 178.5 + np.arange(4), {}, "no cell has a region"),
        (1, 178.5 + np.arange(4), {"region": "zones"}, "Did you mean 'zone'"),
    ],
)
def test_faulty_maps(tmp_path, pacific, value, lon, chosen, message):
    write_grid(tmp_path / "mask.nc", "zone", np.full((3, 4), value), lon=lon)
    with pytest.raises(InputError, match=message):
        masked(tmp_path, "mask.nc", pacific, columns=chosen)


def test_the_real_mask_is_the_same_as_table_and_as_map(public):
    table, _ = masked(public, "data/picts/mask_1deg.csv", public / DEPTH)
    netcdf, _ = masked(public, "data/picts/mask_1deg.nc", public / DEPTH)
    np.testing.assert_array_equal(table.index, netcdf.index)
    np.testing.assert_array_equal(table.region, netcdf.region)
    outlines = table.outlines()
    assert len(outlines) == 25
    west, _, east, _ = shapely.from_geojson(outlines["8325"]).bounds
    assert 170 < west < 180 < east < 190


def test_the_real_ocean_has_its_cells_and_regions(public):
    cells, _ = masked(public, "data/grid/gfdl-esm4_60arcmin_global_FAO-LME.nc", public / DEPTH)
    depth = grids.join_fields(
        Reading(public), [grids.read_header(public / DEPTH, "deptho")], grids.DEPTH
    )
    sea = cells.where(depth.first(cells.index) > 0)
    assert (len(sea.index), len(sea.regions()[0])) == (41_934, 83)
    assert sea.area_km2.sum() == pytest.approx(361.9e6, rel=0.02)
    assert sum(map(len, sea.outlines().values())) < 400_000


def test_regions_may_share_a_cell(tmp_path, pacific):
    (tmp_path / "mask.csv").write_text("lon,lat,region\n179.5,0.5,b\n179.5,0.5,a\n")
    cells, _ = masked(tmp_path, "mask.csv", pacific)
    assert (cells.index.tolist(), cells.region.tolist()) == ([9, 9], ["a", "b"])


def test_polygons_cover_shares_of_cells_across_the_date_line(tmp_path, pacific):
    boxes = {"wide": (179.75, 0, -179.5, 1), "atoll": (179.8, 0, 179.9, 1), "far": (181, 0, 190, 1)}
    write_polygons(tmp_path / "zones.geojson", boxes)
    cells, warnings = masked(tmp_path, "zones.geojson", pacific)
    assert cells.region.tolist() == ["atoll", "far", "wide", "wide"]
    assert cells.index.tolist() == [9, 11, 9, 10]
    np.testing.assert_allclose(cells.share, [0.1, 1, 0.25, 0.5])
    assert len(warnings) == 1 and "'far' reach beyond the grid of tos.nc" in warnings[0]


@given(
    west=st.floats(-180, 180),
    width=st.floats(0.01, 100),
    south=st.floats(-90, 60),
    height=st.floats(0.01, 30),
    first_lon=st.sampled_from([-180, -175, 0]),
)
def test_the_shares_of_a_box_add_up_to_its_area(west, width, south, height, first_lon):
    grid = grids.Grid(
        Axis.around(np.arange(-85.0, 90, 10), 0), Axis.around(first_lon + 10.0 * np.arange(36), 0)
    )
    cells, share = grids.covered_shares(
        shapely.box(west, south, west + width, south + height), grid
    )
    band = np.ptp(np.sin(np.radians([south, south + height])))
    expected = 6371**2 * np.radians(width) * band
    assert grid.area_km2(cells) @ share == pytest.approx(expected, rel=1e-6, abs=0.02)


def test_each_real_eez_has_its_own_area_on_the_grid(public):
    import pyogrio
    import pyproj

    name = "data/picts/SouthPacific_EEZ-GBR.shp"
    cells, warnings = masked(public, name, public / DEPTH, columns={"region": "MRGID"})
    names, starts = cells.regions()
    found = dict(zip(names, np.add.reduceat(cells.area_km2, starts), strict=True))
    *_, shapes, (codes,) = pyogrio.raw.read(public / name, columns=["MRGID"])
    geodesic = {
        f"{code:.0f}": pyproj.Geod(ellps="WGS84").geometry_area_perimeter(shape)[0] / 1e6
        for code, shape in zip(
            codes, shapely.orient_polygons(shapely.from_wkb(shapes)), strict=True
        )
    }
    assert len(geodesic) == 26 and warnings == []
    assert found == pytest.approx(geodesic, rel=0.01)
