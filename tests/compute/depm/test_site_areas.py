"""The area that each site stands for."""

import numpy as np
import polars as pl
import pyproj
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from fishwell.compute.depm.site_areas import site_areas
from tests.compute.depm.stock import at, problems, run, warned, where


def grid(lon, lat, reach=3):
    """Sites 20 km apart, placed by geodesics. Only the middle 5 by 5 have eggs."""
    x, y = (axis.ravel() for axis in np.mgrid[-reach : reach + 1, -reach : reach + 1])
    centre = np.full(len(x), float(lon)), np.full(len(x), float(lat))
    east, north, _ = pyproj.Geod(ellps="WGS84").fwd(
        *centre, np.degrees(np.arctan2(x, y)), 20_000 * np.hypot(x, y)
    )
    sites = pl.DataFrame({"x": x, "y": y, "lon": east, "lat": north})
    ring = pl.max_horizontal(pl.col("x", "y").abs())
    density = pl.when(ring < 3).then(10 + pl.col("x")).otherwise(0)
    return sites.with_columns(
        site=pl.format("{} {}", "x", "y"), ring=ring, density=density, age=0.5, hatch=1
    )


def survey(eggs, boundary=None, **changes):
    tables = {"eggs": eggs, "boundary": boundary and pl.DataFrame({"wkt": [boundary.wkt]})}
    return run(tables, **{"egg_mortality": 0, "max_distance_km": 25} | changes)


@pytest.mark.parametrize(("lon", "lat"), [(-5, 45), (180, -17), (179.9, 60), (0, 0), (30, 89.9)])
def test_the_inner_sites_of_a_20_km_grid_get_400_km2(lon, lat):
    result = survey(grid(lon, lat))
    inner = result.sites.filter(pl.col("density_per_m2") > 0)
    assert inner["area_km2"].to_list() == approx([400] * 25, rel=1e-3)
    assert result.egg_production["eggs_per_day"].item() == approx(25 * 10 * 400e6, rel=1e-3)


def test_empty_tows_beyond_a_ring_of_empty_tows_change_nothing():
    near, far = (survey(grid(180, 50, reach)).egg_production for reach in (3, 8))
    assert far["p0"].item() < near["p0"].item() / 4
    assert far["eggs_per_day"].item() == approx(near["eggs_per_day"].item(), rel=1e-6)


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(0, 20), st.integers(0, 20)), min_size=1, max_size=25))
def test_the_areas_add_up_to_the_water_within_reach(points):
    km = np.array(points) * 3.0
    areas = site_areas(km[:, 0] / 111.32, km[:, 1] / 110.574, 8)
    assert areas.sum() == approx(
        shapely.union_all(shapely.buffer(shapely.points(km), 8, quad_segs=32)).area, rel=1e-3
    )


def test_regions_share_the_water_but_periods_do_not():
    # Each region has its own projection, so the circles at the edge differ a little.
    whole, east = survey(grid(10, 40)).sites["area_km2"].sum(), pl.col("x") > 0
    assert survey(grid(10, 40).with_columns(region=east)).sites["area_km2"].sum() == approx(
        whole, rel=1e-4
    )
    assert survey(grid(10, 40).with_columns(period=east)).sites["area_km2"].sum() > 1.1 * whole


@pytest.mark.parametrize("lon", [0, 180, -180])
def test_a_boundary_cuts_the_cells(lon):
    north = shapely.box(-180, 0, 180, 80)
    result = survey(grid(lon, 0), north)
    areas = dict(result.sites["site", "area_km2"].rows())
    assert [areas[site] for site in ("0 1", "0 0", "0 -1")] == approx([400, 200, 0], abs=0.5)
    assert warned(result, "have eggs but are outside the boundary")


def test_wrong_positions_and_distances_are_reported():
    eggs = grid(10, 40)
    assert warned(survey(eggs, max_distance_km=5), "under half the usual distance")
    assert warned(survey(eggs, max_distance_km=300), "over ten times")
    assert warned(survey(where(at(25), lon=0, lat=0)(eggs)), "row 25", "far from every other")
    land = pl.DataFrame({"wkt": [shapely.box(-20, 30, -5, 50).wkt]})
    assert "every site" in problems({"eggs": eggs, "boundary": land}, max_distance_km=25)[0]


def test_without_a_distance_positions_are_only_mapped():
    result = survey(where(at(1), lat=4815.5)(grid(10, 40)), max_distance_km=None)
    assert result.sites["lat"].null_count() == 1
    assert result.egg_production["p0"].item() == approx(250 / 49)
