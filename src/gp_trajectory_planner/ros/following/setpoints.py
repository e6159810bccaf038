"""Where the vehicle should be at each moment: on a flight, or on its way to a stop."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...arrays import Floats

_ZERO = np.zeros(3)


@dataclass(frozen=True)
class Setpoint:
    position: Floats
    velocity: Floats
    acceleration: Floats
    yaw: float


Guide = Callable[[float], Setpoint]  # from the time on the node's clock, in seconds


@dataclass(frozen=True, eq=False)
class Flight:
    """A trajectory on the node's clock. It is held beyond its ends."""

    began: float
    times: Floats  # since then
    rows: Floats  # position, velocity, acceleration and an unwrapped yaw

    @property
    def ends(self) -> float:
        return self.began + float(self.times[-1])

    def __call__(self, now: float) -> Setpoint:
        """Between two samples, the position keeps to the straight line that the planner checked."""
        time = now - self.began
        after = int(np.searchsorted(self.times, time, side="right"))
        if not 0 < after < len(self.times):
            row = self.rows[min(after, len(self.times) - 1)]
            return Setpoint(row[:3], _ZERO, _ZERO, float(row[9]))
        share = (time - self.times[after - 1]) / (self.times[after] - self.times[after - 1])
        row = self.rows[after - 1] + share * (self.rows[after] - self.rows[after - 1])
        return Setpoint(row[:3], row[3:6], row[6:9], float(row[9]))


def braking_along(flight: Guide, began: float, deceleration: float) -> Guide:
    """Stay on the flight's own line, and let its clock run down."""
    duration = _time_to_stop(flight(began).velocity, deceleration)

    def guide(now: float) -> Setpoint:
        time = min(max(now - began, 0.0), duration)
        rate = 1 - time / duration
        on_line = flight(began + time * (1 + rate) / 2)
        slowing = on_line.velocity / duration * (rate > 0)
        acceleration = on_line.acceleration * rate**2 - slowing
        return Setpoint(on_line.position, on_line.velocity * rate, acceleration, on_line.yaw)

    return guide


def braking_straight(motion: Setpoint, began: float, deceleration: float) -> Guide:
    """Stop in a straight line from that position and velocity."""

    def coasting(now: float) -> Setpoint:
        position = motion.position + motion.velocity * (now - began)
        return Setpoint(position, motion.velocity, _ZERO, motion.yaw)

    return braking_along(coasting, began, deceleration)


def _time_to_stop(velocity: Floats, deceleration: float) -> float:
    return max(math.hypot(*velocity) / deceleration, 1e-3)
