"""Checks a request's points, and joins those outside the free airspace to it by a short leg."""

import math
from collections.abc import Iterator
from dataclasses import replace

import shapely

from ..airspace.airspace import Airspace, space_of
from ..airspace.check import (
    HEADROOM,
    bounds_faults,
    check_path,
    down_to_the_ground,
    gap_to,
    is_fence,
    zone_fault,
    zones_hit,
)
from ..airspace.collision import CLEAR, blocker
from ..airspace.floor import floor_under
from ..airspace.ground import flyable_heights
from ..airspace.reentry import nearest_inside
from ..airspace.space import HAIR, Space
from ..arrays import Point
from ..errors import PlannerError, Status
from ..request import Request, shown
from ..settings import CheckSettings


def cruise_points(airspace: Airspace, request: Request, settings: CheckSettings) -> list[Point]:
    """The points that the search must join, in order, none repeated.

    The first is the start, or the end of its take-off or escape; the last is the goal, or the
    point above it where the landing begins. A point that cannot be used raises PlannerError.
    """
    space = space_of(airspace, settings)
    points = [_entry(airspace, space, settings, request.start, "start", request.goal)]
    for number, via in enumerate(request.via, 1):
        repeats_start = all(point == request.start for point in request.via[:number])
        repeats_goal = all(point == request.goal for point in request.via[number - 1 :])
        if not (repeats_start or repeats_goal):
            name = f"via point {number}"
            _require_headroom(airspace, settings, via, name, Status.GOAL_OUTSIDE_MAP)
            _require_inside(airspace, space, via, name, Status.GOAL_OUTSIDE_MAP)
            _require_clear(airspace, space, via, via, name, Status.GOAL_OCCUPIED)
            points.append(via)
    points.append(_entry(airspace, space, settings, request.goal, "goal", None))
    if len(points) == 2 and request.start == request.goal:
        return [request.start]
    return [point for n, point in enumerate(points) if not n or point != points[n - 1]]


def _entry(
    airspace: Airspace,
    space: Space,
    settings: CheckSettings,
    point: Point,
    name: str,
    bound_for: Point | None,
) -> Point:
    outside, occupied = Status[f"{name.upper()}_OUTSIDE_MAP"], Status[f"{name.upper()}_OCCUPIED"]
    lowest, highest = flyable_heights(space, point[0], point[1])
    takes_off = settings.vertical_legs and point[2] < lowest <= highest
    if settings.vertical_legs and (top := _clear_of_the_floor(airspace, space, settings, point)):
        return top
    if bound_for and settings.escape_clearance:
        inside = nearest_inside(airspace, space, point)
        if inside != point and not (takes_off and inside[:2] == point[:2]):
            for end in (inside, *escape_ends(inside, bound_for, max(settings.clearance, 1.0))):
                if is_way_in(airspace, space, settings, point, end):
                    return end
    if takes_off:
        _require_inside(airspace, down_to_the_ground(airspace, space), point, name, outside)
        headroom = min(HEADROOM, (highest - lowest) / 2) if len(space.ground) else 0.0
        top = (point[0], point[1], lowest + headroom)
        _require_inside(airspace, space, top, name, outside)
        if not bound_for or check_path(airspace, [point, top], settings):
            _require_clear(airspace, space, point, point, name, occupied)
            _require_clear(airspace, space, point, top, f"vertical leg above the {name}", occupied)
        return top
    _require_headroom(airspace, settings, point, name, outside)
    _require_inside(airspace, space, point, name, outside)
    if bound_for and settings.escape_clearance and zones_hit(space, point, point):
        for end in escape_ends(point, bound_for, settings.clearance):
            if is_way_in(airspace, space, settings, point, end):
                return end
    _require_clear(airspace, space, point, point, name, occupied)
    return point


