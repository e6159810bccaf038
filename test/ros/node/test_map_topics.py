"""Grids and clouds on the map node's topics."""

import pytest
import shapely

pytest.importorskip("rclpy")

from geometry_msgs.msg import TransformStamped
from gp_trajectory_planner.msg import BarrierMap
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import PointCloud2

from gp_trajectory_planner.ros.common.qos import LATCHED
from gp_trajectory_planner.ros.maps.map_conversions import map_contents
from rig import Rig, wait_for
from robot_files import cloud_message, grid_message, holds


def area(file, *bounds):
    file.write_text(shapely.to_geojson(shapely.box(*bounds)))
    return str(file)


def blocking(*points):
    return lambda message: holds(map_contents(message), points).all()


def test_a_latched_grid_and_a_sensors_scans_are_laid_over_a_file(tmp_path):
    with Rig() as rig:
        grid = grid_message([[0] * 9] * 8 + [[100] * 9])
        rig.node.create_publisher(OccupancyGrid, "grid", LATCHED).publish(grid)
        file, topics = area(tmp_path / "a.json", 1, 1, 2, 2), {"grid_topic": "grid"}
        node = rig.start(
            "map_node", map=file, crs="local", cloud_topic="scan", keep_clouds=True, **topics
        )
        maps = rig.listen(BarrierMap, "barriers")
        scans = rig.node.create_publisher(PointCloud2, "scan", qos_profile_sensor_data)
        wait_for(lambda: "grid: 9 by 9 cells" in node.log)
        assert not maps

        wait_for(lambda: scans.publish(cloud_message([(4.1, 4.1, 4.1)])) or maps)
        cut = cloud_message([(5, 5, 5)])
        cut.width = 2
        wait_for(lambda: scans.publish(cut) or "16 bytes are not 1 rows of 2 points" in node.log)
        wait_for(lambda: scans.publish(cloud_message([(6.1, 6.1, 6.1)])) or maps[1:])
        newest = maps.newest(blocking((1.5, 1.5, 0), (3, 8.5, 0), (4.1, 4.1, 4.1), (6.1, 6.1, 6.1)))
        assert map_contents(newest).fence.footprint.bounds == (0, 0, 9, 9)

        assert "not the name of a topic" in rig.try_to_set("gp_map", grid_topic="a b").reason
        assert rig.try_to_set("gp_map", grid_topic="").successful
        assert blocking((4.1, 4.1, 4.1))(maps.newest(lambda message: not message.fence))
        assert "Traceback" not in node.log


def test_a_cloud_waits_for_its_transform_inside_a_fence(tmp_path):
    tf2_ros = pytest.importorskip("tf2_ros")
    with Rig() as rig:
        fence = area(tmp_path / "fence.json", 0, 0, 200, 200)
        node = rig.start("map_node", cloud_topic="cloud", fence=fence, crs="local")
        maps = rig.listen(BarrierMap, "barriers")
        rig.publisher(PointCloud2, "cloud").publish(cloud_message([(1.1, 2.1, 3.1)], "lidar"))
        wait_for(lambda: "waiting for tf: a message is in frame 'lidar'" in node.log)
        assert not maps
        move = TransformStamped(child_frame_id="lidar")
        move.header.frame_id, move.transform.translation.x = "map", 100.0
        broadcaster = tf2_ros.StaticTransformBroadcaster(rig.node)
        broadcaster.sendTransform(move)
        assert maps.newest(blocking((101.1, 2.1, 3.1))).fence
