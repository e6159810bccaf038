"""An occupancy raster of the zones, inflated by the clearance and filled only where it is read.

Each column of the raster is one word, with a bit for each level at which its centre is free.
The inflation is such that the step between two adjacent free nodes keeps the clearance too.
"""

import math
from typing import NamedTuple

import numpy as np

from ...airspace.collision import next_zone
from ...airspace.ground import flyable_heights
from ...airspace.index import (
    CEILING,
    COST,
    EAST,
    FIRST,
    FLOOR,
    LAST,
    NORTH,
    ROOT,
    SKIP,
    SOUTH,
    WEST,
)
from ...airspace.space import Space
from ...arrays import Floats, Point
from ...compiled import inner_kernel

MAX_LEVELS = 63
BLOCK = 8  # columns along a side of the square that is rasterised in one go: 64 bits in all

Node = tuple[int, int, int]  # column, row and level

_ONE = np.uint64(1)
_RASTERISED = _ONE << np.uint64(MAX_LEVELS)  # the top bit, so a word of 0 is not yet known


class Raster(NamedTuple):
    words: np.ndarray  # (rows, columns) of uint64; zeros at first
    origin: Point  # of node (0, 0, 0)
    spacing: float  # metres between two columns
    level_spacing: float
    levels: int


@inner_kernel
def position(raster: Raster, node: Node) -> Point:
    x, y, z = raster.origin
    spacing = raster.spacing
    return x + node[0] * spacing, y + node[1] * spacing, z + node[2] * raster.level_spacing


@inner_kernel
def is_known_free(raster: Raster, node: Node) -> bool:
    """False too where the raster is not filled yet. Unlike `is_free`, this is inlined in a loop."""
    return bool(raster.words[np.uint64(node[1]), np.uint64(node[0])] >> np.uint64(node[2]) & _ONE)


