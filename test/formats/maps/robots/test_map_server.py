import math

import numpy as np
import pytest
import shapely
import yaml
from PIL import Image

from gp_trajectory_planner import MapWarning, PlannerError, Request, Status, load_map, plan

PIXELS = np.array([[0, 254, 254], [254, 254, 205]], np.uint8)  # the top row is the northern one
FIELDS = {"resolution": 1, "origin": [10, 20, 0], "occupied_thresh": 0.65, "free_thresh": 0.196}
OCCUPIED, UNKNOWN = shapely.box(10, 21, 11, 22), shapely.box(12, 20, 13, 21)


def saved(folder, pixels=PIXELS, image="map.pgm", **fields):
    Image.fromarray(pixels).save(folder / image)
    (folder / "map.yaml").write_text(yaml.safe_dump({"image": image} | FIELDS | fields))
    return folder / "map.yaml"


def blocked(file, **options):
    return shapely.union_all([zone.footprint for zone in load_map(file, **options).airspace.zones])


def test_unknown_cells_and_all_beyond_the_grid_are_blocked_by_default(tmp_path):
    airspace = load_map(saved(tmp_path)).airspace
    assert blocked(saved(tmp_path)).equals(OCCUPIED | UNKNOWN)
    assert airspace.fence.footprint.equals(shapely.box(10, 20, 13, 22))
    assert {(zone.floor, zone.ceiling) for zone in airspace.zones} == {(-math.inf, math.inf)}


def test_a_goal_beyond_the_grid_is_refused_for_that_reason(tmp_path):
    airspace = load_map(saved(tmp_path, resolution=10)).airspace
    result = plan(airspace, Request((25, 30, 9), (99, 30, 9)))
    assert result.status is Status.GOAL_OUTSIDE_MAP
    assert "the edge of map.yaml" in result.message


def test_unknown_space_can_be_free(tmp_path):
    assert blocked(saved(tmp_path), unknown="free").equals(OCCUPIED)
    assert load_map(saved(tmp_path), unknown="free").airspace.fence is None


def test_the_grid_turns_about_its_origin(tmp_path):
    file = saved(tmp_path, origin=[10, 20, math.pi / 2])
    assert blocked(file, unknown="free").bounds == pytest.approx((8, 20, 9, 21))
    assert load_map(file).airspace.fence.footprint.bounds == pytest.approx((8, 20, 10, 23))


@pytest.mark.parametrize(
    ("pixels", "fields"),
    [
        (255 - PIXELS, {"negate": 1}),
        (255 - PIXELS, {"negate": True}),
        (np.array([[100, 0, 0], [0, 5, 255]], np.uint8), {"mode": "raw"}),
        (PIXELS.astype(np.uint16) * 257, {}),
        (np.dstack([PIXELS] * 3), {}),
        (np.dstack([PIXELS | 254 * (PIXELS == 205), 255 * (PIXELS != 205)]), {"mode": "scale"}),
    ],
)
def test_every_way_to_save_the_grid_gives_the_same_cells(tmp_path, pixels, fields):
    pixels = pixels if pixels.dtype == np.uint16 else pixels.astype(np.uint8)
    file = saved(tmp_path, pixels, "map.png", **fields)
    assert blocked(file).equals(OCCUPIED | UNKNOWN)
    assert blocked(file, unknown="free").equals(OCCUPIED)


def test_a_threshold_that_frees_the_unknown_grey_is_followed_with_a_warning(tmp_path):
    with pytest.warns(MapWarning, match="free_thresh"):
        assert blocked(saved(tmp_path, free_thresh=0.25)).equals(OCCUPIED)


def test_a_fence_and_the_edge_of_the_grid_both_hold(tmp_path):
    fence = tmp_path / "fence.geojson"
    fence.write_text(shapely.to_geojson(shapely.box(11, 0, 99, 99)))
    airspace = load_map(saved(tmp_path), fence=fence, crs="local").airspace
    assert airspace.fence.footprint.equals(shapely.box(11, 20, 13, 22))


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"resolution": 0}, "resolution is 0"),
        ({"resolution": "0,05"}, "not a number"),
        ({"origin": [0, 0]}, r"\[x, y, yaw\]"),
        ({"origin": [0, math.nan, 0]}, "not a number"),
        ({"mode": "fancy"}, "trinary, scale or raw"),
        ({"negate": 2}, "0 or 1"),
        ({"free_thresh": 0.9}, "not in order"),
    ],
)
def test_a_bad_field_is_named(tmp_path, fields, cause):
    with pytest.raises(PlannerError, match=f"map.yaml: .*{cause}"):
        load_map(saved(tmp_path, **fields))


@pytest.mark.parametrize(
    "content", [None, b"P5 3 2 255\n\0", b"P5 12000 12000 255\n\0", b"P5 99999 99999 255\n", b"?"]
)
def test_a_missing_cut_or_huge_image_is_refused(tmp_path, content):
    file, image = saved(tmp_path), tmp_path / "map.pgm"
    image.write_bytes(content) if content else image.unlink()
    with pytest.raises(PlannerError, match=r"its image .*map\.pgm"):
        load_map(file)


@pytest.mark.parametrize("folder", ["/home/robot/maps/", "C:\\maps\\"])
def test_an_image_that_was_copied_with_its_file_is_found(tmp_path, folder):
    file = saved(tmp_path)
    file.write_text(file.read_text().replace("map.pgm", folder + "map.pgm"))
    with pytest.warns(MapWarning, match="is not there"):
        assert blocked(file).equals(OCCUPIED | UNKNOWN)


def test_a_yaw_that_looks_like_degrees_is_pointed_out(tmp_path):
    with pytest.warns(MapWarning, match="yaw of 90 was read in radians"):
        load_map(saved(tmp_path, origin=[0, 0, 90]))


def test_an_image_alone_points_to_its_yaml(tmp_path):
    with pytest.raises(PlannerError, match=r"name its \.yaml"):
        load_map(saved(tmp_path).with_suffix(".pgm"))


@pytest.mark.parametrize(
    ("colour", "negate", "occupied"),
    [
        ((255, 130, 255), 0, False),  # free by its mean, and unknown by its luma
        ((150, 0, 255), 0, True),  # unknown by its mean, and occupied by its luma
        ((0, 255, 0), 0, True),  # occupied by its mean, and unknown by its luma
        ((105, 255, 0), 1, True),
    ],
)
def test_a_colour_takes_the_more_occupied_of_its_readings(tmp_path, colour, negate, occupied):
    pixels = np.full((2, 3, 3), 0 if negate else 255, np.uint8)
    pixels[0, 0] = colour
    file = saved(tmp_path, pixels, "map.png", negate=negate)
    with pytest.warns(MapWarning, match="1 of its coloured pixels"):
        assert blocked(file).equals(OCCUPIED)
        assert blocked(file, unknown="free").is_empty != occupied
