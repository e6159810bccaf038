import json
from math import inf

import pytest
import shapely

from gp_trajectory_planner.errors import MapWarning, PlannerError, Status
from gp_trajectory_planner.formats.maps import load_map
from map_files import bands, covered, feature, load, said, write_geojson, write_json

OUTLINE = [[0, 0], [100, 0], [100, 100], [0, 100], [0, 0]]
HOLE = [[40, 40], [40, 60], [60, 60], [60, 40], [40, 40]]
COURT = shapely.Polygon(OUTLINE, [HOLE])


@pytest.fixture
def file(tmp_path):
    return tmp_path / "map.geojson"


def polygon(*rings):
    return {"type": "Polygon", "coordinates": list(rings)}


def footprint(file):
    (zone,) = load(file, crs="local").airspace.zones
    return zone.footprint


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_any_encoding_gives_the_same_zone(file, encoding):
    text = json.dumps(feature(COURT, name="Töölö"), indent=1, ensure_ascii=False)
    file.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    (zone,) = load(file, crs="local").airspace.zones
    assert (zone.id, zone.footprint) == ("Töölö", COURT)


@pytest.mark.parametrize(
    "geometry",
    [
        polygon(OUTLINE[:-1], HOLE[:-1]),
        polygon(OUTLINE[::-1], HOLE[::-1]),
        polygon([corner for corner in OUTLINE for _ in range(2)], HOLE),
        polygon([[str(x), f"{y},0"] for x, y in OUTLINE], HOLE),
        polygon([[x, y, None] for x, y in OUTLINE], HOLE),
        polygon([[0, 0, 7], *OUTLINE[1:]], HOLE),
        polygon([[0, 0, 7], *OUTLINE[1:-1], [0, 0, 9]], HOLE),
        {"TYPE": "multipolygon", "Coordinates": [[OUTLINE, HOLE], []]},
        {"type": "GeometryCollection", "geometries": [polygon(OUTLINE, HOLE), None]},
    ],
)
def test_untidy_rings_give_the_same_volume(file, geometry):
    write_geojson(file, feature(geometry))
    assert footprint(file).equals(COURT)
    assert bands(load(file, crs="local")) == [(-inf, inf)]


@pytest.mark.parametrize("content", [feature(COURT), [feature(COURT)], polygon(OUTLINE, HOLE)])
def test_a_lone_feature_or_geometry_is_a_map(file, content):
    assert footprint(write_json(file, content)).equals(COURT)


def test_every_line_of_a_sequence_is_read_and_ids_may_repeat(file):
    file.write_text("".join(f"\x1e{json.dumps(feature(COURT, id=7))}\n" for _ in range(3)))
    assert [zone.id for zone in load(file, crs="local").airspace.zones] == ["7"] * 3


@pytest.mark.parametrize(
    ("geometry", "inside"),
    [
        (polygon([[0, 0], [100, 100], [100, 0], [0, 100]]), [(10, 50), (90, 50)]),
        (polygon(HOLE, OUTLINE), [(50, 50), (10, 10)]),
        ({"type": "MultiPolygon", "coordinates": [[OUTLINE], [HOLE]]}, [(50, 50), (10, 10)]),
    ],
)
def test_a_faulty_outline_is_repaired_to_cover_no_less_with_a_warning(file, geometry, inside):
    write_geojson(file, feature(geometry, name="knot"))
    with pytest.warns(MapWarning, match="repaired.*'knot'"):
        assert all(covered(load_map(file, crs="local"), inside))


def test_what_is_no_area_is_reported(file):
    mast, wire = shapely.Point(500, 0), shapely.LineString([(0, 500), (100, 500)])
    write_geojson(
        file,
        feature(None, name="nothing"),
        feature(
            shapely.GeometryCollection([COURT, shapely.GeometryCollection([mast])]), name="mix"
        ),
        feature(wire, name="wire"),
    )
    loaded = load(file, crs="local")
    assert [zone.id for zone in loaded.airspace.zones] == ["mix"]
    assert sorted(loaded.report.skipped.values()) == [["mix", "wire"], ["nothing"]]
    assert said(loaded, "--radius")


def test_points_and_lines_with_a_radius_are_obstacles(file):
    mast, wire = shapely.Point(500, 0), shapely.LineString([(0, 0), (50, 0.04), (100, 0), (90, 70)])
    write_geojson(file, feature(mast, height=60, radius="20 m"), feature(wire, height=25))
    loaded = load(file, crs="local", radius=5)
    assert bands(loaded) == [(-inf, 60), (-inf, 25)]
    for zone, core, radius in zip(loaded.airspace.zones, (mast, wire), (20, 5), strict=True):
        assert radius <= zone.footprint.boundary.distance(core) < 1.03 * radius


def test_the_walls_of_a_solid_are_kept(file):
    wall = [[0, 0, 0], [200, 0, 0], [200, 0, 30], [0, 0, 30]]
    roof = [[x, y, 30] for x, y in OUTLINE]
    write_geojson(file, feature({"type": "MultiPolygon", "coordinates": [[wall], [roof]]}))
    loaded = load(file, crs="local")
    assert covered(loaded, [(50, 50), (150, 0), (150, 1)]) == [True, True, False]
    assert set(bands(loaded)) == {(-inf, 30)}


