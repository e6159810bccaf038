"""What the node publishes, and the goals that come by topic."""

import numpy as np
import pytest
import shapely

pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped
from gp_trajectory_planner.msg import PathStatus
from nav_msgs.msg import Path
from trajectory_msgs.msg import MultiDOFJointTrajectory
from visualization_msgs.msg import Marker, MarkerArray

from gp_trajectory_planner import Status
from gp_trajectory_planner.ros.common.conversions import path_points, pose_message, xyz
from rig import wait_for
from scenes import ENDLESS, GOAL, START, WALL, box


def drawn(scene, name):
    return [
        tuple(np.add(xyz(marker.pose.position), xyz(point)).tolist())
        for marker in scene.markers
        if marker.ns == name
        for point in marker.points
    ]


def test_a_subscriber_that_joins_later_gets_the_path_and_the_whole_scene(planner):
    planner.give_map([WALL])
    path = path_points(planner.plan(START, (100, 3, 10)).path)
    early = planner.listen(MarkerArray, "markers")
    wait_for(lambda: any(drawn(scene, "goal") == [(100, 3, 10)] for scene in early))

    np.testing.assert_array_equal(path_points(planner.listen(Path, "path").newest()), path)
    assert planner.listen(PathStatus, "path_status").newest().state == PathStatus.VALID
    late = planner.listen(MarkerArray, "markers")
    scene = wait_for(lambda: [scene for scene in late if drawn(scene, "zones")])[0]
    line = shapely.LineString(drawn(scene, "path"))
    assert shapely.hausdorff_distance(line, shapely.LineString(path)) < 1e-6
    assert drawn(scene, "start") == [START]
    assert np.ptp(drawn(scene, "zones"), axis=0).tolist() == [10, 50, 120]


def test_a_smaller_map_leaves_no_old_markers(planner):
    scenes = planner.listen(MarkerArray, "markers")
    planner.give_map([WALL, box(0, 90, 9, 99, cost=1)], fence=box(-999, -999, 999, 999))
    scenes.newest(lambda scene: drawn(scene, "soft_zones") and drawn(scene, "fence"))
    planner.give_map([])
    scene = scenes.newest(lambda scene: not drawn(scene, "zones"))
    assert scene.markers[0].action == Marker.DELETEALL
    assert {marker.ns for marker in scene.markers} <= {"", "start", "via", "goal", "path"}


def test_the_best_few_are_shown_while_they_evolve_and_fade_by_themselves(planner):
    scenes = planner.listen(MarkerArray, "markers")
    planner.set(**ENDLESS)
    goal = planner.send(START, GOAL)
    glimpse = scenes.newest(lambda scene: len(drawn(scene, "evolution")) > 2)
    assert all(marker.lifetime.sec or marker.lifetime.nanosec for marker in glimpse.markers)
    assert goal.cancel().result.error_code == Status.CANCELLED


def test_the_trajectory_times_the_path_within_the_limits(planner):
    planner.set(max_speed=3, max_acceleration=1)
    planner.plan(START, (100, 4, 10))
    points = (
        planner.listen(MultiDOFJointTrajectory, "trajectory")
        .newest(lambda t: t.points and xyz(t.points[-1].transforms[0].translation) == (100, 4, 10))
        .points
    )
    speeds = np.linalg.norm([xyz(point.velocities[0].linear) for point in points], axis=1)
    pushes = np.linalg.norm([xyz(point.accelerations[0].linear) for point in points], axis=1)
    assert (speeds[0], speeds.max(), speeds[-1]) == pytest.approx((0, 3, 0))
    assert pushes.max() <= 1 + 1e-6


def test_a_goal_clicked_in_rviz_is_planned_at_the_set_altitude(planner):
    planner.set(goal_altitude=33)
    with planner.vehicle_at((1, 2, 3)):
        planner.publisher(PoseStamped, "goal_pose", 1).publish(pose_message((90, 5, 0), "map"))
        path = planner.paths.newest(lambda path: [90, 5, 33] in path_points(path).tolist())
    assert path_points(path)[0].tolist() == [1, 2, 3]


def test_diagnostics_show_the_map_the_workers_and_the_last_plan(planner):
    assert (planner.report("map")["zones"], planner.report("map")["frame"]) == ("2", "map")
    assert planner.worker("planning") != planner.worker("checking")
    planner.plan((50, 1, 10), GOAL)
    wait_for(lambda: planner.report("last plan").get("status") == "START_OCCUPIED")
    assert "wall" in planner.report("last plan")["message"]
