"""True north in the planner's plane. On a projected map it is not the y axis."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ....arrays import Floats
from .frame import LOCAL, Frame

_STEP = 100.0  # metres east and north, from which the directions are measured
_NEGLIGIBLE = math.radians(0.1)
# As far as a UTM zone's grid is ever from true north. Within it, x and y stand for east and north
# in velocities, so that those are the positions' own rates, as users of such grids expect.
_NEARLY_NORTH = math.radians(3)


@dataclass(frozen=True, eq=False)
class Compass:
    """Turns directions between true east and north and the planner's x and y, near one place.

    A projection that is not conformal turns each direction differently. Lengths are kept.
    """

    axes: Floats | None = None  # columns: true east and north in the plane; None if x and y are

    @classmethod
    def at(cls, frame: Frame, points: ArrayLike) -> "Compass":
        """For the middle of these points, which are in the planner's metres."""
        if frame.crs == LOCAL:
            return cls()
        rows = np.atleast_2d(np.asarray(points, float))[:, :2]
        longitude, latitude = frame.to_lonlat((rows.min(axis=0) + rows.max(axis=0)) / 2).tolist()
        around = Frame(origin=(longitude, latitude)).to_lonlat([(0, 0), (_STEP, 0), (0, _STEP)])
        here, east, north = frame.from_lonlat(around)
        compass = cls(np.column_stack([east - here, north - here]) / _STEP)
        return compass if compass.convergence > _NEGLIGIBLE else cls()

    @property
    def convergence(self) -> float:
        """Radians between true north and the y axis, or east and the x axis if that is more."""
        if self.axes is None:
            return 0.0
        (east_x, north_x), (east_y, north_y) = self.axes
        return max(abs(math.atan2(east_y, east_x)), abs(math.atan2(north_x, north_y)))

    @property
    def for_motion(self) -> "Compass":
        """The one for the vehicle's velocities and accelerations."""
        return self if self.convergence > _NEARLY_NORTH else Compass()

    @property
    def reversed(self) -> "Compass":
        """The one that turns from the planner's axes to true east and north."""
        return self if self.axes is None else Compass(np.linalg.inv(self.axes).astype(float))

    def vectors(self, vectors: ArrayLike) -> Floats:
        """One vector, or rows of them. A third component stays as it is."""
        turned = np.array(vectors, float)
        if self.axes is not None:
            level = turned[..., :2] @ self.axes.T
            before, after = (
                np.linalg.norm(v[..., :2], axis=-1, keepdims=True) for v in (turned, level)
            )
            turned[..., :2] = level * before / after.clip(1e-300)
        return turned

    def yaws(self, yaws: ArrayLike) -> Floats:
        """Radians anticlockwise from east. Whole turns are kept."""
        angles = np.array(yaws, float)
        if self.axes is None:
            return angles
        turned = self.vectors(np.stack([np.cos(angles), np.sin(angles)], axis=-1))
        east = math.atan2(self.axes[1, 0], self.axes[0, 0])
        rest = np.arctan2(turned[..., 1], turned[..., 0]) - angles - east
        return angles + east + (rest + math.pi) % math.tau - math.pi

    def heading(self, heading: float | None) -> float | None:
        return None if heading is None else float(self.yaws(heading))