@pytest.mark.parametrize(
    ("geometry", "cause"),
    [
        (polygon([[0, 0], [1, 1]]), "at least three"),
        (polygon([[0, 0], [1, 1], [0, 0]]), "at least three"),
        (polygon([[0, 0], [1, float("nan")], [2, 0]]), "not a finite"),
        (polygon([[0, 0], [1, "x"], [2, 0]]), "'x' is not a number"),
        (polygon(*OUTLINE), "not lists of x, y"),
        ({"type": "Circle", "coordinates": [0, 0]}, "radius None is unclear"),
        ({"type": "Ellipse", "coordinates": [0, 0]}, "not a geometry"),
        ({"rings": [OUTLINE]}, "Esri JSON"),
        ("POLYGON ((0 0, 1 0, 1 1))", "not a JSON object"),
    ],
)
def test_a_faulty_geometry_refuses_the_map_and_names_the_zone(file, geometry, cause):
    write_geojson(file, feature(COURT), feature(geometry, name="odd"))
    with pytest.raises(PlannerError, match=f"'odd'.*{cause}") as refusal:
        load(file, crs="local")
    assert refusal.value.status is Status.INVALID_MAP


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        ("[]", "holds no features"),
        ('{"type": "FeatureCollection", "features": [', "not valid JSON"),
        ('{"error": {"code": 400}}', "a server's error.*400"),
        ('{"features": [{"geometry": null}], "features": []}', "the key 'features' twice"),
        ('{"geometry": null, "place": {"type": "Prism"}}', "JSON-FG"),
        ('{"type": "Topology", "objects": {}}', "not GeoJSON"),
        ("[" * 100_000, "nested too deeply"),
        ('{"type": "GeometryCollection", "geometries": [' * 40 + "]}" * 40, "nested more than"),
        ('{"features": [], "gp_trajectory_planner": {"version": 2}}', "version 2"),
    ],
    ids=lambda value: value[:20],
)
def test_json_that_is_no_map_is_never_taken_for_open_sky(file, text, cause):
    file.write_text(text)
    with pytest.raises(PlannerError, match=cause):
        load(file)


def test_an_empty_collection_is_open_sky_with_a_warning(file):
    loaded = load(write_geojson(file), near=[(8, 47, 10)])
    assert loaded.airspace.zones == ()
    assert said(loaded, "open sky")
    assert loaded.frame.to_local([(8, 47, 10)])[0] == pytest.approx([0, 0, 10])


@pytest.mark.parametrize(
    ("members", "cut"),
    [
        ({"properties": {"exceededTransferLimit": True}}, True),
        ({"numberMatched": 5000, "numberReturned": 1}, True),
        ({"totalFeatures": 2}, True),
        ({"links": [{"rel": "self"}, {"rel": "next"}]}, True),
        ({"totalFeatures": 1, "numberMatched": "unknown"}, False),
    ],
)
def test_a_download_that_the_server_cut_short_is_pointed_out(file, members, cut):
    write_geojson(file, feature(COURT), **members)
    assert said(load(file, crs="local"), "incomplete download") == cut


def test_a_field_given_twice_is_not_settled_by_its_order(file):
    text = json.dumps(feature(COURT, ceiling=90, again=9)).replace("again", "ceiling")
    file.write_text(text)
    with pytest.raises(PlannerError, match=r"ceiling \(90, 9\) is unclear"):
        load(file, crs="local")


@pytest.mark.parametrize(
    "circle",
    [
        {"type": "Circle", "center": [0, 0], "radius": 50},
        {"type": "Point", "coordinates": [0, 0], "radius": 0.05, "radius_units": "km"},
    ],
)
def test_a_radius_may_stand_in_the_geometry(file, circle):
    loaded = load(write_geojson(file, feature(circle)), crs="local", radius=1)
    assert covered(loaded, [(49.9, 0), (51, 0)]) == [True, False]


def test_a_closed_line_is_an_area_unless_it_has_a_radius(file):
    write_geojson(file, feature(shapely.LineString([(0, 0), (9, 0), (9, 9), (0, 0)]), ceiling=30))
    loaded = load(file, crs="local")
    assert (covered(loaded, [(6, 3)]), bands(loaded)) == ([True], [(-inf, 30)])
    assert said(loaded, "closed lines")
    assert covered(load(file, crs="local", radius=1), [(6, 3), (9.9, 3)]) == [False, True]


@pytest.mark.parametrize("members", [{"units": "ft"}, {"metadata": {"altitude_unit": "Feet"}}])
def test_a_collections_unit_is_not_passed_over(file, members):
    write_geojson(file, feature(COURT, floor=100, ceiling=400), **members)
    with pytest.raises(PlannerError, match="may be the unit of its floor"):
        load(file, crs="local")
    assert bands(load(file, crs="local", height_unit="ft")) == [(30.48, 121.92)]
