"""A*'s edge relaxation: what the step between two intervals costs, heights included."""

import math

import numpy as np

from ...airspace.space import Space
from ...airspace.vectors import NOTHING, distance, moved, put, unit
from ...arrays import Floats, Point
from ...compiled import inner_kernel
from ...curves.cost import least_cost, price
from ...curves.course import Course
from .funnel import BENDS_PER_EDGE, NUDGE, add_gates, extend_profile
from .levels import heights_of, lowest_run
from .tiling import WORK, Spot, Tiling
from .vertices import Graph, next_vertex
from .visibility import blocked_between

# Rows of the profile: the start and its gate, a trial edge, the goal, and then each interval's own.
_START_GATE, _TRIAL, GOAL_BEND, FIRST_EDGE_BEND = 1, 3, 7, 8

_EDGE_WORK = 250  # tests of a wall that take as long as all else about an edge


@inner_kernel
def init_start(course: Course, graph: Graph, profile: np.ndarray, start: int) -> None:
    """Gives the start's interval a cost of 0, and the height profile its first gate."""
    interval = graph.intervals[start]
    interval.cost = interval.level_cost = interval.flown = interval.east = interval.north = 0.0
    interval.z = course.start[2]
    for bend in range(_TRIAL):
        profile[bend].flown, profile[bend].z = NUDGE / 2 if bend else 0.0, interval.z
        profile[bend].extra, profile[bend].before = 0.0, 0


@inner_kernel
def _gate_of(graph: Graph, interval: int) -> int:
    if graph.intervals[interval].before < 0:
        return _START_GATE
    return FIRST_EDGE_BEND + BENDS_PER_EDGE * interval + 2


@inner_kernel
def close(
    space: Space, course: Course, graph: Graph, profile: np.ndarray, levels: Floats, here: int
) -> int:
    """Closes an interval: fixes the height profile of the way to it, and returns its last gate."""
    interval = graph.intervals[here]
    if interval.before >= 0 and not interval.closed:
        last = graph.intervals[interval.before]
        a, b = graph.vertices[last.vertex], graph.vertices[interval.vertex]
        gate, first = _gate_of(graph, interval.before), FIRST_EDGE_BEND + BENDS_PER_EDGE * here
        edge, flown = ((a.x, a.y), (b.x, b.y)), (last.flown, interval.flown)
        heights = heights_of(levels, interval.entry_levels)
        add_gates(space, course, profile, gate, first, edge, flown, heights)
    interval.closed = True
    return _gate_of(graph, here)


@inner_kernel
def _turn_cost(course: Course, heading: Point, a: Spot, b: Spot) -> tuple[Point, float]:
    """The smoothed heading after the edge from `a` to `b`, and the cost of that turn.

    The heading lags by as many metres as a radian costs, so a zigzag between portals costs little.
    """
    if not course.pace.turn:
        return heading, 0.0
    new = unit(moved((b[0] - a[0], b[1] - a[1], 0.0), heading, course.pace.turn))
    return new, course.pace.turn * distance(new, heading) * (heading != NOTHING)


@inner_kernel
def relax(
    space: Space,
    course: Course,
    tiling: Tiling,
    graph: Graph,
    profile: np.ndarray,
    levels: Floats,
    origin: tuple[int, int, int],
    pair: Floats,
    improved: np.ndarray,
) -> int:
    """Relaxes the edges from an interval to all others in a tile.

    `origin` is the tile, the interval and its last gate; `pair` is (2, 3) scratch space. The
    intervals that got cheaper are listed in `improved`, and their number is returned. One that
    only got a cheaper near miss is listed with its bits inverted.
    """
    tile, here, gate = origin
    interval, count, following = graph.intervals[here], 0, tiling.tiles[tile].vertex
    a = graph.vertices[interval.vertex].x, graph.vertices[interval.vertex].y
    while following >= 0:
        vertex = graph.vertices[following]
        following, b = next_vertex(graph, following, tile), (vertex.x, vertex.y)
        for there in range(vertex.first, vertex.last):
            target = graph.intervals[there]
            free = interval.run & target.run
            if target.closed or not free:
                continue
            least = least_cost(course, (a[0], a[1], interval.z), (b[0], b[1], interval.z))
            if interval.cost + least >= target.cost:
                continue
            blocked, shut = blocked_between(tiling, tile, a, b)
            tiling.used[WORK] += _EDGE_WORK
            is_near_miss = not free & ~blocked and free & ~shut
            if is_near_miss and interval.cost + least < target.near_miss_cost:
                target.near_miss_cost, improved[count] = interval.cost + least, ~there
                count += 1
            free, old = free & ~blocked, target.cost
            (east, north, _), charge = _turn_cost(
                course, (interval.east, interval.north, 0.0), a, b
            )
            while free:
                run = lowest_run(free)
                free &= ~run
                heights = heights_of(levels, run)
                z = min(max(interval.z, heights[0]), heights[1])
                put(pair, 0, (a[0], a[1], z))
                put(pair, 1, (b[0], b[1], z))
                level_cost = interval.level_cost + charge + price(space, course, pair, 0, 1)[0]
                flown = (
                    interval.flown + math.sqrt((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2) + 2 * NUDGE
                )
                stretch = interval.flown, flown
                if not add_gates(space, course, profile, gate, _TRIAL, (a, b), stretch, heights):
                    continue
                x, y, last_z = course.goal
                whole = flown + math.sqrt((x - b[0]) ** 2 + (y - b[1]) ** 2) + NUDGE
                extend_profile(course, profile, _TRIAL + 2, GOAL_BEND, whole, last_z)
                cost = level_cost + profile[GOAL_BEND].extra
                if cost < target.cost:
                    target.cost, target.level_cost, target.flown = cost, level_cost, flown
                    target.z, target.entry_levels, target.before, target.across = z, run, here, tile
                    target.east, target.north = east, north
            if target.cost < old:
                improved[count] = there
                count += 1
    return count
