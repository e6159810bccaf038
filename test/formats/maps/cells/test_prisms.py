import numpy as np
import pytest
import shapely

from gp_trajectory_planner import PlannerError
from gp_trajectory_planner.formats.maps.cells import runs
from gp_trajectory_planner.formats.maps.cells.prisms import Lattice, prisms

UNIT = Lattice((1.0, 1.0, 1.0))


def runs_of(filled, corner=(0, 0, 0)):
    cells = np.argwhere(filled) + corner
    return runs.of_boxes(cells, cells + 1)


@pytest.mark.parametrize("seed", range(40))
def test_prisms_are_valid_and_cover_each_cell_once_and_nothing_else(seed):
    random = np.random.default_rng(seed)
    filled = random.random((12, 9, 4)) < random.uniform(0.1, 0.9)
    filled = np.repeat(filled, random.integers(1, 4, 4), axis=2)
    corner = random.integers(-20, 20, 3)
    polygons, bottoms, tops = prisms(runs_of(filled, corner), UNIT)
    assert shapely.is_valid(polygons).all()
    x, y, z = (np.argwhere(np.ones_like(filled)) + corner + 0.5).T
    inside = shapely.contains_xy(polygons[:, None], x, y)
    inside &= (bottoms[:, None] < z) & (z < tops[:, None])
    assert (inside.sum(axis=0) == filled.ravel()).all()
    assert (shapely.area(polygons) * (tops - bottoms)).sum() == filled.sum()


def test_a_hollow_tower_is_one_prism_of_eight_corners():
    filled = np.ones((9, 7, 30), bool)
    filled[2:5, 2:5] = False
    (polygon,), bottoms, tops = prisms(runs_of(filled), UNIT)
    assert (len(shapely.get_coordinates(polygon)), *bottoms, *tops) == (10, 0, 30)


def test_the_complement_is_the_rest_of_the_box():
    filled = np.random.default_rng(1).random((6, 5, 4)) < 0.6
    rest = runs.complement(runs_of(filled), np.zeros(3, int), np.array(filled.shape))
    assert np.array_equal(rest, runs_of(~filled))


def test_a_box_of_too_many_cells_is_refused_before_it_is_built():
    with pytest.raises(PlannerError, match="runs of cells"):
        runs.of_boxes(np.zeros((1, 3), int), np.full((1, 3), 65536))
