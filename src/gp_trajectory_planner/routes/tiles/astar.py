"""A* over height intervals, on a graph that is built as the search reaches it.

A tile gets its vertices at the first visit. It gets finer ones where a near miss, an edge that is
only just blocked, would be a short cut.
"""

import heapq
import math

import numpy as np

from ...airspace.space import Space
from ...arrays import Floats, Ints
from ...compiled import inner_kernel, kernel
from ...curves.cost import least_cost
from ...curves.course import Course
from .funnel import NUDGE, extend_profile
from .levels import ALL, heights_of
from .portals import add_portals
from .relaxation import GOAL_BEND, close, init_start, relax
from .tiling import FULL, TILES, VERTICES, WORK, Tiling, tile_at
from .vertices import Graph, add_inner_vertices, add_vertex, next_vertex

_FINEST = 3  # level of detail in a tile
_DETOUR = 6  # half sides of a tile that a near miss must promise to save, to be looked into
# Each time that the work has grown by this factor, the heuristic's weight rises by a step.
_WORK_GROWTH, _WEIGHT_STEP, _MAX_WEIGHT = 1.3, 0.25, 2.0

# The task of a queue entry. Any other number is a tile to refine, for a near miss in it.
_VISIT, _REVISIT = -1, -2


@kernel
def a_star(
    space: Space,
    course: Course,
    tiling: Tiling,
    graph: Graph,
    profile: np.ndarray,
    levels: Floats,
    bound: float,
    work_budget: float,
    max_work: float,
) -> int:
    """The goal's interval, from which `before` leads back to the start; -1 if it is not reached.

    Ways that cost `bound` or more are pruned. If the queue runs empty without a bound, every tile
    with an unreached interval is refined, and the search goes on. After `work_budget` tests of a
    wall, the heuristic's weight rises step by step. After `max_work` of them, it gives up.
    """
    start = _add_end(tiling, graph, levels, course.start)
    goal = _add_end(tiling, graph, levels, course.goal)
    if start < 0 or goal < 0:
        return -1
    intervals, pair = graph.intervals, np.empty((2, 3))
    listed = np.empty(2 * len(intervals), np.int64)  # each may be listed as a near miss too
    init_start(course, graph, profile, start)
    queue, weight = [(0.0, start, _VISIT)], 1.0
    while queue and tiling.used[WORK] < max_work and not (tiling.halt[0] or tiling.used[FULL]):
        _, here, task = heapq.heappop(queue)
        interval, again = intervals[here], 0
        if task >= 0:
            if interval.cost > interval.near_miss_cost + _DETOUR * tiling.tiles[task].half:
                interval.near_miss_cost, again = math.inf, _refine(tiling, graph, task, listed, 0)
        elif task == _REVISIT or not interval.closed:
            gate = close(space, course, graph, profile, levels, here)
            if here == goal:
                extend_profile(
                    course, profile, gate, GOAL_BEND, interval.flown + NUDGE, course.goal[2]
                )
                return goal
            vertex = graph.vertices[interval.vertex]
            for side in range(1 + (vertex.tile != vertex.other_tile)):
                tile = vertex.other_tile if side else vertex.tile
                if task == _VISIT and tile == interval.across and vertex.tile != vertex.other_tile:
                    continue  # a portal leads on, and is hardly ever worth turning back at
                if tiling.tiles[tile].detail < 0:
                    add_portals(tiling, graph, tile)
                    add_inner_vertices(tiling, graph, tile)
                # A greedy search has seen less of the ways round, and would refine too often.
                origin, detour = (tile, here, gate), _DETOUR * weight**3 * tiling.tiles[tile].half
                count = relax(space, course, tiling, graph, profile, levels, origin, pair, listed)
                for index in range(count):
                    there, next_task = max(listed[index], ~listed[index]), _VISIT
                    cost, ahead = intervals[there].cost, _heuristic(course, graph, there)
                    if listed[index] < 0:
                        cost, next_task = intervals[there].near_miss_cost + detour, tile
                    if cost + ahead < bound:
                        heapq.heappush(queue, (cost + weight * ahead, there, next_task))
        if not (queue or again) and bound == math.inf:
            for tile in range(tiling.used[TILES]):
                again = again if tiling.halt[0] else _refine(tiling, graph, tile, listed, again)
        for index in range(again):
            heapq.heappush(queue, (-math.inf, listed[index], _REVISIT))
        if tiling.used[WORK] > work_budget and weight < _MAX_WEIGHT:
            work_budget, weight = work_budget * _WORK_GROWTH, weight + _WEIGHT_STEP
            old = queue.copy()
            queue.clear()
            for key, there, task in old:
                heapq.heappush(
                    queue, (key + _WEIGHT_STEP * _heuristic(course, graph, there), there, task)
                )
    return -1


@inner_kernel
def _add_end(tiling: Tiling, graph: Graph, levels: Floats, end: tuple[float, float, float]) -> int:
    """Adds a vertex at an end of the leg, and returns the interval that holds it, or -1."""
    tile, number = tile_at(tiling, (end[0], end[1])), tiling.used[VERTICES]
    add_vertex(tiling, graph, (tile, tile), (end[0], end[1]), ALL, 0.0)
    if tiling.used[VERTICES] > number:
        for interval in range(graph.vertices[number].first, graph.vertices[number].last):
            low, high = heights_of(levels, graph.intervals[interval].run)
            if low <= end[2] <= high:
                return interval
    return -1


@inner_kernel
def _heuristic(course: Course, graph: Graph, interval: int) -> float:
    vertex = graph.vertices[graph.intervals[interval].vertex]
    return least_cost(course, (vertex.x, vertex.y, course.goal[2]), course.goal)


@inner_kernel
def _refine(tiling: Tiling, graph: Graph, number: int, reached: Ints, first: int) -> int:
    """Adds finer vertices to a tile that has intervals which are not closed.

    Its closed ones are then listed in `reached` from `first` on. Returns where the list ends.
    """
    tile, count, cut_off = tiling.tiles[number], first, False
    following = tile.vertex if 0 <= tile.detail < _FINEST else -1
    while following >= 0:
        for interval in range(graph.vertices[following].first, graph.vertices[following].last):
            if not graph.intervals[interval].closed:
                cut_off = True
            elif count < len(reached):
                reached[count] = interval
                count += 1
        following = next_vertex(graph, following, number)
    if cut_off:
        add_inner_vertices(tiling, graph, number)
    return count if cut_off else first
