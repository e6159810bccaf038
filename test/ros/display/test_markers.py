import numpy as np
import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner import Airspace, Request, plan
from gp_trajectory_planner.flight.trajectory import Trajectory
from gp_trajectory_planner.ros.common.conversions import xyz
from gp_trajectory_planner.ros.display.markers import path_marker, zone_markers
from scenes import box


def test_float32_moves_no_corner_at_utm_coordinates():
    west, south = 583_960.37, 4_507_523.21
    for marker in zone_markers([box(west, south, west + 10, south + 10)], "map", (0, 50)):
        as_rviz_keeps_them = np.array([xyz(point) for point in marker.points], np.float32)
        corners = as_rviz_keeps_them + np.array(xyz(marker.pose.position))
        assert corners.min(axis=0)[:2] == pytest.approx((west, south), abs=1e-4, rel=0)


def test_the_path_is_violet_at_rest_and_yellow_at_full_speed():
    request = Request((0, 0, 10), (100, 0, 10))
    marker = path_marker(
        request, "map", Trajectory.from_rows(plan(Airspace(), request).trajectory), 5
    )
    assert len(marker.colors) == len(marker.points)
    first, middle = marker.colors[0], marker.colors[len(marker.colors) // 2]
    assert first.b > first.r > first.g
    assert min(middle.r, middle.g) > 0.9 > 0.2 > middle.b
