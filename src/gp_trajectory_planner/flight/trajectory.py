"""A timed flight, as samples."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..arrays import TRAJECTORY_COLUMNS, Floats


@dataclass(frozen=True, eq=False)
class Trajectory:
    """One row per sample. Joined by straight lines, the positions are the path itself."""

    times: Floats  # seconds, rising from 0
    positions: Floats
    velocities: Floats
    accelerations: Floats
    yaws: Floats  # radians anticlockwise from east, without jumps at a full turn

    @classmethod
    def from_rows(cls, rows: ArrayLike) -> "Trajectory":
        table = np.asarray(rows, float).reshape(-1, len(TRAJECTORY_COLUMNS))
        return cls(table[:, 0], table[:, 1:4], table[:, 4:7], table[:, 7:10], table[:, 10])

    @property
    def rows(self) -> Floats:
        """The form that `Result.trajectory` has."""
        return np.column_stack(
            [self.times, self.positions, self.velocities, self.accelerations, self.yaws]
        )

    def at(self, time: float) -> tuple[Floats, Floats, Floats]:
        """Position, velocity and acceleration, held beyond the ends.

        Between two samples, the position is on the cubic that meets both of their velocities.
        """
        after = min(int(np.searchsorted(self.times, time)), len(self.times) - 1)
        before = max(after - 1, 0)
        step = self.times[after] - self.times[before]
        share = np.interp(time, self.times[[before, after]], (0, 1))
        position, velocity, acceleration = (
            (1 - share) * rows[before] + share * rows[after]
            for rows in (self.positions, self.velocities, self.accelerations)
        )
        if step:
            mean = (self.positions[after] - self.positions[before]) / step
            early, late = self.velocities[before] - mean, self.velocities[after] - mean
            position += step * share * (1 - share) * ((1 - share) * early - share * late)
            velocity -= 3 * share * (1 - share) * (early + late)
        return position, velocity, acceleration
