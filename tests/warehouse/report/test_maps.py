"""The frames of maps, and the land in them."""

import numpy as np
import polars as pl
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from fishwell.warehouse.report import coastline, maps


@given(st.integers(-360, 360), st.integers(1, 300), st.sampled_from([-180, 0]))
def test_a_block_of_cells_stays_in_one_piece_wherever_it_lies(west, count, first_longitude):
    lon = (west + 0.5 + np.arange(count) - first_longitude) % 360 + first_longitude
    frame, cells, size = maps.grid(pl.DataFrame({"lon": lon, "lat": 0.5}))
    assert np.diff(cells["lon"]).tolist() == [1] * (count - 1)
    assert ((cells["lon"] - lon) % 360 == 0).all()
    assert (np.ptp(frame.x["scale"]["domain"]), size) == (count, (1, 1))


def test_a_world_map_is_not_cut_in_the_pacific():
    frame, _, _ = maps.grid(pl.DataFrame({"lon": np.arange(-179.5, 180), "lat": 0.5}))
    assert frame.x["scale"]["domain"] == [20, 380]


@given(st.floats(-180, 360), st.floats(0, 170), st.floats(-89, 89))
def test_points_stay_together_inside_their_frame(west, width, lat):
    lon = [west, (west + width + 180) % 360 - 180, None]
    frame, rows = maps.around(pl.DataFrame({"lon": lon, "lat": lat}))
    (left, right), (south, north) = frame.x["scale"]["domain"], frame.y["scale"]["domain"]
    assert np.diff(rows["lon"]) == pytest.approx([width], abs=1e-9)
    assert left < rows["lon"].min() <= rows["lon"].max() < right and south < lat < north


@pytest.mark.parametrize(
    "extent", [(20, -90, 380, 90), (130, -45, 190, -10), (-230, -45, -170, -10)]
)
def test_known_places_are_on_land_or_at_sea(extent):
    west, south, east, north = extent
    rings = [np.reshape(steps, (-1, 2)).cumsum(0) for steps in coastline.land(*extent)]
    land = [shapely.Polygon(ring) for ring in rings if len(ring) > 2]

    def is_land(lon, lat):
        x, y = (lon - west) % 360 / (east - west), (north - lat) / (north - south)
        return shapely.contains_xy(land, x * coastline.GRID, y * coastline.GRID).any()

    alice_springs, viti_levu, tasman_sea = (133.9, -23.7), (178.0, -17.8), (160, -38)
    assert is_land(*alice_springs) and is_land(*viti_levu) and not is_land(*tasman_sea)


def test_an_atoll_is_a_dot_and_the_open_ocean_is_empty():
    assert coastline.land(-130, -50, -120, -40) == []
    starts = np.array([outline[:2] for outline in coastline.land(150, -40, 250, 10)])
    funafuti = [(179.2 - 150) * 10, (10 + 8.5) * 20]
    assert np.hypot(*(starts - funafuti).T).min() < 3
