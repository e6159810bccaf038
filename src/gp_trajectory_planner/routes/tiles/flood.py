"""A* over berths. Tiles get their stops as it reaches them, and more where it is held up."""

import heapq
import math

import numpy as np

from ...airspace.space import Space
from ...airspace.vectors import put
from ...arrays import Floats
from ...compiled import inner_kernel, kernel
from ...curves.cost import least_cost, price
from ...curves.course import Course
from .levels import ALL, heights_of, lowest_run
from .profile import KNOTS, NUDGE, pass_edge, tie
from .sight import free_between
from .stops import Network, add_bends, add_doors, add_stop, next_stop
from .tiling import FULL, STOPS, TILES, Tiling, tile_at

# Rows of the knots: the start and its gate, a trial edge, the goal, and then each berth's own.
_START_GATE, _TRIAL, GOAL_KNOT, OWN_KNOTS = 1, 3, 7, 8

FINEST = 3  # detail


@kernel
def flood(
    space: Space,
    course: Course,
    tiling: Tiling,
    network: Network,
    knots: np.ndarray,
    levels: Floats,
    bound: float,
    greed: float,
    detail: int,
    halt: np.ndarray,
) -> int:
    """The goal's berth, from which `before` leads back to the start; -1 if it is not reached.

    Without a bound, a search that runs dry keeps all that it has reached, adds detail to the
    tiles where it was stopped, and goes on from there.
    """
    start = _moor(tiling, network, levels, course.start)
    goal = _moor(tiling, network, levels, course.goal)
    if start < 0 or goal < 0:
        return -1
    stops, berths, pair = network.stops, network.berths, np.empty((2, 3))
    improved = np.empty(len(berths), np.int64)
    first = berths[start]
    first.cost = first.level_cost = first.flown = 0.0
    first.z = course.start[2]
    for knot in range(_TRIAL):
        knots[knot].flown, knots[knot].z = NUDGE / 2 if knot else 0.0, first.z
        knots[knot].extra, knots[knot].before = 0.0, 0
    queue = [(0.0, start)]
    while queue and not (halt[0] or tiling.used[FULL]):
        _, here = heapq.heappop(queue)
        again, here = here < 0, max(here, ~here)
        if again or not berths[here].settled:
            gate = _settle(space, course, network, knots, levels, here)
            if here == goal:
                tie(course, knots, gate, GOAL_KNOT, berths[here].flown + NUDGE, course.goal[2])
                return goal
            stop = stops[berths[here].stop]
            for side in range(1 + (stop.tile != stop.other_tile)):
                tile = stop.other_tile if side else stop.tile
                if tiling.tiles[tile].detail < 0:
                    add_doors(tiling, network, tile)
                    add_bends(tiling, network, tile, detail)
                    tiling.tiles[tile].detail = detail
                count = _relax(
                    space,
                    course,
                    tiling,
                    network,
                    knots,
                    levels,
                    (tile, here, gate),
                    pair,
                    improved,
                )
                for index in range(count):
                    there = improved[index]
                    cost, ahead = berths[there].cost, _ahead(course, network, there)
                    if cost + ahead < bound:
                        heapq.heappush(queue, (cost + greed * ahead, there))
        if not queue and bound == math.inf:
            for index in range(_refine_frontier(tiling, network, improved, halt)):
                heapq.heappush(queue, (0.0, ~improved[index]))
    return -1


@inner_kernel
def _moor(tiling: Tiling, network: Network, levels: Floats, end: tuple[float, float, float]) -> int:
    """Adds a stop at an end of the leg, and returns the berth that holds it, or -1."""
    tile, number = tile_at(tiling, (end[0], end[1])), tiling.used[STOPS]
    add_stop(tiling, network, (tile, tile), (end[0], end[1]), ALL, 0.0)
    if tiling.used[STOPS] > number:
        for berth in range(network.stops[number].first, network.stops[number].last):
            low, high = heights_of(levels, network.berths[berth].run)
            if low <= end[2] <= high:
                return berth
    return -1


@inner_kernel
def _ahead(course: Course, network: Network, berth: int) -> float:
    stop = network.stops[network.berths[berth].stop]
    return least_cost(course, (stop.x, stop.y, course.goal[2]), course.goal)


@inner_kernel
def _gate_of(network: Network, berth: int) -> int:
    return OWN_KNOTS + KNOTS * berth + 2 if network.berths[berth].before >= 0 else _START_GATE


@inner_kernel
def _settle(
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
def _relax(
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
    """Tries the edges across a tile from a berth, and lists the berths that got cheaper."""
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
            free, old = free_between(tiling, tile, a, b, free), target.cost
            while free:
                run = lowest_run(free)
                free &= ~run
                heights = heights_of(levels, run)
                z = min(max(berth.z, heights[0]), heights[1])
                put(pair, 0, (a[0], a[1], z))
                put(pair, 1, (b[0], b[1], z))
                level_cost = berth.level_cost + price(space, course, pair, 0, 1)[0]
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
                    target.z, target.way_in, target.before = z, run, here
            if target.cost < old:
                improved[count] = there
                count += 1
    return count


@inner_kernel
def _refine_frontier(
    tiling: Tiling, network: Network, reached: np.ndarray, halt: np.ndarray
) -> int:
    """Adds detail to each tile that has berths out of reach, and lists those within reach."""
    count = 0
    for number in range(tiling.used[TILES]):
        tile, first, cut_off = tiling.tiles[number], count, False
        following = tile.stop if 0 <= tile.detail < FINEST and not halt[0] else -1
        while following >= 0:
            for berth in range(network.stops[following].first, network.stops[following].last):
                if not network.berths[berth].settled:
                    cut_off = True
                elif count < len(reached):
                    reached[count] = berth
                    count += 1
            following = next_stop(network, following, number)
        if cut_off:
            tile.detail += 1
            add_bends(tiling, network, number, tile.detail)
        else:
            count = first
    return count
