"""The graph's vertices in a tile: round its corners, in its gaps and on a grid.

Above a vertex, each run of free levels is a height interval. Those are the nodes of the search.
"""

import math
from typing import NamedTuple

import numpy as np

from ...airspace.index import OWNER, PREVIOUS
from ...arrays import Floats
from ...compiled import inner_kernel
from ..sampling import STANDOFF
from .levels import ALL, LEVELS, NONE, ONE, lowest_run
from .tiling import (
    FEW_CORNERS,
    FULL,
    INTERVALS,
    VERTICES,
    WIDER_MARGIN,
    Spot,
    Tiling,
    squared_gap,
)
from .visibility import blocked_between, free_at

VERTEX = np.dtype(
    [
        ("x", "f8"),
        ("y", "f8"),
        ("free", "u8"),
        ("tile", "i8"),
        ("next", "i8"),  # in that tile's list
        ("other_tile", "i8"),  # the same one, unless it lies on a side
        ("other_next", "i8"),
        ("first", "i8"),  # its range of intervals
        ("last", "i8"),
    ],
    align=True,
)
INTERVAL = np.dtype(
    [
        ("run", "u8"),
        ("cost", "f8"),  # of the best way here: `level_cost`, and what its climbs will add
        ("level_cost", "f8"),
        ("flown", "f8"),  # metres, seen from above
        ("near_miss_cost", "f8"),  # the cost by an edge that is blocked, but only just
        ("z", "f8"),  # the height at which the level way on is priced
        ("east", "f8"),  # the way's recent heading, as a unit vector
        ("north", "f8"),
        ("entry_levels", "u8"),  # the levels of the last edge
        ("vertex", "i8"),
        ("before", "i8"),
        ("across", "i8"),  # the tile of the last edge
        ("closed", "?"),
    ],
    align=True,
)

_STEP = math.radians(46)  # between the vertices round a corner; twice that in a wide tile
_CROWD = (
    2 * FEW_CORNERS
)  # in a tile that cannot be split; there, vertices close together are merged


class Graph(NamedTuple):
    vertices: np.ndarray
    intervals: np.ndarray
    spans: Floats  # room for the stretch of a side that each wall blocks


@inner_kernel
def next_vertex(graph: Graph, vertex: int, tile: int) -> int:
    """The vertex after this one in a tile's linked list, or -1."""
    this = graph.vertices[vertex]
    return this.next if this.tile == tile else this.other_next


@inner_kernel
def add_vertex(
    tiling: Tiling,
    graph: Graph,
    tiles: tuple[int, int],
    p: Spot,
    wanted: np.uint64,
    grain: float,
) -> None:
    """Adds a vertex at `p` to one tile, given twice, or to two that share a side.

    It is added only if it is free at one of the `wanted` levels, and no vertex within `grain`
    metres already sees it at that level.
    """
    tile, other, used = tiling.tiles[tiles[0]], tiling.tiles[tiles[1]], tiling.used
    if tiles[0] == tiles[1] and max(abs(p[0] - tile.x), abs(p[1] - tile.y)) > tile.half:
        return
    free = free_at(tiling, tiles[0], p, wanted)
    wanted &= free
    known = tile.vertex
    while known >= 0 and wanted and grain:
        vertex = graph.vertices[known]
        alike = tiles[0] == tiles[1] or vertex.other_tile + vertex.tile == tiles[0] + tiles[1]
        if alike and vertex.free & wanted and abs(vertex.x - p[0]) + abs(vertex.y - p[1]) <= grain:
            wanted &= ~vertex.free | blocked_between(tiling, tiles[0], p, (vertex.x, vertex.y))[0]
        known = next_vertex(graph, known, tiles[0])
    if not wanted:
        return
    if used[VERTICES] == len(graph.vertices) or used[INTERVALS] + LEVELS > len(graph.intervals):
        used[FULL] = 1
        return
    vertex = graph.vertices[used[VERTICES]]
    vertex.x, vertex.y, vertex.free, vertex.first = p[0], p[1], free, used[INTERVALS]
    vertex.tile, vertex.next, vertex.other_tile, vertex.other_next = (
        tiles[0],
        tile.vertex,
        tiles[1],
        other.vertex,
    )
    while free:
        interval = graph.intervals[used[INTERVALS]]
        interval.run, interval.cost, interval.vertex = lowest_run(free), math.inf, used[VERTICES]
        interval.before, interval.across, interval.near_miss_cost, interval.closed = (
            -1,
            -1,
            math.inf,
            False,
        )
        free &= ~interval.run
        used[INTERVALS] += 1
    vertex.last, tile.vertex, other.vertex = used[INTERVALS], used[VERTICES], used[VERTICES]
    used[VERTICES] += 1


