import numpy as np
import pytest

from gp_trajectory_planner import load_map
from gp_trajectory_planner.formats.cell_files import save_cells
from gp_trajectory_planner.mapping.boxes import occupied_boxes
from gp_trajectory_planner.mapping.occupancy import FREE, OCCUPIED, UNKNOWN, _trace
from gp_trajectory_planner.mapping.sensor import MAX_RAYS, rays_of
from robot_files import holds
from sensors import CAMERA, LIDAR, Mapper, sensor

EYE = (0.1, 0.1, 1.5)


def column(x, y):
    return [(x, y, z) for z in np.arange(1.1, 2.2, 0.2)]


def test_a_ray_crosses_the_cells_that_points_along_it_lie_in():
    rng = np.random.default_rng(0)
    for ray in [*rng.uniform(-9, 9, (30, 3)), np.array([5.0, 0, 0])]:
        start, evidence = rng.uniform(10, 11, 3), np.zeros((21, 21, 21), np.int16)
        _trace(evidence, start, ray[None], False, 7)
        wanted = np.zeros_like(evidence)
        cells = (start + np.linspace(0, 1, 50_000)[:, None] * ray).astype(int)
        wanted[tuple(cells.T)], wanted[tuple(cells[-1])] = -1, 7
        assert np.array_equal(evidence, wanted)


def test_cells_are_free_before_an_obstacle_and_unknown_behind_it_and_out_of_view():
    mapper = Mapper(CAMERA)
    mapper.look([(3.6, 0, 0.5)], EYE, scans=5)
    assert mapper.state((1.5, 0, 1.5), (2.7, 0, 1.5), (4, 2.5, 2.5)) == {FREE}
    assert mapper.state(*column(3.1, 0.1)) == {OCCUPIED}
    assert mapper.state((4.5, 0, 1.5), (-1, 0, 1.5), (1, 2, 1.5), (1, 0, 3), (6, 3, 2)) == {UNKNOWN}


def test_open_sky_stays_unknown_unless_no_return_is_trusted():
    mapper = Mapper(sensor(87, -29, 29, 6, trusts_no_return=False))
    mapper.look([], EYE, scans=5)
    assert (mapper.state((3, 0, 2.5)), mapper.state((2, 0, 0.9))) == ({UNKNOWN}, {FREE})


@pytest.mark.parametrize("model", [LIDAR, CAMERA])
def test_stray_points_make_no_obstacle_and_a_thin_pole_does(model):
    mapper = Mapper(model)
    for _ in range(40):
        mapper.look([(2.9, 0.1, 0.015)], EYE, strays=2)
        boxes = occupied_boxes(mapper.grid)
        above_ground = boxes[boxes[:, 1, 2] > 0.3]
        assert np.allclose(above_ground[:, :, :2], [(2.8, 0), (3, 0.2)])
    assert mapper.state(*column(2.9, 0.1)) == {OCCUPIED}


@pytest.mark.parametrize("model", [LIDAR, CAMERA])
def test_a_passer_by_leaves_no_trail_even_against_the_sky(model):
    mapper = Mapper(model)
    for y in np.arange(-2, 2, 0.14):
        mapper.look([(4, y, 0.25)], EYE)
    assert occupied_boxes(mapper.grid)[:, 1, 2].max() > 1
    mapper.look([], (-0.5, 0.1, 1.5), scans=50)  # a step back, to see the very edge of the view
    assert occupied_boxes(mapper.grid)[:, 1, 2].max(initial=0) < 0.3


def test_the_vehicles_own_body_is_no_obstacle_and_hides_what_is_behind_it():
    mapper, strut = Mapper(LIDAR), (0.3, 0.1, 0.05)
    mapper.look([strut], EYE, scans=3)
    assert mapper.state((0.25, 0.1, 1.5)) != {OCCUPIED}
    assert (mapper.state((3, 0.1, 2)), mapper.state((-3, 0.1, 2))) == ({UNKNOWN}, {FREE})


def test_what_is_long_unseen_or_far_behind_is_forgotten():
    mapper, post = Mapper(CAMERA, forget_after=2), [(3.6, 0, 0.5)]
    mapper.look(post, EYE, scans=25)
    mapper.look(post, EYE, yaw=np.pi, scans=19)
    assert mapper.state((3.1, 0.1, 1.5)) == {OCCUPIED}
    mapper.look(post, EYE, yaw=np.pi, scans=4)
    assert mapper.state((3.1, 0.1, 1.5), (2, 0, 1.5)) == {UNKNOWN}

    mapper = Mapper(CAMERA)
    mapper.look(post, EYE, scans=3)
    for x, remembered in (-6, OCCUPIED), (-1000, UNKNOWN):
        mapper.look([], (x, 5, 3), yaw=np.pi)
        mapper.look([], EYE, yaw=np.pi)
        assert mapper.state((3.1, 0.1, 1.5)) == {remembered}


def test_a_dense_or_damaged_scan_costs_a_bounded_number_of_rays():
    points = np.random.default_rng(0).uniform(1, 3, (200_000, 3))
    points[:4] = [(np.nan, 0, 0), (np.inf, 1, 1), (0, 0, 0), (1e300, 1e300, 0)]
    rays = rays_of(points, LIDAR, 0.2, 0)
    assert len(rays.hits) == pytest.approx(MAX_RAYS, rel=0.01)
    assert np.isfinite(np.vstack(rays)).all()


def test_boxes_cover_every_occupied_cell_and_add_only_short_gaps_and_ground():
    mapper, rng = Mapper(LIDAR), np.random.default_rng(1)
    posts = np.column_stack([rng.uniform(2, 8, (12, 2)), rng.uniform(0.05, 0.5, 12)])
    mapper.look(posts, (0, 0, 0.8), scans=15)
    grid = mapper.grid
    occupied, covered = grid.cells == OCCUPIED, np.zeros(grid.cells.shape, bool)
    boxes = np.round(occupied_boxes(grid) / grid.size).astype(int) - grid.corner
    for low, high in boxes:
        covered[tuple(map(slice, low, high))] = True
    assert covered[occupied].all()
    assert len(boxes) < occupied.sum() / 3
    for x, y, z in np.argwhere(covered & ~occupied):
        in_a_gap = occupied[x, y, max(z - 3, 0) : z].any() and occupied[x, y, z : z + 4].any()
        assert in_a_gap or z + grid.corner[2] in (-1, 0)


@pytest.mark.parametrize("name", ["seen.bt", "seen.pcd"])
def test_a_saved_grid_loads_as_the_same_map(tmp_path, name):
    mapper = Mapper(CAMERA)
    mapper.look([(-3.6, 0, 0.5)], EYE, yaw=3, scans=3)
    grid = mapper.grid
    save_cells(tmp_path / name, grid.cells, grid.corner, grid.size)
    airspace, known = load_map(tmp_path / name).airspace, np.argwhere(grid.cells)
    cells = np.random.default_rng(0).integers(known.min(axis=0), known.max(axis=0), (3000, 3))
    states = grid.cells[tuple(cells.T)]
    blocked = states != FREE if name.endswith(".bt") else states == OCCUPIED
    assert np.array_equal(holds(airspace, (cells + grid.corner + 0.5) * grid.size), blocked)
    assert set(states.tolist()) == {UNKNOWN, FREE, OCCUPIED}
