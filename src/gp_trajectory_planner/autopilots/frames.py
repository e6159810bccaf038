"""Between an autopilot's local frame and the map's, through longitude and latitude.

The two projections differ by several metres a kilometre, so their metres cannot be equated.
"""

import math
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ..arrays import Floats
from ..errors import PlannerError, Status
from .estimate import Estimate
from .firmware import Firmware, Origin

_BASELINE = 10.0  # metres over which the Jacobian is taken


class Projection(Protocol):
    """Between rows of a map's x and y, and rows of longitude and latitude."""

    def to_lonlat(self, points: Floats) -> Floats: ...

    def from_lonlat(self, points: Floats) -> Floats: ...


@dataclass(frozen=True)
class Georeference:
    """The autopilot's projection about its origin, and the map's."""

    firmware: Firmware
    origin: Origin
    map: Projection
    reach: float = math.inf  # metres from the map's point 0, 0 beyond which no vehicle belongs


@dataclass(frozen=True)
class FrameConversion:
    """Both frames are east-north-up. Without a `georeference`, x and y are the same in both."""

    georeference: Georeference | None = None
    altitude_offset: float = 0.0  # the map's z at the autopilot's z = 0

    def to_map(self, estimate: Estimate) -> Estimate:
        """Raises TF_ERROR for a vehicle that is nowhere near the map."""
        try:
            position, jacobian = self._linearised(estimate.position)
            is_near = not self.georeference or math.hypot(*position[:2]) <= self.georeference.reach
        except PlannerError:  # the map's projection has no such place
            is_near = False
        if (earth := self.georeference) and not is_near:
            raise PlannerError(
                Status.TF_ERROR,
                f"the autopilot's origin, at longitude {earth.origin.longitude:.5f} and latitude "
                f"{earth.origin.latitude:.5f}, is too far from the map",
            )
        cos, sin = math.cos(turn := _turn_of(jacobian)), math.sin(turn)
        rotation = np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]) @ estimate.rotation
        velocity = jacobian @ estimate.velocity
        return replace(estimate, position=position, velocity=velocity, rotation=rotation)

    def to_local(
        self, position: Floats, velocity: Floats, acceleration: Floats, yaw: float
    ) -> tuple[Floats, Floats, Floats, float]:
        """A setpoint in the map's frame, as the autopilot must be given it."""
        local = position - (0, 0, self.altitude_offset)
        if earth := self.georeference:
            ((longitude, latitude),) = earth.map.to_lonlat(position[None, :2]).tolist()
            local[:2] = earth.firmware.from_lonlat(earth.origin, longitude, latitude)
        inverse = np.linalg.inv(self._linearised(local)[1]).astype(float)
        return local, inverse @ velocity, inverse @ acceleration, yaw + _turn_of(inverse)

    def _linearised(self, local: Floats) -> tuple[Floats, Floats]:
        """A local point on the map, and the Jacobian of the conversion there."""
        position, jacobian = local + np.array([0, 0, self.altitude_offset]), np.eye(3)
        if earth := self.georeference:
            x, y = local[:2].tolist()
            corners = (x, y), (x + _BASELINE, y), (x, y + _BASELINE)
            places = [earth.firmware.to_lonlat(earth.origin, *corner) for corner in corners]
            mapped = earth.map.from_lonlat(np.array(places))
            position[:2], jacobian[:2, :2] = mapped[0], (mapped[1:] - mapped[0]).T / _BASELINE
        return position, jacobian


def _turn_of(jacobian: Floats) -> float:
    """The rotation about z that is nearest to it, in radians: the grid's convergence."""
    return math.atan2(jacobian[1, 0] - jacobian[0, 1], jacobian[0, 0] + jacobian[1, 1])
