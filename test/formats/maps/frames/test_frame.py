from math import inf

import numpy as np
import pyproj
import pytest
import shapely

from gp_trajectory_planner.errors import PlannerError
from map_files import (
    GEOD,
    PLOT,
    SQUARE,
    UTM,
    bands,
    covered,
    feature,
    load,
    reprojected,
    said,
    write_geojson,
    write_table,
)

WGS84 = "EPSG:4326"
MIDTOWN = shapely.box(-73.98, 40.75, -73.975, 40.754)
TRUE_AREA = abs(GEOD.geometry_area_perimeter(MIDTOWN)[0])


@pytest.fixture
def file(tmp_path):
    return tmp_path / "map.geojson"


def test_the_frame_is_east_north_up_round_the_origin(file):
    frame = load(write_geojson(file, feature(PLOT)), origin=(8.01, 47.02)).frame
    points = np.array([(8.01, 47.02, 5), (8.3, 46.8, 50), (7.9, 47.1, 500)])
    topocentric = pyproj.Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 "
        "+step +proj=topocentric +ellps=WGS84 +lon_0=8.01 +lat_0=47.02"
    )
    east, north, _ = topocentric.transform(points[:, 0], points[:, 1], np.zeros(3))
    local = frame.to_local(points)
    assert local == pytest.approx(np.column_stack([east, north, points[:, 2]]), abs=1e-6)
    assert frame.from_local(local) == pytest.approx(points, abs=1e-10)
    assert frame.geographic


def test_a_map_in_true_metres_is_planned_as_it_is_unless_it_has_an_origin(file):
    plot = reprojected(PLOT, WGS84, UTM)
    write_geojson(file, feature(plot), crs="urn:ogc:def:crs:EPSG::32632")
    corner = [(*plot.exterior.coords[3], 10)]  # 8 east, 47 north
    loaded = load(file)
    assert loaded.airspace.zones[0].footprint == plot
    assert loaded.frame.to_local(corner).tolist() == [list(corner[0])]
    assert loaded.frame.to_lonlat(corner)[0] == pytest.approx([8, 47, 10], abs=1e-9)
    assert load(file, origin=(8, 47)).frame.to_local(corner)[0] == pytest.approx(
        [0, 0, 10], abs=1e-6
    )


@pytest.mark.parametrize("crs", [WGS84, "EPSG:4269", "EPSG:2263", "EPSG:3857", "EPSG:3395"])
def test_degrees_feet_and_mercator_become_true_metres(tmp_path, crs):
    shape = reprojected(MIDTOWN, WGS84, crs)
    loaded = load(write_table(tmp_path / "m.gpkg", [shape], crs))
    assert TRUE_AREA < loaded.airspace.zones[0].footprint.area < 1.0003 * TRUE_AREA
    corners = shapely.get_coordinates(shape)
    assert all(covered(loaded, corners))
    assert loaded.frame.from_local(loaded.frame.to_local(corners)) == pytest.approx(
        corners, abs=1e-5
    )


def test_web_mercator_is_not_taken_for_metres_even_at_the_equator(file):
    assert load(write_geojson(file, feature(SQUARE), crs="EPSG:3857")).frame.origin is not None


def test_heights_of_a_map_in_feet_follow_its_vertical_axis_or_are_pointed_out(tmp_path):
    solid = shapely.force_3d(reprojected(MIDTOWN, WGS84, "EPSG:2263"), 100)
    assert bands(load(write_table(tmp_path / "a.gpkg", [solid], "EPSG:2263+6360"))) == [
        (-inf, 30.48)
    ]
    loaded = load(write_table(tmp_path / "b.gpkg", [solid], "EPSG:2263"))
    assert bands(loaded) == [(-inf, 100)]
    assert said(loaded, "--height-unit")


def test_a_datum_that_cannot_be_tied_to_wgs84_is_pointed_out(file):
    write_geojson(file, feature(PLOT), crs="+proj=longlat +ellps=bessel")
    assert said(load(file), "hundreds of metres off")
    assert load(write_geojson(file, feature(PLOT), crs="EPSG:4258")).report.warnings == ()


def test_files_in_different_systems_line_up_in_the_first_ones(tmp_path, file):
    table = write_table(tmp_path / "m.gpkg", [reprojected(PLOT, WGS84, UTM)])
    write_geojson(file, feature(PLOT))
    for files, geographic in (([table, file], False), ([file, table], True)):
        loaded = load(files)
        one, other = (zone.footprint for zone in loaded.airspace.zones)
        assert one.hausdorff_distance(other) < 0.02
        assert loaded.frame.geographic is geographic


def test_a_local_map_is_tied_to_the_earth_by_an_origin(file):
    write_geojson(file, feature(SQUARE))
    with pytest.raises(PlannerError, match="--origin"):
        load(file, crs="local").frame.to_lonlat([(0, 0, 0)])
    loaded = load(file, crs="local", origin=(8, 47))
    assert loaded.airspace.zones[0].footprint == SQUARE
    assert loaded.frame.to_local([(1, 2, 3)]).tolist() == [[1, 2, 3]]
    assert loaded.frame.to_lonlat([(0, 100, 3)])[0] == pytest.approx(
        [*GEOD.fwd(8, 47, 0, 100)[:2], 3]
    )


def test_a_long_edge_covers_both_the_parallel_and_the_great_circle(file):
    loaded = load(write_geojson(file, feature(shapely.box(7, 60, 9, 61))))
    along = np.linspace(7, 9, 500)
    for latitude in (60, 61):
        assert all(covered(loaded, np.column_stack([along, np.full(500, latitude)])))
        assert all(covered(loaded, GEOD.npts(7, latitude, 9, latitude, 500)))
    assert covered(loaded, [(8, 59.99999), (8, 61.0045)]) == [False, False]


