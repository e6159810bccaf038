"""Both nodes with a preset, and a vehicle whose simulated sensor is all that shows them a world."""

import time
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from gp_trajectory_planner.msg import FreeSpace, PathStatus
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import PointCloud2

from clocks import seconds
from gp_trajectory_planner.ros.common.qos import LATCHED
from pilot import Pilot
from rig import PlannerRig, wait_for
from robot_files import cloud_message
from sensors import scan, sensor

CONFIG = Path(__file__).resolve().parents[1] / "config"
SENSORS = {"lidar": sensor(360, -7, 52, 20), "depth_camera": sensor(87, -29, 29, 8)}
VEHICLE = {"max_speed": 3.0, "max_acceleration": 3.0, "min_altitude": 1.0, "max_altitude": 3.0}
START = (0.0, 0.0, 0.15)


class SensorFlight(ExitStack):
    """`posts` are rows of x, y and radius. On a `stepped` clock, time waits for the nodes."""

    def __init__(self, preset, posts, *, stepped, rays=5000, seed=0, **parameters):
        super().__init__()
        self.posts, self.model = np.reshape(posts, (-1, 3)), SENSORS[preset]
        self.views = []  # the time, position and yaw of each scan
        self._rays, self._rng = rays, np.random.default_rng(seed)
        self._preset = "--params-file", str(CONFIG / f"{preset}.yaml")
        self._options = {"stepped": stepped, "clearance": 0.6} | VEHICLE | parameters

    def __enter__(self):
        with ExitStack() as stack:
            self.rig = rig = stack.enter_context(PlannerRig(*self._preset, **self._options))
            self.map_node = rig.start("map_node", *self._preset)
            self._clouds = rig.publisher(PointCloud2, "cloud", qos_profile_sensor_data)
            self._spaces = rig.listen(FreeSpace, "free_space", LATCHED)
            self.pilot = stack.enter_context(Pilot(rig, START))
            rig.meet("gp_map")
            self._due = time.monotonic()
            wait_for(lambda: self.step() or len(self._spaces) > 5)
            self.push(stack.pop_all())
        return self

    def step(self, period=0.1, *, scanning=True):
        """Lets that many seconds pass, and then publishes a scan with two false points."""
        rig, is_stepped = self.rig, self.rig.clock.is_stepped
        self._due = max(self._due + period, time.monotonic())
        rig.clock.advance(
            period if is_stepped else max(self._due - time.monotonic(), 0), wait=is_stepped
        )
        if scanning:
            cloud = self._scan()
            self._clouds.publish(cloud)
            del self._spaces[:-6]
        if is_stepped:
            wait_for(lambda: not scanning or self._is_mapped(cloud))
            rig.settle()
            rig.statuses.newest(lambda status: status.state != PathStatus.REPLANNING)

    def _scan(self):
        stamp, command = self.rig.clock.stamp(), self.pilot.commands[-1]
        position, yaw = command.position(seconds(stamp)), command.yaw(seconds(stamp))
        gaps = np.hypot(*(self.posts[:, :2] - position[:2]).T)
        near = self.posts[gaps < self.model.max_range]
        points = scan(self.model, near, position, yaw, self._rng, self._rays, strays=2)
        cloud = cloud_message(
            points[np.linalg.norm(points, axis=1) < self.model.max_range], "base_link"
        )
        cloud.header.stamp = stamp
        self.views.append((seconds(stamp), position, yaw))
        return cloud

    def _is_mapped(self, cloud):
        """A scan is sent best effort, so it is sent again until it has been taken."""
        for _ in range(200):
            if self._spaces and self._spaces[-1].header.stamp == cloud.header.stamp:
                return True
            time.sleep(0.005)
        return self._clouds.publish(cloud)

    def clearance(self, positions):
        """The least distance from these positions to a post."""
        offsets = positions[:, None, :2] - self.posts[:, :2]
        return (np.linalg.norm(offsets, axis=2) - self.posts[:, 2]).min()
