"""A broad phase for the many short segments that share one time step of the search.

Each axis is cut into cells, and each cell has a bit for every track segment that reaches it. The
segments near a point are the bits that its column and its row have in common.
"""

import math

from ...airspace.conflicts import Boxes, DynamicObstacles, box_conflict, zone_conflict
from ...arrays import Ints, Point
from ...compiled import inner_kernel

CELLS = 64  # along each axis
BITS = 60  # of a word that are used


@inner_kernel
def _cell(low: Point, high: Point, axis: int, value: float) -> int:
    share = (value - low[axis]) / (high[axis] - low[axis] + 1e-9)
    return int(min(max(share * CELLS, 0.0), CELLS - 1))


@inner_kernel
def fill_grid(boxes: Boxes, count: int, low: Point, high: Point, masks: Ints) -> None:
    """Writes `masks[axis, cell, word]` for the first `count` boxes, over a region."""
    for axis in range(2):
        for cell in range(CELLS):
            for word in range(count // BITS + 1):
                masks[axis, cell, word] = 0
        for index in range(count):
            first = _cell(low, high, axis, boxes[index].low[axis])
            for cell in range(first, _cell(low, high, axis, boxes[index].high[axis]) + 1):
                masks[axis, cell, index // BITS] |= 1 << (index % BITS)


@inner_kernel
def is_free(
    dynamic: DynamicObstacles, boxes: Boxes, count: int, low: Point, high: Point, masks: Ints,
    a: Point, b: Point, t0: float, t1: float,
) -> bool:  # fmt: skip
    """Whether a flight from `a` at t0 to `b` at t1 meets no vehicle and no active zone."""
    west, east = _cell(low, high, 0, min(a[0], b[0])), _cell(low, high, 0, max(a[0], b[0]))
    south, north = _cell(low, high, 1, min(a[1], b[1])), _cell(low, high, 1, max(a[1], b[1]))
    for word in range(count // BITS + 1 if count else 0):
        columns = rows = 0
        for cell in range(west, east + 1):
            columns |= masks[0, cell, word]
        for cell in range(south, north + 1):
            rows |= masks[1, cell, word]
        near = columns & rows
        while near:
            lowest = near & -near
            near ^= lowest
            index = word * BITS + int(math.log2(lowest) + 0.5)
            if box_conflict(dynamic, boxes, index, a, b, t0, t1) < math.inf:
                return False
    return zone_conflict(dynamic, a, b, t0, t1)[1] < 0
