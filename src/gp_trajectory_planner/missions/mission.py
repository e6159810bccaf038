"""A mission for an autopilot: a home, a take-off, a few waypoints and perhaps a landing."""

import math
import warnings
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..airspace.airspace import Airspace
from ..airspace.check import GROUND_TOLERANCE, as_point, check_path
from ..arrays import Floats, Point
from ..request import Request
from ..settings import Settings
from .acceptance import LEAST_RADIUS, USUAL_RADIUS, acceptance_radii, with_room_to_turn
from .thinning import corners_of, stops_on, without_vehicle_limits
from .tracks import Globe
from .waypoints import waypoints_for


class Command(IntEnum):
    """The numbers are MAVLink's MAV_CMD_NAV_*."""

    WAYPOINT = 16
    LAND = 21
    TAKEOFF = 22


@dataclass(frozen=True)
class Item:
    command: Command
    place: Point  # longitude, latitude, altitude
    radius: float = 0.0  # metres within which it counts as reached; 0 leaves that to the autopilot


@dataclass(frozen=True, kw_only=True)
class Mission:
    home: Point  # its altitude is above sea level, or 0 where that is unknown
    items: tuple[Item, ...]
    above_sea: bool  # whether the items' altitudes are above sea level, or else above home


def mission_for(
    airspace: Airspace, path: Floats, request: Request, settings: Settings, globe: Globe
) -> Mission:
    """Every leg is checked, the take-off and the landing too. What a pilot must know is warned of.

    The vehicle takes off from the ground under the start. It lands if the goal is on the ground,
    and otherwise holds there.
    """
    above_sea = globe.altitude_reference == "sea"
    path = corners_of(path, request)
    waypoints = waypoints_for(airspace, path, request, settings, globe)
    stops = np.array([*stops_on(path, request)])
    waypoints = with_room_to_turn(airspace, waypoints, stops, settings, globe)
    local = globe.from_lonlat(waypoints)
    radii = acceptance_radii(airspace, local, settings)
    ground = _ground_under(airspace, local, above_sea)
    grounded = local[:, 2] - ground <= GROUND_TOLERANCE

    first, last = 0, len(local) - 1
    if grounded[first] and first < last and _stacked(waypoints[first], waypoints[first + 1]):
        first += 1
    if grounded[last] and first < last and _stacked(waypoints[last], waypoints[last - 1]):
        last -= 1
    # A take-off climbs wherever the vehicle stands, so its top is a waypoint as well.
    items = [
        Item(Command.WAYPOINT, as_point(waypoints[n]), max(float(radii[n]), LEAST_RADIUS))
        for n in range(first, last + 1)
    ]
    _warn_of_early_turns(radii[first : last + 1])
    if obstacle := _in_the_way(airspace, local[0], ground[0], settings):
        warnings.warn(
            f"the mission has no take-off, since a climb from the ground to the start {obstacle}; "
            "begin it in the air, at the start"
            + ("" if above_sea else ", with home on the ground and not on a roof"),
            stacklevel=2,
        )
    else:
        items.insert(0, Item(Command.TAKEOFF, items[0].place))
    if grounded[-1] and not _in_the_way(airspace, local[-1], ground[-1], settings):
        longitude, latitude, _ = items[-1].place
        items.append(Item(Command.LAND, (longitude, latitude, round(float(ground[-1]), 2))))
    if grounded[first : last + 1].any():
        flag = "--min-altitude" if airspace.terrain is None else "--min-agl"
        warnings.warn(
            f"the mission has waypoints within {GROUND_TOLERANCE:g} m of the ground; "
            f"give {flag} to climb straight up first",
            stacklevel=2,
        )

    elevation = float(np.nan_to_num(ground[0])) if above_sea else globe.ground_elevation or 0.0
    home = (*as_point(waypoints[0])[:2], round(elevation, 2))
    return Mission(home=home, items=tuple(items), above_sea=above_sea)


def _warn_of_early_turns(radii: Floats) -> None:
    if tight := np.count_nonzero(radii < USUAL_RADIUS):
        warnings.warn(
            f"at {tight} of the mission's {len(radii)} waypoints, an autopilot's usual acceptance "
            f"radius of {USUAL_RADIUS:g} m would cut the corner into a clearance. PX4 follows the "
            "radii in the mission. ArduPilot's Copter does not: set its waypoint radius "
            f"(WPNAV_RADIUS) to {100 * max(radii.min(), LEAST_RADIUS):g} cm",
            stacklevel=3,
        )
    if cramped := np.count_nonzero(radii == 0):
        warnings.warn(
            f"at {cramped} of them even the least radius, {100 * LEAST_RADIUS:g} cm, has no room, "
            "and takes up to that much off the clearance",
            stacklevel=3,
        )


def _stacked(one: Floats, other: Floats) -> bool:
    return np.array_equal(one[:2], other[:2])


def _ground_under(airspace: Airspace, points: Floats, above_sea: bool) -> Floats:
    """NaN where it is unknown."""
    if airspace.terrain is not None:
        return airspace.terrain.height_at(points)
    return np.full(len(points), math.nan if above_sea else 0.0)


def _in_the_way(airspace: Airspace, point: Floats, ground: float, settings: Settings) -> str:
    """What is wrong with the column from the ground to the point, or "" if it is clear."""
    foot = np.array([*point[:2], min(np.nan_to_num(ground), point[2])])
    rules = without_vehicle_limits(settings).updated({"vertical_legs": True})
    breaches = check_path(airspace, [foot, point], rules)
    return breaches[0].reason if breaches else ""
