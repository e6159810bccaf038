"""Weighted A* over a visibility roadmap, which tests an edge only when it would lower a cost."""

import heapq
import math

import numpy as np

from ..airspace.exposure import toll
from ..airspace.space import Space
from ..airspace.vectors import distance, minus, row, unit
from ..arrays import Floats, Ints
from ..compiled import kernel
from ..curves.cost import least_cost, too_steep
from ..curves.course import ANY_DIRECTION, Course
from ..curves.rounding import PIECE_POINTS
from .edges import SECTORS, in_sight, shortlist, turn_fits, wraps

_ALL_PAIRS = 30_000  # waypoints; beyond that the search turns greedy and looks only nearby
_WINDOW = 4000
_WEIGHT = 1.3


def furthest_route(
    space: Space,
    course: Course,
    waypoints: tuple[Floats, Floats, Floats],
    bound: float,
    weight: float,
    halt: np.ndarray,
    window: int = 0,
) -> tuple[Floats | None, Ints]:
    """The polygon of a route under `bound`, at most `weight` times the cheapest; or None.

    `waypoints` holds three arrays: those that may follow a start with a heading, the ordinary ones
    in their order along the leg, and those that may precede a goal with a heading. With a `window`,
    only waypoints within that many places of each other are joined.

    The second result lists the ordinary waypoints on the route or, if there is none, on the way to
    the furthest waypoint that was reached.
    """
    departures, _, arrivals = waypoints
    ends = np.pad([course.start, course.goal], ((0, 0), (0, 4)))
    graph = np.vstack([ends[0], *waypoints, ends[1]])
    count, place = len(graph), np.arange(len(graph))
    leaves = (place <= len(departures)) | (course.depart == ANY_DIRECTION)
    arrives = (place >= count - 1 - len(arrivals)) | (course.arrive == ANY_DIRECTION)
    leaves[-1] = course.depart == course.arrive == ANY_DIRECTION
    table = np.ascontiguousarray((graph - graph[0]).T, np.float32)
    rounding = 1e-6 * float(np.abs(table[:3]).max())
    if window:
        window += max(len(departures), len(arrivals))
    else:
        weight, window = (weight, count) if count <= _ALL_PAIRS else (max(weight, _WEIGHT), _WINDOW)
    unheaded = course._replace(depart=ANY_DIRECTION, arrive=ANY_DIRECTION)
    before = _search(
        space, unheaded, graph, table, rounding, leaves, arrives, bound, weight, window, halt
    )
    chain = [int(np.flatnonzero(before >= 0).max(initial=0))]
    while chain[-1]:
        chain.append(before[chain[-1]])
    used = np.array(chain) - 1 - len(departures)
    used = used[(used >= 0) & (used < len(waypoints[1]))]
    if before[-1] < 0:
        return None, used
    # With no radius, the polygon is the very polyline that the search has tested.
    return np.column_stack([graph[chain[::-1], :3], np.zeros(len(chain))]), used


@kernel
def _search(
    space: Space,
    course: Course,
    graph: Floats,
    table: np.ndarray,
    rounding: float,
    leaves: np.ndarray,
    arrives: np.ndarray,
    bound: float,
    weight: float,
    window: int,
    halt: np.ndarray,
) -> Ints:
    """Each waypoint's predecessor on the way from the first to the last; -1 where there is none."""
    count = len(graph)
    goal, turning = count - 1, course.turn_radius > 0
    spent, ahead, before = np.full(count, math.inf), np.empty(count), np.full(count, -1)
    limits = np.empty(
        count, np.float32
    )  # the cost that a way there must beat; 0 once it is project_to_flyable
    marks = np.zeros((count + 7) // 8 * 8, np.uint8)
    words, occluders = marks.view(np.uint64), np.full(SECTORS, -1)
    polygon, points = np.empty((4, 4)), np.empty((2 * PIECE_POINTS, 3))
    for index in range(count):
        ahead[index] = least_cost(course, row(graph, index), course.goal)
        limits[index] = min(bound - ahead[index], 1e15)
    spent[0] = 0.0
    queue = [(0.0, 0)]
    while queue and not halt[0]:
        _, here = heapq.heappop(queue)
        if here == goal:
            break
        if limits[here] == 0:
            continue
        limits[here], a, last = 0, row(graph, here), before[here]
        # An end may lie nearer to a corner than its waypoints do, and then has no tangent to it.
        first, end = (max(here - window, 1), min(here + window, goal)) if here else (1, goal)
        if here:
            if last == 0:
                table[3, here] = table[4, here] = table[5, here] = table[6, here] = 0
            shortlist(table, limits, here, first, end, spent[here], rounding, marks)
        else:
            for there in range(first, end):
                marks[there] = leaves[there]
        there = first - 1
        while there < goal and not halt[0]:
            there += 1
            while there < end and not marks[there]:
                there = there + 1 if words[there >> 3] else (there | 7) + 1
            if there >= end:
                there = goal
                if not (arrives[here] if here else leaves[goal]):
                    break
            elif weight == 1 and last > 0 and not wraps(graph, last, here, there):
                continue  # only the shortest way in tells which way round a corner is taut
            b = row(graph, there)
            cost = spent[here] + least_cost(course, a, b)
            if here and course.pace.turn:
                inward = unit(minus(a, row(graph, last)))
                cost += course.pace.turn * distance(inward, unit(minus(b, a)))
            limit = min(spent[there], bound - ahead[there])
            if cost >= limit or too_steep(course, a, b) or not in_sight(space, a, b, occluders):
                continue
            cost += toll(space, a, b, limit - cost)
            fits = cost < limit
            if fits and turning and here:
                chain = (before[last], last, here, there)
                fits = turn_fits(space, course, graph, chain, polygon, points)
            # A waypoint keeps one way in, so on the final approach that must be one that can end.
            if fits and turning and arrives[there] and not arrives[0] and there != goal:
                fits = turn_fits(space, course, graph, (last, here, there, goal), polygon, points)
            if fits:
                spent[there], before[there], limits[there] = cost, here, max(cost, 1e-9)
                heapq.heappush(queue, (cost + weight * ahead[there], there))
    return before
