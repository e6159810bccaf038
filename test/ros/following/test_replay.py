"""`mavlink_follower` against telemetry that the two autopilots sent in their simulators.

The logs come from benchmarks/autopilots/recording.py. They are played over a real UDP link.
"""

import json
import math
import socket
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

pytest.importorskip("rclpy")
pytest.importorskip("pymavlink")

import rclpy
from gp_trajectory_planner.msg import FlightStatus, MapFrame
from nav_msgs.msg import Odometry
from pymavlink.dialects.v20 import common as mavlink
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.time import Time
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from domains import configure_dds
from gp_trajectory_planner import PlannerError
from gp_trajectory_planner.autopilots.failsafes import ADVISED, objection
from gp_trajectory_planner.autopilots.link import MavlinkLink
from gp_trajectory_planner.autopilots.telemetry import Telemetry
from gp_trajectory_planner.flight.trajectory import Trajectory
from gp_trajectory_planner.formats.maps.frames.frame import Frame
from gp_trajectory_planner.ros.common.conversions import trajectory_message, xyz
from gp_trajectory_planner.ros.common.qos import LATCHED
from gp_trajectory_planner.ros.following.guidance import Activity
from gp_trajectory_planner.ros.following.mavlink import MavlinkFollower
from rig import wait_for

LOGS = Path(__file__).parents[2] / "autopilots/logs"
ARM_DISARM, SET_MODE = mavlink.MAV_CMD_COMPONENT_ARM_DISARM, mavlink.MAV_CMD_DO_SET_MODE
TAKEOFF = mavlink.MAV_CMD_NAV_TAKEOFF
SETPOINT = "SET_POSITION_TARGET_LOCAL_NED"

both = pytest.mark.parametrize("name", ["px4", "ardupilot"])


def read_log(name):
    """Pairs of a time and a message.

    Heartbeats come late, as over a slow link. Otherwise a command's effect could be in the log
    before the follower's turn to send it.
    """
    content, codec, entries = (LOGS / f"{name}.tlog").read_bytes(), mavlink.MAVLink(None), []
    while content:
        # The time, MAVLink 2's frame, its payload, and any signature.
        end = 8 + 12 + content[9] + 13 * (content[10] & mavlink.MAVLINK_IFLAG_SIGNED)
        entries.append(
            (int.from_bytes(content[:8], "big") / 1e6, codec.decode(bytearray(content[8:end])))
        )
        content = content[end:]
    late = [(time + 0.7 * (one.get_type() == "HEARTBEAT"), one) for time, one in entries]
    greeting = next(one for _, one in entries if one.get_type() == "HEARTBEAT")
    return [(entries[0][0], greeting), *sorted(late, key=lambda entry: entry[0])]


