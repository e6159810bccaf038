import json
import math

import pytest
import shapely

from gp_trajectory_planner import MapWarning, PlannerError, load_map
from robot_files import holds, load

SQUARE = [[47.39, 8.54], [47.39, 8.55], [47.40, 8.55], [47.40, 8.54]]


def plan(**fence):
    return json.dumps({"fileType": "Plan", "geoFence": {"version": 2} | fence}).encode()


def circle(inclusion, radius=100):
    return {"circle": {"center": [47.395, 8.545], "radius": radius}, "inclusion": inclusion}


BOTH = plan(polygons=[{"polygon": SQUARE, "inclusion": True}], circles=[circle(False)])


@pytest.mark.parametrize("as_fence", [False, True])
def test_inclusions_are_the_fence_and_exclusions_are_zones(tmp_path, as_fence):
    loaded = load(tmp_path, "site.plan", BOTH)
    if as_fence:
        (tmp_path / "other.json").write_text('{"type": "FeatureCollection", "features": []}')
        loaded = load_map(tmp_path / "other.json", fence=tmp_path / "site.plan")
    centre, outside = loaded.frame.to_local([(8.545, 47.395, 500), (8.551, 47.395, 0)])
    (zone,), fence = loaded.airspace.zones, loaded.airspace.fence.footprint
    assert holds(loaded.airspace, centre).all()
    assert 1 < zone.footprint.area / (math.pi * 100**2) < 1.01
    assert shapely.contains_xy(fence, *centre[:2]) and not shapely.contains_xy(fence, *outside[:2])


def test_a_flight_stays_inside_every_inclusion(tmp_path):
    content = plan(polygons=[{"polygon": SQUARE, "inclusion": True}], circles=[circle(True)])
    with pytest.warns(MapWarning, match="inside them all"):
        fence = load(tmp_path, "site.plan", content).airspace.fence
    assert 0.99 < fence.footprint.area / (math.pi * 100**2) < 1


def test_the_one_polygon_of_version_1_is_the_fence(tmp_path):
    loaded = load(tmp_path, "old.plan", plan(version=1, polygon=SQUARE))
    assert loaded.frame.origin == (8.545, 47.395)
    assert loaded.airspace.fence.footprint.area == pytest.approx(755 * 1112, rel=0.01)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (BOTH[:-9], "not valid JSON"),
        (plan(), "no geofence"),
        (plan(version=3), "version is 3"),
        (plan(circles=[circle("no")]), "not true or false"),
        (plan(circles=[circle(False, -1)]), "radius"),
        (plan(polygons=[{"polygon": SQUARE}]), "lacks 'inclusion'"),
        (plan(polygon=SQUARE[:2]), "2 corners"),
        (plan(polygon=[[120, 8], *SQUARE]), "not a latitude"),
    ],
)
def test_a_faulty_plan_is_refused(tmp_path, content, cause):
    with pytest.raises(PlannerError, match=cause):
        load(tmp_path, "site.plan", content)


@pytest.mark.parametrize("key", ["Circles", "circle"])
def test_areas_under_a_misspelt_key_are_not_passed_over(tmp_path, key):
    (tmp_path / "a.plan").write_text(json.dumps({"geoFence": {"polygons": None, key: []}}))
    with pytest.raises(PlannerError, match=f"'{key}' must be circles"):
        load_map(tmp_path / "a.plan")
