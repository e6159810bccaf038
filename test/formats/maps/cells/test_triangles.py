import itertools

import numpy as np
import pytest
from scipy.spatial import ConvexHull

from gp_trajectory_planner import PlannerError
from gp_trajectory_planner.formats.maps.cells import triangles
from gp_trajectory_planner.formats.maps.cells.triangles import fill_mesh

CELLS = np.array(list(itertools.product(range(-6, 6), repeat=3)))


def cells_of(mesh):
    runs = fill_mesh(np.asarray(mesh, float), 1.0)[0]
    return {(x, y, z) for z, y, start, end in zip(*runs, strict=True) for x in range(start, end)}


def touched(triangle):
    """By separating axes."""
    edges = np.roll(triangle, 1, axis=0) - triangle
    crossed = [np.cross(edge, axis) for edge in edges for axis in np.eye(3)]
    axes = np.array([*np.eye(3), np.cross(*edges[:2]), *crossed])
    along, reach = (triangle - CELLS[:, None] - 0.5) @ axes.T, np.abs(axes).sum(axis=1) / 2
    apart = (along.min(axis=1) > reach) | (along.max(axis=1) < -reach)
    return set(map(tuple, CELLS[~apart.any(axis=1)]))


def box(low, high):
    """Wound outwards."""
    corners = np.array(list(itertools.product(*zip(low, high, strict=True))))
    hull = ConvexHull(corners)
    faces = corners[hull.simplices]
    normals = np.cross(faces[:, 1] - faces[:, 0], faces[:, 2] - faces[:, 0])
    inwards = (normals * hull.equations[:, :3]).sum(axis=1) < 0
    faces[inwards] = faces[inwards, ::-1]
    return faces


@pytest.mark.parametrize("seed", range(60))
def test_a_triangle_fills_just_the_cells_that_it_touches(seed, monkeypatch):
    monkeypatch.setattr(triangles, "_BATCH", 7)
    triangle = np.random.default_rng(seed).uniform(-4, 4, (3, 3))
    if seed % 2:  # on the sides of cells, along them, or with no area
        triangle = np.round(triangle / (seed % 5 + 1)) * (seed % 5 + 1)
    assert cells_of([triangle]) == touched(triangle)


def test_a_closed_surface_is_solid_however_it_is_wound_and_an_open_one_is_not():
    cube = box([0.5] * 3, [4.5] * 3)
    mixed = np.concatenate([cube[:5, ::-1], cube[5:]])
    assert [len(cells_of(mesh)) for mesh in (cube, cube[:, ::-1], mixed)] == [125] * 3
    assert (2, 2, 2) not in cells_of(cube[1:])


def test_solids_that_overlap_or_share_an_edge_do_not_cancel():
    one = box([0.5] * 3, [6.5] * 3)
    for other in (box([1.5] * 3, [9.5] * 3), box([0.5] * 3, [9.5, 9.5, 6.5])):
        assert cells_of([*one, *other]) == cells_of(one) | cells_of(other)


def test_the_room_between_solid_walls_stays_free():
    walls = [box([0.1] * 3, [8.9 - 8 * (axis == n) for n in range(3)]) for axis in range(3)]
    walls += [wall + 8 * np.eye(3)[axis] for axis, wall in enumerate(walls)]
    assert len(cells_of(np.concatenate(walls))) == 9**3 - 7**3


def test_a_mesh_in_millimetres_is_refused_at_once():
    with pytest.raises(PlannerError, match=r"20,000 by .* in metres, or try --voxel-size"):
        fill_mesh(box([0] * 3, [20_000] * 3).astype(float), 0.2)
