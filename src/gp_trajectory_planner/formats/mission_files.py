"""Mission files: QGroundControl's `.plan`, and the plain-text `.waypoints` of ArduPilot's tools."""

import json
import os
from typing import Any

from ..missions.autopilot import Autopilot
from ..missions.mission import Command, Item, Mission
from ..missions.waypoints import ALTITUDE_DECIMALS, DEGREE_DECIMALS
from .atomic import write_text

# MAVLink's MAV_FRAME_GLOBAL and MAV_FRAME_GLOBAL_RELATIVE_ALT
_ABOVE_SEA, _ABOVE_HOME = 0, 3
_ALTITUDE_MODES = {_ABOVE_HOME: 1, _ABOVE_SEA: 2}  # QGroundControl's numbers for the same
_FIRMWARE_TYPES = {Autopilot.PX4: 12, Autopilot.ARDUPILOT: 3}  # MAV_AUTOPILOT_*
_QUADROTOR = 2


def write_waypoints(file: str | os.PathLike[str], mission: Mission) -> None:
    """Row 0 is the home position, which the autopilot replaces with where it is armed."""
    rows = [(_ABOVE_SEA, Item(Command.WAYPOINT, mission.home))]
    rows += [(_frame(mission), item) for item in mission.items]
    lines = ["QGC WPL 110"]
    for index, (frame, item) in enumerate(rows):
        longitude, latitude, altitude = item.place
        fields = [
            *(index, int(index == 0), frame, item.command.value),
            *(0, f"{item.radius:g}", 0, 0),  # the other parameters are left to the autopilot
            *(f"{degrees:.{DEGREE_DECIMALS}f}" for degrees in (latitude, longitude)),
            f"{altitude:.{ALTITUDE_DECIMALS}f}",
            1,  # go on to the next item
        ]
        lines.append("\t".join(map(str, fields)))
    write_text(file, "\n".join(lines) + "\n")


def write_plan(
    file: str | os.PathLike[str],
    mission: Mission,
    speed: float,
    autopilot: Autopilot = Autopilot.PX4,
) -> None:
    """The speed only feeds QGroundControl's estimate of the flight time."""
    frame, (longitude, latitude, elevation) = _frame(mission), mission.home
    plan = {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "gp_trajectory_planner",
        "mission": {
            "version": 2,
            "firmwareType": _FIRMWARE_TYPES[autopilot],
            "vehicleType": _QUADROTOR,
            "cruiseSpeed": speed,
            "hoverSpeed": speed,
            "globalPlanAltitudeMode": _ALTITUDE_MODES[frame],
            "plannedHomePosition": [latitude, longitude, elevation],
            "items": [_simple_item(item, n, frame) for n, item in enumerate(mission.items, 1)],
        },
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    write_text(file, json.dumps(plan, indent=2, allow_nan=False) + "\n")


def _frame(mission: Mission) -> int:
    return _ABOVE_SEA if mission.above_sea else _ABOVE_HOME


def _simple_item(item: Item, number: int, frame: int) -> dict[str, Any]:
    longitude, latitude, altitude = item.place
    return {
        "type": "SimpleItem",
        "doJumpId": number,
        "command": item.command.value,
        "frame": frame,
        "params": [0, item.radius, 0, None, latitude, longitude, altitude],  # a null yaw is free
        "autoContinue": True,
        "Altitude": altitude,
        "AltitudeMode": _ALTITUDE_MODES[frame],
        "AMSLAltAboveTerrain": None,
    }
