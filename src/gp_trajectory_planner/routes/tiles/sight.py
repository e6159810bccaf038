"""The levels at which a point or a segment in a tile is free. Both are exact."""

import numpy as np

from ...airspace.collision import near_wall
from ...airspace.index import OWNER
from ...compiled import inner_kernel
from .levels import NONE
from .tiling import Spot, Tiling, crosses, squared_gap


@inner_kernel
def free_at(tiling: Tiling, number: int, p: Spot, wanted: np.uint64) -> np.uint64:
    """The free levels above a point, or none if they include none of the `wanted`."""
    near, walls, tile = tiling.near, tiling.walls, tiling.tiles[number]
    west, south, east, north = tiling.box
    if not (west <= p[0] <= east and south <= p[1] <= north):
        return NONE
    free, entry, limit = ~tile.solid, tile.first, tiling.reach**2
    while entry < tile.last and free & wanted:
        zone, inside = walls[near[entry] >> 1, OWNER], near[entry] & 1
        blocks = tiling.blocks[int(zone)]
        while entry < tile.last and walls[near[entry] >> 1, OWNER] == zone:
            if free & blocks:
                inside ^= crosses(walls, near[entry] >> 1, (tile.x, tile.y), p)
                if squared_gap(walls, near[entry] >> 1, p)[0] <= limit:
                    free &= ~blocks
            entry += 1
        if inside:
            free &= ~blocks
    return free if free & wanted else NONE


@inner_kernel
def free_between(tiling: Tiling, number: int, p: Spot, q: Spot, free: np.uint64) -> np.uint64:
    """Those of the levels, all free at `p`, at which the way on to `q` is free too."""
    near, walls, tile, reach = tiling.near, tiling.walls, tiling.tiles[number], tiling.reach
    west, east = min(p[0], q[0]) - reach, max(p[0], q[0]) + reach
    south, north = min(p[1], q[1]) - reach, max(p[1], q[1]) + reach
    for entry in range(tile.first, tile.last):
        wall = near[entry] >> 1
        x0, y0, x1, y1 = walls[wall, 0], walls[wall, 1], walls[wall, 2], walls[wall, 3]
        blocks = tiling.blocks[int(walls[wall, OWNER])]
        boxed = (max(x0, x1) >= west) & (min(x0, x1) <= east)
        boxed &= (max(y0, y1) >= south) & (min(y0, y1) <= north)
        if boxed & (free & blocks != NONE) and near_wall(
            walls, wall, (p[0], p[1], 0.0), (q[0], q[1], 0.0), reach
        ):
            free &= ~blocks
            if not free:
                break
    return free
