"""Safe, quick 3D drone flights by genetic programming.

The names below are the public API. They load on first use, so that importing the ROS
interfaces (`gp_trajectory_planner.msg`) does not import the compiler.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .airspace.airspace import Airspace
    from .airspace.check import Breach, check_path
    from .airspace.hours import Period
    from .airspace.terrain import Terrain
    from .airspace.zone import Zone
    from .errors import MapWarning, PlannerError, Status
    from .formats.maps import LoadedMap, load_map
    from .formats.mission_files import read_mission, write_mission
    from .mission_api import check_mission, plan_mission, repair_mission
    from .missions.mission import Mission
    from .missions.report import MissionReport
    from .planner import plan, retrace, warm_up
    from .request import Request, Stop
    from .result import Progress, Result, Visit
    from .settings import Settings
    from .traffic import Traffic

__version__ = "1.2.0"

__all__ = [
    "Airspace",
    "Breach",
    "LoadedMap",
    "MapWarning",
    "Mission",
    "MissionReport",
    "Period",
    "PlannerError",
    "Progress",
    "Request",
    "Result",
    "Settings",
    "Status",
    "Stop",
    "Terrain",
    "Traffic",
    "Visit",
    "Zone",
    "check_mission",
    "check_path",
    "load_map",
    "plan",
    "plan_mission",
    "read_mission",
    "repair_mission",
    "retrace",
    "warm_up",
    "write_mission",
]

_HOMES = {
    "Airspace": "airspace.airspace",
    "Breach": "airspace.check",
    "LoadedMap": "formats.maps",
    "MapWarning": "errors",
    "Mission": "missions.mission",
    "MissionReport": "missions.report",
    "Period": "airspace.hours",
    "PlannerError": "errors",
    "Progress": "result",
    "Request": "request",
    "Result": "result",
    "Settings": "settings",
    "Status": "errors",
    "Stop": "request",
    "Terrain": "airspace.terrain",
    "Traffic": "traffic",
    "Visit": "result",
    "Zone": "airspace.zone",
    "check_mission": "mission_api",
    "check_path": "airspace.check",
    "load_map": "formats.maps",
    "plan": "planner",
    "plan_mission": "mission_api",
    "read_mission": "formats.mission_files",
    "repair_mission": "mission_api",
    "retrace": "planner",
    "warm_up": "planner",
    "write_mission": "formats.mission_files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    try:
        home = import_module(f".{_HOMES[name]}", __name__)
    except AttributeError as cause:  # `from ... import` would take it for a missing name
        raise ImportError(f"{__name__}.{name} cannot load: {cause}") from cause
    return getattr(home, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
