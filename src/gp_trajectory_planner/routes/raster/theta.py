"""Weighted Lazy Theta* (Nash, Koenig and Tovey, 2010) on the raster's 6-connected nodes.

A node's parent may be any node that it sees, so costs are those of straight lines. The line of
sight is tested once for each node, when it is expanded.
"""

import heapq
import math

import numpy as np

from ...airspace.space import Space
from ...airspace.vectors import put
from ...arrays import Floats, Ints
from ...compiled import inner_kernel, kernel
from ...curves.cost import least_cost
from ...curves.course import Course
from .occupancy import Node, Raster, contains, is_free, position

STATE = np.dtype(
    [("cost", "f4"), ("parent", "i4"), ("i", "i2"), ("j", "i2"), ("k", "i2"), ("closed", "?")],
    align=True,
)

# Work is counted in steps along a line of sight. The search gives up after about 0.1 s of them.
_MAX_WORK, _EXPANSION_WORK = 50_000_000, 100


@inner_kernel
def _node_of(states: np.ndarray, state: int) -> Node:
    return np.int64(states[state].i), np.int64(states[state].j), np.int64(states[state].k)


@inner_kernel
def _neighbour(node: Node, side: int) -> Node:
    axis, step = side >> 1, 2 * (side & 1) - 1
    return node[0] + step * (axis == 0), node[1] + step * (axis == 1), node[2] + step * (axis == 2)


@inner_kernel
def _open_column(raster: Raster, states: np.ndarray, firsts: Ints, node: Node, used: int) -> int:
    """Gives a node's column its states from row `used` on, and returns the rows now in use."""
    firsts[node[1], node[0]] = used
    for level in range(raster.levels):
        state = states[used + level]
        state.i, state.j, state.k = node[0], node[1], level
        state.cost, state.closed = math.inf, False
    return used + raster.levels


@inner_kernel
def walk_line(space: Space, raster: Raster, a: Node, b: Node, points: Floats, count: int) -> int:
    """Steps through the nodes nearest to a line, after `a` (Amanatides and Woo's traversal).

    Returns `count` plus the steps, or -1 if a node is blocked. The nodes' positions are written
    from row `count` on, as far as `points` has rows.
    """
    i, j, k = a
    ni, nj, nk = abs(b[0] - i), abs(b[1] - j), abs(b[2] - k)
    si, sj, sk = 1 if b[0] > i else -1, 1 if b[1] > j else -1, 1 if b[2] > k else -1
    # The share of the line between two steps along each axis, and at the next such step.
    di, dj, dk = 1 / ni, 1 / nj, 1 / nk
    ti, tj, tk = di / 2, dj / 2, dk / 2
    for _ in range(ni + nj + nk):
        if tk < min(ti, tj):
            k, tk = k + sk, tk + dk
        else:
            sideways = tj < ti
            i, ti = (i, ti) if sideways else (i + si, ti + di)
            j, tj = (j + sj, tj + dj) if sideways else (j, tj)
        is_known_free = raster.words[np.uint64(j), np.uint64(i)] >> np.uint64(k) & np.uint64(1)
        if not (is_known_free or is_free(space, raster, (i, j, k))):
            return -1
        if count < len(points):
            put(points, count, position(raster, (i, j, k)))
        count += 1
    return count


@kernel
def theta_star(
    space: Space,
    course: Course,
    raster: Raster,
    ends: tuple[Node, Node],
    bound: float,
    weight: float,
    states: np.ndarray,
    firsts: Ints,
    halt: np.ndarray,
) -> Floats:
    """The positions of adjacent free nodes from one end to the other; no rows if there is no way.

    `weight` multiplies the heuristic. Ways that cost `bound` or more are pruned. `states` is empty
    room for the search, which gives up when that is full. `firsts` holds a zero for each column.
    """
    (start, goal), nowhere = ends, np.empty((0, 3))
    target, used = position(raster, goal), _open_column(raster, states, firsts, start, 1)
    here = 1 + start[2]
    states[here].cost, states[here].parent = 0.0, here
    queue, work = [(0.0, here)], 0
    while queue and work < _MAX_WORK and not halt[0] and used + 4 * raster.levels <= len(states):
        here = heapq.heappop(queue)[1]
        state, node = states[here], _node_of(states, here)
        if state.closed:
            continue
        steps = walk_line(space, raster, _node_of(states, state.parent), node, nowhere, 0)
        work += _EXPANSION_WORK + steps
        if steps < 0:
            _adopt_nearest(course, raster, states, firsts, here)
        state.closed = True
        if node == goal:
            return _nodes_along(space, raster, states, here)
        parent = states[state.parent]
        origin = position(raster, _node_of(states, state.parent))
        for side in range(6):
            other = _neighbour(node, side)
            if not (contains(raster, other) and is_free(space, raster, other)):
                continue
            if not firsts[other[1], other[0]]:
                used = _open_column(raster, states, firsts, other, used)
            there = firsts[other[1], other[0]] + other[2]
            new = states[there]
            if new.closed or (new.cost < math.inf and new.parent == state.parent):
                continue
            point = position(raster, other)
            cost = parent.cost + least_cost(course, origin, point)
            ahead = least_cost(course, point, target)
            if cost < new.cost and cost + ahead < bound:
                new.cost, new.parent = cost, state.parent
                heapq.heappush(queue, (cost + weight * ahead, there))
    return nowhere


@inner_kernel
def _adopt_nearest(
    course: Course, raster: Raster, states: np.ndarray, firsts: Ints, here: int
) -> None:
    """Gives a node that does not see its parent the cheapest closed neighbour for one."""
    state, node = states[here], _node_of(states, here)
    state.cost, point = math.inf, position(raster, node)
    for side in range(6):
        other = _neighbour(node, side)
        if contains(raster, other) and firsts[other[1], other[0]]:
            there = firsts[other[1], other[0]] + other[2]
            cost = states[there].cost + least_cost(course, position(raster, other), point)
            if states[there].closed and cost < state.cost:
                state.cost, state.parent = cost, there


@kernel
def _nodes_along(space: Space, raster: Raster, states: np.ndarray, last: int) -> Floats:
    chain = [last]
    while states[chain[-1]].parent != chain[-1]:
        chain.append(np.int64(states[chain[-1]].parent))
    points = np.empty((0, 3))
    for is_counted in range(2):
        count = 1
        for link in range(len(chain) - 1, 0, -1):
            a, b = _node_of(states, chain[link]), _node_of(states, chain[link - 1])
            count = walk_line(space, raster, a, b, points, count)
        if not is_counted:
            points = np.empty((count, 3))
    put(points, 0, position(raster, _node_of(states, chain[-1])))
    return points
