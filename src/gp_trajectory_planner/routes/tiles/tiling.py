"""A quadtree that is split only where the search goes. Each tile lists the walls near it."""

from typing import NamedTuple

import numpy as np

from ...airspace.index import OWNER
from ...arrays import Floats, Ints
from ...compiled import inner_kernel
from .levels import ALL, NONE

Spot = tuple[float, float]

TILE = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("half", "f8"),  # of its side
        ("solid", "u8"),  # the levels that are blocked all over it
        ("first", "i8"),  # its range in `Tiling.near`
        ("last", "i8"),
        ("lines", "i8"),  # where a leaf's walls begin in `Tiling.lines`
        ("corners", "i8"),
        ("child", "i8"),  # the first of four, LEAF, TO_SPLIT or TO_LIST
        ("vertex", "i8"),  # the head of its list of vertices
        ("detail", "i8"),  # how finely it has been given vertices; -1 before it has any of its own
    ],
    align=True,
)
LEAF, TO_SPLIT, TO_LIST = 0, -1, -2
# Places in `Tiling.used`: rows of each table, tests of a wall, and 1 once a table is full.
TILES, NEAR, LINES, VERTICES, INTERVALS, WORK, FULL = range(7)

FEW_CORNERS = 16  # in a tile; fewer make more tiles, and more make too many pairs in each
MARGIN = 1.2  # clearances round a tile, which holds the corners whose vertices can lie in it
WIDER_MARGIN = 0.03  # and this share of its half side


class Tiling(NamedTuple):
    tiles: np.ndarray
    near: np.ndarray  # twice a wall's number, plus 1 if its zone holds the tile's middle
    walls: Floats
    blocks: np.ndarray  # the levels of each zone
    lines: Floats  # a column for each wall of each leaf: x, y, dx, dy, and 1 / length squared
    line_blocks: np.ndarray
    used: Ints
    halt: np.ndarray
    reach: float
    smallest: float  # half sides
    widest: float  # near the straight line; tiles grow with the detour that they mean
    ends: tuple[float, float, float, float]
    box: tuple[float, float, float, float]  # west, south, east and north of where a route may go


@inner_kernel
def squared_gap(walls: Floats, wall: int, p: Spot) -> tuple[float, float, float]:
    """The squared distance from a point to a wall, and the step that leads there."""
    x, y = walls[wall, 0] - p[0], walls[wall, 1] - p[1]
    dx, dy = walls[wall, 2] - walls[wall, 0], walls[wall, 3] - walls[wall, 1]
    share = min(max(-(x * dx + y * dy) / (dx * dx + dy * dy), 0.0), 1.0)
    x, y = x + share * dx, y + share * dy
    return x * x + y * y, x, y


@inner_kernel
def crosses(walls: Floats, wall: int, p: Spot, q: Spot) -> bool:
    """Of two walls that meet right on the segment, exactly one crosses it, or both or neither."""
    dx, dy = q[0] - p[0], q[1] - p[1]
    x0, y0 = walls[wall, 0] - p[0], walls[wall, 1] - p[1]
    x1, y1 = walls[wall, 2] - p[0], walls[wall, 3] - p[1]
    apart = (dx * y0 > dy * x0) != (dx * y1 > dy * x1)
    return apart & ((x0 * y1 > y0 * x1) != ((x0 - dx) * (y1 - dy) > (y0 - dy) * (x1 - dx)))


@inner_kernel
def tile_at(tiling: Tiling, p: Spot) -> int:
    """The leaf that holds a point. Tiles on the way to it are split as needed."""
    tiles, number = tiling.tiles, 0
    while tiles[number].child != LEAF:
        tile = tiles[number]
        if tile.child == TO_SPLIT:
            _split(tiling, number)
        elif tile.child == TO_LIST:
            _list_lines(tiling, number)
        else:
            number = tile.child + (p[0] > tile.x) + 2 * (p[1] > tile.y)
    return number


@inner_kernel
def _mark_full(tiling: Tiling, number: int) -> None:
    """Ends the search, since a table is full. The caller starts again with larger ones."""
    tile = tiling.tiles[number]
    tile.child, tile.solid, tile.last, tile.lines, tiling.used[FULL] = LEAF, ALL, tile.first, 0, 1


