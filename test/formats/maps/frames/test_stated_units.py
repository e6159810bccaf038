"""The units and vertical datums that laser scans, rasters and tables state."""

import io
import struct
from math import inf

import laspy
import numpy as np
import pyproj
import pytest
import shapely
from laspy.vlrs.known import WktCoordinateSystemVlr
from PIL import Image

from gp_trajectory_planner import PlannerError
from map_files import bands, feature, said, write_geojson, write_geotiff, write_table
from map_files import load as load_files
from robot_files import holds, load

pytestmark = pytest.mark.filterwarnings("ignore::gp_trajectory_planner.MapWarning")

UTM_11, FOOT, SURVEY_FOOT = 32611, 0.3048, 1200 / 3937
POST = np.array([385_000.1, 3_768_000.1, 10.1])  # in Los Angeles
LONLAT = pyproj.Transformer.from_crs(UTM_11, 4326, always_xy=True).transform(*POST[:2])
WKT = pyproj.CRS(UTM_11).to_wkt("WKT1_GDAL")
ELLIPSOID = 'VERT_CS["h",VERT_DATUM["Ellipsoid",2002],UNIT["metre",1],AXIS["Up",UP]]'
IN_FEET = 'VERT_CS["NAVD88",VERT_DATUM["NAVD88",2005],UNIT["foot",0.3048]]'


def directory(keys):
    """Values are codes, or (tag, count, offset)."""
    rows = [(k, *(v if isinstance(v, tuple) else (0, 1, v))) for k, v in sorted(keys.items())]
    return np.ravel([(1, 1, 0, len(rows)), *rows]).tolist()


def scan(points, keys=None, wkt=None, withheld=0, point_format=None):
    point_format = point_format or (6 if wkt else 1)
    header = laspy.LasHeader(
        version="1.4" if point_format > 5 else "1.2", point_format=point_format
    )
    points = np.atleast_2d(points)
    header.scales, header.offsets = [0.001] * 3, np.floor(points.min(axis=0))
    if keys:
        data = {34735: np.array(directory(keys), "<u2").tobytes(), 34736: struct.pack("<d", 0.5)}
        for tag, content in data.items():
            header.vlrs.append(laspy.VLR("LASF_Projection", tag, "", content))
    if wkt:
        header.vlrs.append(WktCoordinateSystemVlr(wkt))
        header.global_encoding.wkt = True
    whole, stream = laspy.LasData(header), io.BytesIO()
    whole.x, whole.y, whole.z = points.T
    whole.withheld = np.broadcast_to(withheld, len(points)).copy()
    whole.write(stream)
    return stream.getvalue()


def has_post(loaded, z=POST[2], east=0.0):
    x, y = loaded.frame.from_lonlat(LONLAT)
    return bool(holds(loaded.airspace, (x + east, y, z))[0])


@pytest.mark.parametrize(
    "stated",
    [
        {"keys": {3072: UTM_11, 4096: 5030}},
        {"keys": {3072: UTM_11, 4096: 5019, 4099: 9001}},
        {"keys": {3072: UTM_11, 4096: 4979}},
        {"keys": {3072: UTM_11, 4096: 32767, 4098: 6326}},
        {"wkt": pyproj.CRS(UTM_11).to_3d().to_wkt()},
        {"wkt": f'COMPD_CS["both",{WKT},{ELLIPSOID}]'},
        {"wkt": f"{WKT[:-1]},{ELLIPSOID}]"},
        {"wkt": WKT, "keys": {3072: UTM_11, 4096: 5030}},
    ],
    ids=range(8),
)
def test_a_scan_above_the_ellipsoid_is_refused_until_the_geoid_is_given(tmp_path, stated):
    with pytest.raises(PlannerError, match=r"above the ellipsoid.*--geoid-height"):
        load(tmp_path, "a.las", scan(POST, **stated))
    loaded = load(tmp_path, "a.las", scan(POST, **stated), geoid_height=-35)
    assert (has_post(loaded, 45.1), has_post(loaded, 10.1)) == (True, False)


@pytest.mark.parametrize(
    ("stated", "across", "upwards"),
    [
        ({"keys": {3072: UTM_11, 4096: 5703}}, 1, 1),
        ({"keys": {3072: UTM_11, 4096: 5103, 4099: 9002}}, 1, FOOT),
        ({"keys": {3072: UTM_11, 4096: 6360}}, 1, SURVEY_FOOT),
        ({"keys": {3072: UTM_11, 4096: 5703, 4099: 9003}}, 1, SURVEY_FOOT),
        ({"keys": {3072: UTM_11, 4096: 5715}}, 1, -1),
        ({"keys": {3072: UTM_11, 3076: 9002, 4099: 9002}}, FOOT, FOOT),
        ({"keys": {3072: UTM_11, 3076: 9003, 4099: 9001}}, SURVEY_FOOT, 1),
        ({"keys": {3072: UTM_11, 3076: 32767, 3077: (34736, 1, 0), 4099: 9096}}, 0.5, 0.9144),
        ({"wkt": f"{WKT[:-1]},{IN_FEET}]"}, 1, FOOT),
        ({"wkt": WKT, "keys": {3072: 32612}}, 1, 1),
    ],
    ids=range(10),
)
def test_every_unit_that_a_scan_states_is_followed(tmp_path, stated, across, upwards):
    posts = np.array([POST, POST + np.array([3, 0, 0])]) / (across, across, upwards)
    loaded = load(tmp_path, "a.las", scan(posts, **stated), geoid_height=-35)
    assert has_post(loaded)
    west, east = sorted(zone.footprint.centroid.x for zone in loaded.airspace.zones)
    assert east - west == pytest.approx(3, abs=0.01)
    assert holds(loaded.airspace, loaded.frame.to_local(posts * (1, 1, upwards))).all()


