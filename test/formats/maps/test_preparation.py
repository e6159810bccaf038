from math import inf
from pathlib import Path

import pytest
import shapely

from gp_trajectory_planner.errors import PlannerError
from gp_trajectory_planner.formats.maps.options import MapOptions
from gp_trajectory_planner.formats.maps.preparation import prepare
from gp_trajectory_planner.formats.maps.rules import read_rules
from map_files import PLOT, SQUARE, bands, covered, feature, load, ring_round, write_geojson


@pytest.fixture
def barriers(tmp_path):
    def barriers(rules, *features, crs="local", **options):
        (tmp_path / "rules.yaml").write_text(rules)
        source = write_geojson(tmp_path / "land.geojson", *features, crs=crs)
        prepared = prepare([source], read_rules(tmp_path / "rules.yaml"), MapOptions())
        (tmp_path / "out.geojson").write_text(prepared.as_geojson())
        return load(tmp_path / "out.geojson", **options)

    return barriers


def at(x):
    return shapely.box(x, 0, x + 100, 100)


def test_rules_pick_by_tag_and_buffer_upwards(barriers):
    rules = """
rules:
  - {tags: {Leisure: [park, garden]}, upwards: 60}
  - {tags: {building: "*", amenity: school}, upwards: "30,5"}
  - {tags: {amenity: hospital}, ceiling: 300}
  - {tags: {noisy: yes}, ceiling: 100 ft AGL, cost: 2}
"""
    loaded = barriers(
        rules,
        feature(at(0), leisure="Park"),
        feature(at(200), building="yes", amenity="school", height=10, min_height=4),
        feature(at(400), building="yes", amenity="school"),
        feature(at(600), amenity="cafe;hospital", height="unreadable"),
        feature(at(800), noisy=True),
        feature(at(1000), building="no", amenity="school"),
    )
    assert bands(loaded) == [(-inf, 60), (4, 40.5), (-inf, inf), (-inf, 300), (-inf, 30.48)]
    assert [zone.cost for zone in loaded.airspace.zones] == [0, 0, 0, 0, 2]


def test_zones_of_like_height_merge(barriers):
    rules = "height_step: 10\nrules: [{name: houses, tags: {}, sideways: 15}]"
    houses = [feature(at(120 * n), height=height) for n, height in enumerate((11, 19, 21))]
    loaded = barriers(rules, *houses)
    assert bands(loaded) == [(-inf, 20), (-inf, 30)]
    assert covered(loaded, [(110, 50), (-14.9, 50), (-16, 50)]) == [True, True, False]
    assert loaded.airspace.zones[0].id == "houses"


def test_simplifying_loses_corners_but_never_ground(barriers):
    blob = shapely.Point(0, 0).buffer(200, quad_segs=90) | shapely.box(0, -1, 400, 1)
    loaded = barriers("simplify: 8\nrules: [{tags: {}, sideways: 20}]", feature(blob))
    (zone,) = loaded.airspace.zones
    assert zone.footprint.covers(blob)
    assert zone.footprint.boundary.distance(blob) >= 20
    assert blob.buffer(29).covers(zone.footprint)
    assert shapely.get_num_coordinates(zone.footprint) < 60


def test_a_map_in_degrees_is_buffered_in_metres_and_points_count(barriers):
    mast = feature(shapely.Point(8.1, 47), man_made="mast")
    rules = "rules: [{tags: {man_made: mast}, sideways: 50, upwards: 10}]"
    loaded = barriers(rules, mast, feature(PLOT), crs=None)
    assert bands(loaded) == [(-inf, inf)]
    assert all(covered(loaded, ring_round((8.1, 47), 50)))
    assert not any(covered(loaded, ring_round((8.1, 47), 52)))


def test_references_and_the_coordinate_system_survive(barriers):
    rules = "rules: [{tags: {}, ceiling: 500 AMSL}]"
    loaded = barriers(rules, feature(SQUARE), crs="EPSG:32632", ground_elevation=400)
    assert bands(loaded) == [(-inf, 100)]
    assert loaded.frame.georeferenced
    assert loaded.airspace.zones[0].footprint.equals(SQUARE)


@pytest.mark.parametrize(
    ("rules", "cause"),
    [
        ("version: 2\nrules: [{tags: {}}]", "version 2"),
        ("simplify: 3", "needs `rules`"),
        ("rules: [{sideways: 3}]", "rule 1: it needs `tags`"),
        ("rules: [{tags: {}, sidewise: 3}]", "unknown key 'sidewise'"),
        ("rules: [{tags: {}, sideways: -3}]", "sideways must be"),
        ("rules: [{tags: {}, upwards: 3, ceiling: 9}]", "not both"),
        ("rules: [{tags: {landuse: }}]", "needs a value"),
        ("rules: [{tags: {landuse: forest}}]", "no rule picks"),
    ],
)
def test_faulty_rules_are_named(barriers, rules, cause):
    with pytest.raises(PlannerError, match=cause):
        barriers(rules, feature(SQUARE))


def test_the_example_rules_cover_portos_hospitals(shared, tmp_path):
    import pyogrio

    rules = read_rules(Path(__file__).parents[3] / "config" / "barrier_rules.yaml")
    porto = shared / "maps" / "porto.gpkg"
    file = tmp_path / "barriers.geojson"
    file.write_text(prepare([porto], rules, MapOptions(layer="land_use")).as_geojson())
    tall = [zone.footprint for zone in load(file).airspace.zones if zone.ceiling == 300]
    blobs = pyogrio.raw.read(porto, layer="land_use", where="amenity = 'hospital'")[2]
    assert len(blobs) > 0
    assert shapely.covers(
        shapely.union_all(tall), shapely.buffer(shapely.from_wkb(blobs), 100)
    ).all()
