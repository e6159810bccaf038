"""A vehicle that flies exactly what the planner commands, and a record to judge that by.

It shares no code with the planner or its follower.
"""

import itertools
import math
from contextlib import ExitStack, contextmanager

import numpy as np
from nav_msgs.msg import Odometry
from scipy.interpolate import CubicHermiteSpline
from trajectory_msgs.msg import MultiDOFJointTrajectory

from clocks import seconds
from rig import LATCHED_HISTORY, wait_for
from scenes import box

HOME, AWAY = (0, 0, 10), (400, 0, 10)
SMOOTH = (0.01, 0.05, 0.3)  # the most that position, velocity and acceleration may jump


def rows_of(message):
    """t, x, y, z, vx, vy, vz, ax, ay, az and yaw."""
    rows = []
    for point in message.points:
        pose = point.transforms[0]
        vectors = pose.translation, point.velocities[0].linear, point.accelerations[0].linear
        numbers = [part for vector in vectors for part in (vector.x, vector.y, vector.z)]
        yaw = 2 * math.atan2(pose.rotation.z, pose.rotation.w)
        rows.append([seconds(point.time_from_start), *numbers, yaw])
    return np.array(rows).reshape(-1, 11)


class Command:
    """A trajectory from its stamp on, held at both ends. Times are the rig's clock's."""

    def __init__(self, stamp, rows, received, is_empty=False):
        self.stamp, self.rows, self.is_empty, self.received = stamp, rows, is_empty, received
        self.end = stamp + rows[-1, 0]
        held = np.vstack([rows, rows[-1] + np.eye(11)[0]])
        self._curve = CubicHermiteSpline(held[:, 0], held[:, 1:4], held[:, 4:7])

    def position(self, when):
        return self._curve(np.clip(when - self.stamp, 0, self.rows[-1, 0]))

    def velocity(self, when):
        return self._curve(np.clip(when - self.stamp, 0, self.rows[-1, 0]), 1)

    def acceleration(self, when):
        return np.array(
            [np.interp(when - self.stamp, self.rows[:, 0], a) for a in self.rows.T[7:10]]
        )

    def yaw(self, when):
        return float(np.interp(when - self.stamp, self.rows[:, 0], np.unwrap(self.rows[:, 10])))


class Pilot(ExitStack):
    """Streams odometry while it is entered. It obeys only what is published after it was placed."""

    def __init__(self, rig, position, rate=50):
        super().__init__()
        self._rig, self._rate, self._now = rig, rate, rig.clock.now
        self.spoil = lambda message: message  # how its odometry differs from the truth
        self.place(position)

    def __enter__(self):
        rig, kind = self._rig, MultiDOFJointTrajectory
        subscription = rig.node.create_subscription(kind, "trajectory", self._take, LATCHED_HISTORY)
        self.callback(rig.on_executor, rig.node.destroy_subscription, subscription)
        rig.meet("gp_planner")
        self.enter_context(rig.streaming(self._odometry_at, self._rate))
        return self

    def place(self, position, velocity=(0, 0, 0), yaw=0.0):
        """Forget the past. With a velocity, the vehicle coasts until it is told otherwise."""
        times = (0, 600) if any(velocity) else (0,)
        rows = np.array([[t, *position, *velocity, 0, 0, 0, yaw] for t in times], float)
        rows[:, 1:4] += rows[:, :1] * velocity
        self.commands = [Command(self._now(), rows, self._now())]
        self._rig.clock.advance(0.01)

    @contextmanager
    def unlocated(self):
        """Meanwhile it flies on, and sends no odometry."""
        usual, self.spoil = self.spoil, lambda message: None
        yield
        self.spoil = usual

    def set_out(self, goal):
        """The result of a goal from the vehicle, once the vehicle has been told of it."""
        told, result = len(self.commands), self._rig.plan(None, goal)
        assert result.error_code == 0, result.error_msg
        wait_for(lambda: len(self.commands) > told and self.is_bound_for(goal))
        return result

    def fly_until(self, condition, step=0.5):
        while not condition():
            assert self._now() < self.commands[-1].end, "the flight ended first"
            self._rig.clock.advance(step)

    @property
    def position(self):
        return self.commands[-1].position(self._now())

    @property
    def speed(self):
        return float(np.linalg.norm(self.commands[-1].velocity(self._now())))

    def is_bound_for(self, goal):
        return math.dist(self.commands[-1].rows[-1, 1:4], goal) < 1e-6

    def has_reached(self, goal):
        return self.is_bound_for(goal) and self._now() > self.commands[-1].end

    def all_jumps(self, first=0):
        """In position, velocity and acceleration, each time that one command takes over."""
        found = [[0.0] * 3]
        for old, new in itertools.pairwise(self.commands[first:]):
            pairs = [(old.position, new.position), (old.velocity, new.velocity)]
            pairs.append((old.acceleration, new.acceleration))
            found.append([np.linalg.norm(a(new.stamp) - b(new.stamp)) for a, b in pairs])
            found[-1][2] *= bool(old.velocity(new.stamp).any())  # any flight begins with a push
        return np.array(found)

    def jumps(self, first=0):
        return self.all_jumps(first).max(axis=0)

    def track(self, times):
        """Positions and velocities that were commanded at these times, or are still to be."""
        commands = list(self.commands)
        chosen = (np.searchsorted([c.received for c in commands], times, "right") - 1).clip(0)
        states = np.empty((len(times), 6))
        for number in np.unique(chosen):
            command, when = commands[number], times[chosen == number]
            states[chosen == number] = np.hstack([command.position(when), command.velocity(when)])
        return states[:, :3], states[:, 3:]

    def _take(self, message):
        received, stamp, rows = self._now(), seconds(message.header.stamp), rows_of(message)
        if stamp > self.commands[0].stamp:
            if is_empty := not len(rows):
                yaw = self.commands[-1].yaw(received)
                stamp, rows = received, np.array([[0, *self.position, *[0] * 6, yaw]], float)
            self.commands.append(Command(stamp, rows, received, is_empty))

    def _odometry_at(self, stamp):
        message, command, now = (
            Odometry(child_frame_id="base_link"),
            self.commands[-1],
            seconds(stamp),
        )
        message.header.frame_id, message.header.stamp = "map", stamp
        pose, twist, yaw = message.pose.pose, message.twist.twist.linear, command.yaw(now)
        pose.position.x, pose.position.y, pose.position.z = command.position(now).tolist()
        pose.orientation.z, pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
        east, north, twist.z = command.velocity(now).tolist()
        twist.x = east * math.cos(yaw) + north * math.sin(yaw)
        twist.y = north * math.cos(yaw) - east * math.sin(yaw)
        return self.spoil(message)


def wall(pilot, ahead):
    x = pilot.position[0] + ahead
    return box(x, -15, x + 5, 15, id="crane")


def assert_smooth(pilot):
    assert not any(command.is_empty for command in pilot.commands)
    assert (pilot.jumps(first=1) <= SMOOTH).all()
