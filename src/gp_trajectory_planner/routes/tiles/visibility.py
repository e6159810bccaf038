"""Exact collision tests within one tile, for all 64 levels at once.

A tile of a robot's map has hundreds of walls, so the loops over them have no branch, and compile
to vector instructions.
"""

import numpy as np

from ...airspace.index import OWNER
from ...compiled import inner_kernel
from .levels import NONE
from .tiling import WORK, Spot, Tiling, crosses

_NEAR_MISS = 0.5  # of the reach: a segment that keeps this far off may be bent clear


@inner_kernel
def free_at(tiling: Tiling, number: int, p: Spot, wanted: np.uint64) -> np.uint64:
    """The free levels above a point, or none if they include none of the `wanted`."""
    near, lines, tile = tiling.near, tiling.lines, tiling.tiles[number]
    west, south, east, north = tiling.box
    if not (west <= p[0] <= east and south <= p[1] <= north):
        return NONE
    blocked, limit, first = tile.solid, tiling.reach**2, tile.lines
    for line in range(np.uint64(first), np.uint64(first + tile.last - tile.first)):
        x, y, dx, dy = lines[0, line] - p[0], lines[1, line] - p[1], lines[2, line], lines[3, line]
        share = min(max(-(x * dx + y * dy) * lines[4, line], 0.0), 1.0)
        x, y, blocks = x + share * dx, y + share * dy, tiling.line_blocks[line]
        blocked |= blocks if x * x + y * y <= limit else NONE
    inside, entry = 0, tile.first
    tiling.used[WORK] += 3 * (tile.last - tile.first)
    while entry < tile.last and wanted & ~blocked:
        blocks, wall = tiling.line_blocks[first + entry - tile.first], near[entry] >> 1
        entry += 1
        if blocks & ~blocked:
            inside ^= crosses(tiling.walls, wall, (tile.x, tile.y), p)
            zone = tiling.walls[wall, OWNER]
            if entry == tile.last or tiling.walls[near[entry] >> 1, OWNER] != zone:
                blocked |= blocks if inside != near[entry - 1] & 1 else NONE
                inside = 0
    return ~blocked if wanted & ~blocked else NONE


@inner_kernel
def blocked_between(tiling: Tiling, number: int, p: Spot, q: Spot) -> tuple[np.uint64, np.uint64]:
    """The levels at which a segment is blocked, and those at which it is not even a near miss.

    Only levels that are free at both ends count, so a wall blocks by its corner or by crossing.
    """
    lines, tile, limit = tiling.lines, tiling.tiles[number], tiling.reach**2
    dx, dy, first = q[0] - p[0], q[1] - p[1], tile.lines
    inverse, blocked, shut = 1 / (dx * dx + dy * dy + 1e-300), NONE, NONE
    for line in range(np.uint64(first), np.uint64(first + tile.last - tile.first)):
        x, y, wx, wy = lines[0, line] - p[0], lines[1, line] - p[1], lines[2, line], lines[3, line]
        side, turn, start = dx * y - dy * x, dx * wy - dy * wx, x * wy - y * wx
        across = (side * (side + turn) < 0) & (start * (start - turn) < 0)
        share = min(max((x * dx + y * dy) * inverse, 0.0), 1.0)
        x, y, blocks = x - share * dx, y - share * dy, tiling.line_blocks[line]
        square = 0.0 if across else x * x + y * y
        blocked |= blocks if square <= limit else NONE
        shut |= blocks if square <= limit * _NEAR_MISS**2 else NONE
    tiling.used[WORK] += tile.last - tile.first
    return blocked, shut
