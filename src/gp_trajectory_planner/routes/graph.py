"""A* over waypoints that see each other, with the edges tested as they come up."""

import heapq
import math

import numpy as np

from ..airspace.collision import CLEAR, blocker, near_wall
from ..airspace.exposure import toll
from ..airspace.index import CEILING, FLOOR, OWNER
from ..airspace.space import Space
from ..airspace.vectors import put, row
from ..arrays import Floats, Ints, Point
from ..compiled import inner_kernel, kernel
from ..curves.cost import first_blocker, least_cost, price, too_steep
from ..curves.course import Course
from ..curves.rounding import PIECE_POINTS, RADIUS, trace_piece

# A waypoint is x, y, z, then two normals. A shortest path can bend round a zone's corner only
# along a tangent: a direction that has one normal on each side. Zero normals allow any direction.
COLUMNS = 7

_SHADOWS = 256  # directions for which the last wall in the way is remembered


@inner_kernel
def _tangent(waypoints: Floats, index: int, dx: float, dy: float) -> bool:
    one = waypoints[index, 3] * dx + waypoints[index, 4] * dy
    other = waypoints[index, 5] * dx + waypoints[index, 6] * dy
    return one * other <= 1e-7 * (dx * dx + dy * dy)


@inner_kernel
def _in_sight(space: Space, a: Point, b: Point, shadows: Ints) -> bool:
    """Most edges in a town end at the same few walls, so those are tried before the index."""
    dx, dy = b[0] - a[0], b[1] - a[1]
    quarter = dy / (abs(dx) + abs(dy) + 1e-12) + 1
    sector = int((quarter if dx > 0 else 4 - quarter) * (_SHADOWS / 4)) % _SHADOWS
    for wall in (shadows[sector], shadows[sector - 1], shadows[(sector + 1) % _SHADOWS]):
        if wall >= 0:
            zone = int(space.walls[wall, OWNER])
            low, high = space.zones[zone, FLOOR], space.zones[zone, CEILING]
            level = low - space.reach <= min(a[2], b[2]) and max(a[2], b[2]) <= high + space.reach
            if level and near_wall(space.walls, wall, a, b, space.reach):
                return False
    wall = blocker(space, a, b, True)
    if wall >= 0:
        shadows[sector] = wall
    return wall == CLEAR


@inner_kernel
def _turn_fits(
    space: Space,
    course: Course,
    waypoints: Floats,
    chain: tuple[int, int, int, int],
    polygon: Floats,
    points: Floats,
) -> bool:
    """Whether the vehicle can turn at the third of four waypoints. -1 stands before the start."""
    count = 0
    for index in chain:
        if index >= 0:
            put(polygon, count, row(waypoints, index))
            polygon[count, RADIUS] = 0.0
            count += 1
    end, _, miss = trace_piece(space, course, polygon, count, count - 2, points, 0)
    if miss or trace_piece(space, course, polygon, count, count - 1, points, end)[2]:
        return False
    return (
        not price(space, course, points, 0, end)[1]
        and first_blocker(space, points, 0, end) == CLEAR
    )


@kernel
def shortest_route(
    space: Space,
    course: Course,
    waypoints: Floats,
    leaves: np.ndarray,
    arrives: np.ndarray,
    bound: float,
    greed: float,
    window: int,
    halt: np.ndarray,
) -> Ints:
    """Each waypoint's predecessor on the way from the first to the last; -1 where there is none.

    Only routes cheaper than `bound` count, and the one found is within `greed` times the best.
    A waypoint is joined to the `window` before and after it. `leaves` and `arrives` mark those
    that may follow the start and precede the goal, and `course` must set no headings.
    """
    count = len(waypoints)
    goal, turning = count - 1, course.turn_radius > 0
    spent, ahead = np.full(count, math.inf), np.empty(count)
    before, done = np.full(count, -1), np.zeros(count, np.bool_)
    shadows = np.full(_SHADOWS, -1)
    polygon, points = np.empty((4, 4)), np.empty((2 * PIECE_POINTS, 3))
    for index in range(count):
        ahead[index] = least_cost(course, row(waypoints, index), course.goal)
    spent[0] = 0.0
    queue = [(0.0, 0)]
    while queue and not halt[0]:
        _, here = heapq.heappop(queue)
        if here == goal:
            break
        if done[here]:
            continue
        done[here], a, last = True, row(waypoints, here), before[here]
        first, end = (max(here - window, 1), min(here + window, goal)) if here else (1, goal)
        for place in range(first, end + 1):
            there = goal if place == end else place
            dx, dy = waypoints[there, 0] - a[0], waypoints[there, 1] - a[1]
            if there == goal:
                if not arrives[here]:
                    continue
            elif here == 0:
                if not leaves[there]:
                    continue
            elif done[there] or not (
                (last == 0 or _tangent(waypoints, here, dx, dy))
                and _tangent(waypoints, there, dx, dy)
            ):
                continue
            b = row(waypoints, there)
            cost = spent[here] + least_cost(course, a, b)
            limit = min(spent[there], bound - ahead[there])
            if cost >= limit or too_steep(course, a, b) or not _in_sight(space, a, b, shadows):
                continue
            cost += toll(space, a, b)
            if cost >= limit:
                continue
            if turning and here:
                if not _turn_fits(
                    space, course, waypoints, (before[last], last, here, there), polygon, points
                ):
                    continue
            # A waypoint keeps one way in, so on the final approach that must be one that can land.
            if turning and arrives[there] and not arrives[0] and there != goal:
                if not _turn_fits(
                    space, course, waypoints, (last, here, there, goal), polygon, points
                ):
                    continue
            spent[there], before[there] = cost, here
            heapq.heappush(queue, (cost + greed * ahead[there], there))
    return before
