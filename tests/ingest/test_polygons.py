import numpy as np
import polars as pl
import pyogrio
import pyproj
import pytest
import shapely

from fishwell.ingest.polygons import read_polygons
from fishwell.ingest.problems import InputError
from fishwell.ingest.reading import ColumnUse, Reading
from fishwell.ingest.tables import TableRef


def write(path, *shapes, crs="EPSG:4326", **options):
    numbers = np.arange(len(shapes), dtype=float)
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), [numbers], ["id"], crs=crs, geometry_type="Unknown", **options
    )
    return path


def read(path, **reference):
    return read_polygons(TableRef(file=path.name, **reference), Reading(path.parent))


def quadrangle_km2(width, south, north):
    """The closed form for the ellipsoid of WGS 84 (Snyder 1987, equation 3-12)."""
    a, e = 6378.137, 0.0818191908426
    s = np.sin(np.radians([south, north]))
    q = (1 - e**2) * (s / (1 - (e * s) ** 2) + np.arctanh(e * s) / e)
    return a**2 * np.radians(width) * (q[1] - q[0]) / 2


@pytest.mark.parametrize("suffix", ["shp", "geojson", "gpkg"])
@pytest.mark.parametrize(
    "shape",
    [
        shapely.box(170, -20, 190, -10),
        shapely.Polygon([(170, -20), (-170, -20), (-170, -10), (170, -10)]),
        shapely.box(170, -20, 180, -10) | shapely.box(-180, -20, -170, -10),
    ],
)
def test_the_date_line_tears_nothing(tmp_path, suffix, shape):
    polygons = read(write(tmp_path / f"a.{suffix}", shape))
    region, area, outline = polygons.regions(polygons.attributes["id"]).row(0)
    assert region == "0"
    assert area == pytest.approx(quadrangle_km2(20, -20, -10), rel=1e-6)
    drawn = shapely.from_geojson(outline)
    assert drawn.equals(shapely.box(170, -20, 190, -10))
    assert not drawn.geoms[0].exterior.is_ccw


@pytest.mark.parametrize(
    ("west", "east", "width", "is_sure"),
    [
        (100, 290, 190, True),
        (-100, 100, 200, False),
        (-170, 170, 340, False),
        (170, -170, 20, False),
    ],
)
def test_an_edge_that_is_longer_than_half_the_globe(tmp_path, west, east, width, is_sure):
    write(tmp_path / "a.geojson", shapely.box(west, -20, east, 20))
    polygons = read_polygons(TableRef(file="a.geojson"), reading := Reading(tmp_path))
    area = polygons.regions(["box"])["area_km2"][0]
    assert area == pytest.approx(quadrangle_km2(width, -20, 20), rel=1e-6)
    assert [f"read as {width}° long" in said for said in reading.warnings] == [True] * (not is_sure)


def test_a_slanting_edge_is_straight_in_longitude_and_latitude(tmp_path):
    polygons = read(write(tmp_path / "a.geojson", shapely.Polygon([(0, 0), (60, 0), (60, 60)])))
    strips = quadrangle_km2(0.01, np.zeros(6000), np.arange(0.005, 60, 0.01))
    assert polygons.regions(["a"])["area_km2"][0] == pytest.approx(strips.sum(), rel=1e-6)


def test_longitudes_from_another_meridian(tmp_path):
    # Madrid is 3°41'14.55" west of Greenwich.
    polygons = read(write(tmp_path / "a.gpkg", shapely.box(0, 40, 1, 41), crs="EPSG:4903"))
    assert polygons.shapes[0].bounds[0] == pytest.approx(-3.6874, abs=0.01)


def test_where_chooses_features_and_the_attributes_are_recorded(tmp_path):
    write(tmp_path / "a.gpkg", shapely.Point(0, 0), shapely.box(0, 0, 1, 1))
    polygons = read_polygons(TableRef(file="a.gpkg", where={"ID": 1}), reading := Reading(tmp_path))
    assert polygons.attributes.rows() == [("1",)]
    assert reading.columns == [ColumnUse("a.gpkg", "id", "row filter", None, 2, 1)]


@pytest.mark.parametrize(("south", "north"), [(-90, -60), (-60, 70)])
def test_bands_round_the_globe(tmp_path, south, north):
    polygons = read(write(tmp_path / "a.gpkg", shapely.box(-180, south, 180, north)))
    area = polygons.regions(["band"])["area_km2"][0]
    assert area == pytest.approx(quadrangle_km2(360, south, north), rel=1e-6)


def test_a_projected_ring_round_the_pole(tmp_path):
    project = pyproj.Transformer.from_crs(4326, 3031, always_xy=True).transform
    lon = np.arange(0.3, 360, 0.5)
    outer, inner = (np.column_stack(project(lon, np.full_like(lon, lat))) for lat in (-60, -70))
    polygons = read(write(tmp_path / "a.shp", shapely.Polygon(outer, [inner]), crs="EPSG:3031"))
    area = polygons.regions(["ring"])["area_km2"][0]
    assert area == pytest.approx(quadrangle_km2(360, -70, -60), rel=1e-4)


def test_overlapping_features_of_a_region_count_once(tmp_path):
    boxes = shapely.box(0, 0, 2, 1), shapely.box(1, 0, 3, 1), shapely.box(8, 0, 9, 1)
    regions = read(write(tmp_path / "a.geojson", *boxes)).regions(["a", "a", None])
    assert regions["area_km2"].to_list() == pytest.approx([quadrangle_km2(3, 0, 1)], rel=1e-6)


def test_faults_have_remedies(tmp_path):
    box = shapely.box(0, 0, 1, 1)
    with pytest.raises(InputError, match=r"not polygons.* The first is number 2"):
        read(write(tmp_path / "point.gpkg", box, shapely.Point(0, 0)))
    with pytest.raises(InputError, match="not longitudes and latitudes"):
        read(write(tmp_path / "metres.shp", shapely.box(0, 0, 5e5, 5e5)))
    (tmp_path / "metres.dbf").unlink()
    with pytest.raises(InputError, match=r"metres\.dbf is missing"):
        read(tmp_path / "metres.shp")
    for name in ("text.geojson", "text.gpkg"):
        (tmp_path / name).write_text("region,area\n")
        with pytest.raises(InputError, match="Export it again"):
            read(tmp_path / name)
    write(tmp_path / "two.gpkg", box, layer="seas")
    two = write(tmp_path / "two.gpkg", box, box, layer="zones")
    with pytest.raises(InputError, match="its layers are 'seas' and 'zones'"):
        read(two)
    assert read(two, sheet="zones").attributes.height == 2


def test_real_zones_have_their_published_areas(public):
    polygons = read(public / "data/picts/SouthPacific_EEZ-GBR.shp")
    regions = polygons.regions(polygons.attributes["ID_1"])
    published = (
        polygons.attributes.drop_nulls("AREA_KM2")
        .group_by(region="ID_1")
        .agg(pl.col("AREA_KM2").cast(float).sum())
        .join(regions, on="region")
    )
    # The polygons include islands and lagoons that the published areas leave out, so compare
    # the zones that have least of them.
    open_sea = published.filter(pl.col("region").is_in(["8317", "8326", "8439", "8450"]))
    assert open_sea.height == 4
    np.testing.assert_allclose(open_sea["area_km2"], open_sea["AREA_KM2"], rtol=2e-4)
    assert regions["outline"].str.len_bytes().sum() < 100_000
    fiji = shapely.from_geojson(regions.filter(region="8325")["outline"][0])
    assert len(fiji.geoms) == 1
    assert fiji.bounds[0] < 180 < fiji.bounds[2]
