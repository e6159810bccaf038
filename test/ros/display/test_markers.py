import numpy as np
import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.ros.common.conversions import xyz
from gp_trajectory_planner.ros.display.markers import zone_markers
from scenes import box


def test_float32_moves_no_corner_at_utm_coordinates():
    west, south = 583_960.37, 4_507_523.21
    for marker in zone_markers([box(west, south, west + 10, south + 10)], "map", (0, 50)):
        as_rviz_keeps_them = np.array([xyz(point) for point in marker.points], np.float32)
        corners = as_rviz_keeps_them + np.array(xyz(marker.pose.position))
        assert corners.min(axis=0)[:2] == pytest.approx((west, south), abs=1e-4, rel=0)
