import re
import sys

import pytest
import trimesh

from gp_trajectory_planner import PlannerError
from robot_files import PLY_ENCODINGS, holds, load, mixed_ply

BOX = trimesh.creation.box(bounds=[(0.5, 10.5, 20.5), (2.5, 13.5, 24.5)])
Z_UP, Y_UP = (0, 10, 3, 14, 20, 25), (0, -25, 3, -20, 10, 14)


def exported(kind, mesh=BOX, **options):
    content = mesh.export(file_type=kind, **options)
    return content.encode() if isinstance(content, str) else content


def dae(up, unit=1):
    asset = f'<unit name="u" meter="{unit}"/><up_axis>{up}_UP</up_axis>'
    return re.sub(rb"<up_axis>.*</up_axis>", asset.encode(), exported("dae"))


FILES = {
    "binary.stl": (exported("stl"), Z_UP),
    "text.stl": (exported("stl_ascii"), Z_UP),
    "box.obj": (exported("obj"), Z_UP),
    "binary.ply": (exported("ply"), Z_UP),
    "text.ply": (exported("ply", encoding="ascii"), Z_UP),
    "box.glb": (exported("glb"), Y_UP),
    "y.dae": (dae("Y"), Y_UP),
    "z.dae": (dae("Z"), Z_UP),
    "x.dae": (dae("X"), (-14, -25, -10, -20, 0, 3)),
    "scaled.dae": (dae("Z", 0.5), (0, 5, 2, 7, 10, 13)),
}


@pytest.mark.filterwarnings("ignore:.*--up-axis")
@pytest.mark.parametrize("name", FILES)
def test_a_box_stands_upright_and_is_solid(tmp_path, name):
    content, expected = FILES[name]
    (zone,) = load(tmp_path, name, content, voxel_size=1).airspace.zones
    assert (*zone.footprint.bounds, zone.floor, zone.ceiling) == expected
    assert zone.footprint.equals(zone.footprint.envelope)


@pytest.mark.parametrize("name", FILES)
def test_a_cut_mesh_is_refused(tmp_path, name):
    cut = FILES[name][0].rstrip()[: -3 if name.endswith(("obj", "ply")) else -40]
    with pytest.raises(PlannerError, match=f"{name}: it (is cut short|states)"):
        load(tmp_path, name, cut)


@pytest.mark.parametrize(
    ("name", "content", "like"),
    [
        ("padded.stl", exported("stl") + b"\0\0", "binary.stl"),
        ("pk.stl", b"PK" + exported("stl")[2:], "binary.stl"),
        ("named.stl", exported("stl_ascii").replace(b"solid", b"solid vertex normal"), "text.stl"),
        ("spaced.stl", exported("stl_ascii").replace(b"endsolid", b"end solid"), "text.stl"),
        ("spaced.dae", dae("\n z"), "z.dae"),
        ("comma.dae", dae("Z", "0,5"), "scaled.dae"),
        ("no_paint.dae", dae("Z").replace(b'effect url="#', b'effect url="#lost'), "z.dae"),
        *((f"{kind}.ply", mixed_ply(kind), "text.ply") for kind in PLY_ENCODINGS),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_exporters_habits_change_nothing(tmp_path, name, content, like):
    (zone,) = load(tmp_path, name, content, voxel_size=1).airspace.zones
    assert (*zone.footprint.bounds, zone.floor, zone.ceiling) == FILES[like][1]


def test_an_unknown_up_axis_is_refused(tmp_path):
    with pytest.raises(PlannerError, match="its up_axis is '-z_up'"):
        load(tmp_path, "a.dae", dae("-Z"))


def test_every_instance_in_a_scene_is_placed(tmp_path):
    scene = trimesh.Scene(BOX)
    moved = trimesh.transformations.translation_matrix([50, 0, 0])
    scene.graph.update("copy", matrix=moved, geometry=next(iter(scene.geometry)))
    airspace = load(tmp_path, "two.glb", exported("glb", scene)).airspace
    assert holds(airspace, [(1, -22, 12), (51, -22, 12), (25, -22, 12)]).tolist() == [1, 1, 0]


def test_an_obj_may_count_backwards_and_have_faces_of_many_corners(tmp_path):
    square = "v 0 0 {0}\nv 9 0 {0}\nv\t9 9 {0}\n v 0 9 {0}\nf -4/1 -3/1 -2/1 -1/1 # a floor\r\n"
    airspace = load(tmp_path, "a.obj", (square.format(1.1) + square.format(5.1)).encode()).airspace
    assert holds(airspace, [(1, 8, 1.1), (8, 1, 5.1), (5, 5, 3)]).tolist() == [1, 1, 0]


def test_a_glb_that_needs_a_decoder_is_refused(tmp_path):
    def compressed(tree):
        tree["extensionsRequired"] = ["KHR_draco_mesh_compression"]

    with pytest.raises(PlannerError, match="KHR_draco_mesh_compression"):
        load(tmp_path, "box.glb", exported("glb", tree_postprocessor=compressed))


def test_a_missing_library_names_its_extra(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "trimesh", None)
    with pytest.raises(PlannerError, match=r"gp-trajectory-planner\[meshes\]"):
        load(tmp_path, "box.stl", FILES["binary.stl"][0])