@inner_kernel
def _list_lines(tiling: Tiling, number: int) -> None:
    """Copies a leaf's walls into `Tiling.lines`, where the collision tests read them in a row."""
    tile, walls, lines, line = tiling.tiles[number], tiling.walls, tiling.lines, tiling.used[LINES]
    if line + tile.last - tile.first > len(tiling.line_blocks):
        return _mark_full(tiling, number)
    tile.child, tile.lines = LEAF, line
    for entry in range(tile.first, tile.last):
        wall = tiling.near[entry] >> 1
        dx, dy = walls[wall, 2] - walls[wall, 0], walls[wall, 3] - walls[wall, 1]
        lines[0, line], lines[1, line] = walls[wall, 0], walls[wall, 1]
        lines[2, line], lines[3, line], lines[4, line] = dx, dy, 1 / (dx * dx + dy * dy)
        tiling.line_blocks[line] = tiling.blocks[int(walls[wall, OWNER])]
        line += 1
    tiling.used[LINES] = line


@inner_kernel
def _split(tiling: Tiling, number: int) -> None:
    tiles, used, parent = tiling.tiles, tiling.used, tiling.tiles[number]
    if used[TILES] + 4 > len(tiles) or used[NEAR] + 4 * (parent.last - parent.first) > len(
        tiling.near
    ):
        return _mark_full(tiling, number)
    parent.child = used[TILES]
    used[TILES] += 4
    for quarter in range(4):
        tile = tiles[parent.child + quarter]
        tile.half = parent.half / 2
        tile.x = parent.x + (tile.half if quarter & 1 else -tile.half)
        tile.y = parent.y + (tile.half if quarter & 2 else -tile.half)
        tile.vertex = tile.detail = -1
        _inherit_walls(tiling, number, parent.child + quarter)
        _classify(tiling, parent.child + quarter)


@inner_kernel
def _inherit_walls(tiling: Tiling, source: int, target: int) -> None:
    """Gives a quarter its parent's walls near it. A zone with none covers it or misses it."""
    near, walls, parent, tile = (
        tiling.near,
        tiling.walls,
        tiling.tiles[source],
        tiling.tiles[target],
    )
    middle, span = (tile.x, tile.y), tile.half * (1 + WIDER_MARGIN) + MARGIN * tiling.reach
    covering = tiling.reach - 1.4143 * tile.half  # a wall this near the middle blocks all the tile
    solid, count, entry = parent.solid, tiling.used[NEAR], parent.first
    tile.first = count
    while entry < parent.last and not tiling.halt[0]:  # a search that is halted gives no route
        zone, inside, first = walls[near[entry] >> 1, OWNER], near[entry] & 1, count
        while entry < parent.last and walls[near[entry] >> 1, OWNER] == zone:
            wall = near[entry] >> 1
            entry += 1
            inside ^= crosses(walls, wall, (parent.x, parent.y), middle)
            dx, dy = (walls[wall, 2] - walls[wall, 0]) / 2, (walls[wall, 3] - walls[wall, 1]) / 2
            x, y = walls[wall, 0] + dx - tile.x, walls[wall, 1] + dy - tile.y
            boxed = (abs(x) <= span + abs(dx)) & (abs(y) <= span + abs(dy))
            if boxed & (abs(dx * y - dy * x) <= span * (abs(dx) + abs(dy))):
                near[count] = 2 * wall
                count += 1
                if covering > 0 and squared_gap(walls, wall, middle)[0] < covering * covering:
                    solid |= tiling.blocks[int(zone)]
        for kept in range(first, count):
            near[kept] += inside
        if inside and first == count:
            solid |= tiling.blocks[int(zone)]
    tile.solid, tile.last = solid, count


@inner_kernel
def _classify(tiling: Tiling, number: int) -> None:
    """Drops the walls that block nothing more, and decides whether the tile is a leaf."""
    near, walls, tile = tiling.near, tiling.walls, tiling.tiles[number]
    count, corners, shortest = tile.first, 0, np.inf
    for entry in range(tile.first, tile.last):
        wall = near[entry] >> 1
        if tiling.blocks[int(walls[wall, OWNER])] & ~tile.solid != NONE:
            near[count] = near[entry]
            count += 1
            x, y = walls[wall, 0], walls[wall, 1]
            if max(abs(x - tile.x), abs(y - tile.y)) <= tile.half + tiling.reach:
                corners += 1
                shortest = min(shortest, abs(walls[wall, 2] - x) + abs(walls[wall, 3] - y))
    tile.last = tiling.used[NEAR] = count
    tile.corners = corners
    # Corners that stand on top of each other cannot be parted.
    crowded = corners > FEW_CORNERS and 2 * tile.half > shortest
    ax, ay, bx, by = tiling.ends
    around = np.hypot(tile.x - ax, tile.y - ay) + np.hypot(tile.x - bx, tile.y - by)
    wide = tile.half > max(tiling.widest, (around - np.hypot(bx - ax, by - ay)) / 8)
    split = tile.solid != ALL and tile.half > tiling.smallest and (crowded or wide)
    tile.child = TO_SPLIT if split else TO_LIST
