"""From a planned flight to a mission: take-off, waypoints, speeds, holds, headings and landing."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..airspace.check import GROUND_TOLERANCE, as_point
from ..arrays import Floats, Point
from ..errors import PlannerError, Status
from ..request import MAX_VIA_POINTS, Request
from ..result import Result
from .autopilot import Autopilot
from .check import checked
from .fitting import fitted
from .mission import (
    ABOVE_HOME,
    ABOVE_SEA,
    Command,
    Item,
    Mission,
    SpeedType,
    renumbered,
    speed_change,
    waypoint,
)
from .report import MissionReport
from .site import Site
from .speeds import leg_speeds
from .thinning import corners_of, stops_on
from .waypoints import waypoints_for

_HOLD_RADIUS = 1.0  # metres. PX4 counts a hold from when it is this near, and else from 2 m
_SAME_PLACE = 0.05  # metres by which rounding may move a point that must stay
_THRIFTS = (0.0, 0.25, 0.5, 1.0)  # from the fastest speeds to those of the longest range


@dataclass(frozen=True)
class _Corner:
    place: Point  # longitude, latitude, altitude
    fixed: bool  # an end, a stop, a via point, or the top of a vertical leg to one
    hold: float = 0.0
    heading: float | None = None  # radians anticlockwise from east


def built_mission(
    site: Site, request: Request, result: Result, autopilots: Sequence[Autopilot]
) -> MissionReport:
    """A mission for the first of the `autopilots`, whose track keeps the clearance on them all.

    The vehicle takes off from the ground under the start. It lands if the goal is on the ground,
    and otherwise holds there. Raises PlannerError if no mission passes the check.
    """
    for breach in site.leg_breaches(result.path[0], result.path[0]):  # with escape_clearance
        raise PlannerError(
            Status.START_OCCUPIED, f"a mission cannot begin where it {breach.reason}"
        )
    corners = _corners(site, request, result)
    local = site.globe.from_lonlat(np.array([corner.place for corner in corners]))
    ground = site.ground_under(local)
    elevation = float(np.nan_to_num(ground[0])) if site.above_sea else site.globe.ground_elevation
    home = (*corners[0].place[:2], round(elevation or 0.0, 2))
    notices = []
    if obstacle := _in_the_way(site, local[0], ground[0]):
        notices.append(
            f"the mission has no take-off, since a climb from the ground to the start {obstacle}; "
            "begin it in the air, at the start"
            + ("" if site.above_sea else ", with home on the ground and not on a roof")
        )
    grounded = local[:, 2] - ground <= GROUND_TOLERANCE
    lands = grounded[-1] and not _in_the_way(site, local[-1], ground[-1])
    landing = (*corners[-1].place[:2], round(float(ground[-1]), 2)) if lands else None
    corners, low = _off_the_ground(corners, grounded, ground)
    notices += low
    empty = Mission(home=home, items=(), autopilot=autopilots[0], begins_in_the_air=bool(obstacle))

    settings, limit = site.settings, min(one.defaults.top_speed for one in autopilots)
    points = site.globe.from_lonlat(np.array([corner.place for corner in corners]))
    if (leg_speeds(site, points, float(settings.objective == "energy"), math.inf) > limit).any():
        notices.append(f"PX4 flies at most {limit:g} m/s (MPC_XY_VEL_MAX), and so does the mission")
    for thrift in (1.0,) if settings.objective == "energy" else _THRIFTS:
        speeds = leg_speeds(site, points, thrift, limit)
        marked = [*_items(site, empty, corners, points, speeds, landing)]
        mission = replace(empty, items=tuple(item for item, _ in marked))
        movable = {index for index, (_, free) in enumerate(marked) if free}
        mission, told = fitted(mission, site, movable, autopilots)
        mission = replace(mission, items=renumbered(mission.items))
        reports = [
            checked(replace(mission, autopilot=one), site, notices + told) for one in autopilots
        ]
        if not settings.max_energy or max(one.energy for one in reports) <= settings.max_energy:
            break
    for report in reports:
        for fault in report.faults:
            raise PlannerError(
                Status.NO_VALID_PATH,
                f"{report.mission.autopilot.defaults.title} cannot fly this path as a mission: "
                f"{fault}",
            )
    return reports[0]


def _corners(site: Site, request: Request, result: Result) -> list[_Corner]:
    """The path's few waypoints. It is thinned in stretches that end where the vehicle rests."""
    path, settings = result.path, site.settings
    visits = [(one.position, one.hold, one.heading, one.at_rest) for one in result.stops]
    visits = visits or [(point, 0.0, None, False) for point in request.via]
    goal_heading = None if settings.use_final_approach_orientation else request.goal_heading
    visits.append((as_point(path[-1]), 0.0, goal_heading, True))
    corners: list[_Corner] = []
    begin, row, waiting = 0, 0, []
    for number, (position, hold, heading, at_rest) in enumerate(visits, 1):
        gaps = np.linalg.norm(path[row:] - position, axis=1)
        last = number == len(visits)
        row = len(path) - 1 if last else row + int((gaps <= gaps.min() + 1e-6).argmax())
        waiting.append((as_point(path[row]), hold, heading))
        if settings.min_turn_radius and not at_rest and len(waiting) <= MAX_VIA_POINTS:
            continue  # the turn through this point has to be seen whole
        part = Request(
            as_point(path[begin]),
            as_point(path[row]),
            via=[point for point, *_ in waiting[:-1]],
            start_heading=None if corners else request.start_heading,
            goal_heading=request.goal_heading if last else None,
        )
        line = corners_of(path[begin : row + 1], part)
        places = waypoints_for(site.airspace, line, part, settings, site.globe)
        local = site.globe.from_lonlat(places)
        stays = np.array([*stops_on(line, part)])
        fixed = np.linalg.norm(local[:, None] - stays, axis=2).min(axis=1) <= _SAME_PLACE
        new = [_Corner(as_point(at), bool(flag)) for at, flag in zip(places, fixed, strict=True)]
        new = new * 2 if len(new) == 1 and (hold or heading is not None) else new
        for n, (point, seconds, nose) in enumerate(waiting, 1):
            at = -1 if n == len(waiting) else np.linalg.norm(local - point, axis=1).argmin()
            new[at] = replace(new[at], hold=seconds, heading=nose)
        corners += new[bool(corners) :]
        begin, waiting = row, []
    return corners