class Replay:
    """The node in this process, on the log's clock. `sent` has its messages and their times."""

    def __init__(self, context, name, **parameters):
        recorded = json.loads((LOGS / f"{name}_hops.json").read_text())
        self.flights, self.frame = recorded["flights"], Frame(crs=recorded["crs"])
        self.sent, self.odometry, self.activities = [], [], []
        self._socket, self._codec = socket.socket(type=socket.SOCK_DGRAM), mavlink.MAVLink(None)
        self._socket.bind(("127.0.0.1", 0))
        self._socket.setblocking(False)
        self._peer, self._goals = None, 0
        parameters |= {"connection": f"udpout:127.0.0.1:{self._socket.getsockname()[1]}"}
        parameters |= {"use_sim_time": True}
        self.node = node = rclpy.create_node(
            "gp_follower",
            context=context,
            parameter_overrides=[Parameter(key, value=value) for key, value in parameters.items()],
            automatically_declare_parameters_from_overrides=True,
        )
        self._executor = SingleThreadedExecutor(context=context)
        self._executor.add_node(node)
        self.now = read_log(f"{name}_hops")[0][0] - 1
        node.get_clock().set_ros_time_override(Time(seconds=self.now))
        self.mavlink = MavlinkFollower(node)
        self.follower = self.mavlink.follower
        self._trajectories = node.create_publisher(MultiDOFJointTrajectory, "trajectory", LATCHED)
        self._statuses = node.create_publisher(FlightStatus, "flight_status", LATCHED)
        self._place = node.create_publisher(MapFrame, "map_frame", LATCHED)
        node.create_subscription(Odometry, "odom", self.odometry.append, 1000)
        self._place.publish(MapFrame(header=Header(frame_id="map"), crs=recorded["crs"]))
        self._send_status(FlightStatus())
        self.advance(self.now + 0.1)

    def close(self):
        self.mavlink.link.close()
        self._socket.close()
        self.node.destroy_node()

    def play(self, entries, until=lambda: False):
        """Returns the entries that are left."""
        for number, (time, message) in enumerate(entries):
            if time > self.now + 0.06:
                self.advance(time)
                if until():
                    return entries[number:]
            self._socket.sendto(message.get_msgbuf(), self._peer)
        return []

    def advance(self, time):
        self.now = time
        self.node.get_clock().set_ros_time_override(Time(seconds=time))
        for _ in range(4):
            self._executor.spin_once(timeout_sec=0)
        while self.flights and self.flights[0]["began"] <= time:
            self._send_flight(**self.flights.pop(0))
        if [self.follower.guidance.activity] != self.activities[-1:]:
            self.activities.append(self.follower.guidance.activity)
        while True:
            try:
                packet, self._peer = self._socket.recvfrom(1000)
            except BlockingIOError:
                return
            self.sent.append((time, self._codec.decode(bytearray(packet))))

    def commands(self, since=0):
        """Those that move the vehicle, each with its first parameter, and without repeats."""
        wanted = ARM_DISARM, SET_MODE, TAKEOFF
        sent = [m for time, m in self.sent if time >= since and getattr(m, "command", 0) in wanted]
        pairs = [(message.command, message.param1) for message in sent]
        return [pair for n, pair in enumerate(pairs) if pairs[n - 1 : n] != [pair]]

    def _send_flight(self, began, times, rows):
        self._goals += 1
        header = Header(frame_id="map", stamp=Time(seconds=began).to_msg())
        flight = Trajectory.from_rows(np.column_stack([times, rows]))
        self._trajectories.publish(trajectory_message(flight, header))
        fields = {"trajectory_stamp": header.stamp, "goal_number": self._goals}
        self._send_status(FlightStatus(state=FlightStatus.FLYING, max_delay=math.inf, **fields))

    def _send_status(self, status):
        self._statuses.publish(status)
        wait_for(lambda: self._executor.spin_once(0.01) or self.follower.goal.status == status)


@pytest.fixture
def replay(domain):
    configure_dds()
    context, replays = rclpy.Context(), []
    context.init(args=[], domain_id=domain)
    yield (
        lambda name, **parameters: (
            replays.append(Replay(context, name, **parameters)) or replays[-1]
        )
    )
    for one in replays:
        one.close()
    context.shutdown()


@both
def test_two_flights_are_armed_flown_and_landed_or_taken_over(replay, name):
    run = replay(name, auto_arm=True)
    rest = run.play(read_log(f"{name}_hops"), lambda: Activity.TAKEN_OVER in run.activities)
    taken_over = run.now
    run.play(rest)

    flight = [Activity.STARTING, Activity.FOLLOWING]
    landing = [Activity.LANDING, Activity.HOLDING]
    at_work = [one for one in run.activities if one != Activity.NO_CONTROL]
    assert at_work == [*flight, *landing, *flight, Activity.TAKEN_OVER]
    start = [(ARM_DISARM, 1), *[(TAKEOFF, 0)] * (name == "ardupilot")]
    assert run.commands() == [(SET_MODE, 1), *start, (ARM_DISARM, 0), *start]
    assert rest and not run.commands(since=taken_over)


@both
def test_by_default_nothing_arms_or_changes_the_mode(replay, name):
    run = replay(name)
    run.play(read_log(f"{name}_hops"))
    assert Activity.FOLLOWING in run.activities  # as if a pilot had armed it
    assert not {(ARM_DISARM, 1), (SET_MODE, 1)} & set(run.commands())


@both
def test_setpoints_are_in_the_autopilots_frame_and_leave_its_takeoff_alone(replay, name):
    run, log = replay(name, auto_arm=True), read_log(f"{name}_hops")
    log = run.play(log, lambda: run.follower.guidance.is_lifting_off)
    lifting = run.now
    rest = run.play(log, lambda: run.follower.guidance.flight)
    flying = run.now
    run.play(rest, lambda: Activity.LANDING in run.activities)

    setpoints = [(time, m) for time, m in run.sent if m.get_type() == SETPOINT]
    assert any(lifting <= time < flying for time, _ in setpoints) == (name == "px4")
    seen = np.array([(t, m.x, m.y, m.z) for t, m in rest if m.get_type() == "LOCAL_POSITION_NED"])
    errors = [
        math.dist((m.x, m.y, m.z), [np.interp(time, seen[:, 0], axis) for axis in seen.T[1:]])
        for time, m in setpoints
        if time > flying
    ]
    assert len(errors) > 20 and max(errors) < 1.5


