"""The cost model for routes: what a vehicle's objective makes of climbs, wind and turns."""

import numpy as np

from ..airspace.terrain import Terrain
from ..arrays import Point
from ..curves.course import Pace
from .vehicle import Vehicle, cruise_of, wind_at

# A turn costs this share of the turning radius at full speed for each radian: next to nothing
# in the open, where the vehicle swings wide, and most of it where it has to brake.
_TURN_SHARE = 0.2
_STRONGEST = 0.9  # wind, as a share of the airspeed, that the estimate reckons with


def pace_of(
    vehicle: Vehicle, objective: str, terrain: Terrain | None, ends: tuple[Point, Point]
) -> Pace:
    """For a leg between two points, in the wind that blows at their heights."""
    if objective == "length":
        return Pace()
    wind = wind_at(vehicle, terrain, np.array(ends)).mean(axis=0)
    strength, cruise = float(np.linalg.norm(wind)), cruise_of(vehicle, objective)
    airspeed = max(min(cruise.speed + strength / 2, vehicle.speed), strength / _STRONGEST)
    fastest = airspeed + strength
    radius = min(airspeed**2 / vehicle.acceleration, float(np.linalg.norm(np.subtract(*ends))))
    return Pace(
        timed=True,
        up=fastest / vehicle.climb,
        down=fastest / vehicle.descent,
        wind_east=float(wind[0] / airspeed),
        wind_north=float(wind[1] / airspeed),
        lift=vehicle.lift * fastest / cruise.per_second if objective == "energy" else 0.0,
        turn=_TURN_SHARE * radius,
    )
