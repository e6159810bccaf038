"""Where the vehicle is and how it moves, and how that compares with a flight."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..flight.splicing import coasting, delayed, resampled
from ..flight.trajectory import Trajectory
from ..polylines import gaps_to_line

_REST = 0.2  # m/s. A hovering vehicle's odometry shows about half of this.
_UNDER_WAY = 1.0  # m/s of a flight, by which a vehicle that follows it has left its rest


@dataclass(frozen=True, eq=False)
class Fix:
    """A position fix with its velocity, in the map's frame and on the node's clock."""

    time: float
    position: Floats
    velocity: Floats
    heading: float | None

    @property
    def moving(self) -> bool:
        return bool(np.linalg.norm(self.velocity) > _REST)

    def follows(self, flight: Trajectory, limit: float) -> bool:
        """Whether the vehicle is within the limit of where the flight wants it."""
        time = max(self.time, flight.times[0])
        wanted = resampled(flight, time)
        if not self.moving and np.linalg.norm(wanted.velocities) > _UNDER_WAY:
            return False
        here = self.position + self.velocity * (time - self.time)
        return bool(np.linalg.norm(here - wanted.positions) <= limit)

    def reached(self, flight: Trajectory, limit: float) -> float:
        """The time up to which the flight is surely flown, also by a vehicle at its own pace."""
        if self.follows(flight, limit):
            return self.time
        near = np.flatnonzero(gaps_to_line(self.position, flight.positions) <= limit)
        return float(flight.times[near[0] if len(near) else 0])

    def course(
        self, flight: Trajectory, limit: float, now: float, braking: float
    ) -> Trajectory | None:
        """What the vehicle is flying, for long enough to stop on it. None, if it is at rest.

        That is the flight if it follows that, and otherwise a straight line. `braking` is in m/s^2.
        """
        if self.follows(flight, limit):
            state = resampled(flight, now)
            return flight if state.velocities.any() or state.accelerations.any() else None
        if not self.moving:
            return None
        return self.coasting(now + 2 * (1 + float(np.linalg.norm(self.velocity)) / braking))

    def coasting(self, until: float) -> Trajectory:
        seconds = max(until - self.time, 0.0)
        return delayed(
            coasting(self.position, self.velocity, self.heading or 0.0, seconds), self.time
        )
