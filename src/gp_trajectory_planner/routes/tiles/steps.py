"""The ways from berth to berth: what each costs, and the heights that it is flown at."""

import math

import numpy as np

from ...airspace.space import Space
from ...airspace.vectors import NOTHING, distance, moved, put, unit
from ...arrays import Floats, Point
from ...compiled import inner_kernel
from ...curves.cost import least_cost, price
from ...curves.course import Course
from .levels import heights_of, lowest_run
from .profile import KNOTS, NUDGE, pass_edge, tie
from .sight import blocked_between
from .stops import Network, next_stop
from .tiling import WORK, Spot, Tiling

# Rows of the knots: the start and its gate, a trial edge, the goal, and then each berth's own.
_START_GATE, _TRIAL, GOAL_KNOT, OWN_KNOTS = 1, 3, 7, 8

_EDGE_WORK = 250  # tests of a wall that take as long as all else about an edge


@inner_kernel
def set_out(course: Course, network: Network, knots: np.ndarray, start: int) -> None:
    berth = network.berths[start]
    berth.cost = berth.level_cost = berth.flown = berth.east = berth.north = 0.0
    berth.z = course.start[2]
    for knot in range(_TRIAL):
        knots[knot].flown, knots[knot].z = NUDGE / 2 if knot else 0.0, berth.z
        knots[knot].extra, knots[knot].before = 0.0, 0


@inner_kernel
def _gate_of(network: Network, berth: int) -> int:
    return OWN_KNOTS + KNOTS * berth + 2 if network.berths[berth].before >= 0 else _START_GATE


@inner_kernel
def settle(
    space: Space, course: Course, network: Network, knots: np.ndarray, levels: Floats, here: int
) -> int:
    """Fixes the way to a berth, and returns the last gate on it."""
    berth = network.berths[here]
    if berth.before >= 0 and not berth.settled:
        last = network.berths[berth.before]
        a, b = network.stops[last.stop], network.stops[berth.stop]
        gate, first = _gate_of(network, berth.before), OWN_KNOTS + KNOTS * here
        edge, flown = ((a.x, a.y), (b.x, b.y)), (last.flown, berth.flown)
        pass_edge(space, course, knots, gate, first, edge, flown, heights_of(levels, berth.way_in))
    berth.settled = True
    return _gate_of(network, here)


@inner_kernel
def _veer(course: Course, heading: Point, a: Spot, b: Spot) -> tuple[Point, float]:
    """The heading after an edge, and the charge for that turn.

    It lags by as many metres as a radian costs, so that a zigzag between doors costs little.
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
    network: Network,
    knots: np.ndarray,
    levels: Floats,
    origin: tuple[int, int, int],
    pair: Floats,
    improved: np.ndarray,
) -> int:
    """Tries the edges across a tile from a berth, and lists the berths that got cheaper.

    One that only got a better hope is listed with its bits inverted.
    """
    tile, here, gate = origin
    berth, count, following = network.berths[here], 0, tiling.tiles[tile].stop
    a = network.stops[berth.stop].x, network.stops[berth.stop].y
    while following >= 0:
        stop = network.stops[following]
        following, b = next_stop(network, following, tile), (stop.x, stop.y)
        for there in range(stop.first, stop.last):
            target = network.berths[there]
            free = berth.run & target.run
            if target.settled or not free:
                continue
            least = least_cost(course, (a[0], a[1], berth.z), (b[0], b[1], berth.z))
            if berth.cost + least >= target.cost:
                continue
            blocked, shut = blocked_between(tiling, tile, a, b)
            tiling.used[WORK] += _EDGE_WORK
            if not free & ~blocked and free & ~shut and berth.cost + least < target.hope:
                target.hope, improved[count] = berth.cost + least, ~there
                count += 1
            free, old = free & ~blocked, target.cost
            (east, north, _), charge = _veer(course, (berth.east, berth.north, 0.0), a, b)
            while free:
                run = lowest_run(free)
                free &= ~run
                heights = heights_of(levels, run)
                z = min(max(berth.z, heights[0]), heights[1])
                put(pair, 0, (a[0], a[1], z))
                put(pair, 1, (b[0], b[1], z))
                level_cost = berth.level_cost + charge + price(space, course, pair, 0, 1)[0]
                flown = berth.flown + math.sqrt((b[0] - a[0]) ** 2 + (b[1] - a[1]) ** 2) + 2 * NUDGE
                stretch = berth.flown, flown
                if not pass_edge(space, course, knots, gate, _TRIAL, (a, b), stretch, heights):
                    continue
                x, y, last_z = course.goal
                whole = flown + math.sqrt((x - b[0]) ** 2 + (y - b[1]) ** 2) + NUDGE
                tie(course, knots, _TRIAL + 2, GOAL_KNOT, whole, last_z)
                cost = level_cost + knots[GOAL_KNOT].extra
                if cost < target.cost:
                    target.cost, target.level_cost, target.flown = cost, level_cost, flown
                    target.z, target.way_in, target.before, target.across = z, run, here, tile
                    target.east, target.north = east, north
            if target.cost < old:
                improved[count] = there
                count += 1
    return count
