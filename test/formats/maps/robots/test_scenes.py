"""Scene graphs in COLLADA and glTF, and which way is up in every mesh format."""

import json
import struct

import numpy as np
import pytest
import trimesh

from gp_trajectory_planner import PlannerError
from map_files import said
from robot_files import holds, load, octomap, pcd, ply

pytestmark = pytest.mark.filterwarnings("ignore::gp_trajectory_planner.MapWarning")

# A wall in the plane x = 0.5, and a window in it.
WALL = [(0.5, 0.5, 0.5), (0.5, 9.5, 0.5), (0.5, 9.5, 4.5), (0.5, 0.5, 4.5)]
WINDOW = [(0.5, 3, 2), (0.5, 3, 3), (0.5, 6, 3), (0.5, 6, 2)]
WALL_CELLS = (0, 0, 1, 10, 0, 5)
INPUT = '<input semantic="VERTEX" source="#v" offset="0"/>'
QUAD = f'<polylist count="1">{INPUT}<vcount>4</vcount><p>0 1 2 3</p></polylist>'
XYZ = '<param name="X"/><param name="Y"/><param name="Z"/>'
PLACED = '<instance_geometry url="#wall"/>'


def dae(faces=QUAD, node=PLACED, up="Z", numbers=WALL + WINDOW, accessor=None, more=""):
    accessor = accessor or f'<accessor source="#a" stride="3">{XYZ}</accessor>'
    return (
        '<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema" version="1.4.1">'
        f"<asset><up_axis>{up}_UP</up_axis></asset>{more}"
        '<library_geometries><geometry id="wall"><mesh><source id="s">'
        f'<float_array id="a">{" ".join(map(str, np.ravel(numbers)))}</float_array>'
        f"<technique_common>{accessor}</technique_common></source>"
        f'<vertices id="v"><input semantic="POSITION" source="#s"/></vertices>{faces}'
        "</mesh></geometry></library_geometries>"
        f'<library_visual_scenes><visual_scene id="all"><node id="n">{node}</node></visual_scene>'
        '</library_visual_scenes><scene><instance_visual_scene url="#all"/></scene></COLLADA>'
    ).encode()


