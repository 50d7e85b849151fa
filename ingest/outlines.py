"""Regions' outlines as GeoJSON text, light enough to embed in a report."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

# A map is about a thousand pixels wide; finer detail than one of them cannot be seen.
_PIXELS = 1000
_MAX_POINTS = 20_000


def outlines(shapes: Mapping[str, Any]) -> dict[str, str]:
    """Return a simplified GeoJSON MultiPolygon for each Shapely shape in longitude and latitude.

    All share one range of longitudes, cut where there is no region, so a Pacific map runs on past
    180° in one piece. Outer rings run clockwise, as Vega expects.
    """
    import shapely

    if not shapes:
        return {}
    west = _seam(shapely.bounds(shapely.get_parts(list(shapes.values()))))
    whole = np.array([within_longitudes(shape, west) for shape in shapes.values()])
    left, bottom, right, top = shapely.total_bounds(whole)
    pixel = max(right - left, top - bottom) / _PIXELS
    for tolerance in pixel * 2.0 ** np.arange(6):
        light = [_simplified(shape, tolerance) for shape in whole]
        if shapely.get_num_coordinates(light).sum() <= _MAX_POINTS:
            break
    return {name: _geojson(shape, pixel) for name, shape in zip(shapes, light, strict=True)}


def within_longitudes(shape: Any, west: float) -> Any:
    """Return the same shape, moved by whole turns to lie between `west` and `west` + 360°."""
    import shapely
    from shapely.affinity import translate

    frame = shapely.box(west, -90, west + 360, 90)
    turns = [translate(shape, 360 * turn).intersection(frame) for turn in (-2, -1, 0, 1, 2)]
    return shapely.union_all(polygons_of(turns))


def polygons_of(shapes: Any) -> list[Any]:
    """Return the polygons in any shapes, without their points and lines."""
    import shapely

    parts = shapely.get_parts(shapely.get_parts(shapes))
    return [part for part in parts if part.geom_type == "Polygon" and not part.is_empty]


def _seam(bounds: Any) -> float:
    """Return the map's western edge, in the widest band of longitude that has no polygon."""
    touched = np.zeros(360, dtype=bool)
    for left, _, right, _ in bounds:
        touched[np.arange(int(np.floor(left)), int(np.ceil(right))) % 360] = True
    (degrees,) = np.nonzero(touched)
    gaps = np.diff(degrees, prepend=degrees[-1] - 360)
    return -180.0 if touched.all() else float((degrees[gaps.argmax()] + 180) % 360 - 180)


def _simplified(shape: Any, tolerance: float) -> Any:
    """Return the shape without the parts, holes and bends that are smaller than `tolerance`."""
    import shapely

    parts = polygons_of(shape)
    smallest = min(4 * tolerance**2, max(part.area for part in parts))
    kept = [
        shapely.Polygon(
            part.exterior, [h for h in part.interiors if shapely.Polygon(h).area >= smallest]
        )
        for part in parts
        if part.area >= smallest
    ]
    return shapely.MultiPolygon(kept).simplify(min(tolerance, smallest**0.5 / 2))


def _geojson(shape: Any, pixel: float) -> str:
    import shapely

    # On a globe a long edge is drawn as a great circle, and would leave its parallel.
    shape = shapely.orient_polygons(shapely.segmentize(shape, 10), exterior_cw=True)
    decimals = max(2, int(np.ceil(-np.log10(min(pixel, shape.area**0.5 / 10)))) + 1)
    coordinates = [
        [np.round(ring.coords, decimals).tolist() for ring in (part.exterior, *part.interiors)]
        for part in polygons_of(shape)
    ]
    return json.dumps({"type": "MultiPolygon", "coordinates": coordinates}, separators=(",", ":"))
