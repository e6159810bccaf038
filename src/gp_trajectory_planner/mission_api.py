"""Missions from Python: build one from a planned flight, check one, or repair one."""

import math
from collections.abc import Sequence
from dataclasses import replace

from .airspace.airspace import Airspace
from .airspace.world import STAY
from .errors import PlannerError, Status
from .formats.maps import Frame, LoadedMap
from .missions.autopilot import Autopilot
from .missions.building import built_mission
from .missions.check import checked
from .missions.geofence import with_geofence, within_geofence
from .missions.mission import FenceArea, Mission
from .missions.repair import repaired
from .missions.report import MissionReport
from .missions.site import Site
from .missions.timeless import timeless
from .request import Request
from .result import Result
from .settings import Settings

_HIGHEST_RETURN = 1e4  # metres


def plan_mission(
    where: LoadedMap | Airspace,
    request: Request,
    result: Result,
    settings: Settings | None = None,
    *,
    autopilot: str = "px4",
    origin: tuple[float, float] | None = None,
    geofence: bool = False,
    return_altitude: float | None = None,
) -> MissionReport:
    """The mission that flies what `plan` gave for this request, on "px4" or "ardupilot".

    An Airspace needs an `origin`: the longitude and latitude of its point 0, 0. With `geofence`,
    the nearby zones are written into the mission's. `return_altitude` is the metres above home at
    which the vehicle returns, if that is not the autopilot's default.
    Raises PlannerError if no mission keeps the clearance, or none is within `max_energy`.
    """
    site = site_of(where, settings, origin, return_altitude)
    return mission_of(site, request, result, [_autopilot(autopilot)], geofence=geofence)


def check_mission(
    where: LoadedMap | Airspace,
    mission: Mission,
    settings: Settings | None = None,
    *,
    autopilot: str | None = None,
    origin: tuple[float, float] | None = None,
    return_altitude: float | None = None,
) -> MissionReport:
    """Checks what the autopilot would fly, against the map and the mission's own geofence.

    The keywords are those of `plan_mission`. The autopilot is by default the mission's own.
    """
    site = site_of(where, settings, origin, return_altitude)
    return checked(_flown_by(autopilot, mission), within_geofence(site, mission))


def repair_mission(
    where: LoadedMap | Airspace,
    mission: Mission,
    settings: Settings | None = None,
    *,
    autopilot: str | None = None,
    origin: tuple[float, float] | None = None,
    geofence: bool = False,
    return_altitude: float | None = None,
) -> MissionReport:
    """The mission with its blocked legs planned round, so that it passes `check_mission`.

    The report has a notice for each change. Raises PlannerError, with the item and the cause, if
    the mission cannot be repaired.
    """
    site = site_of(where, settings, origin, return_altitude)
    report = repaired(_flown_by(autopilot, mission), within_geofence(site, mission))
    return with_geofence(report, site, zones=True) if geofence else report


def site_of(
    where: LoadedMap | Airspace,
    settings: Settings | None,
    origin: tuple[float, float] | None = None,
    return_altitude: float | None = None,
) -> Site:
    if return_altitude is not None and not 0 <= return_altitude <= _HIGHEST_RETURN:
        raise _refusal(f"the return altitude must be 0 to 10,000 m, not {return_altitude:g}")
    if origin is not None and not (abs(origin[0]) <= 180 and abs(origin[1]) <= 90):
        raise _refusal(f"the origin {origin} is not a longitude and a latitude")
    if isinstance(where, Airspace):
        airspace, frame = where, Frame(altitude_reference="sea" if where.terrain else "ground")
    else:
        airspace, frame = where.airspace, where.frame
    if origin is not None and frame.georeferenced:
        raise _refusal("the map has a place on Earth already, so it takes no origin here")
    if origin is None and not frame.georeferenced:
        raise _refusal("a mission needs the longitude and latitude of the map's 0,0 as its origin")
    frame = frame if origin is None else replace(frame, origin=origin)
    return Site(airspace, frame, settings or Settings(), return_altitude)


def mission_of(
    site: Site,
    request: Request,
    result: Result,
    autopilots: Sequence[Autopilot],
    *,
    geofence: bool = False,
    areas: Sequence[FenceArea] | None = (),
) -> MissionReport:
    """As `plan_mission`, with a track that keeps its clearance on each of the `autopilots`.

    `areas` go into its geofence as they are. With None, it has no geofence at all.
    """
    if not result.ok:
        raise _refusal(f"a mission needs a path, and the result is {result.status.name}")
    duration = result.duration
    for _ in range(2):  # a mission that is far slower than its flight meets later hours
        sky, notices = timeless(site.airspace, result.path, request, site.settings, duration)
        meanwhile = replace(site, airspace=sky)
        report = built_mission(meanwhile, request, result, autopilots)
        if sky is site.airspace or report.duration < duration + STAY / 2:
            break
        duration = math.ceil(report.duration)
    report = replace(report, notices=(*notices, *report.notices))
    return report if areas is None else with_geofence(report, meanwhile, areas, zones=geofence)


def _flown_by(autopilot: str | None, mission: Mission) -> Mission:
    return mission if autopilot is None else replace(mission, autopilot=_autopilot(autopilot))


def _autopilot(name: str) -> Autopilot:
    try:
        return Autopilot(name.lower())
    except (ValueError, AttributeError):
        raise _refusal(f"the autopilot must be px4 or ardupilot, not {name!r}") from None


def _refusal(message: str) -> PlannerError:
    return PlannerError(Status.INVALID_REQUEST, message)
