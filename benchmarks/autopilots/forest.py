"""A flight through a forest that the planner knows only from a simulated lidar."""

import math
from importlib import import_module

import numpy as np
import shapely
from rclpy.time import Time
from sensor_msgs.msg import PointCloud2
from transforms3d.euler import euler2mat
from transforms3d.quaternions import quat2mat

from benchmarks.autopilots.flights import Track
from benchmarks.autopilots.stack import CONFIG, Stack
from gp_trajectory_planner import Zone
from gp_trajectory_planner.autopilots.telemetry import rotation_from_ned

# These are in test/, which the stack has put on the path.
ranges_to = import_module("sensors").ranges_to
cloud_message = import_module("robot_files").cloud_message

_GOAL, _TRUNKS = (60.0, 0.0, 0.0), 80
_SETTINGS = {"clearance": 1.0, "min_altitude": 2.0, "max_altitude": 4.0, "max_speed": 3.0}
_SETTINGS |= {"time_limit": 0.4}  # config/lidar.yaml's
_RAYS, _RANGE, _NOISE, _PERIOD = 5000, 20.0, 0.02, 0.095  # config/lidar.yaml's, in m and s
_ELEVATIONS = np.radians([-7, 52])
_MAST = 0.1  # metres that the sensor is above the simulator's point, which may be on the ground


def forest(program, options):
    rng = np.random.default_rng(options.seed)
    posts = rng.uniform((6, -20, 0.15), (_GOAL[0] - 6, 20, 0.4), (_TRUNKS, 3))
    trunks = [Zone(shapely.Point(x, y).buffer(radius)) for x, y, radius in posts]
    with Stack(
        program,
        None,
        (0, 0),
        speedup=options.speedup,
        settings=_SETTINGS,
        presets=[CONFIG / "lidar.yaml"],
        verbose=options.verbose,
    ) as stack:
        stack.each_tick.append(Lidar(stack, posts, rng))
        stack.run(seconds=3)
        began, flight = stack.now, stack.navigate(_GOAL)
        stack.run(lambda: flight.done, 150)
        track, miss = Track.of(stack, began, trunks), math.dist(stack.position[:2], _GOAL[:2])
        line = (
            f"forest of {_TRUNKS} trunks: {track.length:.0f} m in {track.seconds:.0f} s, true "
            f"clearance {track.clearance:.2f} m of {_SETTINGS['clearance']:g} m, "
            f"ended {miss:.2f} m from the goal"
        )
        failure = flight.result.error_msg if flight.done else "it did not end"
        has_arrived = flight.done and not flight.result.error_code
        remarks = [*track.faults, *[failure] * (not has_arrived)]
        yield "; ".join([line, *remarks]), has_arrived and not track.touches


class Lidar:
    """Casts rays from the true pose, and publishes their returns along the body's axes."""

    def __init__(self, stack, posts, rng):
        self._stack, self._posts, self._rng, self._last = stack, posts, rng, 0.0
        self._publisher = stack.rig.node.create_publisher(PointCloud2, "cloud", 1)

    def __call__(self):
        stack, rng = self._stack, self._rng
        stack.expect_planning()  # so that the map node has real time for each scan
        if stack.now < self._last + _PERIOD:
            return
        self._last, origin = stack.now, stack.position + np.array([0, 0, _MAST])
        azimuths, elevations = rng.uniform(0, math.tau, _RAYS), rng.uniform(*_ELEVATIONS, _RAYS)
        rays = np.column_stack([np.cos(azimuths), np.sin(azimuths), np.tan(elevations)])
        rays *= np.cos(elevations)[:, None]
        near = self._posts[np.hypot(*(self._posts[:, :2] - origin[:2]).T) < _RANGE + 1]
        ranges = ranges_to(near, origin, rays @ self._rotation().T) + rng.normal(0, _NOISE, _RAYS)
        cloud = cloud_message((rays * ranges[:, None])[ranges < _RANGE])
        cloud.header.frame_id, cloud.header.stamp = "base_link", Time(seconds=stack.now).to_msg()
        self._publisher.publish(cloud)

    def _rotation(self):
        if truth := self._stack.newest.get("SIM_STATE"):
            return rotation_from_ned(euler2mat(truth.roll, truth.pitch, truth.yaw))
        truth = self._stack.newest["HIL_STATE_QUATERNION"]
        return rotation_from_ned(quat2mat(truth.attitude_quaternion))
