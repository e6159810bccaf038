import math
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import PlannerError, Zone
from gp_trajectory_planner.formats.sdf import build_world

SQUARE = shapely.box(0, 0, 10, 10)
U_SHAPE = shapely.box(0, 0, 30, 30) - shapely.box(10, 10, 20, 40)
COURTYARDS = shapely.box(0, 0, 50, 30) - shapely.box(5, 5, 15, 25) - shapely.box(30, 5, 40, 12)
TOUCHING_HOLE = shapely.Polygon(SQUARE.exterior, [[(0, 5), (5, 2), (5, 8)]])

# What SDF 1.7 allows in each element that a world of ours has. A leaf holds this many numbers.
CHILDREN = {
    "sdf": {"world"},
    "world": {"light", "model"},
    "light": {"direction", "diffuse"},
    "model": {"static", "pose", "link"},
    "link": {"collision", "visual"},
    "collision": {"geometry"},
    "visual": {"geometry", "material", "transparency"},
    "material": {"ambient", "diffuse"},
    "geometry": {"plane", "polyline"},
    "plane": {"normal", "size"},
    "polyline": {"point", "height"},
}
NUMBERS = {"pose": 6, "ambient": 4, "diffuse": 4, "direction": 3, "normal": 3, "point": 2}
NUMBERS |= {"size": 2, "height": 1, "transparency": 1}


def values(element):
    return [float(word) for word in element.text.split()]


def validate(element):
    if element.tag == "static":
        assert element.text == "true"
    elif element.tag in NUMBERS:
        assert len(values(element)) == NUMBERS[element.tag]
        assert np.isfinite(values(element)).all()
    else:
        assert {child.tag for child in element} <= CHILDREN[element.tag]
        names = [child.get("name") for child in element if child.get("name")]
        assert len(names) == len(set(names))
    if element.tag in ("world", "light", "model", "link", "collision", "visual"):
        assert re.fullmatch(r"[a-z][A-Za-z0-9_]*", element.get("name"))
    if element.tag == "geometry":
        assert len(element) == 1
    for child in element:
        validate(child)


def exported(zones, **options):
    """The zones' models in a world that has been validated, and the world."""
    world = build_world(zones, **options)
    root = ElementTree.fromstring(world.text().encode())
    assert root.get("version") == "1.7"
    validate(root)
    ground, *models = root.iter("model")
    assert ground.get("name") == "ground"
    return models, world


def solid(model, world, role="collision"):
    """The footprint, floor and ceiling that a reader of SDF builds, on the map."""
    x, y, floor, roll, pitch, yaw = values(model.find("pose"))
    assert roll == pitch == 0
    turn = np.array([[math.cos(yaw), math.sin(yaw)], [-math.sin(yaw), math.cos(yaw)]])
    polylines = model.findall(f"link/{role}/geometry/polyline")
    rings = [np.array([values(point) for point in line.iter("point")]) for line in polylines]
    pieces = [shapely.Polygon(ring @ turn + np.add((x, y), world.origin[:2])) for ring in rings]
    assert all(piece.is_valid for piece in pieces)
    (height,) = {float(line.findtext("height")) for line in polylines}
    assert height > 0
    return shapely.union_all(pieces), floor, floor + height


@pytest.mark.parametrize("role", ["collision", "visual"])
@pytest.mark.parametrize(
    "footprint", [SQUARE, U_SHAPE, COURTYARDS, TOUCHING_HOLE, SQUARE | shapely.box(20, 0, 21, 1)]
)
def test_a_zone_keeps_its_volume(footprint, role):
    (model,), world = exported([Zone(footprint, floor=12.5, ceiling=40)])
    area, floor, ceiling = solid(model, world, role)
    assert (area ^ footprint).area < 1e-3
    assert (floor, ceiling) == (12.5, 40)


def test_random_footprints_full_of_holes_are_covered_and_barely_grown():
    for seed in range(20):
        rng = np.random.default_rng(seed)
        discs = shapely.buffer(shapely.points(rng.uniform(0, 100, (30, 2))), 6, quad_segs=2)
        footprint = shapely.box(0, 0, 100, 100) - shapely.union_all(discs)
        (model,), world = exported([Zone(footprint)])
        area, _, _ = solid(model, world)
        assert area.buffer(1e-5).covers(footprint)
        assert footprint.buffer(0.01).covers(area)


def test_a_wall_thinner_than_gazebo_can_build_is_thickened():
    wall = shapely.box(0, 0, 50, 1e-5)
    (model,), world = exported([Zone(wall)])
    area, _, _ = solid(model, world)
    assert area.covers(wall)
    assert 1e-3 < shapely.minimum_clearance(area) < 0.01


@pytest.mark.parametrize(
    ("floor", "ceiling", "expected"),
    [
        (-math.inf, math.inf, (5, 300)),
        (120, math.inf, (120, 300)),
        (-math.inf, 800, (5, 800)),
        (400, math.inf, (400, 500)),
        (-math.inf, -20, (-120, -20)),
    ],
)
def test_unbounded_zones_run_from_the_ground_to_the_top(floor, ceiling, expected):
    (model,), world = exported([Zone(SQUARE, floor=floor, ceiling=ceiling)], ground=5, top=300)
    assert solid(model, world)[1:] == expected


def test_a_far_map_is_moved_near_the_origin_and_says_by_how_much():
    footprint = shapely.transform(U_SHAPE, lambda xy: xy + np.array([500_000.123, 4_500_000.456]))
    (model,), world = exported([Zone(footprint)])
    assert world.origin == (500_000, 4_500_000, 0)
    assert "500000 4500000 0 on the map" in world.text()
    assert max(map(abs, values(model.find("pose")))) < 100
    assert solid(model, world)[0].hausdorff_distance(footprint) < 1e-5


def test_a_local_map_keeps_its_coordinates():
    assert build_world([Zone(shapely.box(3000, 3000, 3100, 3100))]).origin == (0, 0, 0)


def test_a_soft_zone_is_seen_but_cannot_be_hit():
    (model,), world = exported([Zone(SQUARE, cost=2)])
    assert not model.findall("link/collision")
    assert solid(model, world, "visual")[0].hausdorff_distance(SQUARE) < 1e-5


def test_zone_names_stay_text():
    names = [
        '"><plugin filename="x"/>',
        "a --> b ---",
        "a::b",
        "\0\n\ud800\uffff",
        "",
        "",
        "Töölö-",
    ]
    models, world = exported([Zone(SQUARE, id=name) for name in names])
    assert len(models) == len(names)
    assert "<!-- 'Töölö-' -->" in world.text()


def test_an_empty_map_is_the_ground_alone():
    assert exported([])[0] == []


@pytest.mark.parametrize("top", [0, -5, math.inf, math.nan])
def test_a_top_that_is_not_above_the_ground_is_refused(top):
    with pytest.raises(PlannerError, match="top"):
        build_world([], top=top)
