"""Repairs a drawn mission: what is clear stays as it is, and what is blocked is planned round."""

import math
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np

from ..airspace.check import as_point
from ..arrays import Floats, Point
from ..errors import PlannerError, Status
from .check import checked
from .detours import detour, lane_detours
from .fitting import fitted
from .giving_way import given_way, refusal
from .guidance.targets import Phase
from .interpreter import route_of
from .mission import Command, Item, Mission, has_position, renumbered, waypoint
from .report import MissionReport
from .route import Route
from .site import Site

_PARALLEL = math.cos(math.radians(2))
_LOWEST_APPROACH = 2.0  # metres above a landing place
_MOST_TRIES = 4  # at the legs to one item, which jumps may give several
_ENDINGS = (Command.LAND, Command.RETURN_TO_LAUNCH)


def repaired(mission: Mission, site: Site) -> MissionReport:
    """The report of a mission that passes the check, with a notice for each change.

    No item is dropped. Raises PlannerError, with the item and the cause, if there is no repair.
    """
    report = checked(mission, site)
    if report.ok:
        return report
    for fault in report.faults:
        if not fault.judged:
            raise PlannerError(Status.INVALID_REQUEST, f"cannot repair what is not judged: {fault}")
    route = route_of(mission, site)
    lanes = _lanes(mission, route)
    moved, notices = given_way(mission, route, site)
    detoured, movable, told = _with_detours(moved, site, lanes)
    fit, cautions = fitted(detoured, site, movable)
    report = checked(replace(fit, items=renumbered(fit.items)), site, notices + told + cautions)
    for fault in report.faults:
        if not fault.item:
            raise PlannerError(Status.NO_VALID_PATH, f"there is no repair, since {fault}")
        raise refusal(_drawn_item(fit, fault.item - 1), fault.reason)
    return report


def _lanes(mission: Mission, route: Route) -> set[int]:
    """The numbers of the items at which a survey's lanes end.

    A lane belongs to a survey or a corridor scan, has the camera on, or runs back beside another.
    """
    steps = np.diff(route.points[:, :2], axis=0)
    ahead = steps / np.maximum(np.linalg.norm(steps, axis=1, keepdims=True), 1e-9)
    items = [mission.items[target.item] for target in route.targets]
    return {
        items[n].number
        for n, target in enumerate(route.targets)
        if target.filming
        or (n and items[n].pattern is not None and items[n].pattern is items[n - 1].pattern)
        or any(ahead[n] @ ahead[m] < -_PARALLEL for m in (n - 2, n + 2) if 0 <= m < len(ahead))
    }


def _with_detours(
    mission: Mission, site: Site, lanes: set[int]
) -> tuple[Mission, set[int], list[str]]:
    """The mission with every straight leg clear, the indices of its new corners, and notices."""

    @cache
    def breach_of(a: Point, b: Point) -> str:
        return next((one.reason for one in site.leg_breaches(np.array(a), np.array(b))), "")

    items, free = list(mission.items), [False] * len(mission.items)
    tries: Counter[int] = Counter()
    notices: list[str] = []
    while True:
        mission = replace(mission, items=tuple(items))
        route = route_of(mission, site)
        ends = [*map(as_point, route.points)]
        leg = next((n for n in range(len(route.targets)) if breach_of(*ends[n : n + 2])), None)
        if leg is None:
            return mission, {n for n, flag in enumerate(free) if flag}, notices
        target, breach = route.targets[leg], breach_of(*ends[leg : leg + 2])
        drawn = _drawn_item(mission, target.item)
        tries[drawn.number] += 1
        if target.phase is Phase.TAKEOFF or items[target.item].command == Command.TAKEOFF:
            raise refusal(drawn, f"the take-off {breach}")
        if tries[drawn.number] > _MOST_TRIES:
            raise refusal(drawn, f"every way to it that was tried {breach}")
        try:
            corners = _way_round(mission, route, site, leg, items[target.item].number in lanes)
        except PlannerError as error:
            cause = f"cannot repair item {drawn.number}: the way to it {breach}, and {error}"
            raise PlannerError(error.status, cause) from None
        new = [waypoint(route.place_of(point, site), route.frame) for point, _ in corners]
        items[target.slot : target.slot] = new
        free[target.slot : target.slot] = [movable for _, movable in corners]
        notices.append(
            f"the way to item {drawn.number} {breach}, and now goes round by "
            f"{len(new)} waypoint{'s' * (len(new) != 1)}"
        )


def _way_round(
    mission: Mission, route: Route, site: Site, leg: int, is_lane: bool
) -> list[tuple[Floats, bool]]:
    """The corners to insert for a blocked leg, each with whether it may be moved."""
    targets, points = route.targets, route.points
    item = mission.items[targets[leg].item]
    if item.command in _ENDINGS:
        first = last = leg
        while first and targets[first - 1].item == targets[leg].item:
            first -= 1
        while targets[last].phase is not Phase.LAND:
            last += 1
        above = _above_landing(site, points[last + 1], points[first][2])
        return [*((point, True) for point in detour(site, points[first], above)), (above, False)]
    a, b = points[leg : leg + 2]
    corners = lane_detours(site, a, b) if is_lane else [(at, True) for at in detour(site, a, b)]
    if (
        leg and targets[leg - 1].item == targets[leg].item
    ):  # with no take-off, the first item climbs
        corners.insert(0, (a, False))
    if item.place[2] == 0 or not has_position(item.place):  # it takes them from the item before
        corners.append((b, False))
    return corners


def _above_landing(site: Site, foot: Floats, z: float) -> Floats:
    """The highest point, up to z, from which the descent to the landing place is clear."""
    heights = np.linspace(z, min(foot[2] + _LOWEST_APPROACH, z), 12)
    for height in heights:
        top = np.array([*foot[:2], height])
        if not (breaches := site.leg_breaches(top, foot)):
            return top
    raise PlannerError(Status.GOAL_OCCUPIED, f"its landing {breaches[0].reason}")


def _drawn_item(mission: Mission, index: int) -> Item:
    """The item at the index if the user drew it, or else the next one that they did."""
    nearest = [*mission.items[index:], *reversed(mission.items[:index])]
    flies = (Command.WAYPOINT, Command.LOITER_TIME, Command.LOITER_UNLIMITED, *_ENDINGS)
    own = mission.items[index]
    return own if own.number else next((i for i in nearest if i.number and i.command in flies), own)
