import json

import numpy as np
import pytest

from fishwell.ingest.problems import InputError
from tests.ingest.dbpm.coast import write_coast
from tests.ingest.dbpm.test_gridded import tables_of
from tests.ingest.grids.files import LAT, LON, write_grid


@pytest.fixture(scope="module")
def coast(tmp_path_factory):
    folder = tmp_path_factory.mktemp("coast")
    return folder, write_coast(folder, 2)


def closed(coast, areas):
    tables, warnings = tables_of(coast[0], coast[1] | {"closed_areas": areas})
    return sorted(tables["closed_areas"].rows()), warnings


def write_box(path, west, east, **properties):
    """A box over the first row of cells."""
    south, north = LAT[0] - 0.5, LAT[0] + 0.5
    ring = [[west, south], [east, south], [east, north], [west, north], [west, south]]
    shape = {"type": "Polygon", "coordinates": np.array([ring], float).tolist()}
    path.write_text(json.dumps({"type": "Feature", "geometry": shape, "properties": properties}))


def test_polygons_cells_and_a_map_close_the_same_sea_cells(coast):
    folder = coast[0]
    # The first cell is land, and less than half of the last is covered.
    write_box(folder / "box.geojson", LON[0] - 0.5, LON[3] - 0.2, sector="net", from_year=2030)
    rows = "".join(f"{lon},{LAT[0]},net,2030\n" for lon in LON[:3])
    (folder / "cells.csv").write_text(f"lon,lat,Sector,From year\n{rows}")
    write_grid(folder / "map.nc", "mpa", np.outer([1.0, 0, 0], [1, 1, 1, 0]), units="1")
    expected = [(LAT[0], lon, "net", 2030) for lon in LON[1:3]], ""
    assert closed(coast, "box.geojson") == closed(coast, ["cells.csv"]) == expected
    assert closed(coast, {"file": "map.nc", "sector": "net", "from_year": 2030}) == expected
    rows, _ = closed(coast, {"file": "box.geojson", "sectors": ["a", "b"], "from_year": 2040})
    assert {row[2:] for row in rows} == {("a", 2040), ("b", 2040)}


@pytest.mark.parametrize(("width", "warning"), [(0.2, "closes no cell"), (0.6, "open or closed")])
def test_a_polygon_that_the_grid_cannot_show_is_pointed_out(coast, width, warning):
    write_box(coast[0] / "small.geojson", LON[1] - width / 2, LON[1] + width / 2)
    assert warning in closed(coast, "small.geojson")[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"lon,lat,mpa\n{LON[1]},{LAT[0]},1\n{LON[2]},{LAT[0]},0\n", "'mpa' may say which"),
        (f"lon,lat,mpa\n{LON[1]},{LAT[0]},1.0\n{LON[2]},{LAT[0]},NA\n", "'mpa' may say which"),
        (f"lon,lat\n{LON[1] + 0.25},{LAT[0]}\n", "row 2: the point is not the centre"),
    ],
)
def test_a_table_that_is_not_a_list_of_closed_cells_is_refused(coast, text, message):
    (coast[0] / "bad.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        closed(coast, "bad.csv")


@pytest.mark.parametrize(
    ("properties", "settings", "warning"),
    [
        ({"STATUS_YR": 2030}, {}, "closed in all years"),
        ({"STATUS_YR": 2030}, {"from_year": 2035}, ""),
        ({"STATUS_YR": 2030}, {"columns": {"from_year": "STATUS_YR"}}, ""),
        ({"from_year": 2030, "to_year": 2035}, {}, "stays closed to the end"),
        ({"fleet": "net"}, {}, "closed to every sector"),
    ],
)
def test_an_unused_limit_of_a_closure_gives_a_warning(coast, properties, settings, warning):
    write_box(coast[0] / "limited.geojson", LON[1] - 0.5, LON[1] + 0.5, **properties)
    said = closed(coast, {"file": "limited.geojson"} | settings)[1]
    assert warning in said and bool(warning) == bool(said)
