"""Replaces each waypoint that lies in a zone by the nearest clear points on its two legs."""

import itertools
import math
from dataclasses import replace

import numpy as np

from ..airspace.airspace import Airspace
from ..airspace.check import check_path
from ..arrays import Floats
from ..errors import PlannerError, Status
from .autopilot import Autopilot
from .detours import ROOMS, clear_stretches
from .mission import Command, Item, Mission, has_position, waypoint
from .route import Route
from .segments import blocked
from .site import Site

_RADII = np.geomspace(0.5, 500, 60)  # metres from a waypoint at which a clear place is sought
_ANGLES = np.radians(np.arange(0, 360, 10))
_DIRECTIONS = np.vstack(
    [np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES), 0 * _ANGLES]), np.eye(3)[2]]
)


def refusal(item: Item, cause: str) -> PlannerError:
    return PlannerError(Status.NO_VALID_PATH, f"cannot repair item {item.number}: {cause}")


def given_way(mission: Mission, route: Route, site: Site) -> tuple[Mission, list[str]]:
    """The mission with no waypoint in a zone, and a notice for each that was.

    The item itself moves to the first of the clear points, with its hold and the commands that
    follow it. Raises PlannerError for one that breaks a limit on altitude.
    """
    items, points, notices = list(mission.items), route.points, []
    added: dict[int, Item] = {}  # by the index before which it goes
    done: set[int] = set()
    for n, target in enumerate(route.targets):
        item, point = mission.items[target.item], points[n + 1]
        follows = not has_position(item.place) and np.array_equal(point, points[n])
        if target.direct or follows or target.item in done:
            continue
        done.add(target.item)
        if not (breaches := site.leg_breaches(point, point)):
            continue
        for breach in check_path(Airspace(terrain=site.airspace.terrain), [point], site.leg_rules):
            raise refusal(item, f"it {breach.reason}; change its altitude or the limit")
        if item.command == Command.TAKEOFF:
            raise refusal(item, f"the take-off {breaches[0].reason}")
        onward = next((m for m in range(n + 2, len(points)) if (points[m] != point).any()), None)
        before = next(points[m] for m in range(n, -1, -1) if (points[m] != point).any() or not m)
        ends = [before, *(points[onward : onward + 1] if onward else ())]
        clear = [found for end in ends if (found := _nearest_on(site, point, end)) is not None]
        clear = clear or [_nearest_anywhere(site, point, item)]
        place = route.place_of(clear[0], site)
        items[target.item] = replace(item, place=place, frame=route.frame)
        if onward:
            later = route.targets[onward - 1]
            if len(clear) == 2:
                added[later.slot] = waypoint(route.place_of(clear[1], site), route.frame)
            items[later.item] = _pinned(items[later.item], later.point, mission, route, site)
        moves = " and ".join(f"{math.dist(point, one):.1f} m" for one in clear)
        notices.append(
            f"item {item.number} {breaches[0].reason}, and gives way to the nearest clear "
            f"point{'s' * (len(clear) - 1)}, {moves} from it"
        )
    merged = ([added[n], item] if n in added else [item] for n, item in enumerate(items))
    return replace(mission, items=tuple(itertools.chain(*merged))), notices


def _nearest_on(site: Site, point: Floats, end: Floats) -> Floats | None:
    for room in ROOMS[:-1]:
        for stretch in clear_stretches(site, point, end, room):
            return stretch[0]
    return None


def _nearest_anywhere(site: Site, point: Floats, item: Item) -> Floats:
    """For a waypoint whose legs are blocked from end to end."""
    places = (point + _RADII[:, None, None] * _DIRECTIONS).reshape(-1, 3)
    for place in places[~blocked(site.space(ROOMS[0]), places, places)]:
        return place
    raise refusal(item, f"no place within {_RADII[-1]:g} m of it is clear")


def _pinned(
    item: Item, point: tuple[float, ...], mission: Mission, route: Route, site: Site
) -> Item:
    """With what ArduPilot would take from the waypoint before, which has moved, written out."""
    inherits = item.place[2] == 0 or not has_position(item.place)
    flies = item.command in (Command.WAYPOINT, Command.LOITER_TIME, Command.LOITER_UNLIMITED)
    if mission.autopilot is Autopilot.ARDUPILOT and inherits and flies:
        return replace(item, place=route.place_of(np.array(point), site), frame=route.frame)
    return item
