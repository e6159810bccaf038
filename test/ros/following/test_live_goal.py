"""Only a live goal moves the vehicle: the follower on real topics, beside a scripted planner."""

import math

import numpy as np
import pytest

pytest.importorskip("rclpy")

from gp_trajectory_planner.msg import FlightStatus, FollowerState
from nav_msgs.msg import Odometry
from rclpy.time import Time
from std_msgs.msg import Header
from trajectory_msgs.msg import MultiDOFJointTrajectory

from gp_trajectory_planner.flight.trajectory import Trajectory
from gp_trajectory_planner.ros.common.conversions import pose_message, trajectory_message
from gp_trajectory_planner.ros.common.qos import LATCHED
from gp_trajectory_planner.ros.following.follower import Follower
from gp_trajectory_planner.ros.following.limits import Limits
from rig import Rig, wait_for

START = (0.0, 0.0, 10.0)
STEP = 0.05


class Scene:
    """The vehicle goes where it is told. Its odometry's twist is along the map's axes."""

    def __init__(self, rig, has_status=True):
        self.rig, self.now, self.states = (
            rig,
            1000.0,
            rig.listen(FollowerState, "follower_state", 99),
        )
        self.position, self.velocity = np.array(START), np.zeros(3)
        self._trajectories = rig.node.create_publisher(
            MultiDOFJointTrajectory, "trajectory", LATCHED
        )
        self._statuses = has_status and rig.node.create_publisher(
            FlightStatus, "flight_status", LATCHED
        )
        self._stamp, self._sent = Time().to_msg(), {}
        self.start_follower()

    def start_follower(self, has_control=True):
        self.follower = self.rig.on_executor(Follower, self.rig.node, Limits(), lambda: self.now)
        self.has_control = has_control
        self._await_delivery()

    def send_flight(self, state=FlightStatus.FLYING, goal=1):
        """Northwards from the vehicle, at 1 m/s^2 up to 3 m/s, for 20 s."""
        times = np.linspace(0, 20, 201)
        speeds = np.minimum(np.minimum(times, 20 - times), 3)
        north = np.cumsum(np.append(0, speeds[1:] + speeds[:-1])) / 20
        along = np.array([0, 1.0, 0])
        vectors = (np.outer(part, along) for part in (north, speeds, np.gradient(speeds, times)))
        flight = Trajectory(times, self.position + next(vectors), *vectors, 0 * times)
        self._stamp = Time(seconds=self.now).to_msg()
        self._trajectories.publish(trajectory_message(flight, Header(stamp=self._stamp)))
        self._sent["trajectory"] = self._stamp
        self._await_delivery()
        if state is not None:
            self.send_status(state, goal)

    def send_status(self, state, goal=1, **fields):
        if self._statuses:
            fields |= {"goal_number": goal, "trajectory_stamp": self._stamp, "max_delay": math.inf}
            self._sent["status"] = FlightStatus(state=state, **fields)
            self._statuses.publish(self._sent["status"])
            self._await_delivery()

    def run(self, seconds):
        """How far the vehicle went."""
        before = self.position
        for _ in range(round(seconds / STEP)):
            self.now += STEP
            setpoint = self.rig.on_executor(self._tick)
            if setpoint and self.has_control:
                self.position, self.velocity = setpoint.position, setpoint.velocity
        return math.dist(before, self.position)

    def carry_back(self):
        self.position, self.velocity = np.array(START), np.zeros(3)

    def _tick(self):
        odometry = Odometry(child_frame_id="map")
        odometry.header = Header(frame_id="map", stamp=Time(seconds=self.now).to_msg())
        position = self.position + self.velocity * STEP
        odometry.pose.pose = pose_message(position, heading=math.pi / 2).pose
        twist = odometry.twist.twist.linear
        twist.x, twist.y, twist.z = self.velocity.tolist()
        self.follower.locate(odometry)
        self.follower.set_control(self.has_control)
        return self.follower.setpoint()

    def _await_delivery(self):
        follower, sent = self.follower, self._sent
        if "trajectory" in sent and sent.get("heard") != (id(follower), sent["trajectory"]):
            wait_for(lambda: follower._unread and follower._unread[0].header.stamp == self._stamp)
            sent["heard"] = id(follower), self._stamp
        if "status" in sent:
            wait_for(lambda: follower.goal.status == sent["status"])