def glb(**members):
    data = np.array([WALL[n] for n in (0, 1, 2, 0, 2, 3)], "<f4").tobytes()
    gltf = {
        "asset": {"version": "2.0"},
        "buffers": [{"byteLength": len(data)}],
        "bufferViews": [{"buffer": 0, "byteLength": len(data)}],
        "accessors": [{"bufferView": 0, "componentType": 5126, "count": 6, "type": "VEC3"}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
        "cameras": [
            {"type": "perspective", "perspective": {"yfov": 1, "znear": 1, "aspectRatio": 1}}
        ],
        "nodes": [{"mesh": 0}],
        "scenes": [{"nodes": [0]}],
    } | members
    text = json.dumps({key: value for key, value in gltf.items() if value}).encode()
    text += b" " * (-len(text) % 4)
    chunks = struct.pack("<I4s", len(text), b"JSON") + text
    chunks += struct.pack("<I4s", len(data), b"BIN\0") + data
    return struct.pack("<4sII", b"glTF", 2, 12 + len(chunks)) + chunks


def boxes(folder, name, content, **options):
    zones = load(folder, name, content, voxel_size=1, **options).airspace.zones
    return sorted((*zone.footprint.bounds, zone.floor, zone.ceiling) for zone in zones)


def exported(kind, corners):
    content = trimesh.Trimesh(corners, [(0, 1, 2), (0, 2, 3)]).export(file_type=kind)
    return content.encode() if isinstance(content, str) else content


@pytest.mark.parametrize("kind", ["stl", "obj", "ply", "glb", "dae"])
@pytest.mark.parametrize("up", ["x", "y", "Z"])
def test_up_axis_overrules_every_mesh_format(tmp_path, kind, up):
    east, north, height = np.transpose(WALL)
    axes = {"x": (height, -east, -north), "y": (east, height, -north), "Z": (east, north, height)}
    content = exported(kind, np.transpose(axes[up]))
    assert boxes(tmp_path, f"wall.{kind}", content, up_axis=up) == [WALL_CELLS]
    assert not load(tmp_path, f"wall.{kind}", content, up_axis=up).report.warnings


@pytest.mark.parametrize(
    ("name", "content"), [("a.dae", dae(up="Y")), ("a.glb", glb())], ids=["dae", "glb"]
)
def test_a_world_with_z_up_that_says_y_is_warned_of_with_its_extent(tmp_path, name, content):
    assert said(
        load(tmp_path, name, content), "0 by 4 m, and 9 m tall; if that is wrong, give --up"
    )


def test_a_world_with_y_up_in_a_format_that_says_nothing_is_warned_of(tmp_path):
    lying = [(0, 0, -20), (0, 0, 20), (0, 3, 20), (0, 3, -20)]
    assert said(load(tmp_path, "a.stl", exported("stl", lying)), "40 m tall; if that is wrong")
    assert not load(tmp_path, "a.stl", exported("stl", WALL)).report.warnings
    assert not load(tmp_path, "a.dae", dae()).report.warnings


def test_up_axis_turns_a_ply_cloud_and_says_that_it_leaves_others(tmp_path):
    point = [(1.5, 2.5, 3.5)]
    assert boxes(tmp_path, "a.ply", ply(point), up_axis="y") == [(1, -4, 2, -3, 2, 3)]
    assert said(load(tmp_path, "a.pcd", pcd(point), up_axis="y"), "was read with z up")
    with pytest.raises(PlannerError, match="--up-axis must be x, y or z"):
        load(tmp_path, "a.ply", ply(point), up_axis="north")


@pytest.mark.parametrize(
    "faces",
    [
        f'<polygons count="1">{INPUT}<ph><p>0 1 2 3</p><h>4 5 6 7</h></ph></polygons>',
        f'<polygons count="2">{INPUT}<p>0 1 2</p><ph><p>0 2 3</p><h>4 5 6</h></ph></polygons>',
        f'<triangles count="2">{INPUT}<p>0 1 2</p><p>0 2 3</p></triangles>',
        f'<trifans count="1">{INPUT}<p>0 1 2 3</p></trifans>',
        f'<tristrips count="1">{INPUT}<p>0 1 3 2</p></tristrips>',
        '<triangles count="2"><input semantic="NORMAL" source="#lost" offset="0"/>'
        '<input semantic="VERTEX" source="#v" offset="1"/>'
        "<p>9 0 9 1 9 2 9 0 9 2 9 3</p></triangles>",
        f'<triangles count="0"/>{QUAD}<linestrips count="1">{INPUT}<p>4 5</p></linestrips>',
    ],
    ids=range(7),
)
def test_every_kind_of_collada_face_is_solid(tmp_path, faces):
    assert boxes(tmp_path, "a.dae", dae(faces)) == [WALL_CELLS]
    assert said(load(tmp_path, "a.dae", dae(faces)), "were filled") == ("<ph>" in faces)


def test_an_accessors_offset_stride_and_unnamed_values_are_followed(tmp_path):
    numbers = [77, 77, *np.pad(WALL, ((0, 0), (1, 1)), constant_values=99).ravel()]
    accessor = f'<accessor source="#a" offset="2" stride="5"><param/>{XYZ}</accessor>'
    assert boxes(tmp_path, "a.dae", dae(numbers=numbers, accessor=accessor)) == [WALL_CELLS]


@pytest.mark.parametrize(
    ("transform", "expected"),
    [
        ("<rotate>0 0 5 90</rotate>", (-10, 0, 0, 1, 0, 5)),
        ("<translate>20 0 0</translate><rotate>0 0 1 90</rotate>", (10, 0, 20, 1, 0, 5)),
        ("<matrix>1 0 0 7 0 1 0 0 0 0 3 0 0 0 0 1</matrix>", (7, 0, 8, 10, 1, 14)),
        ("<lookat>20 0 0 20 0 -9 -1 0 0</lookat>", (10, 0, 20, 1, 0, 5)),
        ("<translate>0 20000001 0</translate>", (0, 20_000_001, 1, 20_000_011, 0, 5)),
    ],
)
def test_a_node_places_its_mesh_wherever_the_transform_stands(tmp_path, transform, expected):
    library = f'<library_nodes><node id="part">{PLACED}</node></library_nodes>'
    nested = dae(node=f'{transform}<node><instance_node url="#part"/></node>', more=library)
    assert boxes(tmp_path, "a.dae", nested) == [expected]
    assert boxes(tmp_path, "a.dae", dae(node=PLACED + transform)) == [expected]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (dae(node=f"<skew>45 0 1 0 1 0 0</skew>{PLACED}"), "<skew>"),
        (dae(node=f'<asset><unit meter="0.01"/></asset>{PLACED}'), "unit or an up_axis of its own"),
        (dae(node='<instance_geometry url="other.dae#wall"/>'), "does not hold it"),
        (dae(node=f'{PLACED}<instance_node url="#n"/>'), "over 200 deep"),
        (dae(node=f"<matrix>1 0 0 0 0 1 0 0 0 0 1 0 5 0 0 1</matrix>{PLACED}"), "in columns"),
        (dae(QUAD.replace(">4<", ">3<")), "does not hold the faces"),
        (dae(QUAD.replace("2 3", "2 -1")), "a corner that it does not have"),
        (dae(numbers=[*WALL[:3], (np.nan, 0, 0)]), "not finite"),
        (dae().replace(b"<geometry ", b'<geometry id="wall"/><geometry '), "name twice"),
        (glb(nodes=[{"mesh": 0, "weights": [1]}]), "morph targets"),
        (glb(nodes=[{"mesh": 0, "children": [0]}]), "over 200 deep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_placed_is_refused(tmp_path, content, cause):
    with pytest.raises(PlannerError, match=cause):
        load(tmp_path, "scene", content)


@pytest.mark.parametrize(
    "members",
    [
        {"nodes": [{"mesh": 0, "camera": 0}]},
        {"nodes": [{"camera": 0, "children": [1]}, {"mesh": 0}]},
        {"nodes": [{"name": "world", "translation": [-3, 0, 0], "children": [1]},
                   {"name": "world", "translation": [3, 0, 0], "mesh": 0}]},
        {"scenes": [{"nodes": []}, {"nodes": [0]}]},
        {"scenes": None},
    ],
)  # fmt: skip
def test_every_mesh_of_a_gltf_scene_is_found(tmp_path, members):
    assert boxes(tmp_path, "a.glb", glb(**members), up_axis="z") == [WALL_CELLS]


def test_a_gltf_node_is_scaled_then_turned_then_moved(tmp_path):
    node = {"mesh": 0, "scale": [1, 3, 1], "rotation": [0, 0, 1, 1], "translation": [40, 0, 0]}
    assert boxes(tmp_path, "a.glb", glb(nodes=[node]), up_axis="z") == [(11, 0, 39, 1, 0, 5)]


def test_a_mesh_that_no_scene_places_is_reported(tmp_path):
    spare = dae().replace(b"<geometry ", b'<geometry id="shed"/><geometry ')
    assert said(load(tmp_path, "a.dae", spare), "no scene places (1: 'shed')")
    meshes = [{"name": name, "primitives": [{"attributes": {"POSITION": 0}}]} for name in "ab"]
    assert said(load(tmp_path, "a.glb", glb(meshes=meshes)), "no scene places (1: 'b')")


@pytest.mark.parametrize("kind", ["stl", "obj", "ply", "glb", "dae"])
@pytest.mark.parametrize("far", [(1e5, 0, 0), (0, 1e5, 0), (0, 0, -1e5), (5e3, 5e3, 5e3)])
def test_a_far_corner_is_refused_before_any_cell_is_filled(tmp_path, monkeypatch, kind, far):
    monkeypatch.delattr("gp_trajectory_planner.formats.maps.robots.clouds.fill_mesh")
    with pytest.raises(PlannerError, match=r"too many cells of 0\.2 m; remove the corner"):
        load(tmp_path, f"a.{kind}", exported(kind, [*WALL[:3], far]))


def test_a_wide_ground_plane_has_no_stray_corner(tmp_path):
    plane = [(x, y, 0.1) for x, y in ((-2e3, -2e3), (2e3, -2e3), (2e3, 2e3), (-2e3, 2e3))]
    assert holds(load(tmp_path, "a.stl", exported("stl", plane)).airspace, (900, -900, 0.1)).all()


def test_an_octomap_with_a_far_node_is_refused(tmp_path):
    with pytest.raises(PlannerError, match="remove stray nodes"):
        load(tmp_path, "a.bt", octomap({(0, 0, 0): False, (0, 5000, 5000): True}))
