"""The area of sea that each site stands for."""

from typing import Any

import numpy as np

from fishwell.compute.depm.estimate import Floats

_EARTH_RADIUS_KM = 6371.0
_BOUNDARY_STEP_DEGREES = 0.05


def site_areas(
    lon: Floats,
    lat: Floats,
    max_distance_km: float,
    boundary: Any = None,
    neighbours: tuple[Floats, Floats] | None = None,
) -> Floats:
    """Return the area in km² of each site's Voronoi cell: the water closer to it than to any other.

    Positions are in degrees. Cells are drawn in a Lambert equal-area projection centred on the
    sites. Each is cut to a circle of `max_distance_km`, and to the Shapely polygon `boundary`.
    Sites at one position share its cell equally. `neighbours` are the longitudes and latitudes of
    other sites, which take their part of the water but get no result.
    """
    import pyproj
    import shapely
    from scipy.spatial import KDTree, Voronoi

    n, centre = len(lon), _on_globe(lon, lat).mean(axis=0)
    lon_0 = float(np.degrees(np.arctan2(centre[1], centre[0])))
    lat_0 = float(np.degrees(np.arctan2(centre[2], np.hypot(*centre[:2]))))
    if neighbours is not None and len(neighbours[0]):
        distance, _ = KDTree(_on_globe(lon, lat)).query(_on_globe(*neighbours))
        near = distance < 3 * max_distance_km
        lon, lat = np.append(lon, neighbours[0][near]), np.append(lat, neighbours[1][near])
    project = pyproj.Proj(proj="laea", lon_0=lon_0, lat_0=lat_0, ellps="WGS84", units="km")
    xy = np.column_stack(project(lon, lat))
    _, first, position, sharing = np.unique(
        xy.round(3) + 0.0, axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    points = xy[first]

    # Four distant points close the outer cells.
    reach = 4 * (np.abs(points).max() + max_distance_km)
    diagram = Voronoi(np.vstack([points, reach * np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])]))
    corners = [diagram.regions[region] for region in diagram.point_region[: len(points)]]
    cell_of_corner = np.repeat(np.arange(len(points)), list(map(len, corners)))
    cells = shapely.convex_hull(
        shapely.linestrings(diagram.vertices[np.concatenate(corners)], indices=cell_of_corner)
    )
    circles = shapely.buffer(shapely.points(points), max_distance_km, quad_segs=32)
    cells = shapely.intersection(cells, circles)
    if boundary is not None:
        water = _near_sites(boundary, lon, lat, lon_0, max_distance_km)
        water = shapely.transform(water, project, interleaved=False)
        water = shapely.union_all(shapely.make_valid(shapely.get_parts(water)))
        shapely.prepare(water)
        crossing = ~shapely.contains(water, cells)
        cells[crossing] = shapely.intersection(cells[crossing], water)
    return np.asarray((shapely.area(cells) / sharing)[position[:n]], dtype=float)


def distance_to_nearest(lon: Floats, lat: Floats) -> Floats:
    """Return the distance in km from each site to the nearest other position."""
    from scipy.spatial import KDTree

    points = _on_globe(lon, lat).round(3)
    distances, _ = KDTree(np.unique(points, axis=0)).query(points, k=[2])
    return np.asarray(distances[:, 0], dtype=float)


def _on_globe(lon: Floats, lat: Floats) -> Floats:
    east, north = np.radians(lon), np.radians(lat)
    axes = np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)
    return _EARTH_RADIUS_KM * np.column_stack(axes)


def _near_sites(boundary: Any, lon: Floats, lat: Floats, lon_0: float, reach_km: float) -> Any:
    """Return the boundary near the sites. The far side of the globe cannot be projected."""
    import shapely

    margin = 2 * np.degrees(reach_km / _EARTH_RADIUS_KM)
    south, north = max(lat.min() - margin, -90), min(lat.max() + margin, 90)
    offset = np.abs((lon - lon_0 + 180) % 360 - 180).max()
    half = min(offset + margin / np.cos(np.radians(max(-south, north))), 180)
    centres = lon_0 + np.array([-360, 0, 360])
    boxes = shapely.union_all(shapely.box(centres - half, south, centres + half, north))
    return shapely.segmentize(shapely.make_valid(boundary) & boxes, _BOUNDARY_STEP_DEGREES)