@both
def test_odometry_far_from_the_origin_is_where_the_autopilot_says_on_earth(replay, name):
    run, log = replay(name), read_log(f"{name}_far")
    run.flights = []
    run.play(log)
    last = {message.get_type(): message for _, message in log}
    on_earth, local = last["GLOBAL_POSITION_INT"], last["LOCAL_POSITION_NED"]
    place = run.frame.from_lonlat(np.array([on_earth.lon, on_earth.lat]) / 1e7)
    wait_for(lambda: run.advance(run.now) or run.odometry, 20)
    assert math.dist(xyz(run.odometry[-1].pose.pose.position)[:2], place) < 0.3
    origin = last["GPS_GLOBAL_ORIGIN"]
    home = run.frame.from_lonlat(np.array([origin.longitude, origin.latitude]) / 1e7)
    assert math.dist(home + np.array([local.y, local.x]), place) > 0.8


def moved(entries, metres):
    """With every local position that much further north."""
    codec = mavlink.MAVLink(None, entries[0][1].get_srcSystem(), 1)
    for _, message in entries:
        if message.get_type() == "LOCAL_POSITION_NED":
            message.x += metres
            message.pack(codec)
    return entries


def test_a_landed_vehicle_is_at_rest_whatever_its_estimate_says(replay):
    run, log = replay("px4"), read_log("px4_hops")[:40]
    run.flights = []
    run.play(log)
    assert max(math.hypot(m.vx, m.vy, m.vz) for _, m in log if hasattr(m, "x")) > 0.02
    assert max(math.hypot(*xyz(one.twist.twist.linear)) for one in run.odometry[-5:]) < 0.005


@both
def test_an_estimator_reset_is_not_flown_out_but_braked_from(replay, name):
    run = replay(name, auto_arm=True)
    rest = run.play(read_log(f"{name}_hops"), lambda: run.follower.guidance.flight)
    run.play(moved(rest, 1.2), lambda: Activity.GAVE_UP in run.activities)
    assert "estimate jumped by 1." in run.follower.faults[0]
    assert run.follower.guidance.flight is None


@both
def test_a_lost_link_ends_the_flight(replay, name):
    run = replay(name, auto_arm=True)
    run.play(read_log(f"{name}_hops"), lambda: run.follower.guidance.flight)
    for _ in range(15):
        run.advance(run.now + 0.1)
    assert run.follower.faults == ["braking: no fresh odometry for 1 s"]


@both
def test_the_stock_failsafes_are_objected_to_and_the_advised_ones_are_not(name):
    telemetry = Telemetry()
    for time, message in read_log(f"{name}_hops"):
        telemetry.read(message, time)
    advised = ADVISED[telemetry.state.firmware]
    assert all(objection(key, telemetry.parameters[key]) for key in advised)
    assert not any(objection(*item) for item in advised.items())


def test_only_the_chosen_multirotor_is_listened_to():
    def heartbeat(system, kind, autopilot):
        message = mavlink.MAVLink_heartbeat_message(kind, autopilot, 128, 4, 4, 3)
        message.pack(mavlink.MAVLink(None, system, 1))
        return message

    telemetry, ardupilot = Telemetry(), mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
    telemetry.read(heartbeat(255, mavlink.MAV_TYPE_GCS, mavlink.MAV_AUTOPILOT_INVALID), 0)
    telemetry.read(heartbeat(2, mavlink.MAV_TYPE_FIXED_WING, ardupilot), 0)
    assert telemetry.source is None and "system 2" in telemetry.stranger
    telemetry = Telemetry(system_id=4)
    for system in (3, 4, 5):
        telemetry.read(heartbeat(system, mavlink.MAV_TYPE_HEXAROTOR, ardupilot), 0)
    assert telemetry.source == (4, 1) and telemetry.state.obeys_setpoints


@pytest.mark.parametrize("address", ["", "flight.tlog", "udpin:127.0.0.1", "udpin:127.0.0.1:port"])
def test_a_connection_that_is_none_is_refused_by_name(address):
    with pytest.raises(PlannerError, match=repr(address)), closing(MavlinkLink(address)):
        pass
