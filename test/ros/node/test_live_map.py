"""The map node with a live sensor, and with a costmap's updates."""

import itertools
import math
from array import array

import numpy as np
import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Quaternion, TransformStamped
from gp_trajectory_planner.msg import BarrierMap, FreeSpace
from gp_trajectory_planner.srv import SaveMap
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import PointCloud2
from std_srvs.srv import Trigger

from gp_trajectory_planner import load_map
from gp_trajectory_planner.ros.common.conversions import pose_message
from gp_trajectory_planner.ros.common.qos import LATCHED
from gp_trajectory_planner.ros.maps.free_space_conversions import free_space_of
from gp_trajectory_planner.ros.maps.map_conversions import map_contents
from rig import Rig, value_of, wait_for
from robot_files import cloud_message, grid_message, holds
from sensors import CAMERA, scan

LIVE = {"cloud_topic": "scan", "live_map": True, "field_of_view": [87.0, -29.0, 29.0]}


def ask(rig, kind, service, **fields):
    client = rig.node.create_client(kind, service)
    rig.meet("gp_map")
    return value_of(client.call_async(kind.Request(**fields)))


def is_free(message, point):
    free = free_space_of(message)
    return free.is_free(np.floor((point - free.corner) / free.size).astype(int)[None])[0]


def test_scans_are_traced_from_the_vehicle_and_the_map_can_be_saved_and_cleared(tmp_path):
    with Rig() as rig:
        node = rig.start("map_node", **LIVE, sensor_range=[0.3, 6.0])
        maps, spaces = rig.listen(BarrierMap, "barriers"), rig.listen(FreeSpace, "free_space")
        scans = rig.publisher(PointCloud2, "scan", qos_profile_sensor_data)
        odometry = rig.publisher(Odometry, "odom", qos_profile_sensor_data)
        rng, second = np.random.default_rng(0), 100

        def send(posts, frame, *, locate=True):
            """The vehicle passes (10, 20, 1.5), facing north, between two odometry messages."""
            nonlocal second
            second += 1
            for sign, nanosec in ((-1, 0), (1, 200_000_000)) * locate:
                message = Odometry(child_frame_id="base_link")
                message.header.stamp.sec, message.header.stamp.nanosec = second, nanosec
                heading = math.pi / 2 + sign
                message.pose.pose = pose_message((10.0 + sign, 20.0, 1.5), heading=heading).pose
                odometry.publish(message)
            points = scan(CAMERA, posts, (10, 20, 1.5), math.pi / 2, rng)
            if frame == "map":
                points = points[:, [1, 0, 2]] * (-1, 1, 1) + (10, 20, 1.5)
            cloud = cloud_message([*points, *np.zeros((50, 3))], frame)
            cloud.header.stamp.sec, cloud.header.stamp.nanosec = second, 100_000_000
            scans.publish(cloud)

        def until(condition, *arguments):
            wait_for(lambda: send(*arguments) or rig.meet("gp_map") or (maps and condition()))

        def blocks(point):
            return holds(map_contents(maps[-1]), point).all()

        wait_for(lambda: send([], "map", locate=False) or "no odometry has come on" in node.log)
        assert not maps
        for frame in "map", "base_link":
            until(lambda: blocks((10.1, 23.1, 1.5)), [(10, 23.6, 0.5)], frame)
            assert is_free(spaces.newest(), (10.1, 22, 1.5))
            assert not is_free(spaces[-1], (10.1, 18, 1.5))
            assert spaces[-1].header.stamp.nanosec == 100_000_000
            assert not blocks((10, 20, 1.5)) and not blocks((0.05, 0.05, 0.05))
            until(lambda: not blocks((10.1, 23.1, 1.5)), [], frame)

        until(lambda: blocks((10.1, 23.1, 1.5)), [(10, 23.6, 0.5)], "map")
        assert "must end in .bt or .pcd" in ask(rig, SaveMap, "save_map", file="a.sh").message
        assert "no folder" in ask(rig, SaveMap, "save_map", file=f"{tmp_path}/no/a.bt").message
        assert ask(rig, SaveMap, "save_map", file=f"{tmp_path}/a.pcd").success
        assert holds(load_map(tmp_path / "a.pcd").airspace, (10.1, 23.1, 1.5)).all()
        wait_for(lambda: ask(rig, Trigger, "clear_map").success and not maps[-1].barriers)
        spaces.newest(lambda message: not is_free(message, (10.1, 22, 1.5)))

        for change, cause in [
            ({"keep_clouds": True}, "keep_clouds must be false"),
            ({"field_of_view": [87.0, 29.0, -29.0]}, "lower and upper edges"),
            ({"sensor_range": [6.0, 0.3]}, "must rise"),
            ({"window": [5000.0, 10.0]}, "make it smaller"),
        ]:
            assert cause in rig.try_to_set("gp_map", **change).reason
        assert rig.try_to_set("gp_map", live_map=False).successful
        until(lambda: spaces[-1].cell_size == 0, [], "map")
        assert "Traceback" not in node.log