def _off_the_ground(
    corners: list[_Corner], grounded: np.ndarray, ground: Floats
) -> tuple[list[_Corner], list[str]]:
    """Without the feet of the take-off and the landing, and with stops lifted off the ground."""
    kept: list[_Corner] = []
    lifted, left = 0, False
    for n, corner in enumerate(corners):
        beside = [corners[m] for m in (n - 1, n + 1) if 0 <= m < len(corners)]
        gaps = [math.dist(corner.place[:2], other.place[:2]) for other in beside]
        hover = round(float(ground[n]) + GROUND_TOLERANCE, 2)
        upright = bool(beside) and max(gaps) < 1e-6 and grounded[n]
        if upright and len(beside) == 1 and not corner.hold and (kept or n == 0):
            if kept and corner.heading is not None:  # it turns before it lands
                kept[-1] = replace(kept[-1], heading=corner.heading)
        elif upright and min(other.place[2] for other in beside) >= hover:
            kept.append(replace(corner, place=(*corner.place[:2], hover)))
            lifted += 1
        else:
            kept.append(corner)
            left |= bool(grounded[n])
    notices = [
        f"{lifted} of the stops are on the ground, where an autopilot would disarm; the mission "
        f"holds {GROUND_TOLERANCE:g} m above them"
    ] * bool(lifted)
    notices += [
        f"the mission has waypoints within {GROUND_TOLERANCE:g} m of the ground; give "
        "--min-altitude, or --min-agl with terrain, to climb straight up first"
    ] * left
    return kept, notices


def _items(
    site: Site,
    mission: Mission,
    corners: Sequence[_Corner],
    points: Floats,
    speeds: Floats,
    landing: Point | None,
) -> Iterator[tuple[Item, bool]]:
    """The mission's items, each with whether it is a waypoint that is free to move."""
    frame, settings = ABOVE_SEA if site.above_sea else ABOVE_HOME, site.settings
    px4, usual = mission.autopilot is Autopilot.PX4, mission.autopilot.defaults
    for kind, wanted, default in (
        (SpeedType.CLIMB, settings.max_climb_speed, usual.climb_speed),
        (SpeedType.DESCENT, settings.max_descent_speed, usual.descent_speed),
    ):
        if wanted != default and not px4:  # no mission item sets these on PX4
            yield speed_change(wanted, kind), False
    if not mission.begins_in_the_air:
        # A take-off climbs wherever the vehicle stands, so its top is a waypoint as well.
        yield Item(Command.TAKEOFF, corners[0].place, (0.0, 0.0, 0.0, math.nan), frame), False
    level = speeds[np.isfinite(speeds)]
    speed = float(level[0]) if len(level) else min(settings.max_speed, usual.speed)
    yield speed_change(speed), False
    for corner, point, wanted in zip(corners, points, [speed, *speeds.tolist()], strict=True):
        if math.isfinite(wanted) and wanted != speed:
            speed = wanted
            yield speed_change(speed), False
        bearing = math.nan if corner.heading is None else _bearing(site, point, corner.heading)
        if corner.heading is not None and not px4:  # it turns on the way, by the shorter side
            yield Item(Command.CONDITION_YAW, params=(bearing, 0.0, 0.0, 0.0)), False
        hold = corner.hold if px4 else float(math.ceil(corner.hold))
        radius = _HOLD_RADIUS if hold and px4 else 0.0
        yield waypoint(corner.place, frame, hold, radius, bearing), not corner.fixed
    if landing:
        yield Item(Command.LAND, landing, (0.0, 0.0, 0.0, math.nan), frame), False


def _bearing(site: Site, point: Floats, heading: float) -> float:
    """Degrees clockwise from true north, from which a projected map's north may differ."""
    ahead = point + 10 * np.array([math.cos(heading), math.sin(heading), 0.0])
    here, there = site.globe.to_lonlat(np.array([point, ahead]))
    east = ((there[0] - here[0] + 180) % 360 - 180) * math.cos(math.radians(here[1]))
    return round(math.degrees(math.atan2(east, there[1] - here[1]))) % 360 + 0.0


def _in_the_way(site: Site, point: Floats, ground: float) -> str:
    """What is wrong with the column from the ground to the point, or "" if it is clear."""
    foot = np.array([*point[:2], min(np.nan_to_num(ground), point[2])])
    breaches = site.leg_breaches(foot, point)
    return breaches[0].reason if breaches else ""