def test_a_long_edged_outline_that_crosses_itself_keeps_both_lobes(file):
    bow = shapely.Polygon([(7, 60), (9, 61), (9, 60), (7, 61)])
    assert all(covered(load(write_geojson(file, feature(bow))), [(7.1, 60.5), (8.9, 60.5)]))


@pytest.mark.parametrize(
    "shape",
    [
        shapely.Polygon([(179.9, -17), (-179.9, -17), (-179.9, -16.9), (179.9, -16.9)]),
        shapely.box(179.9, -17, 180.1, -16.9),
        shapely.box(179.9, -17, 180, -16.9) | shapely.box(-180, -17, -179.9, -16.9),
    ],
)
def test_a_zone_may_cross_the_antimeridian(file, shape):
    loaded = load(write_geojson(file, feature(shape)))
    longitudes = [179.95, 180, -179.95, 179.85, -179.85]
    assert covered(loaded, [(x, -16.95) for x in longitudes]) == [True] * 3 + [False] * 2


def test_a_world_with_a_hole_forbids_all_but_the_hole(file):
    write_geojson(file, feature(shapely.box(-180, -90, 180, 90) - PLOT))
    loaded = load(file, origin=(8, 47))
    assert covered(loaded, [(8.001, 47.0005), (8.01, 47), (12, 50)]) == [False, True, True]


def test_a_map_of_half_the_world_is_planned_near_the_flight(file):
    write_geojson(file, feature(PLOT, name="here"), feature(MIDTOWN, name="there"))
    with pytest.raises(PlannerError, match="--origin"):
        load(file)
    for loaded in (load(file, origin=(8, 47)), load(file, near=[(8, 47, 0)])):
        assert [zone.id for zone in loaded.airspace.zones] == ["here"]
        assert said(loaded, "km away (1: 'there')")
        with pytest.raises(PlannerError, match="--origin"):
            loaded.frame.to_local([(-73.97, 40.75, 0)])


@pytest.mark.parametrize(("origin", "cause"), [((47, 8), "look swapped"), ((-60, 0), "km from")])
def test_a_mistaken_origin_does_not_leave_an_open_sky(file, origin, cause):
    with pytest.raises(PlannerError, match=cause):
        load(write_geojson(file, feature(PLOT)), origin=origin)


@pytest.mark.parametrize("shape", [shapely.box(-200, 0, 300, 150), shapely.box(-60, -60, 60, 60)])
def test_metres_read_as_degrees_ask_for_the_crs(file, shape):
    with pytest.raises(PlannerError, match="--crs local"):
        load(write_geojson(file, feature(shape)))


def test_degrees_read_as_metres_are_pointed_out(file):
    assert said(load(write_geojson(file, feature(PLOT)), crs="local"), "looks like degrees")


def test_crs_overrules_a_file_only_where_the_file_is_plainly_wrong(file):
    plot = reprojected(PLOT, WGS84, UTM)
    assert load(write_geojson(file, feature(plot), crs=WGS84), crs=UTM).frame.crs == UTM
    for shape, stated, asked in ((plot, UTM, "EPSG:32633"), (PLOT, WGS84, "local")):
        with pytest.raises(PlannerError, match="but --crs says"):
            load(write_geojson(file, feature(shape), crs=stated), crs=asked)
    with pytest.raises(PlannerError, match="not a known coordinate system"):
        load(file, crs="EPSG:0")


def test_swapped_axes_are_named_and_can_be_swapped_back(tmp_path, file):
    write_geojson(file, feature(shapely.force_3d(shapely.box(35.6, 139.7, 35.61, 139.71), 50)))
    with pytest.raises(PlannerError, match=r"look swapped.*--swap-xy"):
        load(file)
    loaded = load(file, swap_xy=True)
    assert covered(loaded, [(139.705, 35.605)]) == [True]
    assert bands(loaded) == [(-inf, 50)]
    other = write_geojson(tmp_path / "other.geojson", feature(shapely.box(47, 8, 47.01, 8.01)))
    with pytest.raises(PlannerError, match=r"look swapped in .*other"):
        load([write_geojson(file, feature(PLOT)), other])


@pytest.mark.parametrize(
    ("point", "doubt"),
    [
        ((8.001, 47.0, 5), ""),
        ((8.3, 47.2, 5), ""),
        ((47.0, 8.001, 5), "look swapped"),
        ((10.0, 47.0, 5), "152 km outside the map"),
        ((-172.0, -47.0, 5), "far outside the map"),
        ((424000, 5206000, 5), "not a longitude and a latitude"),
    ],
)
def test_a_doubtful_point_is_explained(file, point, doubt):
    found = load(write_geojson(file, feature(PLOT))).doubt_about(point)
    assert doubt in found
    assert bool(found) == bool(doubt)


def test_degrees_on_a_map_in_metres_are_far_outside_it_unless_allowed(file):
    write_geojson(file, feature(reprojected(PLOT, WGS84, UTM)), crs=UTM)
    assert "--allow-far" in load(file).doubt_about((8, 47, 5))
    assert load(file, allow_far=True).doubt_about((8, 47, 5)) == ""


@pytest.mark.parametrize(
    "options",
    [
        {"origin": (8, 147)},
        {"radius": 0},
        {"default_height": float("nan")},
        {"ground_elevation": inf},
        {"height_unit": "yd"},
        {"terrain": "t.tif", "ground_elevation": 0},
    ],
)
def test_an_impossible_option_is_named(file, options):
    with pytest.raises(PlannerError, match="--" + next(iter(options)).replace("_", "-")):
        load(file, **options)