def test_a_scan_in_metres_in_a_system_of_feet(tmp_path):
    x, y = pyproj.Transformer.from_crs(UTM_11, 2229).transform(*POST[:2])
    content = scan((x * SURVEY_FOOT, y * SURVEY_FOOT, 10.1), {3072: 2229, 3076: 9001})
    assert has_post(load(tmp_path, "a.las", content, voxel_size=1))


@pytest.mark.parametrize(
    "stated", [{"keys": {3076: 9002, 4099: 9002}}, {"wkt": 'LOCAL_CS["site",UNIT["foot",0.3048]]'}]
)
def test_a_local_scan_in_feet_becomes_metres(tmp_path, stated):
    loaded = load(tmp_path, "a.las", scan((100, 200, 10), **stated), crs="local", height_unit="ft")
    assert holds(loaded.airspace, (30.48, 60.96, 3.048)).all()


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({3072: UTM_11, 3076: 9102}, "not a unit of length"),
        ({3072: UTM_11, 3076: 9002}, "--height-unit"),
        ({1024: 1, 2048: 4326, 3072: 32767}, "give --crs"),
    ],
)
def test_a_scan_that_leaves_its_units_open_is_refused(tmp_path, keys, cause):
    with pytest.raises(PlannerError, match=cause):
        load(tmp_path, "a.las", scan((10, 20, 5), keys))


@pytest.mark.parametrize("point_format", [1, 6])
def test_withheld_points_are_left_out_and_counted(tmp_path, point_format):
    points = [(1.1, 1.1, 1.1), (5.1, 5.1, 5.1)]
    loaded = load(tmp_path, "a.las", scan(points, withheld=[0, 1], point_format=point_format))
    assert holds(loaded.airspace, points).tolist() == [True, False]
    assert said(loaded, "1 points that it marks as withheld")


def raster(file, keys, unit=1.0):
    west, north, cell = (POST[0] - 20) / unit, (POST[1] + 20) / unit, 10 / unit
    tags = {33550: (cell, cell, 0.0), 33922: (0.0, 0.0, 0.0, west, north, 0.0)}
    tags[34735] = tuple(directory({1024: 1, 1025: 1, 3072: UTM_11} | keys))
    Image.fromarray(np.full((4, 4), 100, np.float32)).save(file, tiffinfo=tags)
    return file


def ground(folder, terrain, **options):
    area = write_table(folder / "a.gpkg", [shapely.Point(POST[:2]).buffer(1)], f"EPSG:{UTM_11}")
    return load_files(area, terrain=terrain, **options).airspace.terrain.height_at(POST)[0]


@pytest.mark.parametrize("keys", [{4096: 5030}, {4096: 4979}, None])
def test_terrain_above_the_ellipsoid_is_refused_until_the_geoid_is_given(tmp_path, keys):
    file, (x, y) = tmp_path / "ground.tif", LONLAT
    if keys:
        raster(file, keys)
    else:
        write_geotiff(file, np.full((4, 4), 100.0), x - 2e-3, y + 2e-3, 1e-3, "EPSG:4979")
    with pytest.raises(PlannerError, match=r"ground\.tif: .*--geoid-height"):
        ground(tmp_path, file)
    assert ground(tmp_path, file, geoid_height=-35) == pytest.approx(135)


@pytest.mark.parametrize(
    ("keys", "metres"), [({4096: 5703}, 100), ({4099: 9002}, 30.48), ({4096: 6360}, 30.48006)]
)
def test_terrain_follows_its_vertical_keys(tmp_path, keys, metres):
    terrain = raster(tmp_path / "ground.tif", keys)
    assert ground(tmp_path, terrain, geoid_height=-35) == pytest.approx(metres)


def test_terrain_in_feet_in_a_metric_system_lies_in_its_place(tmp_path):
    terrain = raster(tmp_path / "ground.tif", {3076: 9002, 4099: 9002}, FOOT)
    assert ground(tmp_path, terrain) == pytest.approx(30.48)


def test_a_zones_z_above_the_ellipsoid_is_refused_until_the_geoid_is_given(tmp_path):
    plot = shapely.Point(LONLAT).buffer(1e-3)
    roofs = write_table(tmp_path / "roofs.gpkg", [shapely.force_3d(plot, 25)], "EPSG:4979")
    with pytest.raises(PlannerError, match="--geoid-height"):
        load_files(roofs, ground_elevation=10)
    assert bands(load_files(roofs, ground_elevation=10, geoid_height=-35)) == [(-inf, 50)]
    flat = write_geojson(tmp_path / "flat.json", feature(plot, ceiling=30), crs="EPSG:4979")
    assert bands(load_files(flat)) == [(-inf, 30)]


def test_the_geoid_height_settles_a_drone_zones_ellipsoidal_limit(tmp_path):
    zone = feature(shapely.Point(LONLAT).buffer(1e-3), upper=100, upperReference="WGS84")
    file = write_geojson(tmp_path / "zones.json", zone)
    assert bands(load_files(file)) == [(-inf, 210)]
    assert bands(load_files(file, geoid_height=-35)) == [(-inf, 135)]
