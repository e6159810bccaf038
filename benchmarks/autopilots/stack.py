"""A SITL autopilot with the real map node, planner and `mavlink_follower`, on its simulated time.

This is the ground station too: it records the true track, and plays the pilot. The simulation is
paused whenever the follower falls behind it, and runs no faster than real time around a plan, so
that a busy machine changes a flight as little as it can.
"""

import math
import sys
import time
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from signal import SIGKILL

import numpy as np
from pymavlink.dialects.v20 import ardupilotmega as mavlink
from rclpy.action import ActionClient
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Header

from benchmarks.autopilots.sitl import HOME_ALTITUDE, Sitl
from benchmarks.common.with_node import rig
from gp_trajectory_planner import load_map
from gp_trajectory_planner.autopilots.commands import stream_request
from gp_trajectory_planner.autopilots.telemetry import Telemetry
from gp_trajectory_planner.formats.maps.frames.frame import Frame

# These need the interfaces, which with_node has built.
Navigate = import_module("gp_trajectory_planner.action").Navigate
messages = import_module("gp_trajectory_planner.msg")
conversions = import_module("gp_trajectory_planner.ros.common.conversions")
map_message = import_module("gp_trajectory_planner.ros.maps.map_conversions").map_message
following = import_module("gp_trajectory_planner.ros.following.follower")
fair_pace = import_module("gp_trajectory_planner.ros.simulation.simulation").fair_pace
Odometry = import_module("nav_msgs.msg").Odometry
Trajectory = import_module("trajectory_msgs.msg").MultiDOFJointTrajectory

CONFIG = Path(__file__).resolve().parents[2] / "config"
_EPOCH = 1e6  # seconds on /clock when the autopilot starts
_ANYWHERE = 24.9, 60.2  # longitude and latitude, for a map that has no place of its own
_MOST_LAG = 0.3  # simulated seconds by which the follower's last report may be old
_SETTLING = 30.0  # simulated seconds on the ground, in which the estimator finds its biases
_ATTENTION = 2.0  # simulated seconds after any news in which the planner counts as busy
_TRUTH = {"px4": "HIL_STATE_QUATERNION", "ardupilot": "SIM_STATE"}
_STREAMS = {"ATTITUDE": 20, "GLOBAL_POSITION_INT": 5, "EXTENDED_SYS_STATE": 2, "SYS_STATUS": 1}