@inner_kernel
def is_free(space: Space, raster: Raster, node: Node) -> bool:
    """For a node that lies within the raster."""
    if not raster.words[np.uint64(node[1]), np.uint64(node[0])]:
        _rasterise_block(space, raster, node[0] // BLOCK * BLOCK, node[1] // BLOCK * BLOCK)
    return is_known_free(raster, node)


@inner_kernel
def contains(raster: Raster, node: Node) -> bool:
    rows, columns = raster.words.shape
    return 0 <= node[0] < columns and 0 <= node[1] < rows and 0 <= node[2] < raster.levels


@inner_kernel
def _rasterise_block(space: Space, raster: Raster, column: int, row: int) -> None:
    block = raster.words[row : row + BLOCK, column : column + BLOCK]
    for j in range(block.shape[0]):
        for i in range(block.shape[1]):
            block[j, i] = _RASTERISED | _flyable_levels(space, raster, column + i, row + j)
    corner, half = position(raster, (column, row, 0)), (BLOCK - 1) / 2 * raster.spacing
    inflation = math.sqrt(space.reach**2 + raster.spacing**2 / 4)
    x, y, top = corner[0] + half, corner[1] + half, position(raster, (0, 0, raster.levels - 1))[2]
    zone, node = next_zone(space, 0, (x, y, corner[2]), (x, y, top), half + inflation)
    while zone >= 0:
        levels = _blocked_levels(space, raster, zone)
        if levels and not space.zones[zone, COST]:
            covered = _covered_columns(space, zone, corner, raster.spacing, inflation)
            for j in range(block.shape[0]):
                line = covered >> np.uint64(BLOCK * j) & np.uint64(2**BLOCK - 1)
                for i in range(block.shape[1] if line else 0):
                    block[j, i] &= ~(levels * (line >> np.uint64(i) & _ONE))
        zone, node = next_zone(space, node, (x, y, corner[2]), (x, y, top), half + inflation)


@inner_kernel
def _covered_columns(
    space: Space, zone: int, corner: Point, spacing: float, inflation: float
) -> np.uint64:
    """The columns of a block that lie in a zone's inflated footprint, as 8 rows of 8 bits."""
    nodes, node = space.wall_nodes, int(space.zones[zone, ROOT])
    west, south = corner[0] - inflation, corner[1] - inflation
    side = (BLOCK - 1) * spacing + 2 * inflation
    width = min(nodes[node, EAST] - nodes[node, WEST], nodes[node, NORTH] - nodes[node, SOUTH])
    has_interior = width > 2 * inflation  # otherwise its inflated walls cover it all
    near, inside, end = np.uint64(0), np.uint64(0), int(nodes[node, SKIP])
    while node < end:
        is_near = nodes[node, WEST] <= west + side
        in_rows = nodes[node, SOUTH] <= south + side and nodes[node, NORTH] >= south
        if not (in_rows and nodes[node, EAST] >= west and (is_near or has_interior)):
            node = int(nodes[node, SKIP])
            continue
        if nodes[node, SKIP] == node + 1:
            for wall in range(int(nodes[node, FIRST]), int(nodes[node, LAST])):
                ends = _in_columns(space.walls, wall, corner, 1 / spacing)
                if is_near:
                    near |= _stamp_wall(ends, inflation / spacing)
                if has_interior:
                    inside ^= _cross_scanlines(ends)
        node += 1
    return near | inside


@inner_kernel
def _flyable_levels(space: Space, raster: Raster, column: int, row: int) -> np.uint64:
    """The levels that the terrain allows, with a margin for the ground between two columns."""
    first, last = 0, raster.levels - 1
    if space.ground.shape[0]:
        x, y, bottom = position(raster, (column, row, 0))
        lowest, highest = flyable_heights(space, x, y)
        low = max((lowest + raster.spacing / 2 - bottom) / raster.level_spacing, 0.0)
        high = min((highest - raster.spacing / 2 - bottom) / raster.level_spacing, last)
        if not (lowest <= highest and low <= high):
            return np.uint64(0)
        first, last = math.ceil(low), math.floor(high)
    return (_ONE << np.uint64(last + 1)) - (_ONE << np.uint64(first))


@inner_kernel
def _blocked_levels(space: Space, raster: Raster, zone: int) -> np.uint64:
    """The levels within a zone's inflated heights. One that lies between two blocks the lower."""
    low = (space.zones[zone, FLOOR] - space.reach - raster.origin[2]) / raster.level_spacing
    high = (space.zones[zone, CEILING] + space.reach - raster.origin[2]) / raster.level_spacing
    if low > raster.levels - 1 or high < 0:
        return np.uint64(0)
    last = math.floor(min(high + 1e-9, raster.levels - 1))
    first = min(math.ceil(max(low - 1e-9, 0.0)), last)
    return (_ONE << np.uint64(last + 1)) - (_ONE << np.uint64(first))


@inner_kernel
def _in_columns(
    walls: Floats, wall: int, corner: Point, scale: float
) -> tuple[float, float, float, float]:
    """A wall's two ends, counted in columns and rows from a block's corner."""
    x0, y0 = (walls[wall, 0] - corner[0]) * scale, (walls[wall, 1] - corner[1]) * scale
    return x0, y0, (walls[wall, 2] - corner[0]) * scale, (walls[wall, 3] - corner[1]) * scale


@inner_kernel
def _stamp_wall(ends: tuple[float, float, float, float], radius: float) -> np.uint64:
    """The columns of a block within `radius` of a wall, by vector instructions for each row."""
    x0, y0, x1, y1 = ends
    dx, dy, stamp = x1 - x0, y1 - y0, np.uint64(0)
    if max(x0, x1) < -radius or min(x0, x1) > BLOCK - 1 + radius:
        return stamp
    inverse = 1 / (dx * dx + dy * dy)
    south, north = math.ceil(min(y0, y1) - radius), math.floor(max(y0, y1) + radius)
    for j in range(max(south, 0), min(north + 1, BLOCK)):
        line = np.uint64(0)
        for i in range(BLOCK):
            share = min(max(((i - x0) * dx + (j - y0) * dy) * inverse, 0.0), 1.0)
            square = (i - x0 - share * dx) ** 2 + (j - y0 - share * dy) ** 2
            line |= np.uint64(square <= radius * radius) << np.uint64(i)
        stamp |= line << np.uint64(BLOCK * j)
    return stamp


@inner_kernel
def _cross_scanlines(ends: tuple[float, float, float, float]) -> np.uint64:
    """For the even-odd rule: the columns of a block from which a ray to the east crosses a wall."""
    (x0, y0, x1, y1), crossed = ends, np.uint64(0)
    for j in range(max(math.ceil(min(y0, y1)), 0), min(math.ceil(max(y0, y1)), BLOCK)):
        crossing = min(max(x0 + (j - y0) * (x1 - x0) / (y1 - y0), 0.0), BLOCK)
        crossed |= (_ONE << np.uint64(math.ceil(crossing))) - _ONE << np.uint64(BLOCK * j)
    return crossed
