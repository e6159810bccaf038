import math
import re
import struct
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import PlannerError, Zone
from gp_trajectory_planner.formats.maps.frames.frame import Frame
from gp_trajectory_planner.formats.sdf import World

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
    "geometry": {"plane", "mesh"},
    "plane": {"normal", "size"},
    "mesh": {"uri"},
}
NUMBERS = {"pose": 6, "ambient": 4, "diffuse": 4, "direction": 3, "normal": 3}
NUMBERS |= {"size": 2, "transparency": 1}


def values(element):
    return [float(word) for word in element.text.split()]


def validate(element):
    if element.tag == "static":
        assert element.text == "true"
    elif element.tag == "uri":
        assert re.fullmatch(r"town_meshes/\w+\.stl", element.text)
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


@pytest.fixture
def exported(tmp_path, monkeypatch):
    """Gives the zones' models in ./town.sdf, which has been validated, and the world."""
    monkeypatch.chdir(tmp_path)

    def export(zones, **options):
        world = World(zones, **options)
        world.save(Path("town.sdf"))
        root = ElementTree.parse("town.sdf").getroot()
        assert (root.get("version"), root[0].get("name")) == ("1.7", "town")
        validate(root)
        ground, *models = root.iter("model")
        assert ground.get("name") == "ground"
        return models, world

    return export


def solid(model, world, role="collision"):
    """The footprint, floor and ceiling that a reader of SDF builds, on the map."""
    x, y, floor, *turn = values(model.find("pose"))
    assert turn == [0, 0, 0]
    data = Path(model.findtext(f"link/{role}/geometry/mesh/uri")).read_bytes()
    facets = np.array(list(struct.iter_unpack("<12f2x", data[84:]))).reshape(-1, 4, 3)
    assert len(facets) == int.from_bytes(data[80:84], "little")
    roof = facets[facets[:, 0, 2] > 0.5, 1:]
    (height,) = set(roof[..., 2].ravel())
    pieces = shapely.polygons(roof[..., :2] + np.add((x, y), world.origin[:2]))
    area = shapely.union_all(shapely.make_valid(pieces))
    assert np.linalg.det(facets[:, 1:]).sum() / 6 == pytest.approx(area.area * height, rel=1e-4)
    return area, floor, floor + height


@pytest.mark.parametrize("role", ["collision", "visual"])
@pytest.mark.parametrize(
    "footprint", [SQUARE, U_SHAPE, COURTYARDS, TOUCHING_HOLE, SQUARE | shapely.box(20, 0, 21, 1)]
)
def test_a_zone_keeps_its_volume(exported, footprint, role):
    (model,), world = exported([Zone(footprint, floor=12.5, ceiling=40)])
    area, floor, ceiling = solid(model, world, role)
    assert (area ^ footprint).area < 1e-3
    assert (floor, ceiling) == (12.5, 40)


def test_random_footprints_full_of_holes_are_covered_and_barely_grown(exported):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        discs = shapely.buffer(shapely.points(rng.uniform(0, 100, (30, 2))), 6, quad_segs=2)
        footprint = shapely.box(0, 0, 100, 100) - shapely.union_all(discs)
        (model,), world = exported([Zone(footprint)])
        area, _, _ = solid(model, world)
        assert area.buffer(1e-4).covers(footprint)
        assert footprint.buffer(0.01).covers(area)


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
def test_unbounded_zones_run_from_the_ground_to_the_top(exported, floor, ceiling, expected):
    (model,), world = exported([Zone(SQUARE, floor=floor, ceiling=ceiling)], ground=5, top=300)
    assert solid(model, world)[1:] == expected


def test_a_far_map_is_moved_near_the_origin_and_says_by_how_much(exported):
    footprint = shapely.transform(U_SHAPE, lambda xy: xy + np.array([500_000.123, 4_500_000.456]))
    (model,), world = exported([Zone(footprint)])
    assert world.origin == (500_000, 4_500_000, 0)
    assert "500000 4500000 0 on the map" in Path("town.sdf").read_text("utf-8")
    assert max(map(abs, values(model.find("pose")))) < 100
    assert solid(model, world)[0].hausdorff_distance(footprint) < 1e-5


def test_a_local_map_keeps_its_coordinates():
    assert World([Zone(shapely.box(3000, 3000, 3100, 3100))]).origin == (0, 0, 0)


def test_a_soft_zone_is_seen_but_cannot_be_hit(exported):
    (model,), world = exported([Zone(SQUARE, cost=2)])
    assert not model.findall("link/collision")
    assert solid(model, world, "visual")[0].hausdorff_distance(SQUARE) < 1e-5


def test_zone_names_stay_text(exported):
    names = [
        '"><plugin filename="x"/>',
        "a --> b ---",
        "a::b",
        "\0\n\ud800\uffff",
        "",
        "",
        "Töölö-",
    ]
    models, _ = exported([Zone(SQUARE, id=name) for name in names])
    assert len(models) == len(names)
    assert "<!-- 'Töölö-' -->" in Path("town.sdf").read_text("utf-8")


def test_an_empty_map_is_the_ground_alone(exported):
    assert exported([])[0] == []


@pytest.mark.parametrize("top", [0, -5, math.inf, math.nan])
def test_a_top_that_is_not_above_the_ground_is_refused(top):
    with pytest.raises(PlannerError, match="top"):
        World([], top=top)


def test_a_world_on_a_turned_grid_says_where_it_is_and_where_north_is(tmp_path):
    world = World([Zone(shapely.box(385_000, 6_672_000, 385_010, 6_672_010))])
    world.place_on_earth(Frame(crs="EPSG:32635", ground_elevation=12))
    world.save(tmp_path / "my town.sdf")
    (element,) = ElementTree.parse(tmp_path / "my town.sdf").getroot()
    assert element.get("name") == "my_town"
    latitude, longitude, elevation, heading = (
        float(element.findtext(f"spherical_coordinates/{tag}"))
        for tag in ("latitude_deg", "longitude_deg", "elevation", "heading_deg")
    )
    assert (latitude, longitude, elevation) == pytest.approx((60.17, 24.93, 12), abs=0.01)
    # West of the zone's meridian at 27 degrees, the grid is turned anticlockwise.
    assert heading == pytest.approx((27 - longitude) * math.sin(math.radians(latitude)), abs=0.01)
