"""Mission files: QGroundControl's `.plan`, and the plain-text `.waypoints` of Mission Planner."""

import json
import os
import warnings
from collections.abc import Iterable
from pathlib import Path

from ..errors import PlannerError, Status
from ..missions.mission import FenceArea, Mission
from .atomic import write_text
from .qgc_plan import geofence_of, parse_plan, plan_text
from .text import read_text
from .waypoint_list import parse_waypoints, waypoints_text


def read_mission(file: str | os.PathLike[str]) -> Mission:
    """Reads a `.plan`, with its surveys and corridor scans, or a `.waypoints` file.

    The content says which it is. A `.waypoints` file is taken to be for ArduPilot.
    Raises PlannerError, with the line or the item, for a file that cannot be read.
    """
    text = read_text(file)
    parse = parse_plan if text.lstrip().startswith("{") else parse_waypoints
    try:
        return parse(text)
    except ValueError as error:
        raise PlannerError(
            Status.INVALID_REQUEST, f"cannot read the mission {file}: {error}"
        ) from None


def geofences_in(files: Iterable[str | os.PathLike[str]]) -> list[FenceArea]:
    """The areas of the `.plan` files among a map's files, which have been read as a map before."""
    plans = [file for file in files if Path(file).suffix.lower() == ".plan"]
    return [area for file in plans for area in geofence_of(json.loads(read_text(file)))]


def write_mission(file: str | os.PathLike[str], mission: Mission) -> None:
    """Writes a `.plan` or a `.waypoints` file, by the ending of the name.

    A `.waypoints` file holds no geofence and no rally points: leaving them out gives a warning.
    """
    ending = Path(f"name.{Path(file).name}").suffix.lower()
    if ending not in (".plan", ".waypoints"):
        raise PlannerError(Status.INVALID_REQUEST, f"{file} must end in .plan or .waypoints")
    for item in mission.items:
        if item.unreadable and ending == ".waypoints":
            raise PlannerError(Status.INVALID_REQUEST, f"item {item.number} {item.unreadable}")
    write_text(file, plan_text(mission) if ending == ".plan" else waypoints_text(mission))
    if ending == ".waypoints" and (mission.geofence or mission.rally_points):
        warnings.warn(
            f"{file} cannot hold the mission's geofence or rally points; a .plan can", stacklevel=2
        )
