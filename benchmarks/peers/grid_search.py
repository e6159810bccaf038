"""Plain A* on a grid's own moves: 8 on a flat map, and 26 in space. Each passes our exact check."""

import heapq
import itertools
import math

import numpy as np

from benchmarks.common.problems import Problem
from gp_trajectory_planner.airspace.airspace import space_of
from gp_trajectory_planner.airspace.collision import CLEAR, blocker
from gp_trajectory_planner.airspace.index import CEILING, EAST, FLOOR, NORTH, SOUTH, WEST
from gp_trajectory_planner.airspace.space import Space
from gp_trajectory_planner.arrays import Floats, Ints, Point
from gp_trajectory_planner.compiled import numba

_SPARE = 8  # cells round the zones


def grid_path(problem: Problem) -> Floats | None:
    """The shortest path on the grid through the start, whose cell is the map's shortest wall."""
    space = space_of(problem.airspace, problem.settings)
    size = round(float(np.hypot(*(space.walls[:, 2:4] - space.walls[:, :2]).T).min()), 6)
    start, goal = np.array(problem.request.start), np.array(problem.request.goal)
    low, high = np.array(space.low), np.array(space.high)
    low[:2] = np.maximum(low[:2], space.zone_nodes[0, [WEST, SOUTH]] - _SPARE * size)
    high[:2] = np.minimum(high[:2], space.zone_nodes[0, [EAST, NORTH]] + _SPARE * size)
    heights = space.zones[:, [FLOOR, CEILING]]
    if start[2] == goal[2] and not ((low[2] < heights) & (heights < high[2])).any():
        low[2] = high[2] = start[2]
    origin = start - (start - low) // size * size
    shape = ((high - origin) // size).astype(np.int64) + 1
    first, last = (
        np.ravel_multi_index(np.rint((end - origin) / size).astype(int), shape)
        for end in (start, goal)
    )
    moves = np.array([move for move in itertools.product((-1, 0, 1), repeat=3) if any(move)])
    before = _a_star(space, tuple(origin), size, shape, moves, first, last)
    if before[last] < 0:
        return None
    cells = [last]
    while cells[-1] != first:
        cells.append(before[cells[-1]])
    return origin + np.column_stack(np.unravel_index(cells[::-1], shape)) * size


@numba.njit
def _a_star(
    space: Space, origin: Point, size: float, shape: Ints, moves: Ints, first: int, last: int
) -> Ints:
    def indices(cell: int) -> tuple[int, int, int]:
        return cell // (shape[1] * shape[2]), cell // shape[2] % shape[1], cell % shape[2]

    def place(i: int, j: int, k: int) -> Point:
        return origin[0] + i * size, origin[1] + j * size, origin[2] + k * size

    spent, before = np.full(shape.prod(), np.inf), np.full(shape.prod(), -1)
    closed, (gi, gj, gk) = np.zeros(shape.prod(), np.bool_), indices(last)
    spent[first], queue = 0.0, [(0.0, first)]
    while queue and not closed[last]:
        _, here = heapq.heappop(queue)
        if closed[here]:
            continue
        closed[here], (x, y, z) = True, indices(here)
        for dx, dy, dz in moves:
            i, j, k = x + dx, y + dy, z + dz
            if not (0 <= i < shape[0] and 0 <= j < shape[1] and 0 <= k < shape[2]):
                continue
            there = (i * shape[1] + j) * shape[2] + k
            cost, b = spent[here] + math.sqrt(dx * dx + dy * dy + dz * dz), place(i, j, k)
            if closed[there] or cost >= spent[there] - 1e-9:
                continue
            if blocker(space, place(x, y, z), b, True) != CLEAR:
                closed[there] = spent[there] == np.inf and blocker(space, b, b, False) != CLEAR
                continue
            spent[there], before[there] = cost, here
            far = abs(i - gi), abs(j - gj), abs(k - gk)
            middle = sum(far) - min(far) - max(far)
            ahead = max(far) + (2**0.5 - 1) * middle + (3**0.5 - 2**0.5) * min(far)
            heapq.heappush(queue, (cost + ahead, there))
    return before
