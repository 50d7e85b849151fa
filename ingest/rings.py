"""Polygons on the globe: which way an edge goes round it, and how large a shape is.

An edge is a straight line in longitude and latitude, as in GeoJSON (RFC 7946, section 3.1.1).
"""

from typing import Any

import numpy as np

from fishwell.ingest.outlines import polygons_of, within_longitudes
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import Reading

_WGS84_SURFACE_KM2 = 510_065_621.724


def valid_shape(shape: Any, place: str, is_geojson: bool, reading: Reading) -> Any:
    """Return a valid shape between 180°W and 180°E, however the file treats the date line."""
    import shapely

    parts = []
    for part in polygons_of(shape):
        wraps, warning = _wraps(part.exterior, is_geojson)
        if warning:
            reading.warn(f"{place}: {warning}")
        outer, *holes = (_enclosed(ring, wraps) for ring in (part.exterior, *part.interiors))
        parts.append(outer.difference(shapely.union_all(holes)) if holes else outer)
    whole = shapely.union_all(parts)
    if whole.is_empty:
        raise InputError(f"{place}: the polygon encloses no area. Remove or redraw it.")
    return whole


def area_km2(shape: Any) -> float:
    """Return a shape's area on the WGS 84 ellipsoid."""
    return sum(
        _ring_km2(part.exterior) - sum(map(_ring_km2, part.interiors))
        for part in polygons_of(shape)
    )


def _is_long(jumps: Any) -> Any:
    """Return which edges span over half of the map. One that spans all of it is a polar cap's."""
    return (np.abs(jumps) > 180) & ~np.isclose(np.abs(jumps), 360, rtol=0, atol=1e-6)


def _wraps(ring: Any, is_geojson: bool) -> tuple[bool, str | None]:
    """Return whether a ring's long edges go the short way round, and a warning if that is unsure.

    The formats say that they do not, but many files cross the date line from 170 to -170.
    """
    import shapely

    lon, lat = shapely.get_coordinates(ring).T
    jumps = np.diff(lon)
    if not len(long := np.flatnonzero(_is_long(jumps))):
        return True, None
    shortest = np.abs(jumps[long]).min()
    # A short step across the date line is plain, except in a tall box, which may be the whole map.
    if not ring.is_simple or (shortest > 355 and (len(lon) > 20 or np.ptp(lat) < 10)):
        return True, None
    if shortest < 270 and np.abs(lon).max() > 180:
        return False, None
    # GeoJSON's outer rings run counterclockwise.
    wraps = shortest >= 270 and not (is_geojson and ring.is_ccw)
    start, end = lon[long[0] : long[0] + 2]
    width = 360 - abs(end - start) if wraps else abs(end - start)
    return wraps, (
        f"the edge from longitude {start:g} to {end:g} could go either way round the globe, and "
        f"was read as {width:g}° long. To be sure, add a point in the middle of each such edge, "
        "and write longitudes across the date line as 170 to 190."
    )


def _enclosed(ring: Any, wraps: bool) -> Any:
    import shapely

    lon, lat = shapely.get_coordinates(ring).T
    jumps = np.diff(lon)
    turns = np.concatenate([[0], np.cumsum(np.where(_is_long(jumps) & wraps, -np.sign(jumps), 0))])
    points = np.column_stack([lon + 360 * turns, lat])
    if turns[-1]:
        pole = np.copysign(90, lat.mean())
        points = np.vstack([points, [points[-1, 0], pole], [points[0, 0], pole]])
    polygon = shapely.make_valid(shapely.Polygon(points))
    return within_longitudes(shapely.union_all(polygons_of(polygon)), -180)


def _ring_km2(ring: Any) -> float:
    import pyproj
    import shapely

    # pyproj joins points by geodesics, which short edges follow closely.
    lon, lat = shapely.get_coordinates(shapely.segmentize(ring, 0.05))[
        :: 1 if ring.is_ccw else -1
    ].T
    km2 = pyproj.Geod(ellps="WGS84").polygon_area_perimeter(lon, lat)[0] / 1e6
    # An area beyond half the globe comes back as its negative complement.
    return km2 % _WGS84_SURFACE_KM2 if np.ptp(lon) > 180 else abs(km2)