class Stack(ExitStack):
    """The vehicle stands at `home`, a point x, y on the map.

    Without a `map_file`, the map is what `presets` make the map node read. Those parameter files
    and `settings` come on top of the autopilot's preset, and `parameters` go to the autopilot.
    `each_tick` are called at 20 Hz of simulated time, and `on_message` with each MAVLink message.
    """

    def __init__(
        self, program, map_file, home, *, speedup=4.0, settings=None, parameters=None, presets=(),
        verbose=False,
    ):  # fmt: skip
        super().__init__()
        sys.setswitchinterval(0.0005)  # or the rig's thread holds up /clock
        loaded = load_map(map_file) if map_file else None
        self.zones = list(loaded.airspace.zones) if loaded else []
        self.frame = loaded.frame if loaded else Frame(origin=_ANYWHERE)
        self.now, self.each_tick, self.on_message = _EPOCH, [], lambda message: None
        self.truth = []  # rows of time, longitude, latitude and height above home
        self.newest = {}  # MAVLink message of each type
        self._telemetry, self._last_news, self._due = Telemetry(), _EPOCH, 0.0
        self.follower = self._state = None
        try:
            self.rig = self.enter_context(rig.Rig())
            self._listen()
            self._followers = []
            lonlat = self.frame.to_lonlat(np.array(home[:2], float)).tolist()
            self.sitl = self.enter_context(
                Sitl(program, lonlat, speedup=speedup, parameters=parameters)
            )
            self.station = self.sitl.connect()
            self.sitl.pause()
            files = CONFIG / f"{self.sitl.name}.yaml", *presets
            self._preset = [word for file in files for word in ("--params-file", str(file))]
            source = {"map": str(map_file)} if map_file else {"origin": _ANYWHERE}
            self.map_node = self.rig.start("map_node", *self._preset, use_sim_time=True, **source)
            # A search's limit is on the wall's clock, so it is stretched on a busy machine.
            settings = {"time_limit": min(1 / fair_pace(), 4.0)} | (settings or {})
            self.planner = self.rig.start(
                "planner_node", *self._preset, use_sim_time=True, **settings
            )
            self.start_follower()
            if verbose:
                self.callback(self._print_logs)
            self._await_readiness()
        except BaseException:
            self.close()
            raise

    @property
    def autopilot(self):
        """Its state, as the ground station sees it."""
        return self._telemetry.state

    @property
    def position(self):
        """The true one, on the map."""
        return self.frame.from_lonlat(np.array(self.truth[-1][1:]))

    @property
    def speed(self):
        report = self.newest["GLOBAL_POSITION_INT"]
        return math.hypot(report.vx, report.vy, report.vz) / 100

    def track(self, since):
        """The times, and the true positions on the map."""
        rows = np.array([row for row in self.truth if row[0] >= since])
        return rows[:, 0], self.frame.from_lonlat(rows[:, 1:])

    def estimates(self, since):
        """The times, and the positions on `odom`."""
        rows = [
            (rig.seconds(one.header.stamp), *conversions.xyz(one.pose.pose.position))
            for one in self.odometry[:]
            if one.header.stamp.sec >= since
        ]
        return np.reshape(rows, (-1, 4))[:, 0], np.reshape(rows, (-1, 4))[:, 1:]

    def flights(self):
        """Every trajectory that has been published, by its stamp."""
        limits, published = following.Limits(), (one for one in self.trajectories[:] if one.points)
        return {
            (one.header.stamp.sec, one.header.stamp.nanosec): following.flight_of(
                one, "", 0, limits
            )
            for one in published
        }

    def flight(self):
        """The newest trajectory, and the moment of it that the follower has reached."""
        flight = [*self.flights().values()][-1]
        return flight, self.now - self.states[-1].delay

    def start_follower(self, **parameters):
        """Returns once it runs. The simulation stands still until then."""
        self.sitl.pause()
        parameters = {"connection": self.sitl.companion_address, "auto_arm": True} | parameters
        self.follower = self.rig.start(
            "following.mavlink_node", *self._preset, use_sim_time=True, **parameters
        )
        self._followers.append(self.follower)
        self.states.clear()  # so that the simulation does not wait for the last one's reports
        rig.wait_for(lambda: "listening on" in self.follower.log)

    def kill_follower(self, signal):
        self.follower.popen.send_signal(signal)
        if signal == SIGKILL:
            self.follower.popen.wait()

    def navigate(self, *points, holds=()):
        """The goal, whose `done` and `result` follow it."""
        poses = [conversions.pose_message(point) for point in points]
        self.expect_planning()
        return rig.Goal(self.rig, Navigate.Goal(poses=poses, holds=list(map(float, holds))))

    def publish_zones(self, zones):
        """In place of the map node's."""
        self._maps.publish(map_message(zones, Header(frame_id="map")))
        self.expect_planning()

    def expect_planning(self):
        self._last_news = max(self._last_news, self.now)

    def command(self, number, *parameters):
        padded = (*parameters, *[0] * (7 - len(parameters)))
        self.station.mav.command_long_send(self.station.target_system, 1, number, 0, *padded)

    def run(self, until=lambda: False, seconds=600.0):
        """Whether the condition came true within that many simulated seconds."""
        end, ticked = self.now + seconds, time.monotonic()
        while self.now < end and not until():
            self.sitl.pause(self._must_wait())
            if self._read():
                ticked = time.monotonic()
            elif time.monotonic() > ticked + rig.PATIENCE:
                raise RuntimeError(f"the simulation has stopped:\n{self.follower.log[-2000:]}")
            elif not self.station.select(0.02):
                self._publish_clock()  # nodes take it as best effort
        self.sitl.pause()
        return bool(until())

    def run_in_real_time(self, seconds):
        self._last_news = self.now + seconds - _ATTENTION
        self.run(seconds=seconds)

    def _print_logs(self):
        logs = (process.log for process in (self.map_node, self.planner, *self._followers))
        print(
            *sorted("".join(logs).splitlines(), key=lambda line: line.partition(" ")[2]), sep="\n"
        )

    def _listen(self):
        node, listen = self.rig.node, self.rig.listen
        self._clock = node.create_publisher(Clock, "/clock", 1)
        self._maps = node.create_publisher(messages.BarrierMap, "barriers", rig.LATCHED)
        self.rig.action = self.rig.on_executor(ActionClient, node, Navigate, "navigate")
        self.statuses = listen(messages.FlightStatus, "flight_status")
        self.states = listen(messages.FollowerState, "follower_state", 100)
        self.trajectories = listen(Trajectory, "trajectory")
        self.odometry = listen(Odometry, "odom", 100)

    def _await_readiness(self):
        rig.wait_for(lambda: "ready for goals" in self.planner.log, rig.FIRST_START)
        self.rig.meet("gp_planner")
        streams = _STREAMS | {_TRUTH[self.sitl.name]: 20, "LOCAL_POSITION_NED": 5}
        for _ in range(120):
            for name, rate in streams.items():
                request = stream_request(getattr(mavlink, f"MAVLINK_MSG_ID_{name}"), rate)
                self.command(request.number, *request.parameters)
            if self.run(self._is_ready, 2.0):
                self.run(seconds=_SETTLING)
                return
        raise RuntimeError(f"not ready to fly: {self.autopilot.complaint}\n{self.follower.log}")

    def _is_ready(self):
        status = self.newest.get("SYS_STATUS")
        health = status.onboard_control_sensors_health if status else 0
        return bool(health & mavlink.MAV_SYS_STATUS_PREARM_CHECK and self.odometry and self.truth)

    def _must_wait(self):
        reported = rig.seconds(self.states[-1].header.stamp) if self.states else self.now
        is_running = self.follower.popen.poll() is None
        is_late = is_running and self.now - reported > _MOST_LAG and self.states
        return bool(is_late) or time.monotonic() < self._due

    def _read(self):
        """Whether time has moved on."""
        before = self.now
        while message := self.station.recv_msg():
            self._telemetry.read(message, self.now)
            self.newest[kind := message.get_type()] = message
            self.on_message(message)
            if kind == "ATTITUDE":
                self.now = _EPOCH + message.time_boot_ms / 1e3
            elif kind == "SIM_STATE":
                self._note(message.lon_int, message.lat_int, message.alt)
            elif kind == "HIL_STATE_QUATERNION":
                self._note(message.lon, message.lat, message.alt / 1e3)
        if self.now == before:
            return False
        self._publish_clock()
        state = self.statuses[-1].state if self.statuses else None
        is_cut = state != self._state and state == messages.FlightStatus.BLOCKED
        if is_cut or state == messages.FlightStatus.PLANNING:
            self.expect_planning()
        self._state = state
        if self.now < self._last_news + _ATTENTION:
            self._due = max(self._due, time.monotonic() - 0.1) + (self.now - before) / max(
                fair_pace(), 0.4
            )
        for call in self.each_tick:
            call()
        return True

    def _note(self, longitude, latitude, altitude):
        self.truth.append((self.now, longitude / 1e7, latitude / 1e7, altitude - HOME_ALTITUDE))

    def _publish_clock(self):
        self._clock.publish(Clock(clock=Time(seconds=self.now).to_msg()))
