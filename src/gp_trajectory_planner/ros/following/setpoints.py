"""Where the vehicle should be at each moment: on a flight, or on its way to a stop."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Floats
from ...flight.braking import hardest_stop, stop_on_line
from ...flight.splicing import coasting
from ...flight.trajectory import Trajectory
from ...settings import VehicleSettings

ZERO = np.zeros(3)

_LEAST_RATE = 0.01  # of a flight's clock, so that its times can be divided by it
_MOVED = 0.1  # metres from its start at which a flight has set out


@dataclass(frozen=True)
class Setpoint:
    position: Floats
    velocity: Floats
    acceleration: Floats
    yaw: float


@dataclass(frozen=True, eq=False)
class Flight:
    """A trajectory on the node's clock, in seconds. It is held beyond its ends."""

    began: float
    times: Floats  # since then
    rows: Floats  # position, velocity, acceleration and an unwrapped yaw
    stamp: int = 0  # of its message in nanoseconds, by which the planner knows it
    max_delay: float = np.inf  # seconds by which it may be flown late
    is_stop: bool = False  # it only brings a moving vehicle to rest, and never starts one
    lands: bool = False  # it ends on the ground

    @property
    def ends(self) -> float:
        return self.began + float(self.times[-1])

    @property
    def end(self) -> Setpoint:
        return self(np.inf)

    def positions(self, times: Floats) -> Floats:
        return np.column_stack(
            [np.interp(times - self.began, self.times, axis) for axis in self.rows[:, :3].T]
        )

    @cached_property
    def departs(self) -> float | None:
        """When it leaves its start, after any wait there. None if it never does."""
        away = np.linalg.norm(self.rows[:, :3] - self.rows[0, :3], axis=1) > _MOVED
        return self.began + float(self.times[away.argmax() - 1]) if away.any() else None

    def since(self, time: float) -> "Flight":
        """Its samples from the last one before that time on, on the same clock."""
        first = max(int(np.searchsorted(self.times, time - self.began)) - 1, 0)
        return replace(self, times=self.times[first:], rows=self.rows[first:])

    def __call__(self, now: float) -> Setpoint:
        """Between two samples, the position keeps to the straight line that the planner checked."""
        time = now - self.began
        after = int(np.searchsorted(self.times, time, side="right"))
        if not 0 < after < len(self.times):
            row = self.rows[min(after, len(self.times) - 1)]
            return Setpoint(row[:3], ZERO, ZERO, float(row[9]))
        share = (time - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        row = self.rows[after - 1] + share * (self.rows[after] - self.rows[after - 1])
        return Setpoint(row[:3], row[3:6], row[6:9], float(row[9]))


def stop_along(flight: Flight, now: float, delay: float, rate: float, braking: float) -> Flight:
    """A stop on the line of a flight that is flown `delay` seconds late, at `rate` times its pace.

    `braking` is in m/s^2.
    """
    rate = max(rate, _LEAST_RATE)
    times = (flight.times - (now - delay - flight.began)) / rate
    slowed = Trajectory.from_rows(
        np.column_stack([times, flight.rows * np.repeat([1, rate, rate**2, 1], [3, 3, 3, 1])])
    )
    return _from(now, stop_on_line(slowed, 0.0, VehicleSettings(max_acceleration=braking)))


def stop_straight(motion: Setpoint, now: float, braking: float) -> Flight:
    """A stop in a straight line from that position and velocity."""
    course = coasting(motion.position, motion.velocity, motion.yaw, 0.0)
    return _from(now, hardest_stop(course, 0.0, VehicleSettings(max_acceleration=braking)))


def _from(now: float, stop: Trajectory) -> Flight:
    return Flight(now, stop.times, stop.rows[:, 1:], is_stop=True)