@pytest.mark.parametrize("frame", ["lidar", "camera_optical_frame"])
def test_a_scan_in_the_sensors_own_frame_is_placed_by_tf_at_its_stamp(frame):
    """The vehicle passes (10, 19, 1.5), facing north, and its sensor is 1 m ahead of it."""
    tf2_ros = pytest.importorskip("tf2_ros")

    def moved(parent, child, position, heading):
        move = TransformStamped(child_frame_id=child)
        move.header.frame_id, place = parent, move.transform.translation
        place.x, place.y, place.z = position
        move.transform.rotation = pose_message(position, heading=heading).pose.orientation
        return move

    with Rig() as rig:
        node = rig.start("map_node", **LIVE, sensor_range=[0.3, 6.0])
        maps, spaces = rig.listen(BarrierMap, "barriers"), rig.listen(FreeSpace, "free_space")
        scans = rig.publisher(PointCloud2, "scan", qos_profile_sensor_data)
        moving, fixed = (
            tf2_ros.TransformBroadcaster(rig.node),
            tf2_ros.StaticTransformBroadcaster(rig.node),
        )
        mount = moved("base_link", frame, (1.0, 0.0, 0.0), 0.0)
        points = scan(
            CAMERA, [(10, 23.6, 0.5)], (10, 20, 1.5), math.pi / 2, np.random.default_rng(0)
        )
        if "optical" in frame:
            mount.transform.rotation = Quaternion(x=-0.5, y=0.5, z=-0.5, w=0.5)
            points = points[:, [1, 2, 0]] * (-1, -1, 1)
        fixed.sendTransform(mount)
        seconds = itertools.count(100)

        def is_mapped():
            cloud, second = cloud_message(points, frame), next(seconds)
            cloud.header.stamp.sec, cloud.header.stamp.nanosec = second, 100_000_000
            scans.publish(cloud)  # before its transforms, as a driver's may be
            for sign, nanosec in ((-1, 0), (1, 200_000_000)):
                move = moved("map", "base_link", (10.0 + sign, 19.0, 1.5), math.pi / 2 + sign)
                move.header.stamp.sec, move.header.stamp.nanosec = second, nanosec
                moving.sendTransform(move)
            rig.meet("gp_map")
            return maps and holds(map_contents(maps[-1]), (10.1, 23.1, 1.5)).all()

        wait_for(is_mapped)
        assert is_free(spaces.newest(), (10.1, 22, 1.5))
        assert is_free(spaces[-1], (8.5, 24.5, 1.5))  # in view, with no return
        assert not is_free(spaces[-1], (10.1, 19.5, 1.5))  # behind the sensor
        assert "Traceback" not in node.log


def test_a_costmaps_updates_are_followed():
    update_type = pytest.importorskip("map_msgs.msg").OccupancyGridUpdate

    def update(x, y, values, second):
        message = update_type(x=x, y=y, width=len(values), height=1, data=array("b", values))
        message.header.stamp.sec = second
        return message

    def blocked(*cells):
        centres = [(x + 0.5, y + 0.5, 0) for x, y in np.ndindex(4, 3)]
        wanted = [cell in cells for cell in np.ndindex(4, 3)]
        return lambda message: holds(map_contents(message), centres).tolist() == wanted

    with Rig() as rig:
        grids = rig.node.create_publisher(OccupancyGrid, "costmap", LATCHED)
        updates = rig.node.create_publisher(update_type, "costmap_updates", LATCHED)
        grid = grid_message([[100, 0, 0, 0]] + [[0] * 4] * 2)
        grid.header.stamp.sec = 10
        updates.publish(update(2, 1, [100, 100], 11))
        grids.publish(grid)
        node = rig.start("map_node", grid_topic="costmap")
        maps = rig.listen(BarrierMap, "barriers")
        maps.newest(blocked((0, 0), (2, 1), (3, 1)))
        updates.publish(update(0, 0, [0, 100], 0))
        maps.newest(blocked((1, 0), (2, 1), (3, 1)))
        updates.publish(update(3, 2, [100, 100], 12))
        wait_for(lambda: "does not fit the grid of 4 by 3" in node.log)
        grid.header.stamp.sec = 20
        grids.publish(grid)
        maps.newest(blocked((0, 0)))
