"""The two ends of a flight that its trajectory cannot command: lift-off and touchdown."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .limits import Limits
from .playback import Playback
from .setpoints import ZERO, Flight, Setpoint

LIFTOFF_HEIGHT = 1.0  # metres that are asked for. The flight takes over at half of it.
LANDING_DEPTH = 3.0  # metres below a flight's end within which the ground must be found

_UP = np.array([0.0, 0.0, 1.0])
_LANDING_SPEED = 0.5  # m/s: gentle, and above what either land detector needs
_FLARE_HEIGHT, _FLARE_RADIUS = 2.0, 0.2  # metres from a flight's end where the landing begins
_PRESS = 1.0  # metres that the setpoint may be below the vehicle


@dataclass(frozen=True)
class Liftoff:
    """Straight up from where the vehicle stood, for as long as its motors need."""

    stood: Setpoint

    @property
    def setpoint(self) -> Setpoint:
        return Setpoint(self.stood.position + LIFTOFF_HEIGHT * _UP, ZERO, ZERO, self.stood.yaw)

    def hand_over(
        self, flight: Flight, limits: Limits, now: float, vehicle: Setpoint
    ) -> Playback | None:
        """The flight from the vehicle's height and speed, once that is up and the flight is due."""
        if vehicle.position[2] < self.stood.position[2] + LIFTOFF_HEIGHT / 2:
            return None
        start = flight.rows[0, :3]
        beyond = np.linalg.norm(flight.rows[:, :3] - start, axis=1) > 2 * LIFTOFF_HEIGHT
        last = flight.began + flight.times[beyond.argmax() if beyond.any() else -1]
        times = np.linspace(flight.departs or flight.began, last, 200)
        gaps = np.linalg.norm(flight.positions(times) - vehicle.position, axis=1)
        time = float(times[gaps.argmin()])
        if time > now:
            return None
        velocity = flight(time).velocity
        rate = float(vehicle.velocity @ velocity) / max(float(velocity @ velocity), 1e-6)
        return Playback(flight, limits, now, now - time, min(max(rate, 0.2), 1.0))


class Landing:
    """Straight down at a steady speed, since the ground is never quite where the map has it."""

    def __init__(self, flight: Flight, height: float, now: float) -> None:
        self._end, self._height, self._began = flight.end, height, now

    @staticmethod
    def begins(flight: Flight) -> float:
        """The moment of the flight from which it stays in a short column above its end."""
        offsets = flight.rows[:, :3] - flight.rows[-1, :3]
        outside = (np.hypot(*offsets[:, :2].T) > _FLARE_RADIUS) | (offsets[:, 2] > _FLARE_HEIGHT)
        first = np.flatnonzero(outside)[-1] + 1 if outside.any() else 0
        return flight.began + float(flight.times[first])

    def setpoint(self, now: float, vehicle: Setpoint) -> Setpoint:
        height = self._height - _LANDING_SPEED * (now - self._began)
        position = np.array([*self._end.position[:2], max(height, vehicle.position[2] - _PRESS)])
        return Setpoint(position, -_LANDING_SPEED * _UP, ZERO, self._end.yaw)

    def fault(self, vehicle: Setpoint, reach: float) -> str:
        offset = vehicle.position - self._end.position
        if offset[2] < -LANDING_DEPTH:
            return f"there is no ground within {LANDING_DEPTH:g} m below the goal"
        return f"the tracking error passed {reach:g} m" if math.hypot(*offset[:2]) > reach else ""


def staying_down(vehicle: Setpoint) -> Setpoint:
    """For a vehicle on the ground: PX4 takes off for any setpoint above its estimate."""
    return replace(
        vehicle, position=vehicle.position - _PRESS * _UP, velocity=-_LANDING_SPEED * _UP
    )
