"""Missions as a ground station holds them, written in metres east and north of one origin."""

import math

from gp_trajectory_planner import Mission
from gp_trajectory_planner.formats.maps import Frame
from gp_trajectory_planner.missions.autopilot import Autopilot
from gp_trajectory_planner.missions.mission import ABOVE_HOME, Command, Item, renumbered

ORIGIN = (8.5, 47.4)
FRAME = Frame(origin=ORIGIN)
AUTOPILOTS = ["px4", "ardupilot"]
RETURN = Item(Command.RETURN_TO_LAUNCH)


def place(x, y, z=0.0):
    return tuple(FRAME.to_lonlat([(x, y, z)])[0].tolist())


def at(x, y, z, command=Command.WAYPOINT, *, hold=0.0, radius=0.0, frame=ABOVE_HOME):
    return Item(command, place(x, y, z), (hold, radius, 0.0, math.nan), frame)


def takeoff(z):
    return at(0, 0, z, Command.TAKEOFF)


def do(command, *params):
    return Item(command, params=(*map(float, params), *[0.0] * (4 - len(params))))


def mission(*items, autopilot="px4", **more):
    """A jump's first parameter is the number of an item, from 1."""
    numbered = [Item(**vars(item) | {"number": n}) for n, item in enumerate(items, 1)]
    more = {"home": (*ORIGIN, 0.0)} | more
    return Mission(items=renumbered(numbered), autopilot=Autopilot(autopilot), **more)


def points_of(mission):
    """Its waypoints in metres."""
    return FRAME.from_lonlat([i.place for i in mission.items if i.command == Command.WAYPOINT])
