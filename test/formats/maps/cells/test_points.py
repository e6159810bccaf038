import numpy as np
import pytest

from gp_trajectory_planner.formats.maps.cells import runs
from gp_trajectory_planner.formats.maps.cells.points import fill, first_touched, past_touched


@pytest.mark.parametrize("seed", range(6))
def test_the_cells_are_those_that_each_point_touches_in_plain_numpy(seed):
    random, size = np.random.default_rng(seed), (0.1, 0.25, 0.3)
    places = random.uniform(-1, 1, (900, 3)) * (5, 9, 40)[seed % 3]
    places += random.integers(-(10**6), 10**6, 3) * (seed % 2)
    on_a_side = random.random(places.shape) < 0.4
    points = np.where(on_a_side, places.round(), places) * size
    points[:3, seed % 3] = np.nan, np.inf, -np.inf
    filled = fill(np.split(points, [3, 3, 400]), size)
    expected = runs.of_boxes(first_touched(points[3:] / size), past_touched(points[3:] / size))
    assert np.array_equal(filled.cells, expected)
    assert (filled.points, filled.blanks) == (900, 3)
