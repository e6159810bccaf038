"""A mission as MAVLink carries it: a home, a list of items, a geofence and rally points."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import Any

from ..arrays import Point
from ..errors import PlannerError, Status
from .autopilot import Autopilot

# MAV_FRAME_GLOBAL, MAV_FRAME_MISSION and MAV_FRAME_GLOBAL_RELATIVE_ALT
ABOVE_SEA, NO_POSITION, ABOVE_HOME = 0, 2, 3


class Command(IntEnum):
    """The MAV_CMD numbers that shape a multirotor's flight."""

    WAYPOINT = 16
    LOITER_UNLIMITED = 17
    LOITER_TIME = 19
    RETURN_TO_LAUNCH = 20
    LAND = 21
    TAKEOFF = 22
    LOITER_TO_ALTITUDE = 31
    DELAY = 93
    CONDITION_YAW = 115
    JUMP = 177
    CHANGE_SPEED = 178
    CAMERA_TRIGGER_DISTANCE = 206
    JUMP_TAG = 600
    JUMP_TO_TAG = 601


class SpeedType(IntEnum):
    """The first parameter of CHANGE_SPEED. PX4 takes every type for a ground speed."""

    GROUND = 1
    CLIMB = 2
    DESCENT = 3


@dataclass(frozen=True)
class Item:
    """One mission item. NaN leaves a parameter to the autopilot."""

    command: int
    place: Point = (0.0, 0.0, 0.0)  # longitude, latitude, altitude: parameters 6, 5 and 7
    params: tuple[float, ...] = (0.0, 0.0, 0.0, 0.0)  # 1 to 4
    frame: int = NO_POSITION
    autocontinue: bool = True
    number: int = 0  # what jumps and messages call it, from 1; 0 for an item that was just added
    unreadable: str = ""  # why the file does not say what this item flies
    # The objects of the `.plan` that it came from: its own, and that of its survey.
    source: Mapping[str, Any] | None = field(default=None, compare=False, repr=False)
    pattern: Mapping[str, Any] | None = field(default=None, compare=False, repr=False)


@dataclass(frozen=True)
class FenceArea:
    """A polygon of longitudes and latitudes, or a circle of `radius` metres round one point."""

    points: tuple[tuple[float, float], ...]
    inclusion: bool
    radius: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Mission:
    """What a ground station uploads. Places are longitude, latitude and altitude."""

    home: Point  # its altitude is above sea level, or 0 where that is unknown
    items: tuple[Item, ...]
    autopilot: Autopilot = Autopilot.PX4
    geofence: tuple[FenceArea, ...] = ()
    rally_points: tuple[Point, ...] = ()  # altitudes above home
    multirotor: bool = True
    begins_in_the_air: bool = False  # at its first waypoint, as no take-off can reach that
    source: Mapping[str, Any] | None = field(default=None, compare=False, repr=False)  # a `.plan`


def waypoint(
    place: Point, frame: int, hold: float = 0.0, radius: float = 0.0, bearing: float = math.nan
) -> Item:
    """A radius of 0 is the autopilot's own. Only PX4 reads the radius and the compass bearing."""
    return Item(Command.WAYPOINT, place, (hold, radius, 0.0, bearing), frame)


def has_position(place: Point) -> bool:
    """An item without one has 0, 0 or NaN."""
    return math.isfinite(place[0] + place[1]) and place[:2] != (0, 0)


def check_place(name: str, place: Point) -> Point:
    """Raises PlannerError unless it has a longitude and a latitude. NaN stands for "none"."""
    longitude, latitude, _ = place
    if abs(longitude) > 180 or abs(latitude) > 90:
        raise PlannerError(
            Status.INVALID_REQUEST,
            f"{name} has latitude {latitude:.10g} and longitude {longitude:.10g}, "
            "which is no place on Earth",
        )
    return place


def speed_change(speed: float, kind: SpeedType = SpeedType.GROUND) -> Item:
    return Item(Command.CHANGE_SPEED, params=(float(kind), speed, -1.0, 0.0))  # -1: same throttle


def renumbered(items: Iterable[Item]) -> tuple[Item, ...]:
    """The items numbered from 1 in their order, with each jump still aimed at the same item."""
    items = tuple(items)
    new = {item.number: n for n, item in reversed([*enumerate(items, 1)]) if item.number}

    def aimed(item: Item) -> tuple[float, ...]:
        if item.command != Command.JUMP:
            return item.params
        target = item.params[0]
        return (float(new.get(int(target), 0)) if math.isfinite(target) else 0.0, *item.params[1:])

    return tuple(replace(item, number=n, params=aimed(item)) for n, item in enumerate(items, 1))
