import sys
from functools import partial

import numpy as np
import pytest
import shapely

from gp_trajectory_planner import MapWarning, PlannerError
from robot_files import holds, las, load, pcd, ply

POINTS = [(1.25, 2.25, 3.25), (1.3, 2.3, 3.3), (np.nan, 0, 0), (-4.25, 0.25, -0.75)]
WRITERS = {
    "text.pcd": partial(pcd, encoding="ascii"),
    "binary.pcd": pcd,
    "packed.pcd": partial(pcd, encoding="binary_compressed"),
    "text.ply": partial(ply, encoding="ascii"),
    "little.ply": ply,
    "big.ply": partial(ply, encoding="binary_big_endian"),
    "scan.las": las,
    "scan.laz": partial(las, compressed=True),
}


def boxes(airspace):
    return sorted((*z.footprint.bounds, z.floor, z.ceiling) for z in airspace.zones)


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_cells_whatever_the_file_is_called(tmp_path, name):
    airspace = load(tmp_path, "cloud", WRITERS[name](POINTS), voxel_size=0.5).airspace
    assert boxes(airspace) == [(-4.5, 0, -4, 0.5, -1, -0.5), (1, 2, 1.5, 2.5, 3, 3.5)]
    assert airspace.fence is None


@pytest.mark.parametrize("name", WRITERS)
def test_a_cut_file_is_refused(tmp_path, name):
    with pytest.raises(PlannerError, match=f"{name}: it is cut short"):
        load(tmp_path, name, WRITERS[name](POINTS)[:-30])


@pytest.mark.parametrize("name", ["text.pcd", "binary.pcd", "text.ply", "little.ply"])
def test_points_beyond_the_stated_number_are_not_dropped_in_silence(tmp_path, name):
    content = WRITERS[name](POINTS)
    for key in (b"WIDTH", b"POINTS", b"vertex"):
        content = content.replace(key + b" 4", key + b" 3")
    with pytest.raises(PlannerError, match="more data than its header states"):
        load(tmp_path, name, content)


def test_nan_points_are_counted(tmp_path):
    assert (
        "3 points fill 2 of 0.2 m; 1 are NaN" in load(tmp_path, "c", pcd(POINTS)).report.lines()[0]
    )


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (np.empty((0, 3)), "no points"),
        ([(np.nan,) * 3], "are NaN"),
        ([(0, 0, 1e30)], "out of range"),
        ([(0, 0, 0), (1e8, 1e8, 1e8)], "stray points"),
    ],
)
def test_a_cloud_of_no_use_is_refused(tmp_path, points, cause):
    with pytest.raises(PlannerError, match=cause):
        load(tmp_path, "cloud.ply", ply(points))


def test_a_point_on_the_side_of_a_cell_fills_both_neighbours(tmp_path):
    airspace = load(tmp_path, "c", ply([(1, 0.5, 0)]), voxel_size=1).airspace
    assert boxes(airspace) == [(0, 0, 2, 1, -1, 1)]


def test_every_point_of_a_sparse_cloud_is_blocked_and_the_gaps_are_warned_of(tmp_path):
    points = np.random.default_rng(0).uniform(-9, 9, (300, 3)).round(1)
    with pytest.warns(MapWarning, match="stand alone"):
        airspace = load(tmp_path, "c", ply(points), voxel_size=0.17).airspace
    assert holds(airspace, points).all()


@pytest.mark.filterwarnings("ignore:the map's heights are above sea level")
@pytest.mark.parametrize(
    ("crs", "point", "scale", "options", "metres"),
    [
        ("EPSG:32618", (583_000.1, 4_507_000.1, 30.1), 1e-3, {}, 30.1),
        ("EPSG:32618", (583_000.1, 4_507_000.1, 30.1), 1e-3, {"ground_elevation": 10}, 20.1),
        ("EPSG:2263+6360", (980_000.1, 195_000.1, 100), 1e-3, {}, 30.48),
        ("EPSG:2263", (980_000.1, 195_000.1, 100), 1e-3, {"height_unit": "ft"}, 30.48),
        ("EPSG:4326", (-74.010001, 40.700001, 30.1), 1e-7, {}, 30.1),
    ],
)
def test_a_scan_is_placed_by_its_own_system(tmp_path, crs, point, scale, options, metres):
    loaded = load(tmp_path, "scan.las", las([point], crs, scale=scale), **options)
    x, y, _ = loaded.frame.to_local(point)
    assert loaded.frame.georeferenced
    assert holds(loaded.airspace, (x, y, metres)).all()
    assert 0.02 < shapely.area(loaded.airspace.zones[0].footprint) < 0.11


def test_a_scan_in_feet_must_say_what_its_heights_are_in(tmp_path):
    with pytest.raises(PlannerError, match="--height-unit"):
        load(tmp_path, "scan.las", las([(980_000, 195_000, 100)], "EPSG:2263"))


@pytest.mark.parametrize(("name", "module"), [("scan.laz", "lazrs"), ("packed.pcd", "lzf")])
def test_a_missing_library_names_its_extra(tmp_path, monkeypatch, name, module):
    content = WRITERS[name](POINTS)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(PlannerError, match=r"gp-trajectory-planner\[clouds\]"):
        load(tmp_path, name, content)


@pytest.mark.parametrize("point_format", [3, 6, 7, 10])
def test_a_laz_of_several_chunks_is_read_whole(tmp_path, point_format):
    points = [*np.full((100_000, 3), 0.5), (900.5, 0.5, 0.5)]
    content = las(points, compressed=True, point_format=point_format)
    airspace = load(tmp_path, "scan.laz", content, voxel_size=1).airspace
    assert boxes(airspace) == [(0, 0, 1, 1, 0, 1), (900, 0, 901, 1, 0, 1)]


def test_a_laz_that_states_gigabytes_in_a_chunk_is_refused_unread(tmp_path):
    content = bytearray(las(POINTS, compressed=True))
    first_layer = int.from_bytes(content[96:100], "little") + 8 + 30 + 4
    content[first_layer + 3] = 0xF0
    with pytest.raises(PlannerError, match="chunks state more data than it holds"):
        load(tmp_path, "scan.laz", bytes(content))


def test_points_beyond_a_scans_own_bounds_are_pointed_out(tmp_path):
    content = las(POINTS).replace(np.float64(0.001).tobytes(), np.float64(0.1).tobytes(), 1)
    with pytest.warns(MapWarning, match="beyond the bounds"):
        load(tmp_path, "scan.las", content)
