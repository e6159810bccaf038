import itertools

import numpy as np
import pytest

from gp_trajectory_planner import PlannerError, load_map
from robot_files import holds, octomap

BOX = np.array(list(itertools.product(range(-4, 4), range(-2, 6), range(4))))
STATES = np.random.default_rng(0).choice(["free", "occupied", "unknown"], len(BOX))
STATES[(BOX >= 0).all(axis=1) & (BOX[:, 1] < 4)] = "free"  # cubes that are pruned
STATES[(BOX[:, :2] < 0).all(axis=1)] = "occupied"
TREE = octomap(
    {tuple(c): s == "occupied" for c, s in zip(BOX.tolist(), STATES, strict=True) if s != "unknown"}
)


def loaded(folder, content=TREE, **options):
    (folder / "tree.bt").write_bytes(content)
    return load_map(folder / "tree.bt", **options).airspace


def test_with_unknown_space_free_only_occupied_cells_block(tmp_path):
    airspace = loaded(tmp_path, unknown="free")
    assert (holds(airspace, (BOX + 0.5) / 2) == (STATES == "occupied")).all()
    assert airspace.fence is None


def test_by_default_only_free_cells_are_open(tmp_path):
    airspace = loaded(tmp_path)
    assert (holds(airspace, (BOX + 0.5) / 2) == (STATES != "free")).all()
    fence = airspace.fence
    assert (*fence.footprint.bounds, fence.floor, fence.ceiling) == (-2, -1, 2, 3, 0, 2)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (TREE[:-6], "cut short"),
        (TREE[:40], "header is cut short"),
        (TREE + b"\1\0", "2 bytes left over"),
        (TREE.replace(b"size ", b"size 1"), "header states"),
        (TREE.replace(b"res 0.5", b"res nan"), "resolution is nan"),
        (TREE.replace(b"binary ", b""), "convert_octree"),
        (octomap({(0, 0, 0): True}), "no free space"),
        (b"# Octomap OcTree binary file\nsize 2\nres 1\ndata\n\1\0", "runs of cells"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_tree_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(PlannerError, match=cause):
        loaded(tmp_path, content)
