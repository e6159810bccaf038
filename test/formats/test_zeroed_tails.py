"""A power loss leaves a file at its full length, with zeros in place of its end."""

import json

import numpy as np
import pytest
import shapely
import trimesh

from gp_trajectory_planner import PlannerError
from gp_trajectory_planner.formats.text import read_text
from gp_trajectory_planner.formats.traffic_files import read_traffic
from map_files import (
    FORMATS,
    PLOT,
    SQUARE,
    feature,
    in_format,
    load,
    said,
    write_geojson,
    write_geotiff,
)
from robot_files import PLY_ENCODINGS, las, octomap, pcd, ply

POINTS = np.random.default_rng(0).uniform(1, 5, (40, 3)).round(2).tolist()
BALL = trimesh.creation.icosphere(1).apply_translation((3, 3, 3))
LINE = json.dumps(feature(PLOT)) + "\n"
FILES = {
    **{f"{kind}.pcd": pcd(POINTS, kind) for kind in ("ascii", "binary", "binary_compressed")},
    **{f"{kind}.ply": ply(POINTS, kind) for kind in PLY_ENCODINGS},
    **{f"ball.{kind}": BALL.export(file_type=kind) for kind in ("stl", "obj", "ply", "glb", "dae")},
    "text.stl": BALL.export(file_type="stl_ascii"),
    "scan.las": las(POINTS),
    "scan.laz": las(POINTS, compressed=True),
    "tree.bt": octomap({(x, 2 * x, x % 7): x % 2 == 0 for x in range(60)}),
    "lines.geojson": LINE * 3,
}


def zeroed(content, count):
    return (content.encode() if isinstance(content, str) else content)[:-count] + bytes(count)


def complaint(file, **options):
    try:
        return load(file, **options).report.warnings
    except PlannerError as error:
        return (error.message,)


@pytest.mark.parametrize("name", FILES)
def test_a_map_with_a_zeroed_tail_is_refused_or_warned_of(tmp_path, name):
    file, content = tmp_path / name, FILES[name]
    file.write_bytes(content.encode() if isinstance(content, str) else content)
    usual = load(file, voxel_size=1).report.warnings
    for count in (30, 61, 128, len(LINE), 2 * len(LINE)):
        file.write_bytes(zeroed(content, min(count, len(content) // 2)))
        assert set(complaint(file, voxel_size=1)) - set(usual), count


@pytest.mark.parametrize("ending", FORMATS)
def test_a_zone_file_with_a_zeroed_tail_is_refused_or_warned_of(tmp_path, ending):
    file = in_format(tmp_path, ending, {"ceiling": 30})
    assert not complaint(file)
    content = file.read_bytes()
    file.write_bytes(zeroed(content, len(content) // 4))
    assert complaint(file)


def test_terrain_with_a_zeroed_tail_is_warned_of(tmp_path):
    area = write_geojson(tmp_path / "a.json", feature(SQUARE))
    file = write_geotiff(tmp_path / "t.tif", np.full((20, 20), 300, np.float32), north=200)
    assert not said(load(area, crs="local", terrain=file), "zero bytes")
    file.write_bytes(zeroed(file.read_bytes(), 512))
    assert said(load(area, crs="local", terrain=file), "ends in zero bytes")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("lost", ["b,0,5,5,55\n", "5\n"])
def test_a_traffic_table_with_a_zeroed_tail_is_refused(tmp_path, encoding, lost):
    loaded = load(write_geojson(tmp_path / "a.json", feature(SQUARE)), crs="local")
    content, file = "vehicle,t,x,y,z\na,0,1,2,3\nb,0,5,5,55\n".encode(encoding), tmp_path / "t.csv"
    file.write_bytes(zeroed(content, len(lost) * (1 if encoding == "utf-8" else 2)))
    with pytest.raises(PlannerError, match=r"t\.csv ends in \d+ zero bytes"):
        read_traffic(file, loaded)


@pytest.mark.parametrize("content", [b"a: 1\n\0", b'{"a": 1}' + bytes(99)])
def test_zeros_that_cannot_hide_a_loss_are_forgiven(tmp_path, content):
    (tmp_path / "text").write_bytes(content)
    assert read_text(tmp_path / "text") == content.rstrip(b"\0").decode()


def test_a_padded_collection_loads_whole(tmp_path):
    file = write_geojson(tmp_path / "a.json", feature(shapely.box(8, 47, 8.1, 47.1)))
    file.write_bytes(file.read_bytes() + bytes(99))
    assert len(load(file).airspace.zones) == 1