@pytest.fixture
def scene():
    with Rig() as rig:
        yield Scene(rig)


@pytest.fixture
def old_scene():
    """Its planner publishes no flight_status, as those before 1.2.0."""
    with Rig() as rig:
        yield Scene(rig, has_status=False)


def under_way(scene):
    scene.send_flight()
    assert scene.run(5) == pytest.approx(10.5, abs=0.2)
    scene.send_status(FlightStatus.FLYING, has_set_out=True)


def test_a_trajectory_waits_for_its_status_and_the_delay_is_reported(scene):
    scene.send_flight(state=None)
    assert scene.run(3) == 0
    scene.send_status(FlightStatus.FLYING)
    assert scene.run(4) == pytest.approx(7.5, abs=0.2)
    state = scene.states.newest(lambda state: state.state == FollowerState.FOLLOWING)
    assert (state.trajectory_stamp.sec, state.delay) == (1000, pytest.approx(3, abs=0.1))


@pytest.mark.parametrize("state", ["ARRIVED", "ABORTED", "PAUSED", "BLOCKED"])
def test_a_restarted_follower_does_not_fly_a_latched_trajectory_again(scene, state):
    scene.send_flight(getattr(FlightStatus, state))
    assert scene.run(1) == 0
    scene.start_follower()
    assert scene.run(3) == 0


def test_an_ended_goal_is_braked_even_if_no_stop_comes(scene):
    under_way(scene)
    scene.send_status(FlightStatus.ABORTED)
    assert scene.run(3) < 3.5 and scene.run(2) == 0


def test_a_takeover_ends_the_goal_whatever_the_planner_sends_for_it(scene):
    under_way(scene)
    scene.has_control = False
    scene.run(0.2)
    scene.states.newest(lambda state: state.state == FollowerState.TAKEN_OVER)
    scene.carry_back()
    scene.has_control = True
    scene.send_flight(goal=1)
    assert scene.run(3) == 0
    scene.send_flight(goal=2)
    assert scene.run(3) > 4


def test_a_follower_that_starts_after_a_takeover_reports_it(scene):
    under_way(scene)
    scene.carry_back()
    scene.start_follower(has_control=False)
    scene.run(0.2)
    scene.states.newest(lambda state: state.state == FollowerState.TAKEN_OVER)
    scene.has_control = True
    assert scene.run(3) == 0


def test_a_follower_that_restarts_in_flight_carries_on(scene):
    under_way(scene)
    scene.start_follower()
    assert scene.run(3) == pytest.approx(9, abs=0.1)


def test_a_jump_brakes_along_the_true_velocity_and_is_reported(scene):
    under_way(scene)
    scene.position = before = scene.position + np.array([2.5, 0, 0])
    scene.run(3)
    assert scene.position - before == pytest.approx((0, 1.4, 0), abs=0.2)
    state = scene.states.newest(lambda state: state.state == FollowerState.GAVE_UP)
    assert state.trajectory_stamp.sec == 1000 and "tracking error" in state.cause


@pytest.mark.parametrize("kind", ["scene", "old_scene"])
def test_a_clock_that_jumps_back_ends_the_flight_for_good(request, kind):
    under_way(scene := request.getfixturevalue(kind))
    scene.now = 990.0
    scene.carry_back()
    assert scene.run(15) == 0


def test_another_nodes_trajectory_is_flown_beside_an_idle_planner(scene):
    scene.rig.node.create_publisher(MultiDOFJointTrajectory, "trajectory", LATCHED)
    scene.send_status(FlightStatus.IDLE, goal=0)
    scene.send_flight(state=None)
    assert scene.run(5) > 8


@pytest.mark.parametrize("restart", [1100.0, 900.0])
def test_without_a_status_a_flight_from_another_time_is_not_flown_again(old_scene, restart):
    under_way(old_scene)
    old_scene.carry_back()
    old_scene.now = restart
    old_scene.start_follower()
    assert old_scene.run(3) == 0
    old_scene.send_flight()
    assert old_scene.run(3) > 4


def test_without_a_status_a_replan_during_a_takeover_is_not_flown(old_scene):
    under_way(old_scene)
    old_scene.has_control = False
    old_scene.carry_back()
    old_scene.run(0.2)
    old_scene.send_flight()
    old_scene.run(0.2)
    old_scene.has_control = True
    assert old_scene.run(3) == 0
