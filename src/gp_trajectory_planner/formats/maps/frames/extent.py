"""Where a map lies, and whether a user's point can be meant for it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ....arrays import Floats
from .frame import LOCAL, Frame, transform
from .systems import describe

FAR = 50_000.0  # metres outside the map
_NEAR = 5_000.0


@dataclass(frozen=True, eq=False)
class Extent:
    frame: Frame
    box: Floats | None  # the south-west and north-east corners, in the planner's plane
    strict: bool

    @classmethod
    def round(cls, points: Floats, frame: Frame, *, strict: bool) -> "Extent":
        box = np.array([points.min(axis=0), points.max(axis=0)]) if len(points) else None
        return cls(frame, box, strict)

    def doubt_about(self, point: Sequence[float]) -> str:
        x, y = point[:2]
        if not (math.isfinite(x) and math.isfinite(y)):
            return ""  # the request refuses it, in better words
        frame = self.frame
        impossible = frame.geographic and not (-180 <= x <= 360 and abs(y) <= 90)
        away = math.inf if impossible else self._outside((x, y), frame.crs)
        if not impossible and (away <= _NEAR or not self.strict):
            return ""
        if self.box is not None and self._outside((y, x), frame.crs) <= min(away / 10, FAR):
            order = "longitude comes first" if frame.geographic else "x, to the east, comes first"
            axes = "latitude and longitude" if frame.geographic else "x and y"
            return (
                f"is outside the map, and its {axes} look swapped: {order}. If it is the map "
                "that is swapped, give --swap-xy; if neither is, --allow-far"
            )
        if impossible:
            return (
                "is not a longitude and a latitude, though the map was read in those; "
                "if the map is in metres, give --crs local or --crs EPSG:N"
            )
        if away <= FAR:
            return ""
        distance = f"{away / 1000:,.0f} km" if math.isfinite(away) else "far"
        return (
            f"is {distance} outside the map, which is in {describe(frame.crs)} and spans {self}; "
            "give points in the map's coordinates, see --crs, or give --allow-far"
        )

    def __str__(self) -> str:
        """The corners, in the user's coordinates."""
        if self.box is None:
            return "nothing"
        (west, south), (east, north) = self.box
        rim = self.frame.from_local([(west, south), (west, north), (east, south), (east, north)])
        corners = rim[[0, 3]] if self.frame.geographic else (rim.min(axis=0), rim.max(axis=0))
        digits = 5 if self.frame.geographic else 1
        return " to ".join(f"({x:.{digits}f}, {y:.{digits}f})" for x, y in corners)

    def _outside(self, point: tuple[float, float], crs: str) -> float:
        if self.box is None:
            return 0.0
        local = np.array(point) if crs == LOCAL else transform(point, crs, self.frame.plane)
        distance = math.hypot(*(local - np.clip(local, *self.box)))
        return distance if math.isfinite(distance) else math.inf
