"""Weighted Lazy Theta* (Nash, Koenig and Tovey, 2010) on the raster's 6-connected nodes.

A node's parent may be any node that it sees, so costs are those of straight lines. The line of
sight is tested once for each node, when it is expanded.
"""

import math

import numpy as np

from ...airspace.space import Space
from ...airspace.vectors import put
from ...arrays import Floats, Ints
from ...compiled import inner_kernel
from ...curves.cost import least_cost
from ...curves.course import Course
from .heap import pop, push
from .occupancy import Node, Raster, contains, is_free, is_known_free, position

STATE = np.dtype(
    [("cost", "f4"), ("parent", "i4"), ("i", "i2"), ("j", "i2"), ("k", "i2"), ("closed", "?")],
    align=True,
)

# Work is counted in steps along a line of sight. The search gives up after about 0.1 s of them.
_MAX_WORK, _EXPANSION_WORK = 50_000_000, 100
_MAX_STATES = 2_000_000  # memory is taken only as they are used


@inner_kernel
def _node_of(states: np.ndarray, state: int) -> Node:
    this = states[state]  # widened, or Numba would compile its callees for int16 too
    return int(np.int64(this.i)), int(np.int64(this.j)), int(np.int64(this.k))


@inner_kernel
def _neighbour(node: Node, side: int) -> Node:
    axis, step = side >> 1, 2 * (side & 1) - 1
    return node[0] + step * (axis == 0), node[1] + step * (axis == 1), node[2] + step * (axis == 2)


@inner_kernel
def _open_column(
    raster: Raster, states: np.ndarray, firsts: np.ndarray, node: Node, used: int
) -> int:
    """Gives a node's column its states from row `used` on, and returns the rows now in use."""
    firsts[node[1], node[0]] = used
    for level in range(raster.levels):
        state = states[used + level]
        state.i, state.j, state.k = node[0], node[1], level
        state.cost, state.parent, state.closed = math.inf, 0, False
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
        if not (is_known_free(raster, (i, j, k)) or is_free(space, raster, (i, j, k))):
            return -1
        if count < len(points):
            put(points, count, position(raster, (i, j, k)))
        count += 1
    return count


def theta_star(
    space: Space,
    course: Course,
    raster: Raster,
    ends: tuple[Node, Node],
    bound: float,
    weight: float,
    halt: np.ndarray,
) -> Floats | None:
    """The positions of adjacent free nodes from one end to the other, or None.

    `weight` multiplies the heuristic. Ways that cost `bound` or more are pruned.
    """
    states, firsts = np.empty(_MAX_STATES, STATE), np.zeros(raster.words.shape, np.int32)
    queue = np.empty(_MAX_STATES, np.int64)
    last = _search(space, course, raster, ends, bound, weight, states, firsts, queue, halt)
    if last < 0:
        return None
    chain = [last]
    while (parent := int(states["parent"][chain[-1]])) != chain[-1]:
        chain.append(parent)
    corners = np.column_stack([states[axis][chain[::-1]] for axis in "ijk"]).astype(np.int64)
    points = np.empty((1 + np.abs(np.diff(corners, axis=0)).sum(), 3))
    _walk_corners(space, raster, corners, points)
    return points


@inner_kernel
def _search(
    space: Space,
    course: Course,
    raster: Raster,
    ends: tuple[Node, Node],
    bound: float,
    weight: float,
    states: np.ndarray,
    firsts: np.ndarray,
    queue: Ints,
    halt: np.ndarray,
) -> int:
    """The goal's row in `states`, or -1. `firsts` maps each column to its first row, or to 0."""
    (start, goal), nowhere = ends, space.walls[:0]
    target, used = position(raster, goal), _open_column(raster, states, firsts, start, 1)
    here = 1 + start[2]
    states[here].cost, states[here].parent = 0.0, here
    waiting, work = push(queue, 0, 0.0, here), 0
    while waiting and work < _MAX_WORK and not halt[0]:
        if used + 4 * raster.levels > len(states) or waiting + 6 > len(queue):
            break
        here, waiting = pop(queue, waiting)
        state, node = states[here], _node_of(states, here)
        if state.closed:
            continue
        steps = walk_line(space, raster, _node_of(states, state.parent), node, nowhere, 0)
        work += _EXPANSION_WORK + steps
        if steps < 0:
            _adopt_nearest(course, raster, states, firsts, here)
        state.closed = True
        if node == goal:
            return here
        parent = states[state.parent]
        origin = position(raster, _node_of(states, state.parent))
        for side in range(6):
            other = _neighbour(node, side)
            if not contains(raster, other):
                continue
            if not (is_known_free(raster, other) or is_free(space, raster, other)):
                continue
            if not firsts[other[1], other[0]]:
                used = _open_column(raster, states, firsts, other, used)
            there = firsts[other[1], other[0]] + other[2]
            new = states[there]
            if new.closed or new.parent == state.parent:
                continue
            point = position(raster, other)
            cost = parent.cost + least_cost(course, origin, point)
            if cost >= new.cost:
                continue
            ahead = least_cost(course, point, target)
            if cost + ahead < bound:
                new.cost, new.parent = cost, state.parent
                waiting = push(queue, waiting, cost + weight * ahead, there)
    return -1


@inner_kernel
def _adopt_nearest(
    course: Course, raster: Raster, states: np.ndarray, firsts: np.ndarray, here: int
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


@inner_kernel
def _walk_corners(space: Space, raster: Raster, corners: Ints, points: Floats) -> None:
    count, a = 1, (corners[0, 0], corners[0, 1], corners[0, 2])
    put(points, 0, position(raster, a))
    for n in range(1, len(corners)):
        b = corners[n, 0], corners[n, 1], corners[n, 2]
        count, a = walk_line(space, raster, a, b, points, count), b
