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
