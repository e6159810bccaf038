"""Our follower's executable, with a vehicle that goes exactly where its setpoints say."""

import subprocess
import sys
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec

import numpy as np
from gp_trajectory_planner.msg import FollowerState
from nav_msgs.msg import Odometry
from std_msgs.msg import Bool
from trajectory_msgs.msg import MultiDOFJointTrajectory

from clocks import seconds
from gp_trajectory_planner.ros.common.conversions import xyz
from processes import end
from rig import wait_for


class Followed(ExitStack):
    """Its odometry has the twist in the map's frame, and says so. It streams while entered."""

    def __init__(self, rig, position):
        super().__init__()
        self._rig, self._process, self.has_control = rig, None, True
        self._state = rig.clock.now(), np.array(position, float), np.zeros(3)
        self._rotation, self._deaf_until = None, -np.inf
        self.is_located = True
        self.setpoints, self._history = 0, [self._state]

    def __enter__(self):
        rig, topic = self._rig, "mavros/setpoint_trajectory/local"
        self.states = rig.listen(FollowerState, "follower_state", 100)
        subscription = rig.node.create_subscription(MultiDOFJointTrajectory, topic, self._obey, 10)
        self.callback(rig.on_executor, rig.node.destroy_subscription, subscription)
        self.enter_context(rig.streaming(self._odometry_at))
        self.callback(lambda: end(self._process))
        self.restart()
        return self

    def restart(self):
        """Ends any follower, and returns once a new one has the control that it is given.

        By then the planner has heard it too: those two discover each other in their own time.
        """
        if self._process:
            end(self._process)
        command = [sys.executable, "-m", "gp_trajectory_planner.ros.following.mavros_node"]
        self._process = subprocess.Popen(
            command + self._rig.ros_arguments(), env=self._rig.environment()
        )
        self._rig.meet("gp_follower")
        del self.states[:]
        began = self._rig.clock.now()

        def is_ready():
            self.give_control(self.has_control)
            self._rig.clock.advance(0.05, wait=self.is_located)
            return self._heard_at() > began + 0.01 and any(
                not self.has_control or s.state != s.NO_CONTROL for s in self.states[:]
            )

        wait_for(is_ready)

    def wait_until_heard(self):
        """Returns once the planner has the follower's state of this moment."""
        wait_for(lambda: self._heard_at() > self._rig.clock.now() - 0.15)

    def _heard_at(self):
        report = self._rig.report("flight")
        return report["time"] - float(report.get("follower age", "inf"))

    def give_control(self, has_control):
        self.has_control = has_control
        if find_spec("mavros_msgs"):
            from mavros_msgs.msg import State

            state = State(connected=True, armed=True, mode="OFFBOARD" if has_control else "POSCTL")
            self._rig.publisher(State, "mavros/state").publish(state)
        else:
            self._rig.publisher(Bool, "has_control", 10).publish(Bool(data=has_control))

    @property
    def position(self):
        then, position, velocity = self._state
        return position + velocity * (self._rig.clock.now() - then)

    @property
    def speed(self):
        return float(np.linalg.norm(self._state[2]))

    @contextmanager
    def unlocated(self):
        self.is_located = False
        yield
        self.is_located = True

    def track(self, times):
        """The positions and velocities of the setpoints that were in force at these times."""
        heard, positions, velocities = map(np.array, zip(*self._history, strict=True))
        chosen = (np.searchsorted(heard, times, "right") - 1).clip(0)
        return positions[chosen], velocities[chosen]

    def jump(self, offset):
        """As its localisation would. It coasts for a moment, while the follower takes that in."""
        now = self._rig.clock.now()
        self._deaf_until, self._state = now + 0.25, (now, self.position + offset, self._state[2])

    def fly_until(self, condition, seconds=120):
        """The clock moves on only once the follower has answered the last step."""
        for _ in range(round(seconds / 0.1)):
            if condition():
                return
            told = self.setpoints
            self._rig.clock.advance(0.1)
            wait_for(lambda told=told: self.setpoints > told or not self.has_control)
        raise AssertionError(f"the vehicle is at {self.position}: {self._rig.states[-1]}")

    def fly_for(self, seconds):
        until = self._rig.clock.now() + seconds
        self.fly_until(lambda: self._rig.clock.now() >= until, seconds + 1)

    def _obey(self, message):
        (point,), now = message.points, self._rig.clock.now()
        if self.has_control and now > self._deaf_until:
            self._rotation = point.transforms[0].rotation
            vectors = point.transforms[0].translation, point.velocities[0].linear
            self._state = now, *(np.array(xyz(vector)) for vector in vectors)
            self._history.append(self._state)
        self.setpoints += 1

    def _odometry_at(self, stamp):
        message, (then, position, velocity) = Odometry(child_frame_id="map"), self._state
        message.header.frame_id, message.header.stamp = "map", stamp
        place, twist = message.pose.pose.position, message.twist.twist.linear
        place.x, place.y, place.z = (position + velocity * (seconds(stamp) - then)).tolist()
        twist.x, twist.y, twist.z = velocity.tolist()
        message.pose.pose.orientation = self._rotation or message.pose.pose.orientation
        return message if self.is_located else None