@inner_kernel
def add_inner_vertices(tiling: Tiling, graph: Graph, number: int) -> None:
    """Adds vertices inside a tile, finer ones at each call.

    They lie round its corners at first, and later on a grid too. In a tile that is crowded with
    corners, the grid comes first.
    """
    tile = tiling.tiles[number]
    tile.detail += 1
    crowded = tile.corners > _CROWD
    count = 2 ** (tile.detail + crowded) if tile.detail or crowded else 0
    for cell in range(count * count):
        u, v = (2 * (cell % count) + 1) / count - 1, (2 * (cell // count) + 1) / count - 1
        spot = tile.x + u * tile.half, tile.y + v * tile.half
        add_vertex(tiling, graph, (number, number), spot, ALL, tile.half / count)
    if tile.detail >= crowded:
        step = 2 * _STEP if tiling.reach < 2 * WIDER_MARGIN * tile.half else _STEP
        grain = tile.half / count if crowded else STANDOFF / 10
        _add_corners(tiling, graph, number, step / 2 ** (tile.detail - crowded), grain)


@inner_kernel
def _add_corners(tiling: Tiling, graph: Graph, number: int, step: float, grain: float) -> None:
    """Vertices round the convex corners, and beside the edges of floors, since a shaft has none."""
    tile, walls, reach = tiling.tiles[number], tiling.walls, tiling.reach + STANDOFF
    here, furthest = (number, number), tile.half + reach / math.cos(step / 2)
    for entry in range(tile.first, tile.last):
        wall = tiling.near[entry] >> 1
        blocks, before = tiling.blocks[int(walls[wall, OWNER])], int(walls[wall, PREVIOUS])
        x, y = walls[wall, 0], walls[wall, 1]
        dx, dy = walls[wall, 2] - x, walls[wall, 3] - y
        if not blocks & ONE and tile.corners <= _CROWD:
            out = reach / math.sqrt(dx * dx + dy * dy)
            middle = x + dx / 2 - dy * out, y + dy / 2 + dx * out
            add_vertex(tiling, graph, here, middle, blocks, tile.half)
        ux, uy = x - walls[before, 0], y - walls[before, 1]
        if uy * dx <= ux * dy or max(abs(x - tile.x), abs(y - tile.y)) > furthest:
            continue
        turn, facing = math.atan2(uy * dx - ux * dy, ux * dx + uy * dy), math.atan2(ux, -uy)
        pieces = math.ceil(turn / step)
        half = turn / pieces / 2
        for piece in range(pieces):
            angle, away = facing - (2 * piece + 1) * half, reach / math.cos(half)
            spot = x + away * math.cos(angle), y + away * math.sin(angle)
            add_vertex(tiling, graph, here, spot, blocks, grain)
        _add_narrow_passages(tiling, graph, number, wall, (ux, uy), half, grain)


@inner_kernel
def _add_narrow_passages(
    tiling: Tiling, graph: Graph, number: int, wall: int, into: Spot, half: float, grain: float
) -> None:
    """Two vertices through each gap beside a corner that its own vertices would miss."""
    tile, walls, reach = tiling.tiles[number], tiling.walls, tiling.reach
    x, y, blocks = walls[wall, 0], walls[wall, 1], tiling.blocks[int(walls[wall, OWNER])]
    widest = reach + (reach + STANDOFF) / math.cos(half)
    for entry in range(tile.first, tile.last):
        other = tiling.near[entry] >> 1
        square, dx, dy = squared_gap(walls, other, (x, y))
        if not 4 * reach * reach < square < widest * widest:
            continue
        both = blocks & tiling.blocks[int(walls[other, OWNER])]
        ahead = dx * (walls[wall, 2] - x) + dy * (walls[wall, 3] - y)
        if both != NONE and dx * into[0] + dy * into[1] > 0 > ahead:
            for aside in (math.tan(half) / 2, -math.tan(half) / 2):
                spot = x + dx / 2 - dy * aside, y + dy / 2 + dx * aside
                add_vertex(tiling, graph, (number, number), spot, both, grain)
