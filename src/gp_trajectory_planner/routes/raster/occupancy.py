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
BLOCK = 16  # columns along a side of the square that is rasterised in one go

Node = tuple[int, int, int]  # column, row and level

_ONE = np.uint64(1)
_RASTERISED = _ONE << np.uint64(MAX_LEVELS)  # the top bit, so a word of 0 is not yet known


class Raster(NamedTuple):
    words: np.ndarray  # (rows, columns) of uint64; zeros at first
    parities: np.ndarray  # BLOCK words of scratch space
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
def is_free(space: Space, raster: Raster, node: Node) -> bool:
    """For a node that lies within the raster."""
    if not raster.words[np.uint64(node[1]), np.uint64(node[0])]:
        _rasterise_block(space, raster, node[0] // BLOCK * BLOCK, node[1] // BLOCK * BLOCK)
    return bool(raster.words[np.uint64(node[1]), np.uint64(node[0])] >> np.uint64(node[2]) & _ONE)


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
    spacing, corner = raster.spacing, position(raster, (column, row, 0))
    inflation = math.sqrt(space.reach**2 + spacing**2 / 4)
    half = (BLOCK - 1) / 2 * spacing
    x, y, reach = corner[0] + half, corner[1] + half, half + inflation
    top = position(raster, (0, 0, raster.levels - 1))[2]
    nodes, zone_node = space.wall_nodes, 0
    while True:
        zone, zone_node = next_zone(space, zone_node, (x, y, corner[2]), (x, y, top), reach)
        if zone < 0:
            return
        levels = _blocked_levels(space, raster, zone)
        if space.zones[zone, COST] or not levels:
            continue
        node = int(space.zones[zone, ROOT])
        end = int(nodes[node, SKIP])
        width = min(nodes[node, EAST] - nodes[node, WEST], nodes[node, NORTH] - nodes[node, SOUTH])
        has_interior = width > 2 * inflation  # otherwise its inflated walls cover it all
        for j in range(BLOCK * has_interior):
            raster.parities[j] = 0
        while node < end:
            is_near = nodes[node, WEST] <= x + reach
            if (
                nodes[node, SOUTH] > y + reach
                or nodes[node, NORTH] < y - reach
                or nodes[node, EAST] < x - reach
                or not (is_near or has_interior)
            ):
                node = int(nodes[node, SKIP])
                continue
            if nodes[node, SKIP] == node + 1:
                for wall in range(int(nodes[node, FIRST]), int(nodes[node, LAST])):
                    ends = _in_columns(space.walls, wall, corner, 1 / spacing)
                    if is_near:
                        _stamp_wall(block, ends, inflation / spacing, ~levels)
                    if has_interior:
                        _cross_scanlines(raster.parities, ends)
            node += 1
        for j in range(block.shape[0] * has_interior):
            for i in range(block.shape[1] * (raster.parities[j] != 0)):
                if raster.parities[j] >> np.uint64(i) & _ONE:
                    block[j, i] &= ~levels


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
def _stamp_wall(
    block: np.ndarray, ends: tuple[float, float, float, float], radius: float, kept: np.uint64
) -> None:
    """Leaves only the `kept` levels free in the columns within `radius` of a wall."""
    x0, y0, x1, y1 = ends
    dx, dy, (rows, columns) = x1 - x0, y1 - y0, block.shape
    inverse = 1 / (dx * dx + dy * dy)
    west, east = math.ceil(min(x0, x1) - radius), math.floor(max(x0, x1) + radius)
    south, north = math.ceil(min(y0, y1) - radius), math.floor(max(y0, y1) + radius)
    for j in range(max(south, 0), min(north + 1, rows)):
        for i in range(max(west, 0), min(east + 1, columns)):
            share = min(max(((i - x0) * dx + (j - y0) * dy) * inverse, 0.0), 1.0)
            square = (i - x0 - share * dx) ** 2 + (j - y0 - share * dy) ** 2
            block[j, i] &= kept if square <= radius * radius else ~np.uint64(0)


@inner_kernel
def _cross_scanlines(parities: np.ndarray, ends: tuple[float, float, float, float]) -> None:
    """The even-odd rule: in each row that a wall crosses, flips the columns to the west of it."""
    x0, y0, x1, y1 = ends
    for j in range(max(math.ceil(min(y0, y1)), 0), min(math.ceil(max(y0, y1)), BLOCK)):
        crossing = min(max(x0 + (j - y0) * (x1 - x0) / (y1 - y0), 0.0), BLOCK)
        parities[j] ^= (_ONE << np.uint64(math.ceil(crossing))) - _ONE
