"""A* over berths. Tiles get their stops as it reaches them, and more where it is held up."""

import heapq
import math

import numpy as np

from ...airspace.space import Space
from ...arrays import Floats, Ints
from ...compiled import inner_kernel, kernel
from ...curves.cost import least_cost
from ...curves.course import Course
from .doors import add_doors
from .levels import ALL, heights_of
from .profile import NUDGE, tie
from .steps import GOAL_KNOT, relax, set_out, settle
from .stops import Network, add_bends, add_stop, next_stop
from .tiling import FULL, STOPS, TILES, WORK, Tiling, tile_at

_FINEST = 3  # detail
_DETOUR = 6  # half sides of a tile that a near miss must promise to save, to be looked into
_GREED = 0.25  # added to the weight of the way ahead, whenever the work has grown by `_EFFORT`
_EFFORT, _GREEDIEST = 1.3, 2.0

# What the queue asks for at a berth. Any other number is a tile to refine, if its hope still holds.
_VISIT, _REVISIT = -1, -2


@kernel
def flood(
    space: Space,
    course: Course,
    tiling: Tiling,
    network: Network,
    knots: np.ndarray,
    levels: Floats,
    bound: float,
    patience: float,
) -> int:
    """The goal's berth, from which `before` leads back to the start; -1 if it is not reached.

    Nothing that it has reached is ever given up. It adds detail to a tile where a near miss would
    be a short cut and, if it runs dry without a bound, to all those in which it was stopped.
    After `patience` tests of a wall it turns ever greedier.
    """
    start = _moor(tiling, network, levels, course.start)
    goal = _moor(tiling, network, levels, course.goal)
    if start < 0 or goal < 0:
        return -1
    berths, pair = network.berths, np.empty((2, 3))
    listed = np.empty(2 * len(berths), np.int64)  # each for its cost, and for its hope
    set_out(course, network, knots, start)
    queue, greed = [(0.0, start, _VISIT)], 1.0
    while queue and not (tiling.halt[0] or tiling.used[FULL]):
        _, here, task = heapq.heappop(queue)
        berth, again = berths[here], 0
        if task >= 0:
            if berth.cost > berth.hope + _DETOUR * tiling.tiles[task].half:
                berth.hope, again = math.inf, _refine(tiling, network, task, listed, 0)
        elif task == _REVISIT or not berth.settled:
            gate = settle(space, course, network, knots, levels, here)
            if here == goal:
                tie(course, knots, gate, GOAL_KNOT, berth.flown + NUDGE, course.goal[2])
                return goal
            stop = network.stops[berth.stop]
            for side in range(1 + (stop.tile != stop.other_tile)):
                tile = stop.other_tile if side else stop.tile
                if task == _VISIT and tile == berth.across and stop.tile != stop.other_tile:
                    continue  # a door leads on, and is hardly ever worth turning back at
                if tiling.tiles[tile].detail < 0:
                    add_doors(tiling, network, tile)
                    add_bends(tiling, network, tile)
                # A greedy search has seen less of the ways round, and would refine too often.
                origin, detour = (tile, here, gate), _DETOUR * greed**3 * tiling.tiles[tile].half
                count = relax(space, course, tiling, network, knots, levels, origin, pair, listed)
                for index in range(count):
                    there, errand = max(listed[index], ~listed[index]), _VISIT
                    cost, ahead = berths[there].cost, _ahead(course, network, there)
                    if listed[index] < 0:
                        cost, errand = berths[there].hope + detour, tile
                    if cost + ahead < bound:
                        heapq.heappush(queue, (cost + greed * ahead, there, errand))
        if not (queue or again) and bound == math.inf:
            for tile in range(tiling.used[TILES]):
                again = again if tiling.halt[0] else _refine(tiling, network, tile, listed, again)
        for index in range(again):
            heapq.heappush(queue, (-math.inf, listed[index], _REVISIT))
        if tiling.used[WORK] > patience and greed < _GREEDIEST:
            patience, greed, old = patience * _EFFORT, greed + _GREED, queue.copy()
            queue.clear()
            for key, there, task in old:
                heapq.heappush(queue, (key + _GREED * _ahead(course, network, there), there, task))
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
def _refine(tiling: Tiling, network: Network, number: int, reached: Ints, first: int) -> int:
    """Adds detail to a tile that has berths out of reach.

    Those within reach are then listed from `first` on. Returns where the list ends.
    """
    tile, count, cut_off = tiling.tiles[number], first, False
    following = tile.stop if 0 <= tile.detail < _FINEST else -1
    while following >= 0:
        for berth in range(network.stops[following].first, network.stops[following].last):
            if not network.berths[berth].settled:
                cut_off = True
            elif count < len(reached):
                reached[count] = berth
                count += 1
        following = next_stop(network, following, number)
    if cut_off:
        add_bends(tiling, network, number)
    return count if cut_off else first
