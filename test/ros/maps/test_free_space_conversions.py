import math
import zlib
from array import array

import numpy as np
import pytest

pytest.importorskip("rclpy")

from std_msgs.msg import Header

from gp_trajectory_planner import PlannerError
from gp_trajectory_planner.mapping.free_space import View
from gp_trajectory_planner.ros.maps.free_space_conversions import free_space_message, free_space_of

FREE = np.random.default_rng(0).random((5, 3, 7)) < 0.5
VIEW = View(0.1, 1.5, -0.5, 0.4, 0.3)


def message():
    return free_space_message(Header(), np.array([1.0, -2.0, 0.4]), 0.2, FREE, VIEW)


def test_free_cells_cross_the_wire_and_nothing_outside_them_is_free():
    free = free_space_of(message())
    cells = np.moveaxis(np.mgrid[-1:6, -1:4, -1:8], 0, -1)
    assert np.array_equal(free.is_free(cells), np.pad(FREE, 1))
    assert (free.corner.tolist(), free.size, free.view) == ([1, -2, 0.4], 0.2, VIEW)


@pytest.mark.parametrize(
    ("field", "value", "cause"),
    [
        ("shape", [5, 3, 70], "one bit for each"),
        ("shape", [2**20] * 3, "are allowed"),
        ("data", array("B", b"plain"), "zlib"),
        ("data", array("B", zlib.compress(bytes(10**6))), "one bit for each"),
        ("cell_size", math.nan, "unusable"),
        ("view_width", 0.0, "field of view"),
    ],
)
def test_a_damaged_message_is_refused(field, value, cause):
    damaged = message()
    setattr(damaged, field, value)
    with pytest.raises(PlannerError, match=cause):
        free_space_of(damaged)