def _clear_of_the_floor(
    airspace: Airspace, space: Space, settings: CheckSettings, point: Point
) -> Point | None:
    """The top of a vertical leg from a point on a floor of cells, if it is on one and has room."""
    if not (touched := zones_hit(space, point, point)):
        return None
    floor = floor_under(airspace, space, point)
    if not (tops := [floor[zone].ceiling for zone in touched if zone in floor]):
        return None
    lowest, _ = flyable_heights(space, point[0], point[1])
    top = (point[0], point[1], max(lowest, max(tops) + settings.clearance) + HEADROOM)
    strict = replace(settings, escape_clearance=False)
    return top if is_way_in(airspace, space, strict, point, top) else None


def is_way_in(
    airspace: Airspace, space: Space, settings: CheckSettings, point: Point, end: Point
) -> bool:
    is_free = blocker(space, end, end, False) == CLEAR
    return is_free and not check_path(airspace, [point, end], settings)


def escape_ends(point: Point, goal: Point, clearance: float) -> Iterator[Point]:
    """Ends for an escape: the nearest first, and among those the ones towards the goal."""
    directions = [(0.0, 0.0, 1.0), (0.0, 0.0, -1.0)] + [
        (math.cos(turn * math.tau / 32), math.sin(turn * math.tau / 32), rise)
        for turn in range(32)
        for rise in (0.0, 1.0, -1.0)
    ]
    for share in (0.1, 0.25, 0.5, 0.75, 1.05, 1.5, 2, 3, 5):
        step = share * clearance
        ends = [
            (point[0] + x * step, point[1] + y * step, point[2] + z * step)
            for x, y, z in directions
        ]
        yield from sorted(ends, key=lambda end: 2 * math.dist(point, end) + math.dist(end, goal))


def _require_headroom(
    airspace: Airspace, settings: CheckSettings, point: Point, name: str, status: Status
) -> None:
    """Refuses a point over ground so high that no altitude there is allowed at all."""
    ground = airspace.terrain.height_at(point)[0] if airspace.terrain else math.nan
    lowest, fence = ground + settings.min_agl, airspace.fence
    if lowest - HAIR > settings.max_altitude:
        limit = f"max_altitude ({settings.max_altitude:g} m, above sea level with terrain)"
    elif fence and lowest - HAIR > fence.ceiling - settings.clearance:
        limit = f"the fence's ceiling ({fence.ceiling:g} m) less the clearance"
    else:
        return
    raise PlannerError(
        status,
        f"the {name} {shown(point)} has no room under {limit}: the ground there is at "
        f"z = {ground:.1f}, so a flight must be at z = {lowest:.1f} or higher",
    )


def _require_inside(
    airspace: Airspace, space: Space, point: Point, name: str, status: Status
) -> None:
    fence = airspace.fence
    named = f" ({fence.id})" if fence and fence.id else ""
    for fault in bounds_faults(space, point, point):
        fault += named * fault.endswith("the fence")
        if airspace.terrain and math.isfinite(ground := airspace.terrain.height_at(point)[0]):
            fault += f"; the ground there is at z = {ground:.1f}"
        raise PlannerError(status, f"the {name} {shown(point)} {fault}")
    if fence and not shapely.intersects_xy(fence.footprint, *point[:2]):
        raise PlannerError(status, f"the {name} {shown(point)} is outside the fence{named}")


def _require_clear(
    airspace: Airspace, space: Space, a: Point, b: Point, name: str, status: Status
) -> None:
    for zone in sorted(zones_hit(space, a, b), key=lambda zone: gap_to(airspace, zone, a)):
        zone_id, fault = zone_fault(airspace, zone)
        if a == b:
            gap = gap_to(airspace, zone, a)
            what = "the fence" if is_fence(airspace, zone) else f"zone {zone_id!r}"
            near = f"is {gap:.3g} m from {what}, within the clearance of {space.reach:.6g} m"
            fault = near if gap else f"is in {what}"
        raise PlannerError(status, f"the {name} {shown(a)} {fault}")
